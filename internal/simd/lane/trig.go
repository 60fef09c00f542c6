package lane

import "math"

// π/2 in three parts.
const (
	halfPi1 = 0x1.921fb54442d18p+0
	halfPi2 = 0x1.1a62633145c07p-54
	halfPi3 = -0x1.f1976b7ed8fbcp-110
)

// twoOverPi sums to 2^200·2/π. The factor keeps the last terms from underflowing.
var twoOverPi = [...]float64{
	0x1.45f306dc9c883p+199, -0x1.6b01ec5417056p+145, -0x1.6447e493ad4cep+91, 0x1.e21c820ff28b2p+37,
	-0x1.508510ea79237p-18, 0x1.b8e909374b802p-74, -0x1.b6d115f62e6dep-128, -0x1.80f10a71a76b3p-183,
	0x1.cfba208d7d4bbp-238, -0x1.2edec598e3f65p-294, -0x1.741037d8cdc54p-349, 0x1.cc1a99cfa4e42p-403,
	0x1.7e2ef7e4a0ec8p-458, -0x1.da00087e99fc0p-518, -0x1.0d0ee74a5f593p-572, 0x1.f6d367ecf27cbp-628,
	0x1.36e9e8c7ecd3dp-685, -0x1.00ae9456c229cp-739, -0x1.41a0e84c2f8c6p-796, -0x1.0eb5ada2b2809p-853,
	-0x1.0277039517bd5p-907, 0x1.98237e3db5d60p-967, -0x1.e6087beca1794p-1021,
}

// quarterTurns writes x as k·π/2 + hi + lo modulo 2π, with k whole and |hi| ≤ π/4.
func quarterTurns(x float64) (k, hi, lo float64) {
	if math.Abs(x) > 1<<30 {
		return quarterTurnsHuge(x)
	}
	k = math.FMA(x, 2/math.Pi, shifter) - shifter
	part, partLo := twoProduct(k, -halfPi2)
	hi, lo = twoSum(math.FMA(k, -halfPi1, x), part)
	return k, hi, math.FMA(k, -halfPi3, lo+partLo)
}

// quarterTurnsHuge multiplies x by 2/π term by term, exactly, and keeps whole numbers apart from
// the fraction (the idea of Payne and Hanek).
func quarterTurnsHuge(x float64) (k, hi, lo float64) {
	x *= 0x1p-200
	for _, c := range twoOverPi {
		product, err := twoProduct(x, c)
		k, hi, lo = addTurns(k, hi, lo, product)
		k, hi, lo = addTurns(k, hi, lo, err)
	}
	angle, err := twoProduct(hi, halfPi1)
	return k, angle, math.FMA(lo, halfPi1, math.FMA(hi, halfPi2, err))
}

func addTurns(k, hi, lo, term float64) (float64, float64, float64) {
	sum, err := twoSum(hi, math.FMA(math.RoundToEven(0.25*term), -4, term))
	whole := math.RoundToEven(sum)
	hi, lo = twoSum(sum-whole, lo+err)
	return k + whole, hi, lo
}

// sinTurned is sin(k·π/2 + r + lo).
func sinTurned(k, r, lo float64) float64 {
	turns := math.Float64bits(k + shifter)
	z := r * r
	var y float64
	if turns&1 == 0 {
		p := poly(z, -0.16666666666666666, 0.008333333333333331, -0.0001984126984126504,
			2.755731921932058e-06, -2.50521062259944e-08, 1.6058530596645953e-10, -7.586636882825159e-13)
		y = r + math.FMA(z, math.FMA(r, p, -0.5*lo), lo)
	} else {
		p := poly(z, 0.041666666666666664, -0.0013888888888887389, 2.48015872987544e-05,
			-2.755731726587808e-07, 2.087614504941318e-09, -1.138254464534925e-11)
		sum, err := orderedSum(1, -0.5*z)
		y = sum + math.FMA(z*z, p, math.FMA(-r, lo, err))
	}
	return flipSign(y, turns<<62)
}

// Sin is the sine, within 1 ulp.
//
//simd:op scalar
func Sin(x float64) float64 {
	if x == 0 {
		return x
	}
	return sinTurned(quarterTurns(x))
}

// Cos is the cosine, within 1 ulp.
//
//simd:op scalar
func Cos(x float64) float64 {
	k, hi, lo := quarterTurns(x)
	return sinTurned(k+1, hi, lo)
}
