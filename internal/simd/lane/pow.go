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
//simd:op scalar serial
func Pow(x, y float64) float64 {
	if y == 2 {
		return x * x
	}
	base, shift := math.Abs(x), 0.0
	if base < minNormal {
		base, shift = base*0x1p54, 54
	}
	k, f := logSplit(base)
	power := powFinite(k-shift, f, y)
	if x > 0 && x < inf && math.Abs(y) < inf {
		return power
	}
	return powEdge(x, y, power)
}

// powEdge is Pow for a base that is not positive or an operand that is not finite. size is |x|^y
// if that is an ordinary case.
func powEdge(x, y, size float64) float64 {
	base := math.Abs(x)
	switch {
	case y == 0 || x == 1:
		return 1
	case isNaN(x):
		return x
	case isNaN(y):
		return y
	case base == 1:
		size = 1
	case base == 0 || base == inf || math.Abs(y) == inf:
		size = pick(base > 1 && y > 0 || base < 1 && y < 0, inf, 0)
	}
	switch {
	case math.Floor(y) != y:
		size = pick(x < 0 && x > -inf, nan, size)
	case 2*math.Floor(0.5*y) != y:
		size = flipSign(size, math.Float64bits(x))
	}
	return size
}
