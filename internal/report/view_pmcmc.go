package report

import (
	"fmt"

	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
)

// posteriorKey is the columns that the chains of one posterior share.
var posteriorKey = []string{"model", "dataset", "posterior"}

func showChains(v *view) {
	summary := v.table("summary")
	names := []string{"model", "dataset", "parameter", "mean", "sd", "q025", "median", "q975", "rhat", "ess", "acceptance"}
	if len(groups(summary, posteriorKey...)) > len(groups(summary, "model", "dataset")) {
		names = append([]string{"model", "dataset", "posterior"}, names...)
	}
	v.tabulate("Posterior", pick(summary, append(names, "prior")...))
	v.headline("Posterior", pick(summary, names...))
	v.sayFailures(v.table("chains"))
	v.eachFit(summary, func(rows *table.Table) {
		rows = matching(rows, rows, "posterior")
		draws, priors := matching(v.table(""), rows, posteriorKey...), matching(v.table("prior"), rows, posteriorKey...)
		var thinned []int
		chains := groups(draws, "chain")
		for _, chain := range head(chains, 8) {
			thinned = append(thinned, spread(chain, 500)...)
		}
		shown := draws.Take(thinned)
		trace := func(title, column string) *figure.Figure {
			return overTime(title, figure.Layer{
				Mark: figure.Line, X: values(shown, "iteration"), Y: values(shown, column), ColorBy: values(shown, "chain"), Size: 0.5, Opacity: 0.7,
			})
		}
		var traces, posteriors []*figure.Figure
		for _, row := range split(rows, "parameter") {
			name := label(row, "parameter")
			traces = append(traces, trace(name, name))
			posteriors = append(posteriors, posteriorFigure(name, numbers(draws, name), matching(priors, row, "parameter")))
		}
		v.draw(medium, fmt.Sprintf("%s of %s after burn-in. They should overlap, without trends or long flat stretches.",
			count(len(chains), "chain", "chains"), fitName(rows)), append(traces, trace("log-likelihood", "loglik"))...)
		v.draw(small, "Posteriors against priors. The data say something about a parameter only where the two differ.", posteriors...)
	})
}

// posteriorFigure shows the prior only near the draws, which a vague prior would otherwise squeeze into one bar.
func posteriorFigure(name string, draws []float64, prior *table.Table) *figure.Figure {
	lo, hi := quantile(draws, 0.005), quantile(draws, 0.995)
	value := numbers(prior, "value")
	prior = where(prior, func(row int) bool { return lo-(hi-lo)/2 <= value[row] && value[row] <= hi+(hi-lo)/2 })
	return &figure.Figure{Layers: []figure.Layer{
		{Mark: figure.Histogram, X: figure.Numbers(name, draws...), Density: true, Label: "posterior"},
		{Mark: figure.Line, X: values(prior, "value"), Y: values(prior, "density"), Label: "prior"},
	}}
}

func checkChains(v *view) {
	const (
		highRhat    = 1.05
		lowESS      = 100
		highOverlap = 0.85
	)
	v.checkFailures(v.table("chains"))
	t := v.table("summary")
	rhat, ess, overlap := numbers(t, "rhat"), numbers(t, "ess"), numbers(t, "prior_overlap")
	var apart, sticky, unmoved []string
	for row, parameter := range texts(t, "parameter") {
		name := parameter + " of " + fitName(t.Slice(row, row+1))
		switch {
		case rhat[row] > highRhat:
			apart = append(apart, fmt.Sprintf("%s (R-hat %.2f)", name, rhat[row]))
		case !(ess[row] >= lowESS): // missing if the chains never moved
			sticky = append(sticky, fmt.Sprintf("%s (%.0f)", name, orZero(ess[row])))
		}
		if overlap[row] > highOverlap {
			unmoved = append(unmoved, name)
		}
	}
	longer := "Raise " + v.knob("iterations") + "."
	if quantile(numbers(t, "acceptance"), 0.5) < 0.1 {
		longer += " Few proposals are accepted, so if there is a filter, raise its particles too."
	}
	if apart != nil {
		v.find(chainsDisagree, "The chains disagree about "+list(apart)+", so they have not yet found the posterior.", longer)
	}
	if sticky != nil {
		v.find(fewDraws, fmt.Sprintf("The chains are worth fewer than %d independent draws of %s.", lowESS, list(sticky)), longer)
	}
	if unmoved != nil {
		v.find(justPrior, "The posterior is just its prior for "+list(unmoved)+": the data add little to it.",
			"Do not report it as an estimate. Widen the prior to see whether the data bound it at all, or fix the parameter.")
	}
}
