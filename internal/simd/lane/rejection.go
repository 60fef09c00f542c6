package lane

import "math"

// What the samplers share. Their kernels turn random numbers into draws, which are never negative,
// or into pending. A Quick kernel leaves pending the attempts that its squeeze cannot accept; the
// Try kernel, given the same random numbers, then accepts them or leaves them pending for new ones.
const pending = -1

// largeMean is where rejection takes over from inversion.
const largeMean = 30

// reciprocals bounds inversion: below largeMean, a count of 100 has a chance under 1e-23. Rounding
// can leave a uniform above the whole mass, with a chance near 1e-15; it then gets the mean.
var reciprocals = [...]float64{
	1, 1. / 2, 1. / 3, 1. / 4, 1. / 5, 1. / 6, 1. / 7, 1. / 8, 1. / 9, 1. / 10,
	1. / 11, 1. / 12, 1. / 13, 1. / 14, 1. / 15, 1. / 16, 1. / 17, 1. / 18, 1. / 19, 1. / 20,
	1. / 21, 1. / 22, 1. / 23, 1. / 24, 1. / 25, 1. / 26, 1. / 27, 1. / 28, 1. / 29, 1. / 30,
	1. / 31, 1. / 32, 1. / 33, 1. / 34, 1. / 35, 1. / 36, 1. / 37, 1. / 38, 1. / 39, 1. / 40,
	1. / 41, 1. / 42, 1. / 43, 1. / 44, 1. / 45, 1. / 46, 1. / 47, 1. / 48, 1. / 49, 1. / 50,
	1. / 51, 1. / 52, 1. / 53, 1. / 54, 1. / 55, 1. / 56, 1. / 57, 1. / 58, 1. / 59, 1. / 60,
	1. / 61, 1. / 62, 1. / 63, 1. / 64, 1. / 65, 1. / 66, 1. / 67, 1. / 68, 1. / 69, 1. / 70,
	1. / 71, 1. / 72, 1. / 73, 1. / 74, 1. / 75, 1. / 76, 1. / 77, 1. / 78, 1. / 79, 1. / 80,
	1. / 81, 1. / 82, 1. / 83, 1. / 84, 1. / 85, 1. / 86, 1. / 87, 1. / 88, 1. / 89, 1. / 90,
	1. / 91, 1. / 92, 1. / 93, 1. / 94, 1. / 95, 1. / 96, 1. / 97, 1. / 98, 1. / 99, 1. / 100,
}

func isSize(x float64) bool { return x >= 0 && x < inf }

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

// smallStirling holds stirling(x) for x = 1, 2, ….
var smallStirling = [...]float64{
	0.08106146679532726, 0.0413406959554093, 0.02767792568499834, 0.020790672103765093,
	0.016644691189821193, 0.013876128823070748, 0.01189670994589177, 0.010411265261972096,
	0.009255462182712733, 0.00833056343336287, 0.007573675487951841,
}

// stirling is log Γ(x) − (x − ½)·log x + x − ½·log 2π for a whole x ≥ 1, given also 1/x.
func stirling(x, inverse float64) float64 {
	rest := stirlingLarge(inverse)
	if x < 12 {
		for _, entry := range smallStirling {
			if x < 1 {
				break
			}
			rest, x = entry, x-1
		}
	}
	return rest
}

// stirlingLarge is stirling for x ≥ 12, within 3e-15.
func stirlingLarge(inverse float64) float64 {
	return inverse * poly(inverse*inverse, 1./12, -1./360, 1./1260, -1./1680, 1./1188)
}

// inverses is 1/a and 1/b by one division. They are 0 if a·b overflows.
func inverses(a, b float64) (float64, float64) {
	both := 1 / (a * b)
	return both * b, both * a
}

// transform is the candidate of Hörmann's transformed rejection, for a uniform u, the hat's
// constants a and b and its centre c. edge is the distance from u to the nearer of 0 and 1.
func transform(u, a, b, c float64) (k, edge float64) {
	u -= 0.5
	edge = 0.5 - math.Abs(u)
	return math.Floor(math.FMA((a+a)/edge+b, u, c)), edge
}
