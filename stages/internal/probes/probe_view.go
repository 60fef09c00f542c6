package probes

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/pointview"
)

// rowKey is the columns by which a side table's rows find their parameter set.
var rowKey = []string{"model", "dataset", "id"}

const syntheticTitle = "Synthetic log-likelihood"

func showProbes(v *view.View) {
	best := tabulateBest(v)
	if len(v.Readers) == 0 && best.Len() <= view.MaxVariants {
		v.Headline(syntheticTitle, lenient.Pick(best, "model", "dataset", "id", "loglik", "loglik_se"))
	}
	drawProbes(v)
}

func showMatches(v *view.View) {
	best := tabulateBest(v)
	if len(v.Descendants(view.Search|view.Interval)) == 0 && best.Len() <= view.MaxVariants && !pointview.IsProfile(best) {
		v.Headline("Estimates by probe matching", lenient.Pick(best, append([]string{"model", "dataset"}, pointview.FreeParameters(v, best)...)...))
		if best.Len() == 1 {
			v.Conclude("The model %s was fitted by matching probes.", pointview.QuotedName(best))
			pointview.ConcludeValues(v, best)
		}
	}
	drawProbes(v)
}

// tabulateBest lists the best row of each variant and data set, and returns them.
func tabulateBest(v *view.View) *table.Table {
	t := v.Table("")
	pointview.SayFailures(v, t)
	best := pointview.BestRows(pointview.Ranked(t), "model", "dataset")
	names := slices.Concat(rowKey, []string{"loglik", "loglik_se"}, pointview.FreeParameters(v, best), []string{"evaluations", "converged"})
	v.Tabulate(syntheticTitle+", which is a density of the probes and not of the data", lenient.Pick(best, names...))
	return best
}

// drawProbes sets each of the data's probes among the simulations', at the best row of each variant and data set.
func drawProbes(v *view.View) {
	t := v.Table("")
	if pointview.IsProfile(t) {
		pointview.DrawProfiles(v, t)
		return
	}
	pointview.EachFit(v, pointview.Ranked(t), func(rows *table.Table) {
		probes := lenient.Matching(v.Table("probes"), rows, rowKey...)
		simulations := lenient.NewIndex(lenient.Matching(v.Table("simulations"), rows, rowKey...), "probe")
		var panels []*figure.Figure
		for _, one := range view.First(lenient.Split(probes, "probe"), view.MaxPanels+1) {
			if values := lenient.Numbers(simulations.Like(one), "value"); len(values) > 0 {
				panels = append(panels, probeFigure(one, values))
			}
		}
		name := fmt.Sprintf("%s (id %s)", pointview.FitName(rows), lenient.FirstText(rows, "id"))
		v.Draw(view.Small, "Each probe of the data, as a line, among those of simulations from "+name+
			". A line far out in a tail marks a feature that the model does not reproduce.", panels...)
		v.Tabulate("Probes of "+name, lenient.Pick(probes, "probe", "data", "mean", "sd", "p_value"))
	})
}

func probeFigure(one *table.Table, simulated []float64) *figure.Figure {
	return &figure.Figure{
		Title: fmt.Sprintf("%s (p = %.2g)", lenient.FirstText(one, "probe"), lenient.FirstNumber(one, "p_value")),
		X:     figure.Axis{Bare: true, Whole: true}, Y: figure.Axis{Bare: true},
		Layers: []figure.Layer{
			{Mark: figure.Histogram, X: figure.Numbers("", simulated...), Label: "simulations", Color: "blue", Opacity: 0.45},
			{Mark: figure.VLine, X: view.Column(one, "data"), Label: "data", Color: "red", Size: 1.5},
		},
	}
}

func checkProbes(v *view.View) {
	t := v.Table("")
	pointview.CheckFailures(v, t)
	probes := lenient.NewIndex(v.Table("probes"), rowKey...)
	// Parameter values that a later stage goes on to fit are expected to fit badly.
	unfinished := pointview.TakenFurther(v, view.Search|view.Synthetic)
	simulations, _ := strconv.ParseFloat(v.Setting("n"), 64) // 0 if it is not known
	var cases []string
	fits := lenient.Split(pointview.Ranked(t), "model", "dataset")
	for _, fit := range fits {
		if unfinished(fit) || pointview.HasLost(v, fit) {
			continue
		}
		if outlying := outlyingProbes(probes.Like(fit), simulations); outlying != nil {
			cases = append(cases, "for "+pointview.FitName(fit)+", "+phrase.List(outlying))
		}
	}
	warnOfMisfit(v, cases, len(fits), "The model does not reproduce some probes of the data: ")
}

// warnOfMisfit warns of the fits in cases, unless they are as few as chance gives among many data sets.
func warnOfMisfit(v *view.View, cases []string, fits int, opening string) {
	if 20*len(cases) > fits {
		v.Warn(view.Misfit, opening+phrase.List(cases)+".",
			"If the parameters have been estimated, the model lacks something that the data show, such as a cycle, a trend or extra variation.")
	}
}

// outlyingProbes describes the probes of one row whose p-values are small even for the least among so many.
// Few simulations cannot give so small a p-value, so lying far beyond them all counts too.
func outlyingProbes(probes *table.Table, simulations float64) (outlying []string) {
	const chance, far = 0.02, 4
	data, mean, sd := lenient.Numbers(probes, "data"), lenient.Numbers(probes, "mean"), lenient.Numbers(probes, "sd")
	labels := lenient.Texts(probes, "probe")
	for row, p := range lenient.Numbers(probes, "p_value") {
		isFar := math.Abs(data[row]-mean[row]) > far*sd[row] && p <= max(chance/4, 2/simulations)
		if isFar || p*float64(probes.Len()) <= chance {
			outlying = append(outlying, fmt.Sprintf("%s is %s in the data and about %s in simulations (p = %.2g)",
				labels[row], pointview.Rounded(data[row]), pointview.Rounded(mean[row]), p))
		}
	}
	return outlying
}

func checkMatches(v *view.View) {
	checkProbes(v)
	t := v.Table("")
	var unconverged []string
	fits := lenient.Split(pointview.Ranked(t), "model", "dataset", "profiled")
	for _, fit := range fits {
		if lenient.FirstNumber(fit, "converged") == 0 {
			unconverged = append(unconverged, pointview.FitName(fit))
		}
	}
	if unconverged != nil {
		v.Warn(view.NotConverged, "The best search ran out of evaluations before it had converged, for "+phrase.List(unconverged)+".",
			"Raise "+v.NameSetting("max_evaluations")+".")
	}
	if t.Len() > len(fits) {
		pointview.CheckLoneBest(v, t, v.Stage)
	}
}

// ListProbes names the probes in a table of them, for a methods section.
func ListProbes(probes *table.Table) string {
	var labels []string
	for _, rows := range lenient.Split(probes, "probe") {
		labels = append(labels, lenient.FirstText(rows, "probe"))
	}
	return fmt.Sprintf("%s (%s)", phrase.Count(len(labels), "summary statistic", "summary statistics"), pointview.Listed(labels))
}

func describeProbes(v *view.View) {
	v.Describe("The data were compared with sets of %s simulations by %s, with two-sided Monte Carlo p-values (%s) and a robust synthetic likelihood (%s).",
		v.Setting("n"), ListProbes(v.Table("probes")), v.Cite(view.Probes), v.Cite(view.SyntheticLikelihood))
}

func describeMatches(v *view.View) {
	v.Describe("Parameters were estimated by maximising the robust synthetic likelihood (%s) of %s, from %s simulations with the same random numbers "+
		"at every parameter set, by restarted Nelder–Mead searches. It was evaluated at each estimate with fresh simulations.",
		v.Cite(view.SyntheticLikelihood), ListProbes(v.Table("probes")), v.Setting("n"))
}
