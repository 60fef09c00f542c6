// Package series holds the mathematics of prepared time series: grids, interpolation, moving
// windows, B-splines, loess and S-maps. Its results have the same bits on every machine.
package series

import (
	"math"

	"github.com/pompflow/pompflow/internal/simd"
)

// Even returns n evenly spaced values, of which the first is from and, if n > 1, the last is to.
func Even(from, to float64, n int) []float64 {
	a, b, unit := inDecimalUnits(from, to)
	values, gaps := make([]float64, n), float64(n-1)
	for i := range values {
		values[i] = (float64(a*(gaps-float64(i))) + float64(b*float64(i))) / (gaps * unit)
	}
	values[n-1], values[0] = to, from
	return values
}

// LogEven is Even on the log scale. Both ends must be positive.
func LogEven(from, to float64, n int) []float64 {
	values := Even(simd.Log(from), simd.Log(to), n)
	for i, x := range values {
		values[i] = simd.Exp(x)
	}
	values[n-1], values[0] = to, from
	return values
}

// StepCount returns how many of from, from+step, ... are not past to, allowing for rounding.
func StepCount(from, to, step float64) float64 { return math.Floor((to-from)/step+1e-9) + 1 }

// Steps returns n values, from, from+step and so on.
func Steps(from, step float64, n int) []float64 {
	a, b, unit := inDecimalUnits(from, step)
	values := make([]float64, n)
	for i := range values {
		values[i] = (a + float64(b*float64(i))) / unit
	}
	return values
}

// inDecimalUnits scales two short decimals to whole numbers, so that a grid in tenths holds 0.3 and not
// 0.30000000000000004, and can be joined to data. Other numbers stay as they are.
func inDecimalUnits(x, y float64) (a, b, unit float64) {
	for unit = 1; unit <= 1e9; unit *= 10 {
		a, b = math.Round(x*unit), math.Round(y*unit)
		if a/unit == x && b/unit == y {
			return a, b, unit
		}
	}
	return x, y, 1
}
