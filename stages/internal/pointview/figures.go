package pointview

import (
	"fmt"
	"slices"

	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
)

// LogLikFloor returns a lower limit for an axis of log-likelihoods that shows the better ones apart, or nil if all fit.
func LogLikFloor(logliks []float64) *float64 {
	x := lenient.Sorted(logliks)
	if len(x) == 0 {
		return nil
	}
	best := x[len(x)-1]
	limit := best - min(max(20, 2*(best-lenient.QuantileOfSorted(x, 0.5))), max(100, 2*(best-lenient.QuantileOfSorted(x, 0.8))))
	if x[0] >= limit {
		return nil
	}
	return &limit
}

// AxisOf returns the axis for a parameter: logarithmic if it is estimated so, and its values are far enough apart.
func AxisOf(p view.Parameter, x []float64) figure.Axis {
	x = lenient.Sorted(x)
	return figure.Axis{Label: p.Name, Log: p.Log && len(x) > 0 && x[0] > 0 && x[len(x)-1] > 20*x[0]}
}

// DrawProfiles draws the log-likelihood against each parameter that a profile holds.
func DrawProfiles(v *view.View, t *table.Table) {
	var figures []*figure.Figure
	for _, rows := range view.First(lenient.Split(t, "model", "dataset", "profiled"), view.MaxPanels+1) {
		if name := lenient.FirstText(rows, "profiled"); name != "" {
			x := lenient.Numbers(rows, name)
			figures = append(figures, &figure.Figure{
				Title: FitName(rows), X: GridAxis(name, x), Y: figure.Axis{Label: "log-likelihood", Min: LogLikFloor(lenient.Numbers(rows, "loglik")), Whole: true},
				Layers: []figure.Layer{{Mark: figure.Points, X: view.Column(rows, name), Y: view.Column(rows, "loglik")}},
			})
		}
	}
	v.Draw(view.Medium, "Log-likelihood against the parameter that is profiled.", figures...)
}

// DrawEstimates draws the log-likelihood against each parameter that differs among one variant's points.
func DrawEstimates(v *view.View, rows *table.Table) {
	limit, total := LogLikFloor(lenient.Numbers(rows, "loglik")), rows.Len()
	loglik := lenient.Numbers(rows, "loglik")
	rows = lenient.Where(rows, func(row int) bool { return lenient.Finite(loglik[row]) && (limit == nil || loglik[row] >= *limit) })
	if total < 3 || rows.Len() < 2 {
		return
	}
	loglik = lenient.Sorted(loglik)
	if len(loglik) == total && loglik[total-1]-loglik[0] < ExactTolerance {
		v.Say("All %d parameter sets of %s have the same log-likelihood.", total, FitName(rows))
		return
	}
	var figures []*figure.Figure
	for _, p := range Varying(v, rows) {
		figures = append(figures, &figure.Figure{
			X: AxisOf(p, lenient.Numbers(rows, p.Name)), Y: figure.Axis{Label: "log-likelihood", Whole: true},
			Layers: []figure.Layer{{Mark: figure.Points, X: view.Column(rows, p.Name), Y: view.Column(rows, "loglik")}},
		})
	}
	caption := "Log-likelihood against the estimates of " + FitName(rows) + ". A parameter is well determined if the highest points agree on it."
	if rows.Len() < total {
		caption += fmt.Sprintf(" Left out as far lower: %d of %d points.", total-rows.Len(), total)
	}
	v.Draw(view.Small, caption, figures...)
}

// GridAxis returns an axis on which a grid's values are evenly spaced, if a logarithmic one does that.
func GridAxis(name string, grid []float64) figure.Axis {
	x := slices.Compact(lenient.Sorted(grid))
	n := len(x)
	return figure.Axis{Label: name, Whole: true, Log: n > 2 && x[0] > 0 && x[n-1]-x[n-2] > 2*(x[1]-x[0])}
}

// WithGaps puts a row of missing values into each unusually long wait, about which a band would say nothing true.
func WithGaps(series *table.Table) *table.Table {
	time, ok := series.Lookup(TimeColumn(series))
	if !ok {
		return series
	}
	waits := lenient.Differences(lenient.Numbers(series, time.Name()))
	long := 5 * lenient.Quantile(waits, 0.5)
	rows, times := []int{0}, []int{0}
	for row, wait := range waits {
		if wait > long {
			rows, times = append(rows, -1), append(times, row)
		}
		rows, times = append(rows, row+1), append(times, row+1)
	}
	return series.Take(rows).With(time.Take(times))
}
