package jit

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/simd"
)

// A value is one vector. A truth is a vector too, whose lanes have all their bits set or none.
type value struct {
	op   operation
	args []*value
	// home is where the value lies in memory, if it does. A store has its destination here.
	home   home
	number float64 // of a constant
	// truth, if not nil, is the truth that this value holds as 1 and 0.
	truth *value

	depth    int // the cycles of the longest chain of instructions that leads to it
	ready    int // the place in the order from which it can be used without a wait, or 0 until it has a place
	needed   bool
	uses     []int // the places in the graph's order that have yet to read it
	register int   // or none
	held     bool  // it keeps its register from one turn of the loop to the next
}

func (v *value) isEffect() bool { return v.op == store || v.op == stopIfAny }

// home is an address.
type home struct {
	kind  homeKind
	index int32 // of the cell or the spilled vector
	way   int
}

type homeKind uint8

const (
	nowhere homeKind = iota
	inVector
	inUniform
	inConstants
	inSpills
)

// layout is what decides a loop, apart from its steps.
type layout struct {
	*processor
	ways    int // the vectors that are interleaved
	hopeful bool
}

// graph lists the instructions of one turn of a loop, in order.
type graph struct {
	layout
	order     []*value
	current   map[home]*value // what each address holds, or would if every result were stored
	known     map[valueKey]*value
	constants map[uint64]*value // by their bits
	mishaps   []*value          // the truths at which a hopeful loop stops
}

type valueKey struct {
	op   operation
	args [3]*value
}

// buildGraph takes all ways through each step before the next, and through each instruction of an exp.
func buildGraph(steps []Step, l layout) []*value {
	g := &graph{layout: l, current: map[home]*value{}, known: map[valueKey]*value{}, constants: map[uint64]*value{}}
	var unlikely map[int]bool
	if l.hopeful {
		unlikely = unlikelySteps(steps)
	}
	written := map[home]bool{}
	for place, step := range steps {
		start := len(g.order)
		for way := range l.ways {
			result, to := g.compute(step, way), home{inVector, step.Dst, way}
			if unlikely[place] {
				g.hopeAgainst(result.truth)
				result = g.constant(0)
			}
			g.current[to] = result
			if isThere := result.home == to && !written[to]; step.Keep && !isThere {
				written[to] = true
				g.order = append(g.order, &value{op: store, args: []*value{result}, home: to, depth: result.depth + 1})
			}
		}
		if step.Op == simd.OpExp {
			slices.SortStableFunc(g.order[start:], func(a, b *value) int { return a.depth - b.depth })
		}
	}
	if g.mishaps != nil {
		g.stopForMishaps()
	}
	return needed(g.order)
}

func (g *graph) compute(step Step, way int) *value {
	var args [3]*value
	for i, operand := range step.Args {
		from := home{inVector, operand.Cell, way}
		if operand.Uniform {
			from = home{inUniform, operand.Cell, 0}
		}
		args[i] = g.read(from)
	}
	return formulas[step.Op](g, args[0], args[1], args[2])
}

// needed drops the values that no effect depends on.
func needed(order []*value) []*value {
	for _, v := range slices.Backward(order) {
		if v.isEffect() || v.needed {
			v.needed = true
			for _, arg := range v.args {
				arg.needed = true
			}
		}
	}
	return slices.DeleteFunc(order, func(v *value) bool { return !v.needed })
}

// read returns what an address holds. It is loaded only when an instruction needs it.
func (g *graph) read(from home) *value {
	if g.current[from] == nil {
		g.current[from] = &value{home: from, register: none}
	}
	return g.current[from]
}

func (g *graph) constant(x float64) *value {
	bits := math.Float64bits(x)
	if g.constants[bits] == nil {
		g.constants[bits] = &value{home: home{kind: inConstants}, number: x, register: none}
	}
	return g.constants[bits]
}

func (g *graph) signBit() *value { return g.constant(math.Copysign(0, -1)) }

// apply adds an instruction, unless an equal one is there. So work on uniform operands is done once for all ways.
func (g *graph) apply(op operation, args ...*value) *value {
	key := valueKey{op: op}
	copy(key.args[:], args)
	v := g.known[key]
	if v == nil {
		v = &value{op: op, args: args, register: none}
		for _, arg := range args {
			v.depth = max(v.depth, arg.depth+latency(op))
		}
		g.known[key], g.order = v, append(g.order, v)
	}
	return v
}

// number turns a truth into 1 and 0. Most are only tested again, and then neither instruction is needed.
func (g *graph) number(truth *value) *value {
	v := g.apply(and, truth, g.constant(1))
	v.truth = truth
	return v
}

func (g *graph) truth(v *value) *value {
	if v.truth != nil {
		return v.truth
	}
	if v == g.constant(0) {
		return v
	}
	return g.apply(unequal, v, g.constant(0))
}

func (g *graph) abs(v *value) *value { return g.apply(andNot, g.signBit(), v) }
