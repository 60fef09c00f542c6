package lane

import "math"

// The polynomials in this package are Chebyshev fits on the ranges that they are used for.

// ln 2 in two parts. The first is short enough for its multiples to be exact.
const (
	ln2Hi = 0x1.62e42fefa2p-1
	ln2Lo = 0x1.9ef35793c7673p-41
)

// expSplit writes x as k·ln 2 + hi + lo, with k whole and |hi| ≤ ln(2)/2 (Cody and Waite).
func expSplit(x float64) (k, hi, lo float64) {
	k = math.FMA(x, math.Log2E, shifter) - shifter
	return k, math.FMA(k, -ln2Hi, x), k * -ln2Lo
}

// expRange brings x to where e^x has just overflowed or underflowed. A NaN passes.
func expRange(x float64) float64 { return greater(-746, lesser(710, x)) }

// Exp is e^x, within 1 ulp.
//
//simd:op scalar serial
func Exp(x float64) float64 {
	if ldexpIsCheap() {
		return expInRange(expRange(x))
	}
	y := expNormal(x)
	if !(math.Abs(x) <= 700) {
		y = expInRange(expRange(x))
	}
	return y
}

func expInRange(x float64) float64 {
	k, r := expReduce(x)
	return ldexp(expNear(r), k)
}

// expReduce is expSplit with hi and lo joined.
func expReduce(x float64) (k, r float64) {
	k, hi, _ := expSplit(x)
	return k, math.FMA(k, -ln2Lo, hi)
}

// expNear is e^r for |r| ≤ ln(2)/2.
func expNear(r float64) float64 {
	return poly(r, 1, 1, 0.5000000000000001, 0.16666666666666669, 0.04166666666662413,
		0.008333333333330062, 0.0013888888917213717, 0.00019841269863053618, 2.4801521295954376e-05,
		2.7557268459997064e-06, 2.7620088445409746e-07, 2.510038549551032e-08)
}

// expNormal is Exp for |x| ≤ 700, where it needs no care for the ends of the range.
func expNormal(x float64) float64 {
	_, r := expReduce(x)
	exponent := math.Float64bits(math.FMA(x, math.Log2E, shifter)) << 52
	return math.Float64frombits(math.Float64bits(expNear(r)) + exponent)
}

// expParts writes e^(hi + lo) as 1 + r + tail, for hi and lo from expSplit.
func expParts(hi, lo float64) (r, tail float64) {
	r, err := orderedSum(hi, lo)
	return r, expTail(r, math.FMA(err, r, err))
}

// expTail is e^r − 1 − r + small.
func expTail(r, small float64) float64 {
	p := poly(r, 0.16666666666666669, 0.041666666666666664, 0.008333333333330062,
		0.0013888888888886552, 0.00019841269863053618, 2.4801587317144498e-05, 2.7557268459997064e-06,
		2.755728296954995e-07, 2.510038549551032e-08, 2.0911236630261545e-09)
	square := r * r
	return math.FMA(square, 0.5, math.FMA(square*r, p, small))
}

// expm1Parts is e^x − 1 as a sum, for |x| ≤ 40.
func expm1Parts(x float64) (hi, lo float64) {
	k, hi, lo := expSplit(x)
	r, tail := expParts(hi, lo)
	scale := powerOfTwo(k + (shifter + 1023))
	hi, lo = orderedSum(scale-1, scale*r)
	return hi, math.FMA(scale, tail, lo)
}

// Expm1 is e^x − 1, within 1 ulp.
//
//simd:op scalar
func Expm1(x float64) float64 {
	// A rate times a time step is mostly so small that expSplit would leave it as it is.
	var y float64
	if math.Abs(x) < 0.346 {
		y = x + expTail(x, 0)
	} else {
		hi, lo := expm1Parts(greater(-40, x))
		y = hi + lo
	}
	if x > 37 {
		y = expInRange(expRange(x)) - 1
	}
	if x == 0 {
		return x
	}
	return y
}

// Tanh is the hyperbolic tangent, within 1 ulp.
//
//simd:op
func Tanh(x float64) float64 {
	// With t = e^2|x| − 1 it is t/(t + 2); one Newton step takes in the low parts.
	t, tLo := orderedSum(expm1Parts(lesser(40, 2*math.Abs(x))))
	d, dLo := twoSum(t, 2)
	inverse := 1 / d
	q := t * inverse
	rest := math.FMA(-q, d, t) + math.FMA(-q, dLo+tLo, tLo)
	return flipSign(math.FMA(rest, inverse, q), math.Float64bits(x))
}
