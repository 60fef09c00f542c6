package dist

import (
	"math"
	"strconv"

	"github.com/pompflow/pompflow/internal/simd"
)

// rmathFuncs lists the small helpers that R's and pomp's headers declare.
func rmathFuncs() []*Func {
	return []*Func{
		formula2("fmax2(x, y)", func(x, y lanes) lanes { return x.lt(y).pick(y, x.where(y.eq(y))) }, undefined),
		formula2("fmin2(x, y)", func(x, y lanes) lanes { return y.lt(x).pick(y, x.where(y.eq(y))) }, undefined),
		operation("int imax2(int i, int j)", simd.OpFmax),
		operation("int imin2(int i, int j)", simd.OpFmin),
		formula1("sign(x)", func(x lanes) lanes { return withSignOf(x, num(1)).plus(0) }, undefined),
		formula2("fsign(x, y)", func(x, y lanes) lanes { return y.below(0).pick(x.abs().neg(), x.abs().where(y.eq(y))) }, undefined),
		scalar2("fround(x, digits)", roundDecimals),
		scalar2("fprec(x, digits)", roundSignificant),
		operation("R_pow_di(x, int n)", simd.OpPow),
		formula2("pow1p(x, y)", pow1pLanes, passingNaN(func(a []float64) float64 { return simd.Pow(1+a[0], a[1]) })).
			needs("a negative number has only whole powers"),
		scalar1("sinpi(x)", sinpi).needs("x must be finite"),
		scalar1("cospi(x)", cospi).needs("x must be finite"),
		scalar1("tanpi(x)", tanpi).needs("x must be finite and not a whole number and a half"),

		formula1("logit(p)", logitLanes, undefined).needs("p must lie between 0 and 1"),
		formula1("expit(x)", expitLanes, undefined),
		formula1("log1pexp(x)", log1pexp, undefined),
		scalar1("log1mexp(x)", func(x float64) float64 { return logComplement(-x) }).needs("x must not be negative"),
		scalar1("log1pmx(x)", log1pmx).needs("x must be at least -1"),
		formula2("logspace_add(logx, logy)", logspaceAdd, passingNaN(func(a []float64) float64 { return a[0] })),
		scalar2("logspace_sub(logx, logy)", logspaceSub).needs("logx must be at least logy"),
		formula2("exp2geom_rate_correction(rate, dt)", func(rate, dt lanes) lanes {
			return dt.is(0).pick(rate, rate.mul(dt).log1p().div(dt))
		}, undefined).needs("rate*dt must be finite and at least -1"),
	}
}

func logitLanes(p lanes) lanes { return p.div(num(1).sub(p)).log() }

func expitLanes(x lanes) lanes { return num(1).div(x.neg().exp().plus(1)) }

// log1pexp is log(1 + exp(x)).
func log1pexp(x lanes) lanes {
	x = x.keep()
	return x.abs().neg().exp().log1p().add(x.fmax(num(0)))
}

// logComplement turns log(p) into log(1-p), by the rule of Mächler (2012).
func logComplement(logp float64) float64 {
	if logp > -math.Ln2 {
		return simd.Log(-simd.Expm1(logp))
	}
	return simd.Log1p(-simd.Exp(logp))
}

// logspaceAdd is NaN for two equal infinities.
func logspaceAdd(x, y lanes) lanes {
	return x.sub(y).abs().neg().exp().log1p().add(x.fmax(y))
}

func logspaceSub(x, y float64) float64 {
	if y == -inf {
		return x
	}
	return x + logComplement(y-x)
}

// log1pmx is log(1+x) - x. Near 0 it sums the series of log(1+x) = 2 atanh(r), with r = x/(2+x).
func log1pmx(x float64) float64 {
	if x == inf {
		return -inf
	}
	if math.Abs(x) > 0.5 {
		return simd.Log1p(x) - x
	}
	r := x / (2 + x)
	s := float64(r * r)
	sum := 0.0
	for k, power := 3.0, 2*s; power > 0x1p-54*math.Abs(x); k, power = k+2, power*s {
		sum += power / k
	}
	return float64(r * (sum - x))
}

// pow1pLanes is (1+x)^y, for an x that would lose digits in the sum.
func pow1pLanes(x, y lanes) lanes {
	return x.log1p().mul(y).exp().where(x.abs().below(0.5))
}

// roundDecimals rounds x to a number of decimal places, which may be negative.
func roundDecimals(x, digits float64) float64 {
	digits = math.Floor(digits + 0.5)
	switch {
	case digits > 340 || math.IsInf(x, 0):
		return x
	case digits < -308:
		return math.Copysign(0, x)
	case digits <= 0:
		unit := math.Pow10(int(-digits))
		return math.RoundToEven(x/unit) * unit
	case math.Abs(x) >= 0x1p52:
		return x
	}
	return throughText(x, 'f', int(digits))
}

// roundSignificant rounds x to a number of significant digits, at least 1.
func roundSignificant(x, digits float64) float64 {
	return throughText(x, 'e', int(max(1, min(math.Round(digits), 17)))-1)
}

// throughText rounds as printing does, which is exact.
func throughText(x float64, format byte, places int) float64 {
	var text [32]byte
	// The only possible error is overflow, for which the value is an infinity.
	y, _ := strconv.ParseFloat(string(strconv.AppendFloat(text[:0], x, format, places, 64)), 64)
	return y
}

// sinpi is sin(πx), with the argument reduced exactly.
func sinpi(x float64) float64 {
	r := remainder(x, 2)
	if math.Abs(r) > 0.5 {
		r = math.Copysign(1, r) - r
	}
	return simd.Sin(math.Pi * r)
}

func cospi(x float64) float64 {
	r := math.Abs(remainder(x, 2))
	if r < 0.25 {
		return simd.Cos(math.Pi * r)
	}
	return simd.Sin(math.Pi * (0.5 - r))
}

func tanpi(x float64) float64 {
	r := remainder(x, 1)
	switch math.Abs(r) {
	case 0.5:
		return nan
	case 0.25:
		return math.Copysign(1, r)
	}
	return sinpi(r) / cospi(r)
}
