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

func showChains(v *view.View) {
	summary := tabulatePosterior(v)
	pointview.SayFailures(v, v.Table("chains"))
	pointview.EachFit(v, summary, func(rows *table.Table) {
		rows = lenient.Matching(rows, rows, "posterior")
		draws := lenient.Matching(v.Table(""), rows, posteriorKey...)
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
		var traces []*figure.Figure
		for _, row := range lenient.Split(rows, "parameter") {
			name := lenient.FirstText(row, "parameter")
			traces = append(traces, trace(name, name))
		}
		if draws.Has("loglik") {
			traces = append(traces, trace("log-likelihood", "loglik"))
		}
		v.Draw(view.Medium, fmt.Sprintf("%s of %s after burn-in. They should overlap, without trends or long flat stretches.",
			phrase.Count(len(chains), "chain", "chains"), pointview.FitName(rows)), traces...)
		drawPosteriors(v, rows, draws)
	})
}

func checkChains(v *view.View) {
	checkMixing(v, " Few proposals are accepted, so if there is a filter, raise its particles too.")
}

// checkMixing warns of chains that have not explored the posterior. It adds some advice if they seldom move.
func checkMixing(v *view.View, ifSticky string) {
	const (
		highRhat = 1.05
		lowESS   = 100
	)
	pointview.CheckFailures(v, v.Table("chains"))
	t := v.Table("summary")
	rhat, ess := lenient.Numbers(t, "rhat"), lenient.Numbers(t, "ess")
	var apart, sticky []string
	for row, parameter := range lenient.Texts(t, "parameter") {
		name := parameter + " of " + pointview.FitName(t.Slice(row, row+1))
		switch {
		case rhat[row] > highRhat:
			apart = append(apart, fmt.Sprintf("%s (R-hat %.2f)", name, rhat[row]))
		case !(ess[row] >= lowESS): // missing if the chains never moved
			sticky = append(sticky, fmt.Sprintf("%s (%.0f)", name, lenient.OrZero(ess[row])))
		}
	}
	longer := "Raise " + v.NameSetting("iterations") + "."
	if lenient.Quantile(lenient.Numbers(t, "acceptance"), 0.5) < 0.1 {
		longer += ifSticky
	}
	if apart != nil {
		v.Warn(view.ChainsDisagree, "The chains disagree about "+phrase.List(apart)+", so they have not yet found the posterior.", longer)
	}
	if sticky != nil {
		v.Warn(view.FewDraws, fmt.Sprintf("The chains are worth fewer than %d independent draws of %s.", lowESS, phrase.List(sticky)), longer)
	}
	checkJustPrior(v)
}

func describeChains(v *view.View) {
	v.Describe("The posterior was sampled by %s of random-walk Metropolis, each of %s iterations after a burn-in of %s.",
		phrase.Count(len(lenient.Groups(v.Table("chains"), "chain")), "chain", "chains"), v.Setting("iterations"), v.Setting("burnin"))
	if particles := v.Setting("particles"); particles != "" {
		v.Describe("The likelihood was estimated by a filter of %s particles (particle MCMC; %s).", particles, v.Cite(view.PMCMC))
	}
	describePriors(v)
}
