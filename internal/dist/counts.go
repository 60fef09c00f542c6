package dist

import (
	"cmp"
	"math"

	"github.com/pompflow/pompflow/internal/simd"
)

// The probabilities of counts are written in the saddle-point form of Loader (2000), which stays
// accurate for counts in the billions, where a difference of lgammas has lost half its digits.

// wholeSlack is how far, relative to its size, a count may be from a whole number.
const wholeSlack = 1e-7

func isWhole(x float64) bool {
	return math.Abs(x-math.RoundToEven(x)) <= wholeSlack*max(1, math.Abs(x))
}

func isCount(x float64) bool { return x >= 0 && isWhole(x) }

// asCount rounds x if isCount holds, and is NaN otherwise.
func asCount(x lanes) lanes {
	k := x.nearest().keep()
	return k.where(x.sub(k).abs().le(x.fmax(num(1)).times(wholeSlack)).and(x.atLeast(0))).keep()
}

// countBelow is the greatest whole number that x reaches.
func countBelow(x float64) float64 { return math.Floor(x + wholeSlack) }

func deviance(x, mean lanes) lanes { return x.binary(simd.OpDeviance, mean) }

// poissonTerm is log(mean^x exp(-mean)/x!), for any x, mean >= 0.
func poissonTerm(x, mean lanes) lanes {
	x = x.keep()
	return num(0).sub(factorialRest(x)).sub(deviance(x, mean))
}

// binomialTerm is log((x+y)!/(x! y!) p^x q^y), for any x, y >= 0 and p + q = 1.
func binomialTerm(x, y, p, q lanes) lanes {
	x, y = x.keep(), y.keep()
	n := x.add(y).keep()
	rest := factorialRest(n).sub(factorialRest(x)).sub(factorialRest(y))
	return rest.sub(deviance(x, n.mul(p))).sub(deviance(y, n.mul(q)))
}

// atZero is the log density of a point mass at 0.
func atZero(x float64) float64 {
	if x >= 0 && x <= wholeSlack {
		return 0
	}
	return -inf
}

func checkProb(p float64) string { return unless(p >= 0 && p <= 1, "prob must lie between 0 and 1") }

func checkPositiveProb(p float64) string {
	return unless(p > 0 && p <= 1, "prob must be above 0 and at most 1")
}

func checkSize(size float64) string { return unless(size >= 0, "size must not be negative") }

var poissonFamily = family{
	name:       "pois",
	params:     "lambda",
	check:      func(p params) string { return unless(p[0] >= 0, "lambda must not be negative") },
	logDensity: func(a operands) lanes { return poissonTerm(asCount(a[0]), a[1]) },
	cdf:        func(x float64, p params) tail { return poissonTail(x, p[0]) },
	quantile: func(t tail, p params) float64 {
		if p[0] == 0 {
			return 0
		}
		return invertCount(t, p[0], math.Sqrt(p[0]), inf, func(x float64) tail { return poissonTail(x, p[0]) })
	},
}

func poissonTail(x, mean float64) tail {
	if x < 0 || x == inf {
		return stepAt(0, x)
	}
	return gammaTail(countBelow(x)+1, mean).flip()
}

var binomialFamily = family{
	name:   "binom",
	params: "size, prob",
	check: func(p params) string {
		return cmp.Or(checkSize(p[0]), unless(isWhole(p[0]), "size must be whole; use nearbyint"), checkProb(p[1]))
	},
	logDensity: func(a operands) lanes {
		x, p := asCount(a[0]), a[2]
		y := asCount(a[1]).sub(x).keep()
		return y.below(0).pick(num(-inf), binomialTerm(x, y, p, num(1).sub(p))).where(p.atLeast(0).and(p.atMost(1)))
	},
	cdf: func(x float64, p params) tail { return binomialTail(x, math.RoundToEven(p[0]), p[1]) },
	quantile: func(t tail, p params) float64 {
		size, prob := math.RoundToEven(p[0]), p[1]
		if prob == 0 {
			return 0
		}
		mean := float64(size * prob)
		return invertCount(t, mean, math.Sqrt(mean*(1-prob)), size, func(x float64) tail { return binomialTail(x, size, prob) })
	},
}

func binomialTail(x, size, p float64) tail {
	k := countBelow(x)
	if x < 0 || k >= size {
		return stepAt(0, x)
	}
	return betaTail(k+1, size-k, p, 1-p).flip()
}

var negBinomialFamily = family{
	name:   "nbinom",
	params: "size, prob",
	check:  func(p params) string { return cmp.Or(checkSize(p[0]), checkPositiveProb(p[1])) },
	logDensity: func(a operands) lanes {
		p := a[2]
		return negBinomialTerm(asCount(a[0]), a[1], p, num(1).sub(p)).where(p.above(0).and(p.atMost(1)))
	},
	edge: func(x float64, p params) float64 {
		if p[0] == 0 || p[1] == 1 {
			return atZero(x)
		}
		return -inf
	},
	cdf:      func(x float64, p params) tail { return negBinomialTail(x, p[0], p[1], 1-p[1]) },
	quantile: func(t tail, p params) float64 { return negBinomialQuantile(t, p[0], p[1], 1-p[1]) },
}

var negBinomialMeanFamily = family{
	name:   "nbinom_mu",
	params: "size, mu",
	check:  func(p params) string { return cmp.Or(checkSize(p[0]), unless(p[1] >= 0, "mu must not be negative")) },
	logDensity: func(a operands) lanes {
		x, size, mu := asCount(a[0]), a[1], a[2]
		total := size.add(mu).keep()
		y := negBinomialTerm(x, size, size.div(total), mu.div(total))
		return y.unless(size.is(inf), func() lanes { return poissonTerm(x, mu) }).where(mu.atLeast(0))
	},
	edge: func(x float64, p params) float64 {
		if p[0] == 0 {
			return atZero(x)
		}
		return -inf
	},
	cdf: func(x float64, p params) tail {
		if p[0] == inf || p[1] == inf {
			return poissonTail(x, p[1])
		}
		return negBinomialTail(x, p[0], p[0]/(p[0]+p[1]), p[1]/(p[0]+p[1]))
	},
	quantile: func(t tail, p params) float64 {
		if p[0] == inf || p[1] == inf {
			return poissonFamily.quantile(t, params{p[1]})
		}
		return negBinomialQuantile(t, p[0], p[0]/(p[0]+p[1]), p[1]/(p[0]+p[1]))
	},
}

func negBinomialTerm(x, size, p, q lanes) lanes {
	return binomialTerm(size, x, p, q).add(size.div(size.add(x)).log())
}

func negBinomialTail(x, size, p, q float64) tail {
	if x < 0 || x == inf || size == 0 {
		return stepAt(0, x)
	}
	return betaTail(size, countBelow(x)+1, p, q)
}

func negBinomialQuantile(t tail, size, p, q float64) float64 {
	if size == 0 || q == 0 {
		return 0
	}
	return invertCount(t, size*q/p, math.Sqrt(size*q)/p, inf, func(x float64) tail { return negBinomialTail(x, size, p, q) })
}

var geometricFamily = family{
	name:   "geom",
	params: "prob",
	check:  func(p params) string { return checkPositiveProb(p[0]) },
	logDensity: func(a operands) lanes {
		p := a[1]
		return p.neg().log1p().mulAdd(asCount(a[0]), p.log()).where(p.above(0))
	},
	edge: func(x float64, _ params) float64 { return atZero(x) },
	cdf:  func(x float64, p params) tail { return geometricTail(x, p[0]) },
	quantile: func(t tail, p params) float64 {
		if p[0] == 1 {
			return 0
		}
		return invertCount(t, t.log(false)/simd.Log1p(-p[0]), 0, inf, func(x float64) tail { return geometricTail(x, p[0]) })
	},
}

func geometricTail(x, p float64) tail {
	if x < 0 {
		return noneBelow
	}
	return logUpper(float64((countBelow(x) + 1) * simd.Log1p(-p)))
}

// betaBinomialFamily is pomp's: a binomial whose prob is beta with mean prob and shapes that sum to theta.
var betaBinomialFamily = family{
	name:       "betabinom",
	params:     "size, prob, theta",
	check:      func(p params) string { return cmp.Or(checkSize(p[0]), checkProb(p[1]), checkTheta(p[2])) },
	degenerate: "prob must lie strictly between 0 and 1",
	logDensity: func(a operands) lanes {
		x, p, theta := asCount(a[0]), a[2], a[3]
		y := a[1].sub(x).keep()
		valid := p.atLeast(0).and(p.atMost(1)).and(a[1].atLeast(0)).and(theta.above(0)).and(theta.below(inf))
		return y.below(0).pick(num(-inf), betaBinomialTerm(x, y, p.mul(theta), num(1).sub(p).mul(theta))).where(valid)
	},
	// As in pomp, a shape of 0 leaves the one possible count undefined.
	edge: func(x float64, p params) float64 {
		if p[1] == 0 && x == 0 || p[1] == 1 && x == p[0] {
			return nan
		}
		return -inf
	},
}

// betaNegBinomialFamily is pomp's: a negative binomial whose prob is beta with mean size/(size+mu).
var betaNegBinomialFamily = family{
	name:   "betanbinom",
	params: "mu, size, theta",
	check: func(p params) string {
		return cmp.Or(unless(p[0] >= 0, "mu must not be negative"), unless(p[1] > 0 && p[1] < inf, "size must be positive and finite"), checkTheta(p[2]))
	},
	logDensity: func(a operands) lanes {
		x, mu, size, theta := asCount(a[0]), a[1], a[2], a[3]
		share := theta.div(size.add(mu)).keep()
		y := betaBinomialTerm(size, x, size.mul(share), mu.mul(share)).add(size.div(size.add(x)).log())
		return y.where(mu.atLeast(0).and(size.above(0)).and(theta.above(0)))
	},
	edge: func(x float64, p params) float64 {
		if p[0] == 0 {
			return atZero(x)
		}
		return -inf
	},
}

func checkTheta(theta float64) string {
	return unless(theta > 0 && theta < inf, "theta must be positive and finite")
}

// betaBinomialTerm is log((x+y)!/(x! y!) B(a+x, b+y)/B(a, b)). By Bayes's rule that is likelihood times
// prior over posterior, at any probability; at the posterior mean no large terms cancel.
func betaBinomialTerm(x, y, a, b lanes) lanes {
	a, b = a.keep(), b.keep()
	ax, by := a.add(x).keep(), b.add(y).keep()
	total := ax.add(by).keep()
	p, q := ax.div(total).keep(), by.div(total).keep()
	posterior := factorialRest(total).sub(factorialRest(ax)).sub(factorialRest(by)).add(logHarmonic(ax, by))
	return binomialTerm(x, y, p, q).add(betaTerm(a, b, p, q).sub(posterior))
}
