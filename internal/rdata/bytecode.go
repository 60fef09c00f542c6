package rdata

// Nothing in a file has its length in bytes, so a compiled function must be parsed to be passed.

// The types that only the constants of bytecode have.
const (
	pairlistWithAttributesType, callWithAttributesType = 239, 240
	reusedCellType, sharedCellType                     = 243, 244
)

func (d *decoder) skipBytecode() {
	d.descend()
	defer d.ascend()
	d.item() // the instructions
	for constants := d.length(4); constants > 0 && d.err == nil; constants-- {
		if kind := d.int(); kind == bytecodeType {
			d.skipBytecode()
		} else {
			d.skipConstant(kind)
		}
	}
}

// skipConstant passes one of a type that has just been read. Calls have a coding of their own here.
func (d *decoder) skipConstant(kind int) {
	d.descend()
	defer d.ascend()
	for d.err == nil {
		if kind == sharedCellType {
			d.int() // its place among them
			kind = d.int()
		}
		switch kind {
		case reusedCellType:
			d.int()
			return
		case callWithAttributesType, pairlistWithAttributesType:
			d.item()
		case callType, pairlistType:
		default:
			d.item()
			return
		}
		d.item() // the tag
		d.skipConstant(d.int())
		kind = d.int() // of the tail
	}
}
