package dist

import (
	"cmp"
	"math"

	"github.com/pompflow/pompflow/internal/simd"
)

// These continuous distributions rest on the incomplete gamma and beta functions.

var gammaFamily = family{
	name:   "gamma",
	params: "shape, scale",
	check: func(p params) string {
		return cmp.Or(unless(p[0] >= 0, "shape must not be negative"), checkScale(p))
	},
	logDensity: func(a operands) lanes { return gammaLogDensity(a[0], a[1], a[2]) },
	edge:       func(x float64, p params) float64 { return gammaEdge(x, p[0], p[1]) },
	cdf:        func(x float64, p params) tail { return gammaTail(p[0], x/p[1]) },
	quantile:   func(t tail, p params) float64 { return p[1] * gammaQuantile(t, p[0]) },
}

var chiSquareFamily = family{
	name:       "chisq",
	params:     "df",
	check:      func(p params) string { return unless(p[0] >= 0, "df must not be negative") },
	logDensity: func(a operands) lanes { return gammaLogDensity(a[0], a[1].times(0.5).keep(), num(2)) },
	edge:       func(x float64, p params) float64 { return gammaEdge(x, float64(p[0]/2), 2) },
	cdf:        func(x float64, p params) tail { return gammaTail(float64(p[0]/2), float64(x/2)) },
	quantile:   func(t tail, p params) float64 { return 2 * gammaQuantile(t, float64(p[0]/2)) },
}

// ChiSquareQuantile is the value that a chi-square variable is below with probability p.
func ChiSquareQuantile(p, df float64) float64 {
	return chiSquareFamily.quantile(tail{p: p, lower: true}, params{df})
}

func gammaLogDensity(x, shape, scale lanes) lanes {
	y := x.div(scale).keep()
	return poissonTerm(shape, y).add(shape.log().sub(x.log())).where(y.atLeast(minNormal).and(scale.above(0)))
}

func gammaEdge(x, shape, scale float64) float64 {
	switch {
	case x == 0:
		return logDensityAtZero(shape, -simd.Log(scale))
	case x < 0 || shape == 0 || shape == inf || !(x/scale < minNormal):
		return -inf
	}
	return math.FMA(shape, simd.Log(x)-simd.Log(scale), -simd.Log(x)) - lgamma(shape)
}

func gammaQuantile(t tail, shape float64) float64 {
	if (shape == 0 || shape == inf) && !t.isEmpty(true) && !t.isEmpty(false) {
		return shape
	}
	// Wilson and Hilferty's cube, or in the lower tail the first term of the series.
	root := 1 - 1/(9*shape) + normalQuantile(t)/(3*math.Sqrt(shape))
	guess := max(shape*root*root*root, simd.Exp((t.log(true)+lgamma1p(shape))/shape))
	return invert(t, guess, func(x float64) (tail, float64) {
		return gammaTail(shape, x), logPoisson(shape, x) + simd.Log(shape)
	})
}

var betaFamily = family{
	name:   "beta",
	params: "shape1, shape2",
	check:  func(p params) string { return unless(p[0] >= 0 && p[1] >= 0, "shape1 and shape2 must not be negative") },
	logDensity: func(a operands) lanes {
		x, y := a[0], num(1).sub(a[0]).keep()
		return betaTerm(a[1], a[2], x, y).sub(x.mul(y).log()).where(x.above(0).and(y.above(0)))
	},
	edge: func(x float64, p params) float64 {
		a, b := p[0], p[1]
		switch {
		case x == 0 && (a == 0 || b == inf && a < inf), x == 1 && (b == 0 || a == inf && b < inf), x == 0.5 && a == inf && b == inf:
			return inf
		case a == 0 || b == 0:
			return -inf
		case x == 0:
			return logDensityAtZero(a, simd.Log(b))
		case x == 1:
			return logDensityAtZero(b, simd.Log(a))
		}
		return -inf
	},
	cdf:      func(x float64, p params) tail { return betaTail(p[0], p[1], x, 1-x) },
	quantile: func(t tail, p params) float64 { return betaQuantile(t, p[0], p[1]) },
}

// betaTerm is log(x^a y^b / B(a, b)), where x + y = 1.
func betaTerm(a, b, x, y lanes) lanes {
	a, b = a.keep(), b.keep()
	return binomialTerm(a, b, x, y).add(logHarmonic(a, b))
}

// betaQuantile solves for the odds x/(1-x), so that both ends keep their digits.
func betaQuantile(t tail, a, b float64) float64 {
	guess := a / b * simd.Exp(normalQuantile(t)*math.Sqrt(1/a+1/b))
	odds := invert(t, guess, func(odds float64) (tail, float64) {
		x, y := odds/(1+odds), 1/(1+odds)
		return betaTail(a, b, x, y), betaTerm(num(a), num(b), num(x), num(y)).value
	})
	if odds == inf {
		return 1
	}
	return odds / (1 + odds)
}

var studentFamily = family{
	name:       "t",
	params:     "df",
	check:      func(p params) string { return unless(p[0] > 0, "df must be positive") },
	logDensity: func(a operands) lanes { return studentLogDensity(a[0], a[1]) },
	edge: func(x float64, p params) float64 {
		if p[0] == inf {
			return simd.NormalLogDensity(x, 0, 1)
		}
		return -inf
	},
	cdf: func(x float64, p params) tail {
		return tail{p: foldedStudentTail(math.Abs(x), p[0]).log(false) - math.Ln2, lower: x < 0, isLog: true}
	},
	quantile: func(t tail, p params) float64 { return studentQuantile(t, p[0]) },
}

func studentLogDensity(x, df lanes) lanes {
	a := df.times(0.5).keep()
	b := a.plus(0.5).keep()
	atZero := num(1).div(df).log1p().mulAdd(a.plus(-0.5), factorialRest(b).sub(factorialRest(a))).plus(-0.5 - logSqrt2Pi)
	return atZero.sub(log1pSquare(x.div(df.sqrt())).mul(b)).where(df.above(0))
}

// foldedStudentTail is the distribution function of the size of a t variable.
func foldedStudentTail(x, df float64) tail {
	if df > 1e100 {
		return gammaTail(0.5, float64(x*x/2))
	}
	a, z := float64(df/2), x/math.Sqrt(df)
	if z > 1e100 {
		return logUpper(math.FMA(-df, simd.Log(z), -simd.Log(a)-lbeta(a, 0.5)))
	}
	s := float64(z * z)
	return betaTail(0.5, a, s/(1+s), 1/(1+s))
}

func studentQuantile(t tail, df float64) float64 {
	z := normalQuantile(t)
	if df > 1e100 || z == 0 {
		return z
	}
	lower := t.lowerIsSmaller()
	folded := logUpper(t.log(lower) + math.Ln2)
	if !t.isLog {
		folded = tail{p: float64(2 * t.prob(lower))}
	}
	size := invert(folded, math.Abs(z)*(1+math.FMA(z, z, 1)/(4*df)), func(x float64) (tail, float64) {
		return foldedStudentTail(x, df), studentLogDensity(num(x), num(df)).value + simd.Log(2*x)
	})
	return math.Copysign(size, z)
}
