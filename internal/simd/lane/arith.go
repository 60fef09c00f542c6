package lane

import "math"

// Copy is a. With a uniform operand it fills.
//
//simd:op
func Copy(a float64) float64 { return a }

// Add is a + b.
//
//simd:op
func Add(a, b float64) float64 { return a + b }

// Sub is a − b.
//
//simd:op
func Sub(a, b float64) float64 { return a - b }

// Mul is a·b.
//
//simd:op
func Mul(a, b float64) float64 { return a * b }

// Div is a/b.
//
//simd:op
func Div(a, b float64) float64 { return a / b }

// Neg is −a.
//
//simd:op
func Neg(a float64) float64 { return -a }

// Abs is |a|.
//
//simd:op
func Abs(a float64) float64 { return math.Abs(a) }

// Sqrt is √a.
//
//simd:op
func Sqrt(a float64) float64 { return math.Sqrt(a) }

// Floor rounds down.
//
//simd:op
func Floor(a float64) float64 { return math.Floor(a) }

// Ceil rounds up.
//
//simd:op
func Ceil(a float64) float64 { return math.Ceil(a) }

// Trunc rounds toward zero.
//
//simd:op
func Trunc(a float64) float64 { return math.Trunc(a) }

// RoundEven rounds to the nearest whole number, halves to the even one.
//
//simd:op
func RoundEven(a float64) float64 { return math.RoundToEven(a) }

// ToInt truncates, never to −0. NaN and values beyond ±2^53 give −2^31.
//
//simd:op
func ToInt(a float64) float64 {
	if math.Abs(a) <= 1<<53 {
		return math.Trunc(a) + 0
	}
	return -1 << 31
}

// Fmax is C's fmax, which passes over a NaN.
//
//simd:op
func Fmax(a, b float64) float64 {
	if isNaN(b) {
		return a
	}
	return greater(a, b)
}

// Fmin is C's fmin, which passes over a NaN.
//
//simd:op
func Fmin(a, b float64) float64 {
	if isNaN(b) {
		return a
	}
	return lesser(a, b)
}

// Fill sets n lanes to x.
//
//simd:kernel
func Fill(x uniform) float64 { return x }
