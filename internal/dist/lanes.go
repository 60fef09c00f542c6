package dist

import (
	"math"

	"github.com/pompflow/pompflow/internal/simd"
)

// lanes is one number or a tile of them. Formulas are written once, in its methods, and so give the
// same bits for a lone number as for a tile; whatever depends only on lone numbers is computed once.
//
// The result of a method is spare: the next method to read it may overwrite it, which keeps a formula
// within the first-level cache. Call keep on a value that is read more than once.
type lanes struct {
	calc  *calc
	vec   *simd.Vec // nil for a lone number
	value float64
	spare bool
}

// calc is the scratch space of the formula being evaluated.
type calc struct {
	n           int
	tiles, free []*simd.Vec
	uniform     [3]float64       // operands that a kernel reads through a pointer
	lane        [maxArgs]float64 // the arguments of one lane
}

// start makes every tile free for a formula over n lanes.
func (c *calc) start(n int) {
	c.n = n
	c.free = append(c.free[:0], c.tiles...)
}

func (c *calc) take() *simd.Vec {
	if len(c.free) == 0 {
		c.free = append(c.free, simd.NewVecs(8)...)
		c.tiles = append(c.tiles, c.free...)
	}
	last := len(c.free) - 1
	v := c.free[last]
	c.free = c.free[:last]
	return v
}

// drop frees x's tile if nothing else will read it.
func (x lanes) drop() {
	if x.spare {
		x.calc.free = append(x.calc.free, x.vec)
	}
}

func num(x float64) lanes { return lanes{value: x} }

func (x lanes) keep() lanes {
	x.spare = false
	return x
}

func (x lanes) unary(op simd.Op) lanes {
	if x.vec == nil {
		return num(op.Scalar(x.value, 0, 0))
	}
	return apply(op, x)
}

func (x lanes) binary(op simd.Op, y lanes) lanes {
	if x.vec == nil && y.vec == nil {
		return num(op.Scalar(x.value, y.value, 0))
	}
	return apply(op, x, y)
}

func (x lanes) ternary(op simd.Op, y, z lanes) lanes {
	if x.vec == nil && y.vec == nil && z.vec == nil {
		return num(op.Scalar(x.value, y.value, z.value))
	}
	return apply(op, x, y, z)
}

// apply runs op's kernel. At least one operand is a tile.
func apply(op simd.Op, operands ...lanes) lanes {
	var c *calc
	var uniform uint8
	for i, x := range operands {
		if x.vec == nil {
			uniform |= 1 << i
		} else {
			c = x.calc
		}
	}
	var from [3]*float64
	for i, x := range operands {
		if x.vec == nil {
			c.uniform[i] = x.value
			from[i] = &c.uniform[i]
		} else {
			from[i] = &x.vec[0]
			x.drop()
		}
	}
	dst := c.take()
	op.Kernel(uniform)(c.n, &dst[0], from[0], from[1], from[2])
	return lanes{calc: c, vec: dst, spare: true}
}

// spread returns x as a tile.
func (c *calc) spread(x lanes) lanes {
	if x.vec != nil {
		return x
	}
	dst := c.take()
	simd.Fill(c.n, dst, x.value)
	return lanes{calc: c, vec: dst, spare: true}
}

func (x lanes) add(y lanes) lanes  { return x.binary(simd.OpAdd, y) }
func (x lanes) sub(y lanes) lanes  { return x.binary(simd.OpSub, y) }
func (x lanes) mul(y lanes) lanes  { return x.binary(simd.OpMul, y) }
func (x lanes) div(y lanes) lanes  { return x.binary(simd.OpDiv, y) }
func (x lanes) fmax(y lanes) lanes { return x.binary(simd.OpFmax, y) }
func (x lanes) lt(y lanes) lanes   { return x.binary(simd.OpLt, y) }
func (x lanes) le(y lanes) lanes   { return x.binary(simd.OpLe, y) }
func (x lanes) eq(y lanes) lanes   { return x.binary(simd.OpEq, y) }
func (x lanes) and(y lanes) lanes  { return x.binary(simd.OpAnd, y) }

func (x lanes) plus(y float64) lanes    { return x.add(num(y)) }
func (x lanes) times(y float64) lanes   { return x.mul(num(y)) }
func (x lanes) is(y float64) lanes      { return x.eq(num(y)) }
func (x lanes) below(y float64) lanes   { return x.lt(num(y)) }
func (x lanes) above(y float64) lanes   { return num(y).lt(x) }
func (x lanes) atLeast(y float64) lanes { return num(y).le(x) }
func (x lanes) atMost(y float64) lanes  { return x.le(num(y)) }

func (x lanes) neg() lanes     { return x.unary(simd.OpNeg) }
func (x lanes) abs() lanes     { return x.unary(simd.OpAbs) }
func (x lanes) sqrt() lanes    { return x.unary(simd.OpSqrt) }
func (x lanes) trunc() lanes   { return x.unary(simd.OpTrunc) }
func (x lanes) nearest() lanes { return x.unary(simd.OpRoundEven) }
func (x lanes) exp() lanes     { return x.unary(simd.OpExp) }
func (x lanes) expm1() lanes   { return x.unary(simd.OpExpm1) }
func (x lanes) log() lanes     { return x.unary(simd.OpLog) }
func (x lanes) log1p() lanes   { return x.unary(simd.OpLog1p) }

// mulAdd is x*y + z, rounded once.
func (x lanes) mulAdd(y, z lanes) lanes { return x.ternary(simd.OpFMA, y, z) }

// square reads x once, so x may be spare.
func (x lanes) square() lanes { return x.mul(x.keep()) }

// poly evaluates a polynomial, given from the highest power down.
func (x lanes) poly(coef []float64) lanes {
	if x.vec == nil {
		sum := coef[0]
		for _, c := range coef[1:] {
			sum = math.FMA(sum, x.value, c)
		}
		return num(sum)
	}
	x.drop()
	dst := x.calc.take()
	simd.Poly(x.calc.n, dst, x.vec, coef)
	return lanes{calc: x.calc, vec: dst, spare: true}
}

// pick is yes in the lanes where the condition x holds and no in the others.
func (x lanes) pick(yes, no lanes) lanes {
	switch {
	case x.vec != nil:
		return apply(simd.OpSelect, x, yes, no)
	case x.value != 0:
		return yes
	}
	return no
}

// where is x in the lanes that meet the condition and NaN in the others.
func (x lanes) where(condition lanes) lanes { return condition.pick(x, num(nan)) }

// unless replaces x in the lanes that meet the condition, and calls other only if there are some.
func (x lanes) unless(condition lanes, other func() lanes) lanes {
	if !condition.somewhere() {
		condition.drop()
		return x
	}
	return condition.pick(other(), x)
}

// somewhere reports whether the condition x holds in any lane. It leaves x as it is.
func (x lanes) somewhere() bool {
	if x.vec == nil {
		return x.value != 0
	}
	return simd.Count(x.calc.n, x.vec) > 0
}
