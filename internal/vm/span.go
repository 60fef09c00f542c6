package vm

import (
	"math"

	"github.com/pompflow/pompflow/internal/simd"
)

// A loop over units is not unrolled, so its indices are not constants. But its counter has known bounds, and so have
// the indices that are made from it. That settles the checks on them while compiling, which would otherwise cost
// several times what the loop's arithmetic does.

// span says that a value is a whole number from low to high, and is not -0. The zero span says nothing.
type span struct {
	low, high float64
	known     bool
}

func newSpan(low, high float64) span {
	return span{low, high, low > -1<<53 && high < 1<<53}
}

// bounds returns what is known of v.
func (v *value) bounds() span {
	if v.kind == kindConst && v.number == math.Floor(v.number) && !v.is(math.Copysign(0, -1)) {
		return newSpan(v.number, v.number)
	}
	return v.span
}

// spanOf returns that of an operation on a counter.
func spanOf(op simd.Op, args []*value) span {
	if len(args) != 2 || !args[0].bounds().known || !args[1].bounds().known {
		return span{}
	}
	switch x, y := args[0].bounds(), args[1].bounds(); {
	case op == simd.OpAdd:
		return newSpan(x.low+y.low, x.high+y.high)
	case op == simd.OpSub:
		return newSpan(x.low-y.high, x.high-y.low)
	case op == simd.OpMul && x.low >= 0 && y.low >= 0:
		return newSpan(x.low*y.low, x.high*y.high)
	}
	return span{}
}

// bySpans returns the value of an operation on a counter if the bounds decide or simplify it, and otherwise nil.
func (g *graph) bySpans(op simd.Op, args []*value) *value {
	if len(args) != 2 || !args[0].bounds().known || !args[1].bounds().known {
		return nil
	}
	a, b := args[0], args[1]
	x, y := a.bounds(), b.bounds()
	apart := x.high < y.low || y.high < x.low
	switch {
	case op == simd.OpLt && x.high < y.low, op == simd.OpLe && x.high <= y.low, op == simd.OpNe && apart:
		return g.one
	case op == simd.OpLt && x.low >= y.high, op == simd.OpLe && x.low > y.high, op == simd.OpEq && apart:
		return g.zero
	case op == simd.OpAdd && b.is(0):
		return a
	case op == simd.OpAdd && a.is(0):
		return b
	case op == simd.OpSub && b.kind == kindConst && a.isOp(simd.OpAdd) && a.args[0].bounds().low >= b.number:
		// An index is a pointer less its object's base.
		return g.op(simd.OpAdd, g.op(simd.OpSub, a.args[0], b), a.args[1])
	}
	return nil
}

// counterSpan returns the bounds of a variable that starts as first, and that a turn takes from phi to next, given the
// lanes that go again. It must only count up, and the loop must end when it reaches some limit.
func counterSpan(first, phi, next, again *value) span {
	start := first.bounds()
	if !start.known || !next.isOp(simd.OpAdd) || next.args[0] != phi || !next.args[1].bounds().known || next.args[1].bounds().low < 0 {
		return span{}
	}
	if last, found := greatestAllowed(next, again); found {
		return newSpan(start.low, max(start.high, last))
	}
	return span{}
}

// greatestAllowed returns the most that v can be wherever a condition holds.
func greatestAllowed(v, condition *value) (most float64, found bool) {
	switch {
	case condition.isOp(simd.OpAnd):
		if most, found = greatestAllowed(v, condition.args[1]); !found {
			return greatestAllowed(v, condition.args[0])
		}
		return most, true
	case condition.kind != kindOp || condition.args[0] != v || len(condition.args) != 2 || !condition.args[1].bounds().known:
		return 0, false
	case condition.op == simd.OpLt:
		return condition.args[1].bounds().high - 1, true
	}
	return condition.args[1].bounds().high, condition.op == simd.OpLe
}
