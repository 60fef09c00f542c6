package posterior

import (
	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/pointview"
)

// posteriorKey is the columns that the draws of one posterior share.
var posteriorKey = []string{"model", "dataset", "posterior"}

// tabulatePosterior shows the summary, and returns it.
func tabulatePosterior(v *view.View) *table.Table {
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
	return summary
}

// drawPosteriors draws each parameter in one posterior's rows of the summary.
func drawPosteriors(v *view.View, summary, draws *table.Table) {
	priors := lenient.Matching(v.Table("prior"), summary, posteriorKey...)
	var panels []*figure.Figure
	for _, row := range lenient.Split(summary, "parameter") {
		name := lenient.FirstText(row, "parameter")
		panels = append(panels, posteriorFigure(name, lenient.Numbers(draws, name), lenient.Matching(priors, row, "parameter")))
	}
	v.Draw(view.Small, "Posteriors against priors. The data say something about a parameter only where the two differ.", panels...)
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

func checkJustPrior(v *view.View) {
	const highOverlap = 0.85
	t := v.Table("summary")
	overlap := lenient.Numbers(t, "prior_overlap")
	var unmoved []string
	for row, parameter := range lenient.Texts(t, "parameter") {
		if overlap[row] > highOverlap {
			unmoved = append(unmoved, parameter+" of "+pointview.FitName(t.Slice(row, row+1)))
		}
	}
	if unmoved != nil {
		v.Warn(view.JustPrior, "The posterior is just its prior for "+phrase.List(unmoved)+": the data add little to it.",
			"Do not report it as an estimate. Widen the prior to see whether the data bound it at all, or fix the parameter.")
	}
}

func describePriors(v *view.View) {
	var priors []string
	for _, rows := range lenient.Split(v.Table("summary"), "parameter") {
		priors = append(priors, lenient.FirstText(rows, "prior")+" for "+lenient.FirstText(rows, "parameter"))
	}
	v.Describe("The priors were %s.", pointview.Listed(priors))
}
