package lane

import "math"

// Largest keeps the greatest x in top, and any NaN in odd.
//
//simd:private
func Largest(x float64, top, odd *float64) {
	*top = greater(x, *top)
	if isNaN(x) {
		*odd = x
	}
}

// Total adds up x.
//
//simd:private
func Total(x float64, sum *float64) { *sum += x }

// Products adds up x·y.
//
//simd:private
func Products(x, y float64, sum *float64) { *sum = math.FMA(x, y, *sum) }

// Moments adds up x and its square.
//
//simd:private
func Moments(x float64, sum, squares *float64) {
	*sum += x
	*squares = math.FMA(x, x, *squares)
}

// Weight is e^(x − top) for x ≤ top, or 0 where that is so small that its square would be
// subnormal, and slow.
//
//simd:private
func Weight(x float64, top uniform) float64 {
	const least = -350
	x -= top
	w := expNormal(greater(least, x))
	if x < least {
		return 0
	}
	return w
}
