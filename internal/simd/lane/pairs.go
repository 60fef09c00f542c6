package lane

import "math"

// Two operations in one pass over memory. All but FMA round twice, as the two would apart.

// MulAdd is a·b + c.
//
//simd:op
func MulAdd(a, b, c float64) float64 { return a*b + c }

// MulSub is a·b − c.
//
//simd:op
func MulSub(a, b, c float64) float64 { return a*b - c }

// SubMul is c − a·b.
//
//simd:op
func SubMul(a, b, c float64) float64 { return c - a*b }

// MulMul is (a·b)·c.
//
//simd:op
func MulMul(a, b, c float64) float64 { return a * b * c }

// AddAdd is (a + b) + c.
//
//simd:op
func AddAdd(a, b, c float64) float64 { return a + b + c }

// SumMul is (a + b)·c.
//
//simd:op
func SumMul(a, b, c float64) float64 { return (a + b) * c }

// DiffMul is (a − b)·c.
//
//simd:op
func DiffMul(a, b, c float64) float64 { return (a - b) * c }

// FMA is a·b + c, rounded once.
//
//simd:op
func FMA(a, b, c float64) float64 { return math.FMA(a, b, c) }

// Horner is a polynomial in x with the coefficients first, rest[0], rest[1], …, highest power first.
//
//simd:private
func Horner(x float64, first uniform, rest []float64) float64 {
	sum := first
	for _, c := range rest {
		sum = math.FMA(sum, x, c)
	}
	return sum
}

// SubSub is (a − b) − c.
//
//simd:op
func SubSub(a, b, c float64) float64 { return a - b - c }

// SubAdd is (a − b) + c.
//
//simd:op
func SubAdd(a, b, c float64) float64 { return a - b + c }

// AddSub is (a + b) − c.
//
//simd:op
func AddSub(a, b, c float64) float64 { return a + b - c }

// MulDiv is (a·b)/c.
//
//simd:op
func MulDiv(a, b, c float64) float64 { return a * b / c }
