package probes

import (
	"fmt"
	"strconv"

	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/pointview"
)

// jointTests returns each parameter set's test of all the variables together.
func jointTests(v *view.View) *table.Table {
	tests := v.Table("tests")
	variables := lenient.Texts(tests, "variable")
	return lenient.Where(tests, func(row int) bool { return variables[row] == allVariables })
}

// closestFirst returns the joint tests of the parameter sets that have not failed, with the highest p-value first.
func closestFirst(v *view.View) *table.Table {
	joint := jointTests(v)
	return joint.Take(pointview.BestFirst(lenient.Numbers(joint, "p_value")))
}

func showSpectra(v *view.View) {
	pointview.SayFailures(v, jointTests(v))
	band := "most simulations"
	if level, err := strconv.ParseFloat(v.Setting("level"), 64); err == nil {
		band = fmt.Sprintf("%.4g%% of simulations", 100*level)
	}
	pointview.EachFit(v, closestFirst(v), func(rows *table.Table) {
		var panels []*figure.Figure
		for _, series := range lenient.Split(lenient.Matching(v.Table(""), rows, rowKey...), "variable", "segment", "unit") {
			panels = append(panels, spectrumFigure(series, band))
		}
		name := fmt.Sprintf("%s (id %s)", pointview.FitName(rows), lenient.FirstText(rows, "id"))
		v.Draw(view.Medium, "The data's log₁₀ power among those of simulations from "+name+". A peak at frequency f is a cycle of length 1/f.", panels...)
		v.Tabulate("The chance of a spectrum as far from the simulations' mean as the data's",
			lenient.Pick(lenient.Matching(v.Table("tests"), rows, rowKey...), "variable", "p_value"))
	})
}

func spectrumFigure(series *table.Table, band string) *figure.Figure {
	frequency := view.Column(series, "frequency")
	return view.OverTime(pointview.SeriesTitle(series),
		figure.Layer{Mark: figure.Band, X: frequency, YMin: view.Column(series, "lower"), YMax: view.Column(series, "upper"), Label: band, Color: "blue"},
		figure.Layer{Mark: figure.Line, X: frequency, Y: view.Column(series, "mean"), Label: "their mean", Color: "blue"},
		figure.Layer{Mark: figure.Line, X: frequency, Y: view.Column(series, "data"), Label: "data", Color: "black"})
}

func checkSpectra(v *view.View) {
	const unlikely = 0.01
	pointview.CheckFailures(v, jointTests(v))
	var cases []string
	fits := lenient.Split(closestFirst(v), "model", "dataset")
	for _, fit := range fits {
		if p := lenient.FirstNumber(fit, "p_value"); p <= unlikely && !pointview.HasLost(v, fit) {
			cases = append(cases, fmt.Sprintf("%s (p = %.2g)", pointview.FitName(fit), p))
		}
	}
	warnOfMisfit(v, cases, len(fits), "The data's power spectrum is unlike those of simulations from ")
}

func describeSpectra(v *view.View) {
	v.Describe("The log periodogram of the data, smoothed by a biweight kernel with a half-width of %s harmonics, was compared with those of %s simulations "+
		"by its sum of squared differences from their mean (%s).", v.Setting("width"), v.Setting("n"), v.Cite(view.Spectra))
}
