package vm

import (
	"math"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/simd"
)

// op returns the value of a kernel operation, folded or simplified where that changes no bit.
func (g *graph) op(op simd.Op, args ...*value) *value {
	if x, ok := constants(args); ok {
		x = append(x, 0, 0)
		if folded := g.fold(op.Scalar(x[0], x[1], x[2])); folded != nil {
			return folded
		}
	}
	if (op == simd.OpEq || op == simd.OpNe) && g.isSuspect(args[0]) && g.isSuspect(args[1]) {
		return g.constant(op.Scalar(g.suspect.number, g.suspect.number, 0))
	}
	if simpler := g.simplify(op, args); simpler != nil {
		return simpler
	}
	if simpler := g.bySpans(op, args); simpler != nil {
		return simpler
	}
	v := value{kind: kindOp, op: op, args: args, span: spanOf(op, args)}
	switch op {
	case simd.OpLt, simd.OpLe, simd.OpEq, simd.OpNe, simd.OpAnd, simd.OpOr, simd.OpAndNot:
		v.boolean = true
	case simd.OpSelect:
		v.boolean = args[1].boolean && args[2].boolean
	}
	return g.shared(v)
}

// call returns the value of a pure built-in function.
func (g *graph) call(fn *dist.Func, args ...*value) *value {
	if missingTests[fn.Name] && g.isSuspect(args[0]) {
		return g.constant(fn.Scalar([]float64{g.suspect.number}))
	}
	if fn.Op != 0 {
		return g.op(fn.Op, args...)
	}
	if x, ok := constants(args); ok {
		if folded := g.fold(fn.Scalar(x)); folded != nil {
			return folded
		}
	}
	return g.shared(value{kind: kindCall, fn: fn, args: args})
}

// fold returns x as a constant, unless it is a NaN: those are made at run time, where a Tracer sees them.
func (g *graph) fold(x float64) *value {
	if math.IsNaN(x) {
		return nil
	}
	return g.constant(x)
}

func constants(args []*value) ([]float64, bool) {
	for _, a := range args {
		if a.kind != kindConst {
			return nil, false
		}
	}
	x := make([]float64, len(args), len(args)+2)
	for i, a := range args {
		x[i] = a.number
	}
	return x, true
}

// simplify applies identities that hold for every float64, or returns nil.
func (g *graph) simplify(op simd.Op, a []*value) *value {
	switch op {
	case simd.OpSub:
		if a[1].is(0) {
			return a[0]
		}
	case simd.OpMul:
		switch {
		case a[1].is(1):
			return a[0]
		case a[0].is(1):
			return a[1]
		}
	case simd.OpDiv:
		if fraction, exponent := math.Frexp(a[1].number); a[1].kind == kindConst && fraction == 0.5 &&
			exponent > -1000 && exponent < 1000 {
			return g.op(simd.OpMul, a[0], g.constant(1/a[1].number))
		}
	case simd.OpPow:
		switch {
		case a[1].is(1):
			return a[0]
		case a[1].is(2):
			return g.op(simd.OpMul, a[0], a[0])
		}
	case simd.OpToInt:
		if a[0].boolean || a[0].isOp(simd.OpToInt) {
			return a[0]
		}
	case simd.OpNe:
		if a[0].boolean && a[1].is(0) {
			return a[0]
		}
	}
	return nil
}

// truth turns a C condition into 0 or 1. The functions below take such values for conditions.
func (g *graph) truth(x *value) *value { return g.op(simd.OpNe, x, g.zero) }

func (g *graph) not(x *value) *value { return g.op(simd.OpEq, x, g.zero) }

func (g *graph) and(x, y *value) *value {
	switch {
	case x == g.zero || y == g.one || x == y:
		return x
	case y == g.zero || x == g.one:
		return y
	}
	return g.op(simd.OpAnd, x, y)
}

func (g *graph) or(x, y *value) *value {
	switch {
	case x == g.one || y == g.zero || x == y:
		return x
	case y == g.one || x == g.zero:
		return y
	}
	return g.op(simd.OpOr, x, y)
}

func (g *graph) andNot(x, y *value) *value {
	if x.kind == kindConst || y.kind == kindConst {
		return g.and(x, g.not(y))
	}
	return g.op(simd.OpAndNot, x, y)
}

// choose returns cond ? yes : no.
func (g *graph) choose(cond, yes, no *value) *value {
	switch {
	case cond == g.one || yes == no:
		return yes
	case cond == g.zero:
		return no
	case cond.isOp(simd.OpEq) && cond.args[0].boolean && cond.args[1] == g.zero:
		return g.choose(cond.args[0], no, yes)
	case yes == g.one && no.boolean:
		return g.or(cond, no)
	case no == g.zero && yes.boolean:
		return g.and(cond, yes)
	}
	return g.op(simd.OpSelect, cond, yes, no)
}

// between returns lo <= x && x < hi.
func (g *graph) between(x, lo, hi *value) *value {
	return g.and(g.op(simd.OpLe, lo, x), g.op(simd.OpLt, x, hi))
}

// multiply returns x*y. If one factor is uniform and the other a draw, as in pulse*rlnorm(m, s), then
// on steps where the first is 0 and the second is sure to be finite and not negative, the product is
// that 0, and the draw is saved.
func (g *graph) multiply(x, y *value) *value {
	product := g.op(simd.OpMul, x, y)
	if x.kind == kindDraw {
		x, y = y, x
	}
	if y.kind != kindDraw || x.vector || x.kind == kindConst && x.number != 0 {
		return product
	}
	tame := g.finiteDrawCondition(y)
	if tame.vector {
		tame = g.shared(value{kind: kindAll, args: []*value{tame}, boolean: true})
		tame.vector = false
	}
	return g.choose(g.and(g.not(x), tame), x, product)
}

// finiteDrawCondition returns a condition under which a draw cannot be negative, infinite or NaN.
func (g *graph) finiteDrawCondition(draw *value) *value {
	a := draw.args
	switch draw.fn.Name {
	case "unif_rand", "exp_rand":
		return g.one
	case "rpois":
		return g.between(a[0], g.zero, g.constant(1e15))
	case "rlnorm":
		const overflow = 709 // of exp
		highest := g.op(simd.OpAdd, a[0], g.op(simd.OpMul, a[1], g.constant(dist.NormalBound)))
		return g.and(g.op(simd.OpLe, g.zero, a[1]), g.op(simd.OpLt, highest, g.constant(overflow)))
	}
	return g.zero
}
