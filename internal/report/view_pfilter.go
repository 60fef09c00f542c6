package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
)

func showFilters(v *view) {
	t := v.table("")
	v.sayFailures(t)
	if isProfile(t) {
		v.drawHeld(t)
		return
	}
	v.tabulateBest(t)
	v.eachFit(ranked(t), func(rows *table.Table) {
		v.drawEstimates(rows)
		steps := matching(v.table("observations"), rows, "id", "model", "dataset")
		if steps.Len() == 0 {
			return
		}
		time := values(steps, timeColumn(steps))
		size := overTime("effective sample size", figure.Layer{Mark: figure.Points, X: time, Y: values(steps, "ess"), Size: 0.8})
		size.Y.Log = true
		v.draw(medium, fmt.Sprintf("The filter at the best point of %s (id %s). Dips mark observations that the model finds surprising.", fitName(rows), label(rows, "id")),
			size, overTime("log-likelihood of each observation", figure.Layer{Mark: figure.Points, X: time, Y: values(steps, "loglik"), Size: 0.8}))
	})
}

const (
	fewParticles = 3 // an effective sample size below this is a collapse
	largeError   = 1 // a standard error of a log-likelihood above this hides differences that matter
)

func checkFilters(v *view) {
	t := v.table("")
	v.checkFailures(t)
	// Only a filter that scores a search's own rows shows whether the searches agree.
	if search := v.scoredSearch(); search != nil {
		v.checkLoneBest(t, search)
	}
	unfinished := v.unfinished("mif2", "pfilter")
	observations := newIndex(v.table("observations"), "model", "dataset", "id")
	var zero, collapses, noisy []string
	for _, rows := range split(ranked(t), "model", "dataset", "profiled") {
		if unfinished(rows) {
			continue
		}
		steps := observations.like(rows)
		loglik, ess := numbers(steps, "loglik"), numbers(steps, "ess")
		if math.IsInf(first(rows, "loglik"), -1) {
			zero = append(zero, fitName(rows)+atTimes(where(steps, func(row int) bool { return math.IsInf(loglik[row], -1) })))
			continue
		}
		if low := where(steps, func(row int) bool { return ess[row] < fewParticles }); low.Len() > 0 {
			collapses = append(collapses, fitName(rows)+atTimes(low))
		}
		if se := first(rows, "loglik_se"); se > largeError {
			noisy = append(noisy, fmt.Sprintf("%s (%s)", fitName(rows), short(se)))
		}
	}
	if zero != nil {
		v.find(impossible, "The filter collapsed: no particle could explain an observation, so the best log-likelihood is -Inf for "+list(zero)+".",
			"Check those observations against dmeasure, or raise "+v.knob("particles")+".")
	}
	if collapses != nil {
		v.find(collapsed, fmt.Sprintf("The filter collapsed to fewer than %d effective particles at the best point of %s.", fewParticles, list(collapses)),
			"Raise "+v.knob("particles")+". If it stays so, the model cannot explain those observations.")
	}
	if noisy != nil {
		v.find(noisyFilter, fmt.Sprintf("The best log-likelihood has a Monte Carlo standard error above %d for %s.", largeError, list(noisy)),
			"Raise "+v.knob("particles")+", or its replicates.")
	}
}

// scoredSearch returns the mif2 stage whose rows reach this stage with nothing but reshaping on the way, or nil.
func (s *stage) scoredSearch() *stage {
	through := func(st *stage) []*stage {
		if st == s || st.Kind == "table" || st.Kind == "foreach" {
			return st.inputs
		}
		return nil
	}
	if found := s.walk(through, []string{"mif2"}); len(found) > 0 {
		return found[0]
	}
	return nil
}

// atTimes names the times of some observations: " (day 203 and 580)".
func atTimes(steps *table.Table) string {
	if steps.Len() == 0 {
		return ""
	}
	time := timeColumn(steps)
	return " (" + time + " " + list(slices.Compact(slices.Clone(texts(steps, time)))) + ")"
}
