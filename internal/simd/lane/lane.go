// Package lane describes the kernels of package simd, each by what happens in one lane. It is
// never linked: go generate in simd translates it. docs/kernels.md lists the Go that may be used.
//
// Each operator here rounds once, on every machine; only math.FMA and poly fuse.
package lane

import "math"

// uniform is the type of a parameter that is one number for all lanes.
type uniform = float64

var (
	inf = math.Inf(1)
	nan = math.Float64frombits(0x7ff8 << 48)
)

const (
	minNormal = 0x1p-1022

	// Adding shifter rounds a number below 2^51 to a whole one, and leaves that in the low bits.
	shifter = 0x1.8p52

	signBit  = 1 << 63
	oneBits  = 1023 << 52
	fraction = 1<<52 - 1
)

// poly is c[0] + c[1]·x + c[2]·x² + …, by Horner's rule with FMA.
func poly(x float64, c ...float64) float64 {
	sum := c[len(c)-1]
	for i := len(c) - 2; i >= 0; i-- {
		sum = math.FMA(sum, x, c[i])
	}
	return sum
}

// pick is for a choice that varies at random from lane to lane: the twins make it without a branch.
func pick(truth bool, yes, no float64) float64 {
	if truth {
		return yes
	}
	return no
}

// lesser is one instruction on x86. Unlike min, it gives b if either is NaN or both are zero.
func lesser(a, b float64) float64 {
	if a < b {
		return a
	}
	return b
}

// greater is the counterpart of lesser.
func greater(a, b float64) float64 {
	if a > b {
		return a
	}
	return b
}

// ldexp is x·2^k, rounded once, for x near 1 and a whole k within ±2000. It is one instruction in
// AVX-512.
func ldexp(x, k float64) float64 {
	half := math.FMA(k, 0.5, shifter+1023)
	rest := k - (half - (shifter + 1023)) + (shifter + 1023)
	return x * powerOfTwo(half) * powerOfTwo(rest)
}

// ldexpIsCheap is true for AVX-512. Both sides of a branch on it must give the same bits.
func ldexpIsCheap() bool { return false }

// powerOfTwo is 2^k, given shifter + 1023 + k.
func powerOfTwo(shifted float64) float64 {
	return math.Float64frombits(math.Float64bits(shifted) << 52)
}

func isNaN(x float64) bool { return x != x }

func isSize(x float64) bool { return x >= 0 && x < inf }

// pending is what a sampler's kernel gives in a lane that needs more work. No such draw is negative.
const pending = -1

// flipSign negates x if the top bit of sign is set.
func flipSign(x float64, sign uint64) float64 {
	return math.Float64frombits(math.Float64bits(x) ^ sign&signBit)
}

// twoSum returns a + b and the error of rounding it (Knuth).
func twoSum(a, b float64) (sum, err float64) {
	sum = a + b
	part := sum - a
	return sum, (a - (sum - part)) + (b - part)
}

// orderedSum is twoSum for |a| ≥ |b| or a = 0 (Dekker).
func orderedSum(a, b float64) (sum, err float64) {
	sum = a + b
	return sum, a - sum + b
}

// twoProduct returns a·b and the error of rounding it.
func twoProduct(a, b float64) (product, err float64) {
	product = a * b
	return product, math.FMA(a, b, -product)
}
