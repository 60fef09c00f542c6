package report

import (
	"fmt"

	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
)

func showSMap(v *view) {
	t, summary := v.table(""), v.table("summary")
	v.tabulate("Leave-one-out skill", summary)
	v.headline("Leave-one-out skill", pick(summary, "column", "E", "theta", "scored", "rmse_scored", "r2_scored"))
	if selection := v.table("selection"); selection.Len() > 1 {
		v.tabulate("The best theta for each E", selection.Without("column"))
	}
	observed, predicted := values(t, label(summary, "column")), values(t, "pred")
	row := figure.Column(table.Integers("row", table.Sequence(1, t.Len()+1)))
	v.draw(large, "Each prediction is made without its own row.",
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
		coefficients = append(coefficients, overTime(name, figure.Layer{Mark: figure.Line, X: row, Y: values(t, name), Size: 0.7}))
	}
	v.draw(small, "The local coefficients: the intercept, then each lag.", coefficients...)
}

func checkSMap(v *view) {
	if r2 := first(v.table("summary"), "r2_scored"); r2 <= 0 {
		v.find(noSkill, fmt.Sprintf("The S-map predicts no better than the series' mean (R-squared %.2f).", r2),
			"Give stage "+v.base()+" wider ranges of E and theta. If that does not help, the series shows no dynamics to learn.")
	}
}
