package data

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
)

// showData draws a file's columns of numbers against its first column that runs in order, if there is one.
func showData(v *view.View) {
	view.ShowTable(v)
	t := v.Table("")
	i := slices.IndexFunc(t.Columns(), func(c table.Column) bool {
		x := c.Floats()
		return c.Type() == table.Date || len(x) > 0 && slices.IsSorted(x) && len(slices.Compact(lenient.Sorted(x))) == len(x)
	})
	if i < 0 || t.Len() < 10 {
		return
	}
	time, mark := t.Columns()[i], figure.Points
	if t.Len() > 1000 && slices.IsSorted(time.Floats()) {
		mark = figure.Line
	}
	var figures []*figure.Figure
	for _, c := range t.Columns() {
		if c.Type().Numeric() && c.Name() != time.Name() && !isCounter(c.Floats()) {
			figures = append(figures, view.OverTime(c.Name(), figure.Layer{Mark: mark, X: figure.Column(time), Y: figure.Column(c), Size: 0.8}))
		}
	}
	v.Draw(view.Medium, "Columns of the file against "+time.Name()+".", view.First(figures, 8)...)
}

// isCounter reports whether a column only counts up, as years and row numbers do.
func isCounter(x []float64) bool {
	return slices.IsSorted(x) && !slices.ContainsFunc(x, func(x float64) bool { return x != math.Trunc(x) })
}
