package smoothing

import (
	"fmt"

	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
)

func showSMap(v *view.View) {
	t, summary := v.Table(""), v.Table("summary")
	v.Tabulate("Leave-one-out skill", summary)
	v.Headline("Leave-one-out skill", lenient.Pick(summary, "column", "E", "theta", "scored", "rmse_scored", "r2_scored"))
	if selection := v.Table("selection"); selection.Len() > 1 {
		v.Tabulate("The best theta for each E", selection.Without("column"))
	}
	observed, predicted := view.Column(t, lenient.FirstText(summary, "column")), view.Column(t, "pred")
	row := figure.Column(table.Integers("row", table.Sequence(1, t.Len()+1)))
	v.Draw(view.Large, "Each prediction is made without its own row.",
		&figure.Figure{X: figure.Axis{Whole: true}, Y: figure.Axis{Label: observed.Name}, Layers: []figure.Layer{
			{Mark: figure.Line, X: row, Y: predicted, Label: "predicted"},
			{Mark: figure.Points, X: row, Y: observed, Label: "observed", Color: "black", Size: 0.8},
		}},
		&figure.Figure{X: figure.Axis{Label: "observed", Whole: true}, Y: figure.Axis{Label: "predicted"}, Layers: []figure.Layer{
			{Mark: figure.Identity, Dashed: true},
			{Mark: figure.Points, X: observed, Y: predicted, Color: "blue"},
		}})
	var coefficients []*figure.Figure
	for lag := 0; t.Has(fmt.Sprint("b", lag)); lag++ {
		name := fmt.Sprint("b", lag)
		coefficients = append(coefficients, view.OverTime(name, figure.Layer{Mark: figure.Line, X: row, Y: view.Column(t, name), Size: 0.7}))
	}
	v.Draw(view.Small, "The local coefficients: the intercept, then each lag.", coefficients...)
}

func checkSMap(v *view.View) {
	if r2 := lenient.FirstNumber(v.Table("summary"), "r2_scored"); r2 <= 0 {
		v.Warn(view.NoSkill, fmt.Sprintf("The S-map predicts no better than the series' mean (R-squared %.2f).", r2),
			"Give stage "+v.BaseName()+" wider ranges of E and theta. If that does not help, the series shows no dynamics to learn.")
	}
}

func describeSMap(v *view.View) {
	summary := v.Table("summary")
	v.Describe("The series %s was predicted by an S-map (%s), leaving out each value in turn, with an embedding dimension of %s and a locality theta of %.3g.",
		lenient.FirstText(summary, "column"), v.Cite(view.SMap), lenient.FirstText(summary, "E"), lenient.FirstNumber(summary, "theta"))
}
