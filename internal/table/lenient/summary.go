package lenient

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Finite reports whether x is neither missing nor infinite.
func Finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// Sorted returns the finite values in order.
func Sorted(x []float64) []float64 {
	x = slices.DeleteFunc(slices.Clone(x), func(x float64) bool { return !Finite(x) })
	slices.Sort(x)
	return x
}

// Quantile returns a quantile of the finite values, or NaN if there are none.
func Quantile(x []float64, p float64) float64 { return QuantileOfSorted(Sorted(x), p) }

// Differences returns each value less the one before it.
func Differences(x []float64) (steps []float64) {
	for i := 1; i < len(x); i++ {
		steps = append(steps, x[i]-x[i-1])
	}
	return steps
}

// OrZero returns x, or 0 if it is missing.
func OrZero(x float64) float64 {
	if math.IsNaN(x) {
		return 0
	}
	return x
}

// QuantileOfSorted returns the p quantile of sorted values as R does by default, or NaN if there are none.
func QuantileOfSorted(sorted []float64, p float64) float64 {
	if len(sorted) == 0 {
		return math.NaN()
	}
	// gonum interpolates at p*n, counting from 1; R at 1 + p*(n-1).
	n := float64(len(sorted))
	return stat.Quantile(min((1+p*(n-1))/n, 1), stat.LinInterp, sorted, nil)
}
