package series

import "math"

// Basis is a set of N B-splines on evenly spaced knots, numbered as in pomp (King, Nguyen and Ionides 2016).
type Basis struct{ N, Degree int }

// Plain returns each spline's values at x. They sum to 1 from lo to hi. N must exceed Degree.
func (b Basis) Plain(x []float64, lo, hi float64) [][]float64 {
	spacing := (hi - lo) / float64(b.N-b.Degree)
	return b.evaluate(x, func(x float64) float64 { return (x - lo) / spacing }, func(j int) int { return j })
}

// Periodic returns the values at x of splines that repeat with the period. With an odd degree, the first
// peaks at 0. N must be at least Degree.
func (b Basis) Periodic(x []float64, period float64) [][]float64 {
	spacing, shift := period/float64(b.N), (b.Degree-1)/2
	return b.evaluate(x,
		func(x float64) float64 { return math.Mod(x, period) / spacing },
		func(j int) int { return ((j-shift)%b.N + b.N) % b.N })
}

// evaluate measures each x in knot spacings. Between knots k and k+1, splines k to k+Degree are not zero;
// column says where a spline belongs, and may put it out of range.
func (b Basis) evaluate(x []float64, inKnots func(float64) float64, column func(spline int) int) [][]float64 {
	values := make([][]float64, b.N)
	for j := range values {
		values[j] = make([]float64, len(x))
	}
	pieces := make([]float64, b.Degree+1)
	for i := range x {
		u := inKnots(x[i])
		if !(math.Abs(u) < math.MaxInt32) {
			continue
		}
		knot := math.Floor(u)
		cardinal(pieces, u-knot)
		for r, piece := range pieces {
			if j := column(int(knot) + b.Degree - r); j >= 0 && j < b.N {
				values[j][i] += piece
			}
		}
	}
	return values
}

// cardinal sets pieces[r] to the value at r+f of the B-spline on knots 0, 1, ..., len(pieces), by the
// recursion of Cox and de Boor.
func cardinal(pieces []float64, f float64) {
	clear(pieces)
	pieces[0] = 1
	for degree := 1; degree < len(pieces); degree++ {
		for r := degree; r >= 0; r-- {
			at := float64(r) + f
			sum := float64(at * pieces[r])
			if r > 0 {
				sum += float64((float64(degree+1) - at) * pieces[r-1])
			}
			pieces[r] = sum / float64(degree)
		}
	}
}
