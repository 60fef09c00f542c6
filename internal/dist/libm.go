package dist

import (
	"math"
	"math/bits"

	"github.com/pompflow/pompflow/internal/simd"
)

// libmFuncs lists the functions of C's math.h, but for those in gammaFuncs and classFuncs.
func libmFuncs() []*Func {
	const (
		notNegative = "x must not be negative"
		finiteX     = "x must be finite"
		withinOne   = "x must lie between -1 and 1"
	)
	return []*Func{
		operation("fabs(x)", simd.OpAbs),
		operation("int abs(int i)", simd.OpAbs),
		operation("floor(x)", simd.OpFloor),
		operation("ceil(x)", simd.OpCeil),
		operation("trunc(x)", simd.OpTrunc),
		operation("nearbyint(x)", simd.OpRoundEven),
		formula1("round(x)", roundAway, undefined),
		formula1("int lround(x)", func(x lanes) lanes { return roundAway(x).unary(simd.OpToInt) }, undefined),
		formula1("int lrint(x)", func(x lanes) lanes { return x.nearest().unary(simd.OpToInt) }, undefined),
		operation("fmax(x, y)", simd.OpFmax),
		operation("fmin(x, y)", simd.OpFmin),
		operation("fma(x, y, z)", simd.OpFMA),
		formula2("fdim(x, y)", func(x, y lanes) lanes { return x.le(y).pick(num(0), x.sub(y)) }, undefined),
		formula2("fmod(x, y)", fmodLanes, passingNaN(func(a []float64) float64 { return fmod(a[0], a[1]) })).
			needs("x must be finite and y must not be 0"),
		scalar2("remainder(x, y)", remainder).needs("x must be finite and y must not be 0"),
		scalar2("copysign(x, y)", math.Copysign),
		scalar2("nextafter(x, y)", math.Nextafter),
		scalar2("ldexp(x, int n)", func(x, n float64) float64 { return math.Ldexp(x, int(max(-4096, min(n, 4096)))) }),
		scalar1("logb(x)", math.Logb),

		operation("exp(x)", simd.OpExp),
		operation("expm1(x)", simd.OpExpm1),
		formula1("exp2(x)", func(x lanes) lanes { return num(2).binary(simd.OpPow, x) }, undefined),
		formula1("exp10(x)", func(x lanes) lanes { return num(10).binary(simd.OpPow, x) }, undefined),
		operation("log(x)", simd.OpLog).needs(notNegative),
		operation("log1p(x)", simd.OpLog1p).needs("x must be at least -1"),
		logarithm("log2(x)", math.Log2E, func(k int) float64 { return math.Ldexp(1, k) }).needs(notNegative),
		logarithm("log10(x)", math.Log10E, math.Pow10).needs(notNegative),
		operation("pow(x, y)", simd.OpPow).needs("a negative number has only whole powers"),
		operation("sqrt(x)", simd.OpSqrt).needs(notNegative),
		scalar1("cbrt(x)", cbrt),
		formula2("hypot(x, y)", hypotLanes, hypotEdge),

		operation("sin(x)", simd.OpSin).needs(finiteX),
		operation("cos(x)", simd.OpCos).needs(finiteX),
		formula1("tan(x)", tanLanes, undefined).needs(finiteX),
		formula1("asin(x)", asinLanes, undefined).needs(withinOne),
		formula1("acos(x)", acosLanes, undefined).needs(withinOne),
		formula1("atan(x)", atanLanes, undefined),
		scalar2("atan2(y, x)", atan2),

		formula1("sinh(x)", sinhLanes, undefined),
		formula1("cosh(x)", coshLanes, undefined),
		operation("tanh(x)", simd.OpTanh),
		formula1("asinh(x)", asinhLanes, undefined),
		formula1("acosh(x)", acoshLanes, undefined).needs("x must be at least 1"),
		formula1("atanh(x)", atanhLanes, undefined).needs(withinOne),

		formula1("erf(x)", erfLanes, undefined),
		formula1("erfc(x)", erfcLanes, undefined),
	}
}

// classFuncs lists the tests for special values.
func classFuncs() []*Func {
	// Only the bits tell one NaN from another, so those lanes are left to the edge.
	noneButNaN := func(x lanes) lanes { return num(0).where(x.eq(x)) }
	return []*Func{
		formula1("int ISNA(x)", noneButNaN, func(a []float64) float64 { return truth(IsNA(a[0])) }),
		formula1("int R_IsNaN(x)", noneButNaN, func(a []float64) float64 { return truth(!IsNA(a[0])) }),
		formula1("int isnan(x)", func(x lanes) lanes { return x.binary(simd.OpNe, x) }, undefined),
		formula1("int isfinite(x)", func(x lanes) lanes { return x.abs().below(inf) }, undefined),
		formula1("int isinf(x)", func(x lanes) lanes { return x.is(inf).sub(x.is(-inf)) }, undefined),
		formula1("int isnormal(x)", func(x lanes) lanes { return x.abs().below(inf).and(x.abs().atLeast(minNormal)) }, undefined),
		// A NaN's sign differs between machines, so it counts as positive.
		formula1("int signbit(x)", func(x lanes) lanes { return x.add(num(1).div(x)).below(0) }, undefined),
	}
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// withSignOf is size, which is not negative, with the sign of x. It is x itself if that is 0 or NaN.
func withSignOf(x, size lanes) lanes {
	size = size.keep()
	return x.above(0).pick(size, x.below(0).pick(size.neg(), x))
}

// roundAway rounds halves away from 0. Adding ½ itself would round the double just below ½ up.
func roundAway(x lanes) lanes {
	return x.add(withSignOf(x, num(0.5-0x1p-54))).trunc()
}

// fmodLanes covers quotients below 2^52, where the rounded one is at most 1 too large.
func fmodLanes(x, y lanes) lanes {
	a, b := x.abs().keep(), y.abs().keep()
	quotient := a.div(b).trunc().keep()
	rest := quotient.neg().mulAdd(b, a).keep()
	rest = rest.below(0).pick(rest.add(b), rest)
	return withSignOf(x, rest).where(quotient.below(0x1p52).and(b.below(inf)))
}

// fmod divides the significands as integers, 63 bits of the quotient at a time.
func fmod(x, y float64) float64 {
	switch {
	case y == 0 || math.IsInf(x, 0):
		return nan
	case math.Abs(x) < math.Abs(y):
		return x
	}
	xFraction, xPower := math.Frexp(math.Abs(x))
	yFraction, yPower := math.Frexp(math.Abs(y))
	divisor := uint64(yFraction * (1 << 53))
	rest := uint64(xFraction*(1<<53)) % divisor
	for left := xPower - yPower; left > 0; left -= 63 {
		shift := min(left, 63)
		rest = bits.Rem64(rest>>(64-shift), rest<<shift, divisor)
	}
	return math.Copysign(math.Ldexp(float64(rest), yPower-53), x)
}

// remainder is x less the nearest multiple of y, the even one at a tie.
func remainder(x, y float64) float64 {
	y = math.Abs(y)
	rest := fmod(math.Abs(x), y+y)
	odd := rest >= y
	if odd {
		rest -= y
	}
	if rest > y-rest || rest == y-rest && odd {
		rest -= y
	}
	if math.Signbit(x) {
		return -rest
	}
	return rest
}

// logarithm makes the function perLog·log(x). It is exact at the powers of its base, as a user who
// takes its floor expects.
func logarithm(prototype string, perLog float64, power func(k int) float64) *Func {
	regular := func(x lanes) lanes {
		y := x.log().times(perLog).keep()
		return y.where(y.sub(y.nearest()).abs().above(1e-12))
	}
	edge := func(a []float64) float64 {
		y := float64(simd.Log(a[0]) * perLog)
		if k := math.RoundToEven(y); math.Abs(k) < 2000 && power(int(k)) == a[0] {
			return k
		}
		return y
	}
	return formula1(prototype, regular, passingNaN(edge))
}

// cbrt polishes pow's value by a step of Newton's method, which makes it exact for cubes.
func cbrt(x float64) float64 {
	if x == 0 || math.IsInf(x, 0) {
		return x
	}
	root := math.Copysign(simd.Pow(math.Abs(x), 1.0/3), x)
	return root - (root-x/(root*root))/3
}

// hypotLanes covers arguments whose squares neither overflow nor vanish.
func hypotLanes(x, y lanes) lanes {
	sum := x.mulAdd(x, y.square()).keep()
	return sum.sqrt().where(sum.above(0x1p-900).and(sum.below(inf)))
}

func hypotEdge(a []float64) float64 {
	x, y := math.Abs(a[0]), math.Abs(a[1])
	switch {
	case x == inf || y == inf:
		return inf
	case x != x || y != y:
		return undefined(a)
	}
	_, power := math.Frexp(max(x, y))
	x, y = math.Ldexp(x, -power), math.Ldexp(y, -power)
	return math.Ldexp(math.Sqrt(math.FMA(x, x, y*y)), power)
}

func tanLanes(x lanes) lanes { return x.unary(simd.OpSin).div(x.unary(simd.OpCos)) }

// atanLanes uses atan(a) = π/2 - atan(1/a) above 1.
func atanLanes(x lanes) lanes {
	x = x.keep()
	a := x.abs().keep()
	far := a.above(1).keep()
	r := far.pick(num(1).div(a), a).keep()
	s := r.square().keep()
	angle := s.poly(atanCoef).mulAdd(s.mul(r), r).keep()
	return withSignOf(x, far.pick(num(math.Pi/2).sub(angle), angle))
}

func asinLanes(x lanes) lanes {
	return atanLanes(x.div(x.neg().mulAdd(x, num(1)).sqrt()))
}

func acosLanes(x lanes) lanes {
	return atanLanes(num(1).sub(x).div(x.plus(1)).sqrt()).times(2)
}

func atan2(y, x float64) float64 {
	var angle float64
	switch {
	case y == 0:
	case math.Abs(y) == math.Abs(x):
		angle = math.Pi / 4
	default:
		angle = atanLanes(num(math.Abs(y / x))).value
	}
	if math.Signbit(x) {
		angle = math.Pi - angle
	}
	return math.Copysign(angle, y)
}

// halfExp is exp(a)/2, also where exp(a) alone would overflow.
func halfExp(a lanes) lanes {
	root := a.times(0.5).exp().keep()
	return root.times(0.5).mul(root)
}

func sinhLanes(x lanes) lanes {
	a := x.abs().keep()
	e := a.expm1().keep()
	size := e.add(e.div(e.plus(1))).times(0.5)
	return withSignOf(x, size.unless(a.above(700), func() lanes { return halfExp(a) }))
}

func coshLanes(x lanes) lanes {
	a := x.abs().keep()
	e := a.exp().keep()
	return e.add(num(1).div(e)).times(0.5).unless(a.above(700), func() lanes { return halfExp(a) })
}

func asinhLanes(x lanes) lanes {
	a := x.abs().keep()
	s := a.square().keep()
	size := a.add(s.div(s.plus(1).sqrt().plus(1))).log1p()
	return withSignOf(x, size.unless(a.above(1e9), func() lanes { return a.log().plus(math.Ln2) }))
}

func acoshLanes(x lanes) lanes {
	d := x.plus(-1).keep()
	y := d.add(d.mul(x.plus(1)).sqrt()).log1p()
	return y.unless(x.above(1e9), func() lanes { return x.log().plus(math.Ln2) }).where(x.atLeast(1))
}

func atanhLanes(x lanes) lanes {
	a := x.abs().keep()
	return withSignOf(x, a.times(2).div(num(1).sub(a)).log1p().times(0.5)).where(a.atMost(1))
}

func erfLanes(x lanes) lanes {
	return x.square().poly(erfCoef).mul(x).unless(x.abs().above(1), func() lanes {
		return withSignOf(x, num(1).sub(erfcLanes(x.abs().keep())))
	})
}

func erfcLanes(x lanes) lanes {
	a := x.abs().keep()
	a = a.above(30).pick(num(30), a).keep()
	// The rounding error of a² would be magnified by exp, so it is put back.
	s := a.square().keep()
	factor := a.neg().mulAdd(a, s).mulAdd(num(2), num(2))
	y := a.times(math.Sqrt2).unary(simd.OpMills).mul(factor).mul(s.neg().exp()).keep()
	return x.below(0).pick(num(2).sub(y), y)
}
