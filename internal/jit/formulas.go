package jit

import "github.com/pompflow/pompflow/internal/simd"

// A formula repeats an Op's description in package lane. Operands beyond its arity are nil.
type formula func(g *graph, a, b, c *value) *value

var formulas = map[simd.Op]formula{
	simd.OpCopy: func(_ *graph, a, _, _ *value) *value { return a },
	simd.OpNeg:  func(g *graph, a, _, _ *value) *value { return g.apply(xor, a, g.signBit()) },
	simd.OpAbs:  func(g *graph, a, _, _ *value) *value { return g.abs(a) },

	simd.OpExp:  exp,
	simd.OpSqrt: unary(sqrt), simd.OpFloor: unary(floor), simd.OpCeil: unary(ceil), simd.OpTrunc: unary(trunc), simd.OpRoundEven: unary(roundEven),
	simd.OpToInt: func(g *graph, a, _, _ *value) *value {
		exact := g.apply(lessOrEqual, g.abs(a), g.constant(1<<53))
		return g.apply(blend, exact, g.apply(add, g.apply(trunc, a), g.constant(0)), g.constant(-1<<31))
	},

	simd.OpAdd: binaryOp(add), simd.OpSub: binaryOp(sub), simd.OpMul: binaryOp(mul), simd.OpDiv: binaryOp(div),
	simd.OpFmax: passingOverNaN(greater), simd.OpFmin: passingOverNaN(lesser),

	simd.OpMulAdd: pair(mul, add), simd.OpMulSub: pair(mul, sub), simd.OpMulMul: pair(mul, mul), simd.OpMulDiv: pair(mul, div),
	simd.OpAddAdd: pair(add, add), simd.OpAddSub: pair(add, sub), simd.OpSumMul: pair(add, mul),
	simd.OpSubAdd: pair(sub, add), simd.OpSubSub: pair(sub, sub), simd.OpDiffMul: pair(sub, mul),
	simd.OpSubMul: func(g *graph, a, b, c *value) *value { return g.apply(sub, c, g.apply(mul, a, b)) },

	simd.OpLt: comparison(less), simd.OpLe: comparison(lessOrEqual), simd.OpEq: comparison(equal), simd.OpNe: comparison(unequal),
	simd.OpAnd: logic(and), simd.OpOr: logic(or),
	simd.OpAndNot: func(g *graph, a, b, _ *value) *value { return g.number(g.apply(andNot, g.truth(b), g.truth(a))) },
	simd.OpSelect: func(g *graph, a, b, c *value) *value { return g.choose(g.truth(a), b, c) },
}

// IsCheap reports whether any stretch may have this Op. A short one may also have simd.OpExp.
func IsCheap(op simd.Op) bool { return op != simd.OpExp && formulas[op] != nil }

func unary(op operation) formula {
	return func(g *graph, a, _, _ *value) *value { return g.apply(op, a) }
}

func binaryOp(op operation) formula {
	return func(g *graph, a, b, _ *value) *value { return g.apply(op, a, b) }
}

func pair(inner, outer operation) formula {
	return func(g *graph, a, b, c *value) *value { return g.apply(outer, g.apply(inner, a, b), c) }
}

func passingOverNaN(op operation) formula {
	return func(g *graph, a, b, _ *value) *value {
		return g.apply(blend, g.apply(equal, b, b), g.apply(op, a, b), a)
	}
}

func comparison(op operation) formula {
	return func(g *graph, a, b, _ *value) *value { return g.number(g.apply(op, a, b)) }
}

func logic(op operation) formula {
	return func(g *graph, a, b, _ *value) *value { return g.number(g.apply(op, g.truth(a), g.truth(b))) }
}

// choose is a blend, or a cheaper instruction for the two arms of "if (x < low) x = low".
func (g *graph) choose(truth, yes, no *value) *value {
	switch {
	case truth == g.constant(0):
		return no
	case truth.op == less && truth.args[0] == yes && truth.args[1] == no:
		return g.apply(lesser, yes, no)
	case truth.op == less && truth.args[0] == no && truth.args[1] == yes:
		return g.apply(greater, yes, no)
	}
	return g.apply(blend, truth, yes, no)
}
