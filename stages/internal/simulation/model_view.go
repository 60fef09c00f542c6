package simulation

import (
	"fmt"
	"strings"

	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/pointview"
)

func showModel(v *view.View) {
	var b table.Builder
	for _, rows := range lenient.Split(v.Table("parameters"), "model") {
		var free, fixed []view.Parameter
		for _, p := range v.Pipeline.Parameters(lenient.FirstText(rows, "model")) {
			if p.Free {
				free = append(free, p)
			} else {
				fixed = append(fixed, p)
			}
		}
		estimated := pointview.Collapsed(free, func(p view.Parameter) string { return p.Name })
		held := pointview.Collapsed(fixed, func(p view.Parameter) string { return fmt.Sprintf("%s = %.4g", p.Name, p.Value) })
		b.Text("variant", lenient.FirstText(rows, "model")).Integer("free", len(free)).Text("estimated", strings.Join(estimated, ", ")).Text("fixed", strings.Join(held, ", ")).EndRow()
	}
	v.Tabulate("Parameters", lenient.Pick(b.Table(), "variant", "free", "estimated", "fixed"))
	drawLong(v, v.Table("data"), figure.Points, "Observations")
	drawLong(v, v.Table("covariates"), figure.Line, "Covariates")
}

// drawLong draws a panel for each variable of a long table of series.
func drawLong(v *view.View, t *table.Table, mark figure.Mark, what string) {
	caption := what + " over time."
	if sets := lenient.Groups(t, "dataset"); len(sets) > 1 {
		t = t.Take(sets[0])
		caption = fmt.Sprintf("%s of the first of %d data sets.", what, len(sets))
	}
	var figures []*figure.Figure
	seen := map[string]bool{}
	for _, rows := range lenient.Split(t, "model", "variable") {
		title := lenient.FirstText(rows, "variable")
		if seen[title] {
			title += " in " + lenient.FirstText(rows, "model")
		}
		seen[title] = true
		layer := figure.Layer{Mark: mark, X: view.Column(rows, pointview.TimeColumn(rows)), Y: view.Column(rows, "value"), Size: 0.8}
		if rows.Len() > 1000 {
			layer.Mark = figure.Line
		}
		if rows.Has("segment") {
			layer.ColorBy = view.Column(rows, "segment")
		}
		const coloured = 8
		if units := len(lenient.Groups(rows, "unit")); units > coloured {
			layer.Mark, layer.GroupBy, layer.Size, layer.Color = figure.Line, view.Column(rows, "unit"), 0.3, "blue"
			title += fmt.Sprintf(", in %d units", units)
		} else if units > 1 {
			layer.Mark, layer.ColorBy = figure.Line, view.Column(rows, "unit")
		}
		panel := view.OverTime(title, layer)
		if mark == figure.Points {
			panel = view.LogIfWide(panel, lenient.Numbers(rows, "value"))
		}
		figures = append(figures, panel)
	}
	v.Draw(view.Medium, caption, figures...)
}
