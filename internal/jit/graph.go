package jit

import (
	"math"
	"slices"
)

// A value is one vector. A truth is a vector too, whose lanes have all their bits set or none.
type value struct {
	op   operation
	args []*value
	// home is where the value lies in memory, if it does. A store has its destination here.
	home home
	// truth, if not nil, is the truth that this value holds as 1 and 0.
	truth *value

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
	index int32 // of the cell, the constant or the spilled vector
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

// The constants, by their places in the scratch.
const (
	zero = iota
	one
	signBit
	exactLimit
	invalidInt
)

var constants = [...]float64{zero: 0, one: 1, signBit: math.Copysign(0, -1), exactLimit: 1 << 53, invalidInt: -1 << 31}

// graph lists the instructions of one turn of a loop, in order.
type graph struct {
	order   []*value
	current map[home]*value // what each address holds, or would if every result were stored
	known   map[valueKey]*value
	mishap  *value // the truth at which a hopeful loop stops
}

type valueKey struct {
	op   operation
	args [3]*value
}

// buildGraph takes so many vectors through each step before the next. With unlikely steps, it is that of a hopeful loop.
func buildGraph(steps []Step, unlikely map[int]bool, ways int) []*value {
	g := &graph{current: map[home]*value{}, known: map[valueKey]*value{}}
	written := map[home]bool{}
	for place, step := range steps {
		for way := range ways {
			var args [3]*value
			for i, operand := range step.Args {
				from := home{inVector, operand.Cell, way}
				if operand.Uniform {
					from = home{inUniform, operand.Cell, 0}
				}
				args[i] = g.read(from)
			}
			result, to := formulas[step.Op](g, args[0], args[1], args[2]), home{inVector, step.Dst, way}
			if unlikely[place] {
				result = g.hopeAgainst(result)
			}
			g.current[to] = result
			if isThere := result.home == to && !written[to]; step.Keep && !isThere {
				written[to] = true
				g.order = append(g.order, &value{op: store, args: []*value{result}, home: to})
			}
		}
	}
	if g.mishap != nil {
		g.stopForMishaps()
	}
	return needed(g.order)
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

func (g *graph) constant(index int32) *value { return g.read(home{kind: inConstants, index: index}) }

// apply adds an instruction, unless an equal one is there. So work on uniform operands is done once for all ways.
func (g *graph) apply(op operation, args ...*value) *value {
	key := valueKey{op: op}
	copy(key.args[:], args)
	v := g.known[key]
	if v == nil {
		v = &value{op: op, args: args, register: none}
		g.known[key], g.order = v, append(g.order, v)
	}
	return v
}

// number turns a truth into 1 and 0. Most are only tested again, and then neither instruction is needed.
func (g *graph) number(truth *value) *value {
	v := g.apply(and, truth, g.constant(one))
	v.truth = truth
	return v
}

func (g *graph) truth(v *value) *value {
	if v.truth != nil {
		return v.truth
	}
	if v == g.constant(zero) {
		return v
	}
	return g.apply(unequal, v, g.constant(zero))
}

func (g *graph) abs(v *value) *value { return g.apply(andNot, g.constant(signBit), v) }
