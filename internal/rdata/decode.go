package rdata

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/pompflow/pompflow/internal/memory"
)

// The types of item, as R numbers them.
const (
	symbolType, pairlistType, closureType, environmentType, promiseType, callType  = 1, 2, 3, 4, 5, 6
	specialType, builtinType, charType, logicalType                                = 7, 8, 9, 10
	integerType, doubleType, complexType, stringsType, dotsType                    = 13, 14, 15, 16, 17
	listType, expressionType, bytecodeType, pointerType, weakType, rawType, s4Type = 19, 20, 21, 22, 23, 24, 25

	altrepType, emptyEnvironmentType, baseEnvironmentType = 238, 242, 241
	persistentType, packageType, namespaceType            = 247, 248, 249
	baseNamespaceType, missingArgumentType, unboundType   = 250, 251, 252
	globalEnvironmentType, nullType, referenceType        = 253, 254, 255
)

// flags starts every item.
type flags int

func (f flags) itemType() int       { return int(f & 0xff) }
func (f flags) hasAttributes() bool { return f&(1<<9) != 0 }
func (f flags) hasTag() bool        { return f&(1<<10) != 0 }
func (f flags) isLatin1() bool      { return f&(1<<14) != 0 }

// Limits on one file. The memory is for its values, which can be far more than its bytes.
const (
	maxDepth   = 2000
	maxMemory  = 2 << 30
	valueBytes = 160
)

// These stand for all of their kind, since nothing of them is kept.
var (
	someFunction  = &Value{Kind: Function}
	somethingElse = &Value{Kind: Other}
)

type decoder struct {
	stream
	references    []*Value // symbols, environments and the like, in the order begun
	depth         int
	spent, budget float64
}

// decode reads a header and one item.
func decode(data []byte) (*Value, error) {
	d := &decoder{stream: stream{rest: data}, budget: min(maxMemory, memory.Available().Usable())}
	switch d.line() {
	case "X":
		d.order = binary.BigEndian
	case "B":
		d.order = binary.LittleEndian
	}
	version := d.int()
	d.int() // the versions of R that wrote it and that can read it
	d.int()
	if version == 3 {
		d.string(d.int()) // the writer's encoding
	}
	top := d.item()
	if d.err != nil {
		return nil, d.err
	}
	return top, nil
}

// afford counts the memory for some elements, and returns how many to make: all, or after an error none.
func (d *decoder) afford(count int, bytesEach float64) int {
	d.spent += float64(float64(count) * bytesEach)
	if d.spent > d.budget {
		d.fail(fmt.Errorf("the file's objects are past the limit of %.0f MB in memory; save only the one that you need", d.budget/(1<<20)))
	}
	if d.err != nil {
		return 0
	}
	return count
}

// descend counts a level of nesting. The caller defers d.ascend.
func (d *decoder) descend() {
	d.depth++
	if d.depth > maxDepth {
		d.fail(errors.New("the file's objects are nested too deeply"))
	}
}

func (d *decoder) ascend() { d.depth-- }

func (d *decoder) item() *Value { return d.itemWith(flags(d.int())) }

func (d *decoder) itemWith(f flags) *Value {
	d.descend()
	defer d.ascend()
	if d.err != nil {
		return nil
	}
	switch f.itemType() {
	case nullType:
		return nil
	case emptyEnvironmentType, baseEnvironmentType, baseNamespaceType, missingArgumentType, unboundType, globalEnvironmentType:
		return somethingElse
	case referenceType:
		return d.reference(f)
	case symbolType:
		return d.symbol()
	case persistentType, packageType, namespaceType:
		d.int()
		d.strings()
		return d.remember(somethingElse)
	case environmentType:
		d.remember(somethingElse)
		d.int()   // whether it is locked
		d.skip(4) // its parent, frame, hash table and attributes
		return somethingElse
	case pairlistType, callType, dotsType, closureType, promiseType:
		return d.cells(f)
	case altrepType:
		return d.altrep()
	}
	v := d.body(f)
	if f.hasAttributes() {
		v.attributes = d.item()
	}
	return v
}

// body reads an item whose attributes come last.
func (d *decoder) body(f flags) *Value {
	d.afford(1, valueBytes)
	switch f.itemType() {
	case logicalType:
		return &Value{Kind: Logical, Numbers: d.ints()}
	case integerType:
		return &Value{Kind: Integer, Numbers: d.ints()}
	case doubleType:
		return &Value{Kind: Double, Numbers: d.doubles()}
	case stringsType:
		return &Value{Kind: Text, Strings: d.strings()}
	case listType, expressionType:
		items := make([]*Value, d.afford(d.length(4), 8))
		for i := 0; i < len(items) && d.err == nil; i++ {
			items[i] = d.item()
		}
		return &Value{Kind: List, Items: items}
	case s4Type:
		return &Value{Kind: Object}
	case specialType, builtinType:
		d.string(d.int())
		return &Value{Kind: Function}
	case charType:
		d.chars(f)
	case complexType:
		for range 2 * d.length(16) {
			d.float()
		}
	case rawType:
		d.skipRaw(d.length(1))
	case pointerType:
		d.remember(somethingElse)
		d.skip(2)
	case weakType:
		d.remember(somethingElse)
	case bytecodeType:
		d.int() // how many cells its calls share
		d.skipBytecode()
	default:
		d.fail(errDamaged)
	}
	return &Value{Kind: Other}
}

func (d *decoder) skip(items int) {
	for range items {
		d.item()
	}
}

func (d *decoder) remember(v *Value) *Value {
	d.afford(1, 16)
	d.references = append(d.references, v)
	return v
}

func (d *decoder) reference(f flags) *Value {
	index := int(uint32(f) >> 8)
	if index == 0 {
		index = d.int()
	}
	if index < 1 || index > len(d.references) {
		d.fail(errDamaged)
		return nil
	}
	return d.references[index-1]
}

func (d *decoder) symbol() *Value {
	const nullSlot = "\x01NULL\x01"
	d.afford(1, valueBytes)
	name := d.chars(flags(d.int()))
	if name == nullSlot {
		return d.remember(nil)
	}
	return d.remember(&Value{Kind: Symbol, Strings: []string{name}})
}

// cells reads a chain of cells, each with attributes, a tag, a head and a tail. Only a pairlist is kept.
func (d *decoder) cells(f flags) *Value {
	first, list := f.itemType(), &Value{Kind: List}
	d.afford(1, valueBytes)
	for {
		if f.hasAttributes() {
			d.item()
		}
		tag := ""
		if f.hasTag() {
			if symbol := d.item(); symbol.Is(Symbol) {
				tag = symbol.Strings[0]
			}
		}
		d.afford(1, 48)
		list.tags, list.Items = append(list.tags, tag), append(list.Items, d.item())
		f = flags(d.int())
		if f.itemType() != pairlistType || d.err != nil {
			break
		}
	}
	d.itemWith(f)
	switch first {
	case pairlistType:
		return list
	case closureType:
		return someFunction
	}
	return somethingElse
}

func (d *decoder) ints() []float64 {
	values := make([]float64, d.afford(d.length(4), 8))
	for i := range values {
		values[i] = float64(d.int())
		if values[i] == missingInt {
			values[i] = math.NaN()
		}
	}
	return values
}

func (d *decoder) doubles() []float64 {
	values := make([]float64, d.afford(d.length(8), 8))
	for i := range values {
		values[i] = d.float()
	}
	return values
}

func (d *decoder) strings() []string {
	values := make([]string, d.afford(d.length(8), 24))
	for i := 0; i < len(values) && d.err == nil; i++ {
		values[i] = d.chars(flags(d.int()))
	}
	return values
}

// chars reads one string. One that is not UTF-8 comes from Windows, where R took Latin-1 to mean code page 1252.
func (d *decoder) chars(f flags) string {
	if f.itemType() != charType {
		d.fail(errDamaged)
	}
	length := d.int()
	if length == -1 || d.err != nil {
		return ""
	}
	text := d.string(length)
	d.afford(len(text), 1)
	if f.isLatin1() || !utf8.ValidString(text) {
		text, _ = charmap.Windows1252.NewDecoder().String(text) // every byte has a meaning
	}
	return text
}
