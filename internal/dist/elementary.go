package dist

import (
	"cmp"
	"math"

	"github.com/pompflow/pompflow/internal/simd"
)

// These continuous distributions have distribution functions and quantiles in closed form.

func checkScale(p params) string { return unless(p[1] > 0, "scale must be positive") }

var uniformFamily = family{
	name:       "unif",
	params:     "min, max",
	check:      func(p params) string { return unless(p[0] <= p[1], "min must not be above max") },
	degenerate: "min and max must be finite and differ",
	logDensity: func(a operands) lanes {
		x, lo, hi := a[0], a[1], a[2]
		inside := lo.le(x).and(x.le(hi))
		return inside.pick(num(0).sub(hi.sub(lo).log()), num(-inf)).where(lo.lt(hi).and(x.eq(x)))
	},
	edge: func(float64, params) float64 { return nan },
	cdf: func(x float64, p params) tail {
		lo, hi := p[0], p[1]
		switch {
		case math.IsInf(lo, 0) || math.IsInf(hi, 0):
			return tail{p: nan}
		case x >= hi || x <= lo:
			return stepAt(hi, x)
		case x-lo < hi-x:
			return tail{p: (x - lo) / (hi - lo), lower: true}
		}
		return tail{p: (hi - x) / (hi - lo)}
	},
	quantile: func(t tail, p params) float64 {
		if t.lowerIsSmaller() {
			return math.FMA(t.prob(true), p[1]-p[0], p[0])
		}
		return math.FMA(t.prob(false), p[0]-p[1], p[1])
	},
}

var logisticFamily = family{
	name:   "logis",
	params: "location, scale",
	check:  checkScale,
	logDensity: func(a operands) lanes {
		far := a[0].sub(a[1]).div(a[2]).abs().neg().keep()
		return far.exp().log1p().mulAdd(num(-2), far.sub(a[2].log())).where(a[2].above(0))
	},
	cdfLanes: func(a operands, lower, isLog bool) lanes {
		z := a[0].sub(a[1]).div(a[2]).where(a[2].above(0))
		if !lower {
			z = z.neg()
		}
		if isLog {
			return log1pexp(z.neg()).neg()
		}
		return expitLanes(z)
	},
	cdf: func(x float64, p params) tail { return infiniteTail(x, p[0]) },
	quantile: func(t tail, p params) float64 {
		z := t.log(true) - t.log(false)
		if !t.isLog && math.Abs(z) < 1 {
			// The two logs would cancel.
			z = simd.Log1p((t.prob(true) - t.prob(false)) / t.prob(false))
		}
		return locate(z, p[0], p[1])
	},
}

var cauchyFamily = family{
	name:   "cauchy",
	params: "location, scale",
	check:  checkScale,
	logDensity: func(a operands) lanes {
		z := a[0].sub(a[1]).div(a[2])
		return num(-logPi).sub(a[2].log()).sub(log1pSquare(z)).where(a[2].above(0))
	},
	cdf: func(x float64, p params) tail {
		z := (x - p[0]) / p[1]
		return tail{p: atan2(1, math.Abs(z)) / math.Pi, lower: z < 0}
	},
	quantile: func(t tail, p params) float64 {
		lower := t.lowerIsSmaller()
		z := cospi(t.prob(lower)) / sinpi(t.prob(lower))
		if lower {
			z = 0 - z
		}
		return locate(z, p[0], p[1])
	},
}

// log1pSquare is log(1 + z²), also where z² overflows.
func log1pSquare(z lanes) lanes {
	z = z.abs().keep()
	return z.square().log1p().unless(z.above(1e100), func() lanes { return z.log().times(2) })
}

var exponentialFamily = family{
	name:   "exp",
	params: "scale",
	check: func(p params) string {
		return unless(p[0] > 0, "scale, which is the mean and not the rate, must be positive")
	},
	logDensity: func(a operands) lanes {
		return a[0].div(a[1]).add(a[1].log()).neg().where(a[0].atLeast(0).and(a[1].above(0)))
	},
	cdf:      func(x float64, p params) tail { return logUpper(-max(x, 0) / p[0]) },
	quantile: func(t tail, p params) float64 { return 0 - float64(p[0]*t.log(false)) },
}

var weibullFamily = family{
	name:   "weibull",
	params: "shape, scale",
	check:  func(p params) string { return cmp.Or(unless(p[0] > 0, "shape must be positive"), checkScale(p)) },
	logDensity: func(a operands) lanes {
		x, shape, scale := a[0], a[1], a[2]
		power := x.div(scale).log().mul(shape).keep()
		return shape.log().sub(x.log()).add(power).sub(power.exp()).where(shape.above(0).and(x.above(0)).and(scale.above(0)))
	},
	edge: func(x float64, p params) float64 {
		if x == 0 {
			return logDensityAtZero(p[0], -simd.Log(p[1]))
		}
		return -inf
	},
	cdf: func(x float64, p params) tail {
		if x <= 0 {
			return noneBelow
		}
		if hazard := simd.Pow(x/p[1], p[0]); !(hazard < minNormal) {
			return logUpper(-hazard)
		}
		return logLower(float64(p[0] * (simd.Log(x) - simd.Log(p[1]))))
	},
	quantile: func(t tail, p params) float64 {
		if hazard := -t.log(false); hazard >= minNormal {
			return p[1] * simd.Pow(hazard, 1/p[0])
		}
		return p[1] * simd.Exp(t.log(true)/p[0])
	},
}

// logDensityAtZero is for a density that starts as x^(shape-1), and whose log is atOne if shape is 1.
func logDensityAtZero(shape, atOne float64) float64 {
	switch {
	case shape < 1:
		return inf
	case shape > 1:
		return -inf
	}
	return atOne
}
