package vm

import (
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/snippet"
)

// Limits on the builder, so that no snippet takes more than a few seconds or a few hundred megabytes.
const (
	maxWork        = 4_000_000 // expressions and statements visited
	maxValues      = 500_000
	maxMemoryCells = 1 << 16 // each takes 4 kB on each core
)

// builder executes a program symbolically.
type builder struct {
	*graph
	*lessons
	program *snippet.Program
	inputs  []Input

	path    *path  // nil where no lane can come
	outer   *value // the lanes that entered the innermost function or loop; path.active is relative to it
	pending int    // jumps that have not landed
	frame   frame
	current func() term // reads the cell that a compound assignment is about to write
	library site        // the user's call, while inside the library

	objects []*object // those alive, as a stack
	bound   map[*snippet.Variable]*object
	rolled  map[*snippet.Loop]bool // those not to try unrolling again
	serial  int
	areas   []int
	areaOf  map[areaKey]int
	err     error

	steering      map[*value]bool
	steeringSlots []int
	walks         []Walk
}

// lessons is what one attempt to build passes to the next.
type lessons struct {
	work     int
	inMemory map[*snippet.Variable]bool
}

// frame says where jumps go in the function being built.
type frame struct {
	result                    *object
	exit, breakTo, continueTo *label
	// Inside a loop that is not unrolled, return sets the flag returned and leaves that loop by exit.
	returned *object
}

// build makes the graph. It starts again whenever an array turns out to need memory.
func build(p *snippet.Program, inputs []Input) (*builder, error) {
	learnt := &lessons{inMemory: map[*snippet.Variable]bool{}}
	for {
		before := len(learnt.inMemory)
		b := &builder{
			graph: newGraph(), lessons: learnt, program: p, inputs: inputs,
			bound: map[*snippet.Variable]*object{}, areaOf: map[areaKey]int{}, steering: map[*value]bool{},
			rolled: map[*snippet.Loop]bool{},
		}
		b.snippet()
		if b.err != nil || len(learnt.inMemory) == before {
			return b, b.err
		}
	}
}

func (b *builder) snippet() {
	b.path, b.outer = &path{active: b.one}, b.one
	var initial []*value
	for _, group := range b.program.Outer {
		o := b.create(group, group.Cells, b.zero)
		o.readOnly = true
		for cell := range group.Cells {
			slot := len(initial)
			initial = append(initial, b.input(slot))
			b.setCell(o, cell, term{value: initial[slot]})
			o.readOnly = o.readOnly && b.inputs[slot].Rate < State
		}
	}
	for _, global := range b.program.Globals {
		b.stmt(global)
		b.bound[global.Variable].readOnly = true
	}
	b.function(b.program.Body)

	slot := 0
	for _, group := range b.program.Outer {
		for cell := range group.Cells {
			if rate := b.inputs[slot].Rate; rate >= State {
				final := b.read(b.bound[group], b.constant(float64(cell))).value
				if rate == Output || final != initial[slot] {
					b.outputs = append(b.outputs, output{slot, b.snapshot(final)})
				}
			}
			slot++
		}
	}
}

func (b *builder) input(slot int) *value {
	v := &value{kind: kindInput, index: slot}
	switch in := b.inputs[slot]; in.Rate {
	case Constant:
		return b.constant(in.Value)
	case Output:
		return b.constant(dist.NA)
	case PerStep:
		v.phase = stepPhase
		if in.suspect {
			b.suspect = &suspect{v, in.Value}
		}
	case PerParticle:
		v.phase, v.vector = tilePhase, true
	case State:
		v.phase, v.vector = bodyPhase, true
	}
	return b.add(v)
}

// function builds a function's body, or the snippet's, and returns its result.
func (b *builder) function(body *snippet.Block) term {
	frame, outer, active := b.frame, b.outer, b.path.active
	defer b.release(len(b.objects))
	b.outer, b.path.active = b.lanes(), b.one
	result, exit := b.temporary(b.constant(dist.NA)), &label{}
	b.frame.result, b.frame.exit, b.frame.returned = result, exit, nil
	b.block(body)
	b.gather(exit)
	b.frame, b.outer, b.path.active = frame, outer, active
	return b.read(result, b.zero)
}

// lanes returns the mask of the lanes that reach this point.
func (b *builder) lanes() *value { return b.and(b.outer, b.path.active) }

// at puts the values built from now on down to a node.
func (b *builder) at(node snippet.Node) {
	b.site = b.library
	if b.library == (site{}) {
		b.site = site{node: node}
	}
}

// check fails the task if bad holds in a lane that reaches this point.
func (b *builder) check(bad *value, format string, args ...*value) {
	if bad == b.zero {
		return
	}
	b.add(&value{kind: kindCheck, mask: b.and(b.lanes(), bad), format: format, args: args})
}

// exhausted reports whether building must stop. Whatever can multiply the work asks it.
func (b *builder) exhausted() bool {
	if b.work > maxWork || len(b.values) > maxValues {
		b.refuse("the snippet is too large once its functions and loops are expanded")
	}
	return b.err != nil
}

func (b *builder) refuse(format string, args ...any) {
	if b.err != nil {
		return
	}
	var pos diag.Pos
	if int(b.site.node) < len(b.program.Positions) {
		pos = b.program.Positions[b.site.node]
	}
	b.err = diag.Errorf(pos, format, args...)
}
