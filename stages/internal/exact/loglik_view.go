package exact

import (
	"math"

	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/pointview"
)

func showLoglik(v *view.View) {
	t := v.Table("")
	pointview.TabulateBest(v, t)
	pointview.SayFailures(v, t)
	pointview.EachFit(v, t, func(rows *table.Table) { pointview.DrawEstimates(v, rows) })
}

func checkLoglik(v *view.View) {
	takenFurther := pointview.TakenFurther(v, view.Search)
	var cases, messages []string
	for _, rows := range lenient.Split(pointview.Ranked(v.Table("")), "model", "dataset") {
		if math.IsInf(lenient.FirstNumber(rows, "loglik"), -1) && !takenFurther(rows) {
			cases, messages = append(cases, pointview.FitName(rows)), append(messages, lenient.FirstText(rows, "message"))
		}
	}
	if cases != nil {
		v.Warn(view.Impossible, "The best log-likelihood is -Inf for "+phrase.List(cases)+", so there are no estimates. The first reason: "+phrase.Clip(messages[0])+".",
			"Check that observation against dmeasure.")
	}
}
