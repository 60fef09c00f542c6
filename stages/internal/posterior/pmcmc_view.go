package posterior

import (
	"fmt"

	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/pointview"
)

// posteriorKey is the columns that the chains of one posterior share.
var posteriorKey = []string{"model", "dataset", "posterior"}

func showChains(v *view.View) {
	summary := v.Table("summary")
	names := []string{"model", "dataset", "parameter", "mean", "sd", "q025", "median", "q975", "rhat", "ess", "acceptance"}
	if len(lenient.Groups(summary, posteriorKey...)) > len(lenient.Groups(summary, "model", "dataset")) {
		names = append([]string{"model", "dataset", "posterior"}, names...)
	}
	v.Tabulate("Posterior", lenient.Pick(summary, append(names, "prior")...))
	v.Headline("Posterior", lenient.Pick(summary, names...))
	if summary.Len() > 0 {
		first := lenient.Matching(summary, summary, posteriorKey...)
		named := func(column, name string) table.Column { return table.Numbers(name, lenient.Numbers(first, column)) }
		pointview.ConcludeIntervals(v, first.With(named("median", "estimate"), named("q025", "lower"), named("q975", "upper")), 0.95, "credible intervals")
	}
	pointview.SayFailures(v, v.Table("chains"))
	pointview.EachFit(v, summary, func(rows *table.Table) {
		rows = lenient.Matching(rows, rows, "posterior")
		draws, priors := lenient.Matching(v.Table(""), rows, posteriorKey...), lenient.Matching(v.Table("prior"), rows, posteriorKey...)
		var thinned []int
		chains := lenient.Groups(draws, "chain")
		for _, chain := range view.First(chains, 8) {
			thinned = append(thinned, view.Spread(chain, 500)...)
		}
		shown := draws.Take(thinned)
		trace := func(title, column string) *figure.Figure {
			return view.OverTime(title, figure.Layer{
				Mark: figure.Line, X: view.Column(shown, "iteration"), Y: view.Column(shown, column), ColorBy: view.Column(shown, "chain"), Size: 0.5, Opacity: 0.7,
			})
		}
		var traces, posteriors []*figure.Figure
		for _, row := range lenient.Split(rows, "parameter") {
			name := lenient.FirstText(row, "parameter")
			traces = append(traces, trace(name, name))
			posteriors = append(posteriors, posteriorFigure(name, lenient.Numbers(draws, name), lenient.Matching(priors, row, "parameter")))
		}
		v.Draw(view.Medium, fmt.Sprintf("%s of %s after burn-in. They should overlap, without trends or long flat stretches.",
			phrase.Count(len(chains), "chain", "chains"), pointview.FitName(rows)), append(traces, trace("log-likelihood", "loglik"))...)
		v.Draw(view.Small, "Posteriors against priors. The data say something about a parameter only where the two differ.", posteriors...)
	})
}

// posteriorFigure shows the prior only near the draws, which a vague prior would otherwise squeeze into one bar.
func posteriorFigure(name string, draws []float64, prior *table.Table) *figure.Figure {
	lo, hi := lenient.Quantile(draws, 0.005), lenient.Quantile(draws, 0.995)
	value := lenient.Numbers(prior, "value")
	prior = lenient.Where(prior, func(row int) bool { return lo-(hi-lo)/2 <= value[row] && value[row] <= hi+(hi-lo)/2 })
	return &figure.Figure{Layers: []figure.Layer{
		{Mark: figure.Histogram, X: figure.Numbers(name, draws...), Density: true, Label: "posterior"},
		{Mark: figure.Line, X: view.Column(prior, "value"), Y: view.Column(prior, "density"), Label: "prior"},
	}}
}

func checkChains(v *view.View) {
	const (
		highRhat    = 1.05
		lowESS      = 100
		highOverlap = 0.85
	)
	pointview.CheckFailures(v, v.Table("chains"))
	t := v.Table("summary")
	rhat, ess, overlap := lenient.Numbers(t, "rhat"), lenient.Numbers(t, "ess"), lenient.Numbers(t, "prior_overlap")
	var apart, sticky, unmoved []string
	for row, parameter := range lenient.Texts(t, "parameter") {
		name := parameter + " of " + pointview.FitName(t.Slice(row, row+1))
		switch {
		case rhat[row] > highRhat:
			apart = append(apart, fmt.Sprintf("%s (R-hat %.2f)", name, rhat[row]))
		case !(ess[row] >= lowESS): // missing if the chains never moved
			sticky = append(sticky, fmt.Sprintf("%s (%.0f)", name, lenient.OrZero(ess[row])))
		}
		if overlap[row] > highOverlap {
			unmoved = append(unmoved, name)
		}
	}
	longer := "Raise " + v.NameSetting("iterations") + "."
	if lenient.Quantile(lenient.Numbers(t, "acceptance"), 0.5) < 0.1 {
		longer += " Few proposals are accepted, so if there is a filter, raise its particles too."
	}
	if apart != nil {
		v.Warn(view.ChainsDisagree, "The chains disagree about "+phrase.List(apart)+", so they have not yet found the posterior.", longer)
	}
	if sticky != nil {
		v.Warn(view.FewDraws, fmt.Sprintf("The chains are worth fewer than %d independent draws of %s.", lowESS, phrase.List(sticky)), longer)
	}
	if unmoved != nil {
		v.Warn(view.JustPrior, "The posterior is just its prior for "+phrase.List(unmoved)+": the data add little to it.",
			"Do not report it as an estimate. Widen the prior to see whether the data bound it at all, or fix the parameter.")
	}
}

func describeChains(v *view.View) {
	v.Describe("The posterior was sampled by %s of random-walk Metropolis, each of %s iterations after a burn-in of %s.",
		phrase.Count(len(lenient.Groups(v.Table("chains"), "chain")), "chain", "chains"), v.Setting("iterations"), v.Setting("burnin"))
	if particles := v.Setting("particles"); particles != "" {
		v.Describe("The likelihood was estimated by a filter of %s particles (particle MCMC; %s).", particles, v.Cite(view.PMCMC))
	}
	var priors []string
	for _, rows := range lenient.Split(v.Table("summary"), "parameter") {
		priors = append(priors, lenient.FirstText(rows, "prior")+" for "+lenient.FirstText(rows, "parameter"))
	}
	v.Describe("The priors were %s.", pointview.Listed(priors))
}
