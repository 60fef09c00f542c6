package smoothing

import (
	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/view"
)

// showSeries draws the columns that a stage made or changed.
func showSeries(v *view.View) {
	t := v.Table("")
	along := v.Setting("time")
	if !t.Has(along) {
		along = v.Setting("x")
	}
	given := map[table.Hash]bool{}
	for _, in := range v.InputStages {
		for _, c := range in.Table("").Columns() {
			given[c.Hash()] = true
		}
	}
	var figures []*figure.Figure
	for _, c := range t.Columns() {
		if t.Has(along) && c.Name() != along && c.Type().Numeric() && !given[c.Hash()] {
			figures = append(figures, view.OverTime(c.Name(), figure.Layer{Mark: figure.Line, X: view.Column(t, along), Y: figure.Column(c)}))
		}
	}
	if len(figures) == 0 {
		view.ShowTable(v)
	}
	v.Draw(view.Medium, "The columns that this stage made.", figures...)
}
