package lane

import (
	"math"
	"math/bits"
)

// Words steps xoshiro256++ and gives its bits.
//
//simd:private
func Words(s0, s1, s2, s3 *uint64) uint64 {
	var out uint64
	out, *s0, *s1, *s2, *s3 = Xoshiro(*s0, *s1, *s2, *s3)
	return out
}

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

// BoxMuller turns random bits into two independent standard normals. The angle covers the right
// half of the circle, where it needs no reduction, and a spare bit mirrors it.
//
//simd:private helper staggered
func BoxMuller(a, b uint64) (x, y float64) {
	// The sine is worked out while the division is under way, and the cosine during the square root.
	f := logFraction(Unit(a))
	s := f / (2 + f)
	t := Unit(b) - 0.5
	z := t * t
	sin := t * poly(z, 3.1415926535897927, -5.1677127800497855, 2.5501640398618677, -0.599264528825224,
		0.08214587881631043, -0.0073703643265304155, 0.0004659870158043378, -2.113362735205297e-05)
	square := s * s
	rest := s * math.FMA(square, scaledLogSeries(square, -2), -4)
	radius := math.Sqrt(math.FMA(logExponent(Unit(a)), -2*math.Ln2, rest))
	cos := poly(z, 1, -4.934802200544676, 4.058712126416497, -1.335262768843447, 0.23533063012953284,
		-0.025806888737002202, 0.0019295562724817132, -0.00010456655338748738, 4.149564353942586e-06)
	return math.Float64frombits(math.Float64bits(radius*cos) ^ b<<63), radius * sin
}

// BoxMullerTimes is BoxMuller with one standard deviation for all lanes.
//
//simd:private staggered
func BoxMullerTimes(a, b uint64, sd uniform) (x, y float64) {
	x, y = BoxMuller(a, b)
	return x * sd, y * sd
}
