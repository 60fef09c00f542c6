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

func showFilters(v *view.View) {
	t := v.Table("")
	pointview.SayFailures(v, t)
	if pointview.IsProfile(t) {
		pointview.DrawProfiles(v, t)
		return
	}
	pointview.TabulateBest(v, t)
	pointview.EachFit(v, pointview.Ranked(t), func(rows *table.Table) {
		pointview.DrawPredictions(v, rows)
		pointview.ShowUnits(v, rows)
		if blocks := lenient.Matching(v.Table("blocks"), rows, "id", "model", "dataset"); blocks.Len() > 0 {
			v.Folded(fmt.Sprintf("The %d blocks of %s", blocks.Len(), pointview.FitName(rows)), func() { v.Tabulate("", lenient.Pick(blocks, "block", "units", "loglik")) })
		}
		pointview.DrawEstimates(v, rows)
		steps := lenient.Matching(v.Table("observations"), rows, "id", "model", "dataset")
		if steps.Len() == 0 {
			return
		}
		time := view.Column(steps, pointview.TimeColumn(steps))
		size := view.OverTime("effective sample size", figure.Layer{Mark: figure.Points, X: time, Y: view.Column(steps, "ess"), Size: 0.8})
		size.Y.Log = true
		v.Draw(view.Medium, fmt.Sprintf("The filter at the best parameter set of %s (id %s). Dips mark observations that the model finds surprising.", pointview.FitName(rows), lenient.FirstText(rows, "id")),
			size, view.OverTime("log-likelihood of each observation", figure.Layer{Mark: figure.Points, X: time, Y: view.Column(steps, "loglik"), Size: 0.8}))
	})
}

const (
	fewParticles = 3 // an effective sample size below this is a collapse
	largeError   = 1 // a standard error of a log-likelihood above this hides differences that matter
)

func checkFilters(v *view.View) {
	t := v.Table("")
	pointview.CheckFailures(v, t)
	// Only a filter that scores a search's own rows shows whether the searches agree.
	if search := scoredSearch(v.Stage); search != nil {
		// More starts would not cure searches that lose ground.
		if !pointview.CheckBelowStart(v, t, search) {
			pointview.CheckLoneBest(v, t, search)
		}
		pointview.CheckRidge(v, t)
	}
	pointview.CheckMisfit(v, t)
	unfinished := pointview.TakenFurther(v, view.Search|view.Filter)
	observations := lenient.NewIndex(v.Table("observations"), "model", "dataset", "id")
	var zero, collapses, noisy []string
	for _, rows := range lenient.Split(pointview.Ranked(t), "model", "dataset", "profiled") {
		if unfinished(rows) {
			continue
		}
		steps := observations.Like(rows)
		loglik, ess := lenient.Numbers(steps, "loglik"), lenient.Numbers(steps, "ess")
		if math.IsInf(lenient.FirstNumber(rows, "loglik"), -1) {
			zero = append(zero, pointview.FitName(rows)+atTimes(lenient.Where(steps, func(row int) bool { return math.IsInf(loglik[row], -1) })))
			continue
		}
		if low := lenient.Where(steps, func(row int) bool { return ess[row] < fewParticles }); low.Len() > 0 {
			collapses = append(collapses, pointview.FitName(rows)+atTimes(low))
		}
		if se := lenient.FirstNumber(rows, "loglik_se"); se > largeError {
			noisy = append(noisy, fmt.Sprintf("%s (%s)", pointview.FitName(rows), phrase.Number(se)))
		}
	}
	if zero != nil {
		v.Warn(view.Impossible, "The filter collapsed: no particle could explain an observation, so the best log-likelihood is -Inf for "+phrase.List(zero)+".",
			"Check those observations against dmeasure, or raise "+v.NameSetting("particles")+".")
	}
	if collapses != nil {
		v.Warn(view.Collapsed, fmt.Sprintf("The filter collapsed to fewer than %d effective particles at the best parameter set of %s.", fewParticles, phrase.List(collapses)),
			"Raise "+v.NameSetting("particles")+". If it stays so, the model cannot explain those observations.")
	}
	if noisy != nil {
		v.Warn(view.NoisyFilter, fmt.Sprintf("The best log-likelihood has a Monte Carlo standard error above %d for %s.", largeError, phrase.List(noisy)),
			"Raise "+v.NameSetting("particles")+", or its replicates.")
	}
}

// scoredSearch returns the search without log-likelihoods whose rows reach this stage with nothing but reshaping on the way, or nil.
func scoredSearch(s *view.Stage) *view.Stage {
	through := func(st *view.Stage) []*view.Stage {
		if st == s || st.Has(view.Reshape) || len(st.Copies()) > 0 {
			return st.InputStages
		}
		return nil
	}
	for _, search := range s.Walk(through, view.Search) {
		if search.NeedsScoring() {
			return search
		}
	}
	return nil
}

// atTimes names the times of some observations: " (day 203 and 580)".
func atTimes(steps *table.Table) string {
	if steps.Len() == 0 {
		return ""
	}
	time := pointview.TimeColumn(steps)
	return " (" + time + " " + phrase.List(slices.Compact(slices.Clone(lenient.Texts(steps, time)))) + ")"
}
