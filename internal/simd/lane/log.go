package lane

import "math"

// logSplit writes a positive normal x as 2^k·(1 + f), with 1 + f between √½ and √2.
func logSplit(x float64) (k, f float64) {
	const rootHalf = 0x3fe6a09e667f3bcd
	moved := math.Float64bits(x) + (oneBits - rootHalf)
	k = math.Float64frombits(moved>>52|0x433<<52) - (1<<52 + 1023)
	return k, math.Float64frombits(moved&fraction+rootHalf) - 1
}

// logSeries is (2·atanh(s) − 2s)/s³ as a function of z = s², for |s| ≤ 3 − 2√2.
func logSeries(z float64) float64 { return scaledLogSeries(z, 1) }

// scaledLogSeries is logSeries times a constant power of 2, at no further cost.
func scaledLogSeries(z, scale float64) float64 {
	return poly(z, scale*0.666666666666667, scale*0.39999999999899444, scale*0.2857142862600327, scale*0.22222211130259878,
		scale*0.18182889455674947, scale*0.15331710618210773, scale*0.14616585424888623)
}

// logJoin is k·ln2Hi + log(1 + f) + small. With s = f/(2 + f), log(1 + f) = 2·atanh(s), and the
// terms are arranged so that the large ones are exact.
func logJoin(k, f, small float64) float64 {
	s := f / (2 + f)
	z := s * s
	halfSquare := 0.5 * f * f
	low := math.FMA(s, math.FMA(z, logSeries(z), halfSquare), small)
	return math.FMA(k, ln2Hi, f-(halfSquare-low))
}

// logNormal is Log for a positive normal x.
func logNormal(x float64) float64 {
	k, f := logSplit(x)
	return logJoin(k, f, k*ln2Lo)
}

// logEdge is the logarithm of anything but a positive finite number.
func logEdge(x float64) float64 {
	switch {
	case x == 0:
		return -inf
	case x < 0:
		return nan
	}
	return x
}

// Log is the natural logarithm, within 1 ulp.
//
//simd:op scalar
func Log(x float64) float64 {
	if x >= minNormal && x < inf {
		return logNormal(x)
	}
	if x > 0 && x < minNormal {
		k, f := logSplit(x * 0x1p54)
		return logJoin(k-54, f, (k-54)*ln2Lo)
	}
	return logEdge(x)
}

// log1pFinite is Log1p for a finite x above −1, but for the sign of zero.
func log1pFinite(x float64) float64 {
	sum := 1 + x
	k, f := logSplit(sum)
	lost := (x - (sum - 1)) / sum
	if k == 0 {
		f, lost = x, 0
	}
	return logJoin(k, f, math.FMA(k, ln2Lo, lost))
}

// Log1p is log(1 + x), within 1 ulp.
//
//simd:op scalar
func Log1p(x float64) float64 {
	if x > -1 && x < inf && x != 0 {
		return log1pFinite(x)
	}
	if x == 0 {
		return x
	}
	return logEdge(1 + x)
}

// logRatio is log(a/b) for positive normal numbers, given also a − b. Its relative error stays
// small when a is near b, and it divides once.
func logRatio(a, b, difference float64) float64 {
	// The difference of the bits is a rough log2 in fixed point, which is rounded to k.
	const bias = 2048 << 52
	shift := (math.Float64bits(a) - math.Float64bits(b) + 1<<51) &^ fraction
	k := math.Float64frombits((shift^bias)>>52|0x433<<52) - (1<<52 + 2048)
	scaled := math.Float64frombits(math.Float64bits(b) + shift)
	if shift != 0 {
		difference = a - scaled
	}
	s := difference / (a + scaled)
	return math.FMA(k, math.Ln2, s*poly(s*s, 2, 0.6666666666666694, 0.39999999999325336, 0.2857142883944641,
		0.2222218236947741, 0.18184632005423831, 0.15283173320297727, 0.15123295208614101))
}
