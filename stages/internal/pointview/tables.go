package pointview

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
)

// FreeParameters returns the parameters that are estimated in some variant of t.
func FreeParameters(v *view.View, t *table.Table) (names []string) {
	models := lenient.Texts(t, "model")
	for _, rows := range lenient.Groups(t, "model") {
		for _, p := range v.Pipeline.Parameters(models[rows[0]]) {
			if p.Free && !slices.Contains(names, p.Name) {
				names = append(names, p.Name)
			}
		}
	}
	return names
}

// BestRows returns the best row of each group.
func BestRows(t *table.Table, by ...string) *table.Table {
	loglik := lenient.Numbers(t, "loglik")
	var best []int
	for _, rows := range lenient.Groups(t, by...) {
		best = append(best, slices.MaxFunc(rows, func(a, b int) int { return cmp.Compare(loglik[a], loglik[b]) }))
	}
	return t.Take(best)
}

// withoutImpossible blanks the free parameters of the rows whose log-likelihood is -Inf or missing. They are not estimates.
func withoutImpossible(v *view.View, t *table.Table) *table.Table {
	rows := table.Sequence(0, t.Len())
	for row, loglik := range lenient.Numbers(t, "loglik") {
		if !lenient.Finite(loglik) {
			rows[row] = -1
		}
	}
	return t.With(lenient.Keep(t, FreeParameters(v, t)...).Take(rows).Columns()...)
}

// TabulateBest lists the best point of each variant. That is a result if no later stage takes it further.
func TabulateBest(v *view.View, t *table.Table) {
	best := withoutImpossible(v, BestRows(t, "model", "dataset"))
	names := []string{"model", "dataset", "id", "loglik"}
	if slices.ContainsFunc(lenient.Numbers(best, "loglik_se"), func(se float64) bool { return se > 0 }) {
		names = append(names, "loglik_se")
	}
	title := "Log-likelihood"
	if best.Len() < t.Len() {
		title = fmt.Sprintf("Best of %d parameter sets", t.Len())
	}
	estimates := lenient.Pick(best, append(names, SharedParameters(v, t)...)...)
	v.Tabulate(title, estimates)
	if len(v.Descendants(view.Comparison|view.Interval|view.Search|view.Filter)) > 0 || best.Len() > view.MaxVariants {
		return
	}
	if v.Has(view.Search) || FollowsUnscoredSearch(v.Stage) && len(v.Ancestors(view.Comparison)) == 0 {
		v.Headline(title, estimates.Without("id"))
		ConcludeEstimates(v, best)
	} else if len(v.Readers) == 0 {
		v.Headline(title, lenient.Pick(best, names...))
		if best.Len() == 1 && standing(v, best) == nil {
			v.Conclude("At the given parameters, the model %s has a log-likelihood of %s.", QuotedName(best), logLikText(best))
		}
	}
}

func failedRows(t *table.Table) *table.Table {
	status := lenient.Texts(t, "status")
	return lenient.Where(t, func(row int) bool { return status[row] == "failed" })
}

// SayFailures counts the failed rows, and gives the first few reasons.
func SayFailures(v *view.View, t *table.Table) {
	failed := failedRows(t)
	v.Folded(fmt.Sprintf("%d of %d rows failed", failed.Len(), t.Len()), func() {
		v.Tabulate("", lenient.Pick(failed.Slice(0, min(failed.Len(), 10)), "model", "dataset", "id", "chain", "message"))
	})
}

// IsProfile reports whether some row of t holds a parameter.
func IsProfile(t *table.Table) bool {
	return slices.ContainsFunc(lenient.Texts(t, "profiled"), func(name string) bool { return name != "" })
}

// Ranked returns the rows that have a log-likelihood, best first.
func Ranked(t *table.Table) *table.Table {
	loglik := lenient.Numbers(t, "loglik")
	return t.Take(BestFirst(loglik))
}

// BestFirst returns the places of the values that are not missing, highest first.
func BestFirst(scores []float64) []int {
	order := slices.DeleteFunc(table.Sequence(0, len(scores)), func(i int) bool { return math.IsNaN(scores[i]) })
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(scores[b], scores[a]) })
	return order
}

// TimeColumn returns the column that follows the ids in a table of results over time.
func TimeColumn(t *table.Table) string {
	for _, name := range t.Names() {
		if !slices.Contains([]string{"model", "dataset", "id", "profiled", "segment", "unit"}, name) {
			return name
		}
	}
	return ""
}

// FitName names the variant, data set and held parameter of t's first row.
func FitName(t *table.Table) string {
	name := lenient.FirstText(t, "model")
	if dataset := lenient.FirstText(t, "dataset"); dataset != "" {
		name += " on data set " + dataset
	}
	if held := lenient.FirstText(t, "profiled"); held != "" {
		name += " with " + held + " fixed"
	}
	return name
}

// EachFit calls show with the rows of each variant, data set and held parameter. The winner comes first, and the
// others start folded.
func EachFit(v *view.View, t *table.Table, show func(rows *table.Table)) {
	t = WinnerFirst(v, t)
	fits := lenient.Groups(t, "model", "dataset", "profiled")
	for i, rows := range view.First(fits, view.MaxVariants) {
		part := t.Take(rows)
		v.FoldedAfterFirst(i, FitName(part), func() { show(part) })
	}
	if len(fits) > view.MaxVariants {
		v.Say("Only the first %d of %d variants and data sets are drawn.", view.MaxVariants, len(fits))
	}
}

// ExactTolerance is how closely an exact log-likelihood can be taken to have been maximised.
const ExactTolerance = 0.01

// Jitter estimates the standard deviation of a series about its trend, from the differences of neighbours.
func Jitter(x []float64) float64 {
	steps := lenient.Differences(x)
	// The quartiles of a normal lie 1.349 standard deviations apart, and a difference has twice the variance.
	return lenient.OrZero(lenient.Quantile(steps, 0.75)-lenient.Quantile(steps, 0.25)) / 1.349 / math.Sqrt2
}
