package vm

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/snippet"
)

const (
	// A pointer is a number: its object's base plus an offset. So pointers are added to, compared and
	// selected as numbers are.
	objectSpacing = 1 << 36
	objectBases   = 1<<16 - 1

	maxTrackedCells = 4096 // of an array that is written and not kept in memory
	maxVaryingCells = 1024 // of an array whose length is not known when compiling
)

// object is one life of a variable. Its cells are values in the graph, unless it is written at an index
// that is not constant: then they are an area of the machine's memory.
type object struct {
	variable *snippet.Variable
	index    int // in builder.objects
	base     float64
	length   *value
	area     int // -1 if not in memory
	readOnly bool
	lookup   *dist.Func // reads a variable that has a Table, whose cells are not in the graph
}

type areaKey struct {
	variable *snippet.Variable
	cells    int
}

// create brings a variable to life, with every cell holding fill.
func (b *builder) create(v *snippet.Variable, cells int, fill *value) *object {
	b.serial++
	o := &object{
		variable: v, index: len(b.objects), area: -1, length: b.constant(float64(cells)),
		base: float64(1+b.serial%objectBases) * objectSpacing,
	}
	var content []term
	switch {
	case v.Table != nil:
		o.lookup = tableLookup(v)
	case b.inMemory[v]:
		o.area = b.area(areaKey{v, cells})
		if v.Names == nil { // the model's names are given their values at once
			b.add(&value{kind: kindClear, index: o.area, args: []*value{fill}})
		}
	default:
		b.work += cells / 16
		content = slices.Repeat([]term{{value: fill}}, cells)
	}
	b.objects, b.bound[v] = append(b.objects, o), o
	b.path.cells = append(b.path.cells[:o.index], content)
	b.path.owned = append(b.path.owned[:o.index], true)
	return o
}

func tableLookup(v *snippet.Variable) *dist.Func {
	return &dist.Func{Name: v.Name, Args: []string{"index"}, Scalar: func(index []float64) float64 {
		if i := index[0]; i >= 0 && i < float64(len(v.Table)) {
			return v.Table[int(i)]
		}
		return 0
	}}
}

// area finds memory for a variable. Without recursion its lives never overlap, so they can share.
func (b *builder) area(key areaKey) int {
	if _, ok := b.areaOf[key]; !ok {
		total := key.cells
		for _, cells := range b.areas {
			total += cells
		}
		if total > maxMemoryCells {
			b.refuse("%s is too large: arrays that are written may have %d elements in all", key.variable.Name, maxMemoryCells)
		}
		b.areaOf[key] = len(b.areas)
		b.areas = append(b.areas, key.cells)
	}
	return b.areaOf[key]
}

// temporary makes a cell for the builder's own use.
func (b *builder) temporary(initial *value) *object {
	return b.create(&snippet.Variable{Cells: 1}, 1, initial)
}

// release ends the lives of all but the first n objects.
func (b *builder) release(n int) { b.objects = b.objects[:n] }

func (b *builder) alive(o *object) bool { return o.index < len(b.objects) && b.objects[o.index] == o }

// declare creates the variable of d, without its initialiser.
func (b *builder) declare(d *snippet.Declare) *object {
	v, fill := d.Variable, b.constant(d.Unset)
	if d.Init != nil && v.Cells != 1 {
		fill = b.zero
	}
	if d.Length == nil {
		b.at(d.Node)
		return b.create(v, v.Cells, fill)
	}
	length := b.number(d.Length)
	b.at(d.Node)
	if length.kind == kindConst && length.number >= 1 && length.number <= maxMemoryCells {
		return b.create(v, int(length.number), fill)
	}
	b.steeredBy(length)
	b.check(b.not(b.between(length, b.one, b.constant(maxVaryingCells+1))),
		fmt.Sprintf("array %s has length %%d, which is not from 1 to %d", v.Name, maxVaryingCells), length)
	b.inMemory[v] = true
	o := b.create(v, maxVaryingCells, fill)
	o.length = length
	return o
}

func (b *builder) initialise(o *object, init []snippet.Expr) {
	for cell, e := range init {
		b.setCell(o, cell, b.expr(e))
	}
}

// setCell gives a cell its first content.
func (b *builder) setCell(o *object, cell int, t term) {
	switch {
	case o.area >= 0:
		b.write(o, b.constant(float64(cell)), b.one, t)
	case cell < len(b.path.cells[o.index]):
		b.path.set(o.index, cell, t)
	}
}

// read returns the cell at index, or anything if index is out of range.
func (b *builder) read(o *object, index *value) term {
	if o.lookup != nil {
		return term{value: b.call(o.lookup, index)}
	}
	if o.area >= 0 {
		return term{value: b.add(&value{kind: kindLoad, index: o.area, args: []*value{index}, vector: true})}
	}
	cells := b.path.cells[o.index]
	if len(cells) == 1 {
		return cells[0]
	}
	if index.kind == kindConst {
		return cells[int(index.number)]
	}
	b.work += len(cells)
	args := []*value{index}
	for _, cell := range cells {
		args = append(args, cell.value)
	}
	return term{value: b.shared(value{kind: kindPick, args: args})}
}

// write sets the cell at index in the lanes where inside holds.
func (b *builder) write(o *object, index, inside *value, t term) {
	cells := b.path.cells[o.index]
	switch {
	case o.area >= 0:
		b.add(&value{kind: kindStore, index: o.area, args: []*value{index, t.value}, mask: b.and(b.lanes(), inside)})
	case len(cells) == 1 && inside != b.one:
		b.path.set(o.index, 0, b.either(inside, t, cells[0]))
	case index.kind == kindConst && len(cells) <= maxTrackedCells:
		b.path.set(o.index, int(index.number), t)
	default:
		b.inMemory[o.variable] = true
	}
}

// place is an object that a pointer may point into.
type place struct {
	object        *object
	index, inside *value
}

// locate finds where a pointer may point, and fails the lanes in which it points at no cell.
func (b *builder) locate(pointer term) []place {
	var places []place
	stray := b.one
	for _, o := range pointer.targets {
		if !b.alive(o) {
			continue
		}
		index := b.op(simd.OpSub, pointer.value, b.constant(o.base))
		inside, near := b.between(index, b.zero, o.length), b.one
		if len(pointer.targets) > 1 {
			near = b.between(index, b.constant(-objectSpacing/2), b.constant(objectSpacing/2))
		}
		if inside != b.one {
			null := b.not(pointer.value)
			near = b.andNot(near, null)
			b.check(b.andNot(near, inside), outOfRange(o.variable), index, o.length)
		}
		stray = b.andNot(stray, near)
		if inside != b.zero {
			places = append(places, place{o, index, inside})
		}
	}
	b.check(stray, "the pointer is not set, or its variable no longer exists")
	return places
}

func outOfRange(v *snippet.Variable) string {
	if len(v.Names) > 1 {
		name := strings.ReplaceAll(fmt.Sprintf("%s (%s to %s)", v.Name, v.Names[0], v.Names[len(v.Names)-1]), "%", "%%")
		return "index %d is outside " + name + ", of which there are %d"
	}
	return "index %d is outside " + strings.ReplaceAll(v.Name, "%", "%%") + ", whose length is %d"
}

func (b *builder) load(places []place) term {
	if len(places) == 0 {
		return term{value: b.constant(dist.NA)}
	}
	t := b.read(places[0].object, places[0].index)
	for _, p := range places[1:] {
		t = b.either(p.inside, b.read(p.object, p.index), t)
	}
	return t
}

func (b *builder) store(places []place, t term) {
	for _, p := range places {
		if p.object.readOnly {
			b.check(p.inside, strings.ReplaceAll(p.object.variable.Name, "%", "%%")+" cannot be changed here")
		} else {
			b.write(p.object, p.index, p.inside, t)
		}
	}
}
