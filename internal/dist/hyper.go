package dist

import (
	"cmp"
	"math"

	"github.com/pompflow/pompflow/internal/simd"
)

var hyperFamily = family{
	name:   "hyper",
	params: "white, black, drawn",
	check: func(p params) string {
		return cmp.Or(
			unless(isCount(p[0]) && isCount(p[1]) && isCount(p[2]), "white, black and drawn must be whole and not negative"),
			unless(math.RoundToEven(p[2]) <= math.RoundToEven(p[0])+math.RoundToEven(p[1]), "drawn must be at most white + black"))
	},
	logDensity: func(a operands) lanes { return hyperTerm(asCount(a[0]), asCount(a[1]), asCount(a[2]), asCount(a[3])) },
	edge: func(x float64, p params) float64 {
		if newUrn(p).drawn == 0 {
			return atZero(x)
		}
		return -inf
	},
	cdf: func(x float64, p params) tail { return newUrn(p).tail(countBelow(x)) },
	quantile: func(t tail, p params) float64 {
		u := newUrn(p)
		return max(u.least(), invertCount(t, u.mean(), math.Sqrt(u.variance()), u.most(), u.tail))
	},
}

// hyperTerm is the log probability of x white balls, as a ratio of binomial ones with a common prob.
func hyperTerm(x, white, black, drawn lanes) lanes {
	total := white.add(black).keep()
	left, rest := total.sub(drawn).keep(), drawn.sub(x).keep()
	p, q := drawn.div(total).keep(), left.div(total).keep()
	return binomialTerm(x, white.sub(x), p, q).add(binomialTerm(rest, black.sub(rest), p, q)).sub(binomialTerm(drawn, left, p, q))
}

// urn is the distribution of the white balls among those drawn without replacement.
type urn struct{ white, black, drawn float64 }

func newUrn(p params) urn {
	return urn{math.RoundToEven(p[0]), math.RoundToEven(p[1]), math.RoundToEven(p[2])}
}

func (u urn) least() float64 { return max(0, u.drawn-u.black) }
func (u urn) most() float64  { return min(u.drawn, u.white) }
func (u urn) mean() float64  { return float64(u.drawn * (u.white / (u.white + u.black))) }

func (u urn) variance() float64 {
	total := u.white + u.black
	return u.mean() * (u.black / total) * ((total - u.drawn) / (total - 1))
}

func (u urn) logDensity(x float64) float64 {
	return hyperTerm(num(x), num(u.white), num(u.black), num(u.drawn)).value
}

// tail is the distribution function at a whole x.
func (u urn) tail(x float64) tail {
	switch {
	case x < u.least():
		return noneBelow
	case x >= u.most():
		return noneAbove
	case x > u.mean():
		return logUpper(urn{u.black, u.white, u.drawn}.logLower(u.drawn - x - 1))
	}
	return logLower(u.logLower(x))
}

// ratio is the probability of x-1 over that of x.
func (u urn) ratio(x float64) float64 {
	return float64(x / (u.white - x + 1) * ((u.black - u.drawn + x) / (u.drawn - x + 1)))
}

// logLower adds up the probabilities from x down, for an x that is not above the mean.
func (u urn) logLower(x float64) float64 {
	const wide, gentle = 1e5, 0.003
	variance, first := u.variance(), u.logDensity(x)
	if slope := -simd.Log(u.ratio(x + 1)); variance > wide && slope < gentle {
		// There are too many terms, so integrate, with the first correction of Euler and Maclaurin.
		area := integrateTail(max(slope, 0), 1/variance, func(v float64) float64 { return u.logDensity(x+0.5-v) - first })
		return first + simd.Log(simd.Exp(area)-simd.Expm1(slope)/24)
	}
	sum, term := 1.0, 1.0
	for n := 0.0; term > epsilon/8*sum && n < 50/gentle; n++ {
		term = float64(term * u.ratio(x-n))
		sum += term
	}
	return first + simd.Log(sum)
}
