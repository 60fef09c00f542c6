package pointview

import (
	"fmt"
	"math"

	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
)

// CheckBelowStart finds variants for which even the best search ended lower than one began, and reports whether there
// are any. T has the scores of where the search stage's rows ended.
func CheckBelowStart(v *view.View, t *table.Table, search *view.Stage) bool {
	takenFurther := TakenFurther(v, view.Search)
	traces := lenient.NewIndex(search.Table("trace"), "model", "dataset", "profiled")
	var cases []string
	for _, ends := range lenient.Split(Ranked(t), "model", "dataset", "profiled") {
		if IsProfile(ends) || takenFurther(ends) {
			continue
		}
		if loss := lossFromStart(v.Pipeline, ends, traces.Like(ends)); loss > 0 {
			cases = append(cases, fmt.Sprintf("%s (by %s)", FitName(ends), phrase.Number(loss)))
		}
	}
	if cases == nil {
		return false
	}
	v.Warn(view.BelowStart, "The searches ended below their start for "+phrase.List(cases)+", so the estimates are worse than the starting values.",
		"Lower "+search.NameSetting("rw_sd")+", lower "+search.NameSetting("cooling")+" so that the steps shrink sooner, or raise "+
			search.NameSetting("particles")+". A fit stage needs none of these.")
	return true
}

// lossFromStart returns how far the first of some ends lies below the best start in a trace, or 0 if chance could explain it.
func lossFromStart(r *view.Pipeline, ends, trace *table.Table) float64 {
	const scoredMargin, perturbedMargin = 1, 3 // log-likelihood units
	iteration := lenient.Numbers(trace, "iteration")
	starts := lenient.Where(trace, func(row int) bool { return iteration[row] == 0 })
	end, se := lenient.FirstNumber(ends, "loglik"), lenient.OrZero(lenient.FirstNumber(ends, "loglik_se"))
	if starts.Len() == 0 || !lenient.Finite(end) {
		return 0
	}
	if scored := bestScored(r, starts); scored.Len() > 0 {
		loss := lenient.FirstNumber(scored, "loglik") - end
		if loss > max(scoredMargin, 2*math.Hypot(se, lenient.OrZero(lenient.FirstNumber(scored, "loglik_se")))) {
			return loss
		}
		return 0
	}
	// No stage has scored a start. The first iteration comes nearest, and its perturbations nearly always make it too low.
	first := Ranked(starts)
	noise := Jitter(lenient.Numbers(lenient.Matching(trace, first, "id"), "loglik"))
	if loss := lenient.FirstNumber(first, "loglik") - end; loss > max(perturbedMargin, 3*math.Hypot(se, noise)) {
		return loss
	}
	return 0
}

// bestScored returns the best row of any stage that has evaluated the likelihood at one of some points of one variant.
func bestScored(r *view.Pipeline, points *table.Table) *table.Table {
	var by []string
	for _, p := range r.Parameters(lenient.FirstText(points, "model")) {
		by = append(by, p.Name)
	}
	index, best := lenient.NewIndex(points, by...), view.NoTable
	for _, st := range r.Stages {
		if !st.Has(view.Likelihood) {
			continue
		}
		t := lenient.Matching(st.Table(""), points, "model", "dataset")
		t = Ranked(lenient.Where(t, func(row int) bool { return index.Like(t.Slice(row, row+1)).Len() > 0 }))
		if t.Len() > 0 && !(lenient.FirstNumber(best, "loglik") > lenient.FirstNumber(t, "loglik")) {
			best = t
		}
	}
	return best
}
