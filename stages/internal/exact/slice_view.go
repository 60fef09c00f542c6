package exact

import (
	"slices"

	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/pointview"
)

// centreOf returns the point that a slice or surface passes through.
func centreOf(v *view.View, rows *table.Table) *table.Table {
	return lenient.Matching(v.Table("centre"), rows, "model", "dataset")
}

func showSlices(v *view.View) {
	pointview.EachFit(v, v.Table(""), func(fit *table.Table) {
		var figures []*figure.Figure
		for _, rows := range lenient.Split(fit, "slice") {
			name, mark := lenient.FirstText(rows, "slice"), figure.Line
			if len(lenient.Groups(rows, "value")) < rows.Len() {
				mark = figure.Points // slices through several points
			}
			y, delta := figure.Axis{Label: "change", Whole: true}, lenient.Numbers(rows, "delta_loglik")
			if limit := min(-1000, 20*lenient.Quantile(delta, 0.8)); lenient.Quantile(delta, 0) < limit {
				y.Min = &limit
			}
			figures = append(figures, &figure.Figure{X: pointview.GridAxis(name, lenient.Numbers(rows, "value")), Y: y, Layers: []figure.Layer{
				{Mark: figure.VLine, X: view.Column(centreOf(v, rows), name), Dashed: true},
				{Mark: mark, X: view.Column(rows, "value"), Y: view.Column(rows, "delta_loglik")},
			}})
		}
		v.Draw(view.Small, "The log-likelihood of "+pointview.FitName(fit)+", less its maximum, as one parameter moves and the rest stay at the dashed lines. "+
			"Nothing is maximised again, so slices are sharper than profiles and give no intervals.", figures...)
	})
}

func showSurfaces(v *view.View) {
	pointview.EachFit(v, v.Table(""), func(fit *table.Table) {
		// The colours are of the depth below the top, on a log scale, so that both the ridge and the far corners show.
		depth := slices.Clone(lenient.Numbers(fit, "delta_loglik"))
		for i := range depth {
			depth[i] = min(1-depth[i], 1e4)
		}
		fit = fit.With(table.Numbers("depth", depth))
		var figures []*figure.Figure
		for _, rows := range lenient.Split(fit, "x_parameter", "y_parameter") {
			x, y, centre := lenient.FirstText(rows, "x_parameter"), lenient.FirstText(rows, "y_parameter"), centreOf(v, rows)
			figures = append(figures, &figure.Figure{
				X: pointview.GridAxis(x, lenient.Numbers(rows, "x")), Y: pointview.GridAxis(y, lenient.Numbers(rows, "y")),
				Color: figure.Axis{Label: "1 + drop from the top", Log: true, Min: new(1.0), Max: new(1e4)},
				Layers: []figure.Layer{
					{Mark: figure.Heatmap, X: view.Column(rows, "x"), Y: view.Column(rows, "y"), ColorBy: view.Column(rows, "depth")},
					{Mark: figure.Points, X: view.Column(centre, x), Y: view.Column(centre, y), Color: "red", Size: 1.5},
				},
			})
		}
		v.Draw(view.Large, "The log-likelihood of "+pointview.FitName(fit)+" as two parameters move away from the red point, and the rest stay. Dark is high.", figures...)
	})
}
