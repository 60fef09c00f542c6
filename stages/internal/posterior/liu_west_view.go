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

func showSwarms(v *view.View) {
	summary, evidence := tabulatePosterior(v), v.Table("evidence")
	v.Tabulate("Evidence: the likelihood averaged over the priors, which is not one for AIC", lenient.Pick(evidence, "model", "dataset", "id", "log_evidence", "min_ess"))
	pointview.SayFailures(v, evidence)
	pointview.EachFit(v, summary, func(rows *table.Table) {
		rows = lenient.Matching(rows, rows, "posterior")
		drawPosteriors(v, rows, lenient.Matching(v.Table(""), rows, posteriorKey...))
		start := rows.With(table.Texts("id", lenient.Texts(rows, "posterior")))
		steps := lenient.Matching(v.Table("observations"), start, "model", "dataset", "id")
		if steps.Len() == 0 {
			return
		}
		size := view.OverTime("effective sample size", figure.Layer{
			Mark: figure.Points, X: view.Column(steps, pointview.TimeColumn(steps)), Y: view.Column(steps, "ess"), Size: 0.8,
		})
		size.Y.Log = true
		v.Draw(view.Medium, "The filter for "+pointview.FitName(rows)+". Parameter values that are lost at a dip do not come back.", size)
	})
}

func checkSwarms(v *view.View) {
	const lowESS = 100
	evidence := v.Table("evidence")
	pointview.CheckFailures(v, evidence)
	var thin []string
	for row, ess := range lenient.Numbers(evidence, "min_ess") {
		if ess < lowESS {
			thin = append(thin, fmt.Sprintf("%s (%.0f)", pointview.FitName(evidence.Slice(row, row+1)), ess))
		}
	}
	if thin != nil {
		v.Warn(view.Collapsed, fmt.Sprintf("The parameters' particles fell to an effective number below %d for %s, so the posterior is probably too narrow and off centre.",
			lowESS, phrase.List(thin)), "Raise "+v.NameSetting("particles")+", narrow the priors, or use pmcmc.")
	}
	checkJustPrior(v)
}

func describeSwarms(v *view.View) {
	v.Describe("The posterior and the marginal likelihood were approximated by a particle filter in which each of %s particles carries its own parameters, "+
		"with kernel shrinkage of bandwidth %s (%s).", v.Setting("particles"), v.Setting("smooth"), v.Cite(view.LiuWest))
	describePriors(v)
}
