package expr

import (
	"math"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/table"
)

// logarithms may not give -Inf: a zero count under a log is nearly always a mistake.
var logarithms = []string{"log", "log2", "log10", "log1p"}

// mathematical adapts a function of the snippet language. A missing argument gives a missing result.
func mathematical(f *dist.Func) function {
	return function{
		usage:      strings.Join(f.Args, ", "),
		parameters: slices.Repeat(takes(aNumber), len(f.Args)),
		each: func(a []value) (table.Column, error) {
			n, x := 1, make([]float64, len(a))
			if len(a) > 0 {
				n = a[0].Len()
			}
			return generate(table.Number, n, func(i int) float64 {
				if anyMissing(a, i) && !seesMissing[f.Name] {
					return math.NaN()
				}
				for j := range x {
					x[j] = a[j].Floats()[i]
					if j < len(f.IsInt) && f.IsInt[j] {
						x[j] = math.Trunc(x[j])
					}
				}
				return f.Scalar(x)
			}), nil
		},
		failed: func(result table.Column, i int) bool {
			x := result.Floats()[i]
			return math.IsNaN(x) || math.IsInf(x, -1) && slices.Contains(logarithms, f.Name)
		},
	}
}

// seesMissing lists the functions that have their own answer for NaN.
var seesMissing = map[string]bool{
	"fmax": true, "fmin": true, "ISNAN": true, "isnan": true, "R_FINITE": true, "isfinite": true, "isinf": true,
}
