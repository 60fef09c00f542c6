package lane

import "math"

// logParts is k·ln 2 + log(1 + f) as a sum that is good to about 63 bits.
func logParts(k, f float64) (hi, lo float64) {
	const twoThirds, twoThirdsLo = 0x1.5555555555555p-1, 0x1.5555555555555p-55
	d, dLo := orderedSum(2, f)
	inverse := 1 / d
	s := f * inverse
	sLo := math.FMA(-s, dLo, math.FMA(-s, d, f)) * inverse

	// 2·atanh(s) = 2s + s³·c, where c = 2/3 + 2s²/5 + …, and its slope is 2/(1 − s²).
	z, zLo := twoProduct(s, s)
	cube, cubeLo := twoProduct(s, z)
	cubeLo = math.FMA(s, zLo, cubeLo)
	c, cLo := orderedSum(twoThirds, z*poly(z, 0.4, 0.28571428571429364, 0.22222222221655885,
		0.18181818335392802, 0.1538459496251843, 0.1333480469384731, 0.11706236339491206, 0.11723178623876518))
	term, lo := twoProduct(cube, c)
	lo = math.FMA(cubeLo, c, math.FMA(cube, cLo+twoThirdsLo, lo))
	lo = math.FMA(sLo, poly(z, 2, 2, 2), math.FMA(k, ln2Lo, lo))

	hi, err1 := orderedSum(k*ln2Hi, s+s)
	hi, err2 := orderedSum(hi, term)
	return orderedSum(hi, err1+err2+lo)
}

// powFinite is (2^k·(1 + f))^y. Before its last rounding the error is well below half an ulp
// unless the result is huge or tiny, so powers that a float64 can hold come out exact.
func powFinite(k, f, y float64) float64 {
	logHi, logLo := logParts(k, f)
	x, xLo := twoProduct(y, logHi)
	xLo = math.FMA(y, logLo, xLo)
	if math.Abs(x) > 746 {
		xLo = 0
	}
	k, hi, lo := expSplit(expRange(x))
	r, tail := expParts(hi, lo+xLo)
	sum, err := orderedSum(1, r)
	return ldexp(sum+(err+tail), k)
}

// Pow is C's pow, within 2 ulps; Pow(x, 2) is x·x.
//
//simd:op scalar
func Pow(x, y float64) float64 {
	if y == 2 {
		return x * x
	}
	if x >= minNormal && x < inf && math.Abs(y) < inf {
		k, f := logSplit(x)
		return powFinite(k, f, y)
	}
	switch {
	case y == 0 || x == 1:
		return 1
	case isNaN(x):
		return x
	case isNaN(y):
		return y
	}
	size := powOfSize(math.Abs(x), y)
	if math.Floor(y) != y {
		if x < 0 && x > -inf {
			return nan
		}
		return size
	}
	if 2*math.Floor(0.5*y) != y {
		return flipSign(size, math.Float64bits(x))
	}
	return size
}

// powOfSize is x^y for x ≥ 0 and y ≠ 0, either of which may be infinite.
func powOfSize(x, y float64) float64 {
	switch {
	case x == 1:
		return 1
	case x > 0 && x < inf && math.Abs(y) < inf:
		shift := 0.0
		if x < minNormal {
			x, shift = x*0x1p54, 54
		}
		k, f := logSplit(x)
		return powFinite(k-shift, f, y)
	case x > 1 && y > 0 || x < 1 && y < 0:
		return inf
	}
	return 0
}
