package lane

import "math"

// Binomial and Poisson counts are drawn by inversion: a narrow one by adding up its probabilities,
// a wide one from an expansion of its quantile function. A binomial counts the rarer outcome.

// wideVariance is where a count becomes wide.
const wideVariance = 10

// BinomialSort finishes the lanes that are invalid or that the uniform u makes 0 for certain. Of the
// others it leaves the narrow ones pending, and marks the wide ones as pending in wide.
//
//simd:kernel
func BinomialSort(u, size, prob float64) (draw, wide float64) {
	p := lesser(prob, 1-prob)
	mean := size * p
	draw, wide = sortCount(u, mean, binomialVariance(mean, p), reflect(0, size, prob))
	if isCount(size) && p >= 0 {
		return draw, wide
	}
	return nan, 0
}

// BinomialSortAt is BinomialSort with one probability for all lanes.
//
//simd:kernel
func BinomialSortAt(u, size float64, prob uniform) (draw, wide float64) {
	return BinomialSort(u, size, prob)
}

// BinomialTally counts the lanes that BinomialSort would not mark as wide.
//
//simd:kernel
func BinomialTally(size, prob float64, others *float64) {
	*others += number(!isWide(size, prob))
}

// BinomialTallyAt is BinomialTally with one probability for all lanes.
//
//simd:kernel
func BinomialTallyAt(size float64, prob uniform, others *float64) {
	*others += number(!isWide(size, prob))
}

func isWide(size, prob float64) bool {
	p := lesser(prob, 1-prob)
	return binomialVariance(size*p, p) >= wideVariance && isCount(size)
}

// isCount reports whether x is whole and not negative. The fraction of an infinite x is NaN.
func isCount(x float64) bool { return x-math.Floor(math.Abs(x)) == 0 }

// PoissonSort is like BinomialSort.
//
//simd:kernel
func PoissonSort(u, mean float64) (draw, wide float64) {
	draw, wide = sortCount(u, mean, mean, 0)
	if isSize(mean) {
		return draw, wide
	}
	return nan, 0
}

// PoissonTally is like BinomialTally.
//
//simd:kernel
func PoissonTally(mean float64, others *float64) {
	*others += number(!(mean >= wideVariance && mean < inf))
}

func sortCount(u, mean, variance, none float64) (draw, wide float64) {
	if variance >= wideVariance {
		return none, pending
	}
	// The chance of 0 is at least 1 − mean.
	return pick(u > 1-mean, pending, none), 0
}

func binomialVariance(mean, p float64) float64 { return math.FMA(-mean, p, mean) }

// reflect turns a count of the rarer outcome into a count of successes.
func reflect(k, size, prob float64) float64 {
	if prob > 0.5 {
		return size - k
	}
	return k
}

// BinomialRate gives the Poisson mean whose chance of 0 is that of the rarer outcome, and that outcome's odds.
// It is apart from PoissonStart and BinomialNarrow because a processor can overlap short chains of operations.
//
//simd:kernel staggered
func BinomialRate(size, prob float64) (rate, odds float64) {
	p := lesser(prob, 1-prob)
	// log(1 − p) = −2·atanh(s), with s = p/(2 − p) ≤ 1/3.
	both := p / ((1 - p) * (2 - p))
	s := both * (1 - p)
	minusLog := s * poly(s*s, 2, 0.6666666666666666, 0.40000000000014585, 0.2857142856710876, 0.22222222717427864,
		0.18181789436132859, 0.15385570064958623, 0.13314144209654935, 0.12001072809590713, 0.08800738486144674,
		0.1616404561194353)
	return size * minusLog, both * (2 - p)
}

// BinomialStartAt gives the chance that the rarer outcome never occurs, with one probability for all lanes.
//
//simd:kernel
func BinomialStartAt(size float64, prob uniform) float64 {
	rate, _ := BinomialRate(size, prob)
	return PoissonStart(rate)
}

// PoissonStart gives the probability of 0, for a narrow count.
//
//simd:kernel
func PoissonStart(mean float64) float64 { return expNormal(greater(-mean, -100)) }

// reciprocals bounds the search: a narrow count reaches 64 with a chance below 1e-25. Rounding can
// leave a uniform above the whole mass, with a chance below 1e-14; it then counts as 0.
var reciprocals = [...]float64{
	1, 1. / 2, 1. / 3, 1. / 4, 1. / 5, 1. / 6, 1. / 7, 1. / 8,
	1. / 9, 1. / 10, 1. / 11, 1. / 12, 1. / 13, 1. / 14, 1. / 15, 1. / 16,
	1. / 17, 1. / 18, 1. / 19, 1. / 20, 1. / 21, 1. / 22, 1. / 23, 1. / 24,
	1. / 25, 1. / 26, 1. / 27, 1. / 28, 1. / 29, 1. / 30, 1. / 31, 1. / 32,
	1. / 33, 1. / 34, 1. / 35, 1. / 36, 1. / 37, 1. / 38, 1. / 39, 1. / 40,
	1. / 41, 1. / 42, 1. / 43, 1. / 44, 1. / 45, 1. / 46, 1. / 47, 1. / 48,
	1. / 49, 1. / 50, 1. / 51, 1. / 52, 1. / 53, 1. / 54, 1. / 55, 1. / 56,
	1. / 57, 1. / 58, 1. / 59, 1. / 60, 1. / 61, 1. / 62, 1. / 63, 1. / 64,
}

// BinomialNarrow draws the lanes where old is pending, and keeps the others.
//
//simd:kernel
func BinomialNarrow(old, u, mass, odds, size, prob float64) float64 {
	top, k := math.FMA(size, odds, odds), 0.0
	u = pick(old < 0, u, 0)
	for _, overK := range reciprocals {
		if !(u > mass) {
			break
		}
		u -= mass
		mass *= math.FMA(top, overK, -odds)
		k++
	}
	if k > lesser(size, float64(len(reciprocals)-1)) {
		k = 0
	}
	return replace(old, reflect(k, size, prob))
}

// BinomialNarrowAt is BinomialNarrow with one probability for all lanes.
//
//simd:kernel
func BinomialNarrowAt(old, u, mass, size float64, prob uniform) float64 {
	_, odds := BinomialRate(0, prob)
	return BinomialNarrow(old, u, mass, odds, size, prob)
}

// PoissonNarrow draws the lanes where old is pending, and keeps the others.
//
//simd:kernel
func PoissonNarrow(old, u, mass, mean float64) float64 {
	k := 0.0
	u = pick(old < 0, u, 0)
	for _, overK := range reciprocals {
		if !(u > mass) {
			break
		}
		u -= mass
		mass *= mean * overK
		k++
	}
	if k == float64(len(reciprocals)) {
		k = 0
	}
	return replace(old, k)
}

func replace(old, draw float64) float64 {
	if old < 0 {
		return draw
	}
	return old
}

// BinomialWide draws a wide count from the standard normal z. Where the count is in doubt it gives
// −1 − k, for a count k of the rarer outcome near the right one.
//
//simd:kernel staggered
func BinomialWide(z, size, prob float64) float64 {
	p := lesser(prob, 1-prob)
	mean := size * p
	whole := math.Floor(mean)
	v := math.FMA(-p, p, p)
	x, doubt := quantileOffset(z, binomialVariance(mean, p), math.FMA(-2, p, 1),
		poly(v, -1./36, 7./36), poly(v, -1./72, -1./36),
		poly(v, -8./405, -4./405), poly(v, 7./810, 7./1620), poly(v, 1./270, 1./540),
		poly(v, 671./38880, -677./19440, -433./38880), poly(v, -137./38880, 403./38880, 8./1215),
		poly(v, -23./17280, 13./4320, 1./4320))
	k, sure := roundDown(whole, x+math.FMA(size, p, -whole), doubt)
	if sure {
		return reflect(k, size, prob)
	}
	return pending - greater(k, 0)
}

// BinomialWideAt is BinomialWide with one probability for all lanes.
//
//simd:kernel staggered
func BinomialWideAt(z, size float64, prob uniform) float64 {
	return BinomialWide(z, size, prob)
}

// PoissonWide is like BinomialWide, of which it is the limit for a small probability.
//
//simd:kernel staggered
func PoissonWide(z, mean float64) float64 {
	whole := math.Floor(mean)
	x, doubt := quantileOffset(z, mean, 1, -1./36, -1./72, -8./405, 7./810, 1./270, 671./38880, -137./38880, -23./17280)
	k, sure := roundDown(whole, x+(mean-whole), doubt)
	if sure {
		return k
	}
	return pending - greater(k, 0)
}

// quantileOffset approximates x, for which floor(mean + x) is the count's quantile at Φ(z), and
// bounds its own error (the approach of Giles 2016, Algorithm 955). It is the Cornish-Fisher series
// in 1/sd for the count's cumulants with Sheppard's corrections. skew is q − p, and a, b and c are
// the coefficients of the three last orders. The bound has the form of the first order left out;
// TestWideCountsAreExact holds it against the distribution functions.
func quantileOffset(z, variance, skew, a1, a3, b0, b2, b4, c1, c3, c5 float64) (x, doubt float64) {
	sd := math.Sqrt(variance)
	over := 1 / variance
	square := z * z
	odd := poly(over, 1, poly(square, a1, a3), poly(square, c1, c3, c5))
	even := poly(over, poly(square, -1./6, 1./6), poly(square, b0, b2, b4))
	doubt = math.FMA(square, math.FMA(square*square, 0.002, 0.013), 0.003) * (over * over)
	if square*over > 1.4 {
		doubt = 1 // the series slows down toward a count of 0, and then diverges
	}
	return math.FMA(sd*z, odd, math.FMA(skew, even, 0.5)), doubt
}

// roundDown is whole + floor(x), and whether an error of up to doubt in x leaves that unchanged. A
// doubt no larger than the rounding of x is let pass.
func roundDown(whole, x, doubt float64) (k float64, sure bool) {
	below := math.Floor(x)
	return whole + below, math.Abs(x-below-0.5)+doubt <= 0.5+1e-13
}
