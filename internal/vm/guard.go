package vm

import (
	"slices"

	"github.com/pompflow/pompflow/internal/simd"
)

const (
	// Testing a vector condition costs about as much as two plain kernels, and often saves nothing.
	// One with several uses is counted anyway.
	minGuardedCost = 12
	maxGuardDepth  = 24
)

// guard is a condition under which values are needed, given its parents. The machine jumps over them when
// no lane has cond equal to want. Guards form a tree, whose root has no condition.
type guard struct {
	parent *guard
	cond   *value
	want   bool
	depth  int
	after  int // the greatest value.after of the conditions down to this one
	cost   int // of the values that it guards
}

type guardKey struct {
	parent *guard
	cond   *value
	want   bool
}

type guardTree map[guardKey]*guard

func (t guardTree) child(parent *guard, cond *value, want bool) *guard {
	if parent.depth == maxGuardDepth {
		return parent
	}
	key := guardKey{parent, cond, want}
	if t[key] == nil {
		t[key] = &guard{parent: parent, cond: cond, want: want, depth: parent.depth + 1, after: max(parent.after, cond.after)}
	}
	return t[key]
}

// need notes a use of v under g. A value is needed under the deepest guard above all of its uses.
func need(v *value, g *guard) {
	for v.needed != nil && v.needed != g {
		if v.needed.depth > g.depth {
			v.needed = v.needed.parent
		} else {
			g = g.parent
		}
	}
	v.needed = g
}

// findGuards turns selects back into jumps: it gives each value the conditions to test before computing it.
func findGuards(values []*value, outputs []output) {
	tree, root := guardTree{}, &guard{}
	for _, out := range outputs {
		need(out.value, root)
	}
	for _, v := range values {
		if v.kind >= kindPhi || v.kind == kindResult {
			need(v, root)
		}
		if v.kind == kindPhi {
			need(v.args[1], root) // the one argument that comes after its user
		}
	}
	for _, v := range slices.Backward(values) {
		for i, a := range v.operands() {
			need(a, tree.forOperand(v, i))
		}
		for g := v.needed; g != root; g = g.parent {
			g.cost += cost(v)
		}
	}
	for _, v := range values {
		for g := v.needed; g != root; g = g.parent {
			known := g.cond.phase&^v.phase == 0 && v.loop.within(g.cond.loop) && g.after < v.id
			if known && (!g.cond.vector || g.cond.uses > 1 || g.cost >= minGuardedCost) {
				v.guards = append(v.guards, g)
			}
		}
		slices.Reverse(v.guards)
	}
}

// forOperand returns the guard under which v needs its operand i.
func (t guardTree) forOperand(v *value, i int) *guard {
	switch {
	case v.isOp(simd.OpSelect) && i > 0:
		return t.child(v.needed, v.args[0], i == 1)
	case (v.isOp(simd.OpAnd) || v.isOp(simd.OpAndNot)) && i > 0:
		return t.child(v.needed, v.args[0], true)
	case v.isOp(simd.OpOr) && i > 0:
		return t.child(v.needed, v.args[0], false)
	case v.kind >= kindStore && v.mask != nil && !v.mask.is(1) && i < len(v.args):
		return t.child(v.needed, v.mask, true)
	}
	return v.needed
}

// cost is the rough time that v takes, in plain kernels.
func cost(v *value) int {
	switch {
	case !v.vector || v.kind == kindInput:
		return 0
	case v.kind != kindOp:
		return minGuardedCost
	}
	return opCost(v.op)
}

func opCost(op simd.Op) int {
	switch op {
	case simd.OpDiv, simd.OpMulDiv, simd.OpSqrt:
		return 4
	case simd.OpExp, simd.OpLog, simd.OpExpm1, simd.OpLog1p, simd.OpPow, simd.OpSin, simd.OpCos, simd.OpTanh:
		return minGuardedCost
	}
	return 1
}
