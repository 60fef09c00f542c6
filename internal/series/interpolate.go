package series

import (
	"math"
	"slices"
)

// Interpolator gives a series' value at any time.
type Interpolator struct {
	Constant bool // hold each value until the next, rather than join them by lines
	Extend   bool // give the nearest value outside the series, rather than NaN
}

// At returns the values at the given times of the series (x, y), in which x strictly increases and NaN is skipped.
func (in Interpolator) At(x, y, times []float64) []float64 {
	x, y = known(x, y)
	values := make([]float64, len(times))
	for k, t := range times {
		switch i, found := slices.BinarySearch(x, t); {
		case found:
			values[k] = y[i]
		case len(x) == 0 || (i == 0 || i == len(x)) && !in.Extend:
			values[k] = math.NaN()
		case i == 0:
			values[k] = y[0]
		case i == len(x) || in.Constant || y[i-1] == y[i]:
			values[k] = y[i-1]
		default:
			values[k] = y[i-1] + float64((y[i]-y[i-1])*((t-x[i-1])/(x[i]-x[i-1])))
		}
	}
	return values
}

// known returns the points in which neither coordinate is NaN.
func known(x, y []float64) (xs, ys []float64) {
	for i := range x {
		if !math.IsNaN(x[i]) && !math.IsNaN(y[i]) {
			xs, ys = append(xs, x[i]), append(ys, y[i])
		}
	}
	return xs, ys
}
