package jit

import "encoding/binary"

// listing is the part of an assembler that is the same for every processor.
type listing struct {
	layout
	code         []byte
	instructions int   // on vectors
	top          int   // where the loop starts
	exits        []int // the ends of the jumps out of the loop

	// Cells are reached through general registers. The first cells get one each, and the others take turns with one.
	pointers    map[int32]int
	unused      []int
	shared      int
	pointsAt    int32 // the cell in the shared register, or none
	loadPointer func(register int, cell int32)
}

func newListing(l layout, shared int, own []int, loadPointer func(register int, cell int32)) listing {
	return listing{layout: l, pointers: map[int32]int{}, unused: own, shared: shared, pointsAt: none, loadPointer: loadPointer}
}

func (l *listing) emit32(x int) { l.code = binary.LittleEndian.AppendUint32(l.code, uint32(x)) }

func (l *listing) point(cell int32) {
	if _, has := l.pointers[cell]; !has && len(l.unused) > 0 {
		l.pointers[cell], l.unused = l.unused[0], l.unused[1:]
		l.loadPointer(l.pointers[cell], cell)
	}
}

// pointerTo returns a general register that points at a vector or a uniform operand.
func (l *listing) pointerTo(at home) int {
	if register, has := l.pointers[at.index]; has && at.kind == inVector {
		return register
	}
	if l.pointsAt != at.index {
		l.loadPointer(l.shared, at.index)
		l.pointsAt = at.index
	}
	return l.shared
}

func (l *listing) startLoop() { l.top, l.pointsAt, l.instructions = len(l.code), none, 0 }
