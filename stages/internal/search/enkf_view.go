package search

import (
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/pointview"
)

func showEnsembles(v *view.View) {
	const title = "Log-likelihood by the ensemble's normal approximation"
	t := v.Table("")
	pointview.SayFailures(v, t)
	if pointview.IsProfile(t) {
		pointview.DrawProfiles(v, t)
		return
	}
	best := pointview.BestRows(pointview.Ranked(t), "model", "dataset")
	names := []string{"model", "dataset", "id", "loglik", "loglik_se"}
	v.Tabulate(title, lenient.Pick(best, slices.Concat(names, pointview.FreeParameters(v, best))...))
	if len(v.Readers) == 0 && best.Len() <= view.MaxVariants {
		v.Headline(title, lenient.Pick(best, names...))
	}
	pointview.EachFit(v, pointview.Ranked(t), func(rows *table.Table) {
		name := fmt.Sprintf("%s (id %s)", pointview.FitName(rows), lenient.FirstText(rows, "id"))
		var forecasts, states []*figure.Figure
		for _, steps := range lenient.Split(lenient.Matching(v.Table("observations"), rows, "model", "dataset", "id"), "segment", "unit") {
			for _, variable := range forecastVariables(steps) {
				heading := seriesHeading(variable, steps)
				f := bandOverTime(heading, steps, lenient.Numbers(steps, variable+"_mean"), forecastSDs(steps, variable))
				f.Layers = append(f.Layers, figure.Layer{
					Mark: figure.Points, X: f.Layers[0].X, Y: figure.Numbers("", lenient.Numbers(steps, variable)...), Label: "data", Color: "black", Size: 0.8,
				})
				forecasts = append(forecasts, f)
			}
		}
		for _, steps := range lenient.Split(lenient.Matching(v.Table("states"), rows, "model", "dataset", "id"), "state", "segment", "unit") {
			heading := seriesHeading(lenient.FirstText(steps, "state"), steps)
			states = append(states, bandOverTime(heading, steps, lenient.Numbers(steps, "mean"), lenient.Numbers(steps, "sd")))
		}
		v.Draw(view.Medium, "The data over one-step-ahead forecasts from "+name+".", forecasts...)
		v.Draw(view.Medium, "The states of "+name+", given the data up to each time.", states...)
		pointview.DrawEstimates(v, rows)
	})
}

// seriesHeading names a variable, and the segment or unit of a table's first row.
func seriesHeading(variable string, steps *table.Table) string {
	return pointview.SeriesTitle(steps.Slice(0, 1).With(table.Texts("variable", []string{variable})))
}

// forecastVariables returns the observations that have forecasts in some rows of the side table observations.
func forecastVariables(steps *table.Table) []string {
	return slices.DeleteFunc(slices.Clone(steps.Names()), func(name string) bool {
		return !steps.Has(name+"_variance") || len(lenient.Sorted(lenient.Numbers(steps, name+"_mean"))) == 0
	})
}

func forecastSDs(steps *table.Table, variable string) []float64 {
	sds := slices.Clone(lenient.Numbers(steps, variable+"_variance"))
	for row, variance := range sds {
		sds[row] = math.Sqrt(variance)
	}
	return sds
}

// bandOverTime draws a mean with two standard deviations each way.
func bandOverTime(title string, steps *table.Table, mean, sd []float64) *figure.Figure {
	lower, upper := make([]float64, len(mean)), make([]float64, len(mean))
	for row := range mean {
		lower[row], upper[row] = mean[row]-2*sd[row], mean[row]+2*sd[row]
	}
	time := view.Column(steps, pointview.TimeColumn(steps))
	return view.OverTime(title,
		figure.Layer{Mark: figure.Band, X: time, YMin: figure.Numbers("", lower...), YMax: figure.Numbers("", upper...), Label: "± 2 sd", Color: "blue"},
		figure.Layer{Mark: figure.Line, X: time, Y: figure.Numbers("", mean...), Label: "mean", Color: "blue"})
}

func checkEnsembles(v *view.View) {
	t := v.Table("")
	pointview.CheckFailures(v, t)
	observations := lenient.NewIndex(v.Table("observations"), "model", "dataset", "id")
	var misfits, noisy []string
	fits := lenient.Split(pointview.Ranked(t), "model", "dataset")
	for _, fit := range fits {
		if se := lenient.FirstNumber(fit, "loglik_se"); se > largeError {
			noisy = append(noisy, fmt.Sprintf("%s (%s)", pointview.FitName(fit), phrase.Number(se)))
		}
		steps := observations.Like(fit)
		for _, variable := range forecastVariables(steps) {
			if ratio, wrong := errorRatio(steps, variable); wrong && !pointview.HasLost(v, fit) {
				misfits = append(misfits, fmt.Sprintf("%s in %s (%.2g times)", variable, pointview.FitName(fit), ratio))
			}
		}
	}
	// Among hundreds of data sets, one may fail by chance.
	if 100*len(misfits) > len(fits) {
		v.Warn(view.Misfit, "The forecast errors are much larger than the filter expects for "+phrase.List(misfits)+", so it may have lost track of the states.",
			"Check vmeasure and the parameters, and raise "+v.NameSetting("particles")+". If the model is far from linear and normal, use pfilter.")
	}
	if noisy != nil {
		v.Warn(view.NoisyFilter, fmt.Sprintf("The best ensemble log-likelihood has a Monte Carlo standard error above %d for %s.", largeError, phrase.List(noisy)),
			"Raise "+v.NameSetting("particles")+", or its replicates.")
	}
}

// errorRatio returns the root mean square of a variable's standardised forecast errors, and whether that is too far above 1.
func errorRatio(steps *table.Table, variable string) (ratio float64, wrong bool) {
	const large, standardErrors = 1.5, 4
	mean, sd := lenient.Numbers(steps, variable+"_mean"), forecastSDs(steps, variable)
	squares, count := 0.0, 0.0
	for row, y := range lenient.Numbers(steps, variable) {
		if z := (y - mean[row]) / sd[row]; lenient.Finite(z) {
			squares += z * z
			count++
		}
	}
	ratio = math.Sqrt(squares / count)
	return ratio, ratio > max(large, 1+standardErrors/math.Sqrt(2*count))
}

func describeEnsembles(v *view.View) {
	filter := "an ensemble Kalman filter with perturbed observations (%s)"
	paper := view.EnKF
	if v.Setting("method") == "eakf" {
		filter, paper = "an ensemble adjustment Kalman filter (%s)", view.EAKF
	}
	v.Describe("States were estimated, and log-likelihoods approximated, by %s with %s members and no inflation.", fmt.Sprintf(filter, v.Cite(paper)), v.Setting("particles"))
	if replicates := v.Setting("replicates"); replicates != "1" {
		v.Describe("Each log-likelihood is the mean of %s such filters.", replicates)
	}
}
