package dist

import (
	"math"

	"github.com/pompflow/pompflow/internal/simd"
)

// tail is a probability in one of R's four forms. A distribution function returns the form that it
// can compute accurately, and the others are derived from that without loss.
type tail struct {
	p     float64
	lower bool // P(X <= x) and not P(X > x)
	isLog bool
}

var (
	noneBelow = tail{lower: true}
	noneAbove = tail{}
)

func logLower(p float64) tail { return tail{p: min(p, 0), lower: true, isLog: true} }
func logUpper(p float64) tail { return tail{p: min(p, 0), isLog: true} }

// stepAt is the distribution function of a point mass.
func stepAt(point, x float64) tail {
	if x < point {
		return noneBelow
	}
	return noneAbove
}

// flip exchanges the two sides.
func (t tail) flip() tail {
	t.lower = !t.lower
	return t
}

func (t tail) prob(lower bool) float64 {
	switch {
	case t.isLog && t.lower == lower:
		return simd.Exp(t.p)
	case t.isLog:
		return 0 - simd.Expm1(t.p)
	case t.lower == lower:
		return t.p
	}
	return 1 - t.p
}

func (t tail) log(lower bool) float64 {
	switch {
	case t.isLog && t.lower == lower:
		return t.p
	case t.isLog:
		return logComplement(t.p)
	case t.lower == lower:
		return simd.Log(t.p)
	}
	return simd.Log1p(-t.p)
}

func (t tail) in(lower, isLog bool) float64 {
	if isLog {
		return t.log(lower)
	}
	return t.prob(lower)
}

// lowerIsSmaller says which side holds at most a half, and so has all its digits.
func (t tail) lowerIsSmaller() bool {
	if t.isLog {
		return (t.p <= -math.Ln2) == t.lower
	}
	return (t.p <= 0.5) == t.lower
}

// isEmpty reports whether that side has no probability at all.
func (t tail) isEmpty(lower bool) bool {
	if t.isLog {
		return t.p == -inf && t.lower == lower || t.p == 0 && t.lower != lower
	}
	return t.prob(lower) == 0
}

// invert finds the quantile of a continuous distribution on (0, ∞). at gives the distribution function
// and log(x·density). It is Newton's method for the log of the smaller tail against log x, which is
// concave for all that use it. Bisection of the doubles between the bounds so far takes over when a
// step leaves them or the steps do not settle.
func invert(target tail, guess float64, at func(x float64) (tail, float64)) float64 {
	const newtonSteps = 16
	lower := target.lowerIsSmaller()
	goal := target.log(lower)
	switch {
	case goal == -inf && lower:
		return 0
	case goal == -inf:
		return inf
	}
	lo, hi, x := 0.0, inf, guess
	for i := 0; ; i++ {
		if !(x > lo && x < hi) || i > newtonSteps {
			x = math.Float64frombits((math.Float64bits(lo) + math.Float64bits(hi)) / 2)
		}
		if x == lo {
			if hi == inf {
				return inf
			}
			return lo
		}
		t, logSlope := at(x)
		got := t.log(lower)
		short := goal - got // positive if x is too small
		if !lower {
			short = -short
		}
		if short > 0 {
			lo = x
		} else {
			hi = x
		}
		if math.Abs(short) <= -4*epsilon*goal {
			return x
		}
		step := short * simd.Exp(got-logSlope)
		x *= simd.Exp(step)
		if math.Abs(step) < 1e-14 && math.Abs(short) < -1e-6*goal {
			return x
		}
	}
}

// invertCount finds the least whole x in [0, most] whose lower tail reaches the target, by doubling
// steps away from a normal approximation and then bisecting.
func invertCount(target tail, mean, sd, most float64, cdf func(x float64) tail) float64 {
	switch {
	case target.isEmpty(true):
		return 0
	case target.isEmpty(false):
		return most
	}
	// A tail that equals the target but for rounding counts as reaching it.
	slack := 64 * epsilon * math.Abs(target.p)
	if !target.isLog && target.p > 0.5 {
		slack = 64 * epsilon * (1 - target.p)
	}
	reaches := func(x float64) bool {
		p := cdf(x).in(target.lower, target.isLog)
		if target.lower {
			return p >= target.p-slack
		}
		return p <= target.p+slack
	}
	lo, hi := -1.0, most // lo falls short and hi reaches
	x := math.Floor(math.FMA(sd, normalQuantile(target), mean))
	if !(x > 0) {
		x = 0
	}
	x = min(x, most, math.MaxFloat64)
	for step, growth := max(1, float64(epsilon*x)), 2.0; ; step *= growth {
		if reaches(x) {
			hi, x = x, x-float64(step)
		} else {
			lo, x = x, x+float64(step)
		}
		if !(x > lo && x < hi) {
			break
		}
		if step > 1e6 {
			growth *= 2
		}
	}
	for {
		// Halving the doubles in between, and not the distance, bounds the turns at 64.
		x = math.Ceil(math.Float64frombits((math.Float64bits(max(lo, 0)) + math.Float64bits(hi)) / 2))
		x = min(x, hi-1)
		if !(x > lo && x < hi) {
			return hi
		}
		if reaches(x) {
			hi = x
		} else {
			lo = x
		}
	}
}
