package lane

import (
	"math"
	"math/bits"
)

// Uniforms steps xoshiro256++ and gives numbers in (0, 1).
//
//simd:private
func Uniforms(s0, s1, s2, s3 *uint64) float64 {
	var out uint64
	out, *s0, *s1, *s2, *s3 = Xoshiro(*s0, *s1, *s2, *s3)
	return Unit(out)
}

// Skip steps xoshiro256++ and gives nothing.
//
//simd:private
func Skip(s0, s1, s2, s3 *uint64) { _, *s0, *s1, *s2, *s3 = Xoshiro(*s0, *s1, *s2, *s3) }

// Xoshiro is one step of xoshiro256++ (Blackman and Vigna 2021).
//
//simd:helper
func Xoshiro(s0, s1, s2, s3 uint64) (out, t0, t1, t2, t3 uint64) {
	out = bits.RotateLeft64(s0+s3, 23) + s0
	shifted := s1 << 17
	s2 ^= s0
	s3 ^= s1
	s1 ^= s2
	s2 ^= shifted
	return out, s0 ^ s3, s1, s2, bits.RotateLeft64(s3, 45)
}

// Unit turns the top 52 bits into an odd multiple of 2^−53 in (0, 1).
//
//simd:helper
func Unit(random uint64) float64 {
	return math.Float64frombits(random>>12|oneBits) - (1 - 0x1p-53)
}
