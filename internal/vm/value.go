package vm

import (
	"math"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/snippet"
)

// phase is a set of the things that a value changes with.
type phase uint8

const (
	runPhase  phase = 0
	stepPhase phase = 1
	tilePhase phase = 2
	bodyPhase       = stepPhase | tilePhase
)

type kind uint8

const (
	kindConst  kind = iota
	kindInput       // slot
	kindOp          // op(args)
	kindCall        // fn(args)
	kindPick        // args[1 + args[0]]
	kindAll         // whether args[0] holds in every lane
	kindResult      // what the phi args[0] holds after the loop args[1]

	// These belong to the loop in which they were written.
	kindDraw // fn(args) in the lanes of mask

	// These also keep their order.
	kindPhi  // args[0] on a loop's first turn, and then args[1] of the turn before
	kindLoad // cell args[0] of area

	// These also run when nothing uses them.
	kindLoop  // runs body if mask holds in any lane, and again while args[0] does
	kindStore // cell args[0] of area = args[1], in the lanes of mask
	kindClear // every cell of area = args[0]
	kindCheck // fails with format and args if mask holds in any lane
	kindPrint // prints format and args for the lanes of mask
)

// value is a node of the graph.
type value struct {
	id     int // greater than those of its arguments, but for a phi's second
	kind   kind
	op     simd.Op
	fn     *dist.Func
	args   []*value
	mask   *value
	number float64 // of a constant
	index  int     // the slot of an input; the area of a load, store or clear
	format string
	body   *loop
	site   site

	phase   phase
	vector  bool // it may differ between particles
	boolean bool // it is 0 or 1
	steady  bool // it changes with the step only through inputs that are Steady
	span    span
	loop    *loop // the innermost loop with whose turns it changes
	after   int   // the id of the last ordered value that it depends on

	uses   int
	needed *guard   // the conditions under which its users need it
	guards []*guard // those of them that are tested before computing it
}

// site is where a value comes from. Code of the library is put down to the user's call of it.
type site struct {
	node    snippet.Node
	library string
}

// loop is a loop that was not unrolled. The nil loop is the snippet itself.
type loop struct {
	parent *loop
	phis   []*value
}

// within reports whether l is outer or is nested in it.
func (l *loop) within(outer *loop) bool {
	for l != outer && l != nil {
		l = l.parent
	}
	return l == outer
}

// is reports whether v is the constant x. It tells 0 from -0.
func (v *value) is(x float64) bool {
	return v.kind == kindConst && math.Float64bits(v.number) == math.Float64bits(x)
}

func (v *value) isOp(op simd.Op) bool { return v.kind == kindOp && v.op == op }

// output is what a State or Output slot holds at the end of a step.
type output struct {
	slot  int
	value *value
}

// graph holds the values, and makes equal pure values one.
type graph struct {
	values    []*value
	known     map[valueKey]*value
	effects   []*value
	outputs   []output
	loop      *loop // being built
	site      site  // of the values being built
	zero, one *value
	suspect   *suspect // for Expose, or nil
}

type valueKey struct {
	kind kind
	op   simd.Op
	fn   *dist.Func
	bits uint64
	args [6]*value
}

func newGraph() *graph {
	g := &graph{known: map[valueKey]*value{}}
	g.zero, g.one = g.constant(0), g.constant(1)
	return g
}

// add numbers v and works out how it varies from its arguments.
func (g *graph) add(v *value) *value {
	v.id, v.site = len(g.values)+1, g.site
	g.values = append(g.values, v)
	for _, a := range v.operands() {
		v.phase |= a.phase
		v.vector = v.vector || a.vector
		v.after = max(v.after, a.after)
		if a.loop.within(v.loop) {
			v.loop = a.loop
		}
	}
	if v.kind >= kindDraw {
		v.phase, v.loop = bodyPhase, g.loop
	}
	if v.kind >= kindPhi {
		v.after = v.id
	}
	if v.kind >= kindLoop {
		v.vector = false
		g.effects = append(g.effects, v)
	}
	return v
}

// shared is add for pure values: it returns an equal one if there is one.
func (g *graph) shared(v value) *value {
	key := valueKey{kind: v.kind, op: v.op, fn: v.fn, bits: math.Float64bits(v.number)}
	fits := copy(key.args[:], v.args) == len(v.args)
	if old := g.known[key]; fits && old != nil {
		return old
	}
	made := v
	if fits {
		g.known[key] = &made
	}
	return g.add(&made)
}

func (g *graph) constant(x float64) *value {
	return g.shared(value{kind: kindConst, number: x, boolean: math.Float64bits(x) == 0 || x == 1})
}

// snapshot copies v if it is a register that is overwritten at the end of a turn or step, so that the
// order of those writes does not matter.
func (g *graph) snapshot(v *value) *value {
	if v.kind != kindPhi && (v.kind != kindInput || v.phase != bodyPhase) {
		return v
	}
	return g.add(&value{kind: kindOp, op: simd.OpCopy, args: []*value{v}})
}

// operands returns the arguments and the mask.
func (v *value) operands() []*value {
	if v.mask == nil {
		return v.args
	}
	return append(v.args[:len(v.args):len(v.args)], v.mask)
}

// live counts uses and returns, in order, the values that effects and outputs depend on.
func (g *graph) live() []*value {
	for _, v := range g.values {
		v.uses = 0
	}
	pending := append([]*value(nil), g.effects...)
	for _, out := range g.outputs {
		pending = append(pending, out.value)
	}
	for len(pending) > 0 {
		v := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		v.uses++
		if v.uses == 1 {
			pending = append(pending, v.operands()...)
		}
	}
	var values []*value
	for _, v := range g.values {
		if v.uses > 0 {
			values = append(values, v)
		}
	}
	return values
}
