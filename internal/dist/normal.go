package dist

import (
	"math"

	"github.com/pompflow/pompflow/internal/simd"
)

var normalFamily = family{
	name:       "norm",
	params:     "mean, sd",
	check:      func(p params) string { return unless(p[1] >= 0, "sd must not be negative") },
	logDensity: func(a operands) lanes { return normalLogDensity(a[0], a[1], a[2]) },
	edge: func(x float64, p params) float64 {
		if x == p[0] && p[1] < inf {
			return nan
		}
		return -inf
	},
	cdfLanes: func(a operands, lower, isLog bool) lanes { return normalCDF(a[0], a[1], a[2], lower, isLog) },
	cdf:      func(x float64, p params) tail { return infiniteTail(x, p[0]) },
	quantile: func(t tail, p params) float64 { return locate(normalQuantile(t), p[0], p[1]) },
}

var logNormalFamily = family{
	name:   "lnorm",
	params: "meanlog, sdlog",
	check:  func(p params) string { return unless(p[1] >= 0, "sdlog must not be negative") },
	logDensity: func(a operands) lanes {
		logx := a[0].log().keep()
		return normalLogDensity(logx, a[1], a[2]).sub(logx)
	},
	edge: func(x float64, p params) float64 {
		if x == inf && p[0] == inf {
			return nan
		}
		return -inf
	},
	cdfLanes: func(a operands, lower, isLog bool) lanes {
		return normalCDF(a[0].log().keep(), a[1], a[2], lower, isLog).where(a[0].above(0))
	},
	cdf: func(x float64, p params) tail {
		if x <= 0 {
			return noneBelow
		}
		return infiniteTail(simd.Log(x), p[0])
	},
	quantile: func(t tail, p params) float64 { return simd.Exp(locate(normalQuantile(t), p[0], p[1])) },
}

// NormalQuantile is the value that a standard normal variable is below with probability p.
func NormalQuantile(p float64) float64 { return normalQuantile(tail{p: p, lower: true}) }

func normalLogDensity(x, mean, sd lanes) lanes { return x.ternary(simd.OpNormalLogDensity, mean, sd) }

func normalCDF(x, mean, sd lanes, lower, isLog bool) lanes {
	z := x.ternary(simd.OpStandardise, mean, sd)
	if !lower {
		z = z.neg()
	}
	if isLog {
		return z.unary(simd.OpNormalLogCDF)
	}
	return z.unary(simd.OpNormalCDF)
}

// normalQuantile takes three steps of Halley's method from the first terms of a series.
func normalQuantile(t tail) float64 {
	lower := t.lowerIsSmaller()
	var z float64
	if p := t.prob(lower); p > 0.25 {
		// Solving erf(z/√2) = 1 - 2p keeps the digits of a small z.
		goal := 0.5 - p
		z = float64(sqrt2Pi * goal)
		for range 3 {
			got := erfLanes(num(z / math.Sqrt2)).value
			step := float64(math.FMA(got, -0.5, goal) * sqrt2Pi * simd.Exp(z*z/2))
			z += step / math.FMA(step, -z/2, 1)
		}
	} else {
		z = farNormalQuantile(t.log(lower))
	}
	if lower {
		return 0 - z
	}
	return z
}

// farNormalQuantile solves log Φ(-z) = goal, for a goal below log ¼.
func farNormalQuantile(goal float64) float64 {
	if goal == -inf {
		return inf
	}
	root := float64(math.Sqrt2 * math.Sqrt(-goal))
	z := root - (simd.Log(root)+logSqrt2Pi)/root
	if z > 1e6 {
		return z
	}
	for range 3 {
		ratio := simd.Mills(z)
		hazard := 1 / (sqrt2Pi * ratio)
		step := (math.FMA(z, -z/2, -goal) + simd.Log(ratio)) / hazard
		z += step / math.FMA(step, (hazard-z)/2, 1)
	}
	return z
}

// infiniteTail is the distribution function of a location family where x or the centre is infinite.
func infiniteTail(x, centre float64) tail {
	if x == centre {
		return tail{p: nan}
	}
	return stepAt(centre, x)
}

// locate shifts and scales a standard quantile. The ends of the range stay infinite.
func locate(z, centre, scale float64) float64 {
	if math.IsInf(z, 0) {
		return z
	}
	return centre + float64(scale*z)
}
