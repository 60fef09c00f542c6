package search

import (
	"fmt"
	"slices"

	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/pointview"
)

func showFits(v *view.View) {
	t := pointview.WinnerFirst(v, v.Table(""))
	pointview.SayFailures(v, t)
	if pointview.IsProfile(t) {
		pointview.DrawProfiles(v, t)
		return
	}
	names := []string{"model", "dataset", "loglik"}
	if lenient.Quantile(lenient.Numbers(t, "loglik_se"), 1) > 0 {
		names = append(names, "loglik_se")
	}
	names = append(names, "converged")
	estimates := lenient.Pick(t, append(names, pointview.SharedParameters(v, t)...)...)
	v.Tabulate("Maximum likelihood estimates", estimates)
	switch {
	case t.Len() > view.MaxVariants || len(v.Descendants(view.Comparison|view.Search)) > 0:
	case len(v.Descendants(view.Interval)) > 0:
		v.Headline("Maximum log-likelihood", lenient.Pick(t, names...))
		pointview.ConcludeEstimates(v, t)
	default:
		v.Headline("Maximum likelihood estimates", estimates)
		pointview.ConcludeEstimates(v, t)
	}
	searches := lenient.NewIndex(v.Table("searches"), "model", "dataset")
	pointview.EachFit(v, v.Table("trace"), func(trace *table.Table) {
		pointview.DrawPredictions(v, trace)
		pointview.ShowUnits(v, lenient.Matching(t, trace, "model", "dataset", "id"))
		own := searches.Like(trace)
		agrees := lenient.Numbers(own, "agrees")
		count := lenient.Where(own, func(row int) bool { return agrees[row] == 1 }).Len()
		v.Say("%d of %d independent searches for %s ended within %s log-likelihood units of the best.", count, own.Len(), pointview.FitName(trace), v.Setting("tolerance"))
		if trace.Len() > own.Len() {
			drawRounds(v, trace)
		} else {
			pointview.DrawEstimates(v, own)
		}
	})
}

// drawRounds draws the way that each search of one fit took.
func drawRounds(v *view.View, trace *table.Table) {
	searches := figure.Texts("search", lenient.Texts(trace, "search")...)
	panel := func(title, column string, y figure.Axis) *figure.Figure {
		y.Label = ""
		line := figure.Layer{Mark: figure.Line, X: view.Column(trace, "round"), Y: figure.Numbers("", lenient.Numbers(trace, column)...), ColorBy: searches}
		return &figure.Figure{Title: title, X: figure.Axis{Whole: true}, Y: y, Layers: []figure.Layer{line}}
	}
	figures := []*figure.Figure{panel("log-likelihood", "loglik", figure.Axis{Min: pointview.LogLikFloor(lenient.Numbers(trace, "loglik")), Whole: true})}
	for _, p := range pointview.Varying(v, trace) {
		figures = append(figures, panel(p.Name, p.Name, pointview.AxisOf(p, lenient.Numbers(trace, p.Name))))
	}
	v.Draw(view.Small, "The independent searches for "+pointview.FitName(trace)+", round by round. Their log-likelihoods should meet. "+
		"A parameter on which they then still differ is one that the data say little about.", figures...)
}

func checkFits(v *view.View) {
	t := v.Table("")
	takenFurther := pointview.TakenFurther(v, view.Search)
	status, converged, messages := lenient.Texts(t, "status"), lenient.Numbers(t, "converged"), lenient.Texts(t, "message")
	report := func(topic view.Topic, what string, applies func(row int) bool) {
		var rows []int
		var names []string
		for row := range t.Len() {
			if fit := t.Slice(row, row+1); applies(row) && !takenFurther(fit) {
				rows, names = append(rows, row), append(names, pointview.FitName(fit))
			}
		}
		if len(rows) > 0 {
			v.Warn(topic, fmt.Sprintf(what, phrase.List(slices.Compact(names))), "For "+names[0]+": "+messages[rows[0]]+".")
		}
	}
	report(view.RowsFailed, "There is no estimate for %s.", func(row int) bool { return status[row] == "failed" })
	report(view.NotConverged, "The fit has not converged for %s, so its estimates and AIC may not be those of the maximum.",
		func(row int) bool { return status[row] != "failed" && converged[row] == 0 })
	report(view.Impossible, "The model is not defined for some particles at the estimate of %s.",
		func(row int) bool { return converged[row] == 1 && messages[row] != "" })
	pointview.CheckMisfit(v, lenient.Where(t, func(row int) bool { return !takenFurther(t.Slice(row, row+1)) }))
	if len(v.Descendants(view.Interval)) == 0 {
		pointview.CheckRidge(v, v.Table("trace"))
	}
}
