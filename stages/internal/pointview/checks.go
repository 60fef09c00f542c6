package pointview

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
)

// TakenFurther returns a test for the rows that a later stage with any of the roles takes further.
// A first, rough search is not at fault for being rough.
func TakenFurther(v *view.View, roles view.Role) func(rows *table.Table) bool {
	later := map[view.Subject]bool{}
	for _, st := range v.Descendants(roles) {
		maps.Copy(later, st.Subjects())
	}
	return func(rows *table.Table) bool { return later[view.SubjectOf(rows)] }
}

// FollowsUnscoredSearch reports whether a search that gives no log-likelihoods of its own leads to the stage.
func FollowsUnscoredSearch(s *view.Stage) bool {
	return slices.ContainsFunc(s.Ancestors(view.Search), (*view.Stage).NeedsScoring)
}

// CheckFailures finds variants that lost most of their rows. A few wild starts are to be expected.
func CheckFailures(v *view.View, t *table.Table) {
	var cases []string
	example := ""
	for _, rows := range lenient.Split(t, "model") {
		if failed := failedRows(rows); 2*failed.Len() > rows.Len() {
			cases = append(cases, fmt.Sprintf("%s (%d of %d)", lenient.FirstText(rows, "model"), failed.Len(), rows.Len()))
			example = cmp.Or(example, lenient.FirstText(failed, "message"))
		}
	}
	if cases != nil {
		v.Warn(view.RowsFailed, fmt.Sprintf("Most rows failed for %s. The first reason: %s", phrase.List(cases), phrase.Clip(example)),
			"Mend what the message column names, or narrow the box of the starts.")
	}
}

// CheckLoneBest finds maxima that no second search confirms, to within a tolerance or Monte Carlo error.
func CheckLoneBest(v *view.View, t *table.Table, search *view.Stage) {
	const tolerance = 2 // log-likelihood units
	unfinished := TakenFurther(v, view.Search)
	var cases []string
	var example view.Subject
	fits := lenient.Split(t, "model", "dataset", "profiled")
	for _, rows := range fits {
		rows = Ranked(rows)
		loglik, se := lenient.Numbers(rows, "loglik"), lenient.Numbers(rows, "loglik_se")
		if rows.Len() == 0 || !lenient.Finite(loglik[0]) || lenient.FirstText(rows, "profiled") != "" || unfinished(rows) {
			continue
		}
		if rows.Len() == 1 || !lenient.Finite(loglik[1]) {
			cases = append(cases, FitName(rows)+" (no other gave a value)")
		} else if gap := loglik[0] - loglik[1]; gap > max(tolerance, 2*math.Hypot(lenient.OrZero(se[0]), lenient.OrZero(se[1]))) {
			cases = append(cases, fmt.Sprintf("%s (the next is %s lower)", FitName(rows), phrase.Number(gap)))
		} else {
			continue
		}
		example = cmp.Or(example, view.SubjectOf(rows))
	}
	// Among many data sets a few such fits are to be expected.
	if len(cases) == 0 || t.Has("dataset") && 10*len(cases) < len(fits) {
		return
	}
	v.Warn(view.LoneBest, "The best log-likelihood was reached by only one search for "+phrase.List(cases)+", so a higher maximum may have been missed.",
		SearchHarder(search, example))
}

// SearchHarder says which settings give a search stage, or the one before it, a better chance with a variant.
func SearchHarder(search *view.Stage, of view.Subject) string {
	if search == nil {
		return "Search from more starts, and for longer."
	}
	var settings []string
	if starts := search.NearestWith(of, view.Design); starts != nil {
		settings = append(settings, starts.NameSetting("n"))
	} else {
		return "Give stage " + search.BaseName() + " more starts, from a starts stage."
	}
	if search.Spec.Effort != "" {
		settings = append(settings, search.NameSetting(search.Spec.Effort))
	}
	return "Raise " + strings.Join(settings, ", or ") + "."
}

// SearchOf returns the last search stage on the way to this one that has rows of a subject, or nil.
func SearchOf(v *view.View, of view.Subject) *view.Stage { return v.NearestWith(of, view.Search) }
