package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
)

// This file has what the views of parameter tables share.

// freeParameters returns the parameters that are estimated in some variant of t.
func (v *view) freeParameters(t *table.Table) (names []string) {
	models := texts(t, "model")
	for _, rows := range groups(t, "model") {
		for _, p := range v.run.parameters(models[rows[0]]) {
			if p.free && !slices.Contains(names, p.name) {
				names = append(names, p.name)
			}
		}
	}
	return names
}

// bestRows returns the best row of each group.
func bestRows(t *table.Table, by ...string) *table.Table {
	loglik := numbers(t, "loglik")
	var best []int
	for _, rows := range groups(t, by...) {
		best = append(best, slices.MaxFunc(rows, func(a, b int) int { return cmp.Compare(loglik[a], loglik[b]) }))
	}
	return t.Take(best)
}

// tabulateBest lists the best point of each variant. That is a result if no later stage takes it further.
func (v *view) tabulateBest(t *table.Table) {
	best := bestRows(t, "model", "dataset")
	names := []string{"model", "dataset", "id", "loglik"}
	if slices.ContainsFunc(numbers(best, "loglik_se"), func(se float64) bool { return se > 0 }) {
		names = append(names, "loglik_se")
	}
	title := "Log-likelihood"
	if best.Len() < t.Len() {
		title = fmt.Sprintf("Best of %d points", t.Len())
	}
	estimates := pick(best, append(names, v.freeParameters(t)...)...)
	v.tabulate(title, estimates)
	if len(v.descendants("aic", "profile_interval", "mif2", "pfilter", "optimize")) > 0 || best.Len() > maxVariants {
		return
	}
	if v.Kind == "optimize" || v.scoresSearch() {
		v.headline(title, estimates.Without("id"))
	} else if len(v.users) == 0 {
		v.headline(title, pick(best, names...))
	}
}

// unfinished returns a test for the rows that a later stage of some kinds takes further.
// A first, rough search is not at fault for being rough.
func (v *view) unfinished(kinds ...string) func(rows *table.Table) bool {
	later := map[subject]bool{}
	for _, st := range v.descendants(kinds...) {
		maps.Copy(later, st.subjects())
	}
	return func(rows *table.Table) bool { return later[subjectOf(rows)] }
}

// scoresSearch reports whether the stage evaluates the results of a mif2 search that no AIC table has ranked.
func (s *stage) scoresSearch() bool {
	return len(s.ancestors("mif2")) > 0 && len(s.ancestors("aic")) == 0
}

func failedRows(t *table.Table) *table.Table {
	status := texts(t, "status")
	return where(t, func(row int) bool { return status[row] == "failed" })
}

// sayFailures counts the failed rows, and gives the first few reasons.
func (v *view) sayFailures(t *table.Table) {
	failed := failedRows(t)
	v.folded(fmt.Sprintf("%d of %d rows failed", failed.Len(), t.Len()), func() {
		v.tabulate("", pick(failed.Slice(0, min(failed.Len(), 10)), "model", "dataset", "id", "chain", "message"))
	})
}

// checkFailures finds variants that lost most of their rows. A few wild starts are to be expected.
func (v *view) checkFailures(t *table.Table) {
	var cases []string
	example := ""
	for _, rows := range split(t, "model") {
		if failed := failedRows(rows); 2*failed.Len() > rows.Len() {
			cases = append(cases, fmt.Sprintf("%s (%d of %d)", label(rows, "model"), failed.Len(), rows.Len()))
			example = cmp.Or(example, label(failed, "message"))
		}
	}
	if cases != nil {
		v.find(rowsFailed, fmt.Sprintf("Most rows failed for %s. The first reason: %s", list(cases), clip(example)),
			"Mend what the message column names, or narrow the box of the starts.")
	}
}

// checkLoneBest finds maxima that no second search confirms, to within a tolerance or Monte Carlo error.
func (v *view) checkLoneBest(t *table.Table, search *stage) {
	const tolerance = 2 // log-likelihood units
	unfinished := v.unfinished("mif2", "optimize")
	var cases []string
	var example subject
	fits := split(t, "model", "dataset", "profiled")
	for _, rows := range fits {
		rows = ranked(rows)
		loglik, se := numbers(rows, "loglik"), numbers(rows, "loglik_se")
		if rows.Len() == 0 || !finite(loglik[0]) || label(rows, "profiled") != "" || unfinished(rows) {
			continue
		}
		if rows.Len() == 1 || !finite(loglik[1]) {
			cases = append(cases, fitName(rows)+" (no other gave a value)")
		} else if gap := loglik[0] - loglik[1]; gap > max(tolerance, 2*math.Hypot(orZero(se[0]), orZero(se[1]))) {
			cases = append(cases, fmt.Sprintf("%s (the next is %s lower)", fitName(rows), short(gap)))
		} else {
			continue
		}
		example = cmp.Or(example, subjectOf(rows))
	}
	// Among many data sets a few such fits are to be expected.
	if len(cases) == 0 || t.Has("dataset") && 10*len(cases) < len(fits) {
		return
	}
	v.find(loneBest, "The best log-likelihood was reached by only one search for "+list(cases)+", so a higher maximum may have been missed.",
		searchHarder(search, example))
}

// searchHarder says which settings give a search stage, or the one before it, a better chance with a variant.
func searchHarder(search *stage, of subject) string {
	if search == nil {
		return "Search from more starts, and for longer."
	}
	starts := search.source(of, "starts", "profile_design")
	if starts == nil {
		return "Give stage " + search.base() + " more starts, from a starts stage."
	}
	knobs := starts.knob("n")
	if search.Kind == "mif2" {
		knobs += ", or " + search.knob("iterations")
	}
	return "Raise " + knobs + "."
}

// searchOf returns the last search stage on the way to this one that has rows of a subject, or nil.
func (v *view) searchOf(of subject) *stage { return v.source(of, "mif2", "optimize") }

// floor returns a lower limit for an axis of log-likelihoods that shows the better ones apart, or nil if all fit.
func floor(logliks []float64) *float64 {
	x := sorted(logliks)
	if len(x) == 0 {
		return nil
	}
	best := x[len(x)-1]
	limit := best - min(max(20, 2*(best-figure.Quantile(x, 0.5))), max(100, 2*(best-figure.Quantile(x, 0.8))))
	if x[0] >= limit {
		return nil
	}
	return &limit
}

// axisOf returns the axis for a parameter: logarithmic if it is estimated so, and its values are far enough apart.
func axisOf(p parameter, x []float64) figure.Axis {
	x = sorted(x)
	return figure.Axis{Label: p.name, Log: p.log && len(x) > 0 && x[0] > 0 && x[len(x)-1] > 20*x[0]}
}

// drawHeld draws the log-likelihood against each parameter that a profile holds.
func (v *view) drawHeld(t *table.Table) {
	var figures []*figure.Figure
	for _, rows := range head(split(t, "model", "dataset", "profiled"), maxPanels+1) {
		if name := label(rows, "profiled"); name != "" {
			x := numbers(rows, name)
			figures = append(figures, &figure.Figure{
				Title: fitName(rows), X: gridAxis(name, x), Y: figure.Axis{Label: "log-likelihood", Min: floor(numbers(rows, "loglik")), Whole: true},
				Layers: []figure.Layer{{Mark: figure.Points, X: values(rows, name), Y: values(rows, "loglik")}},
			})
		}
	}
	v.draw(medium, "Log-likelihood against the parameter that is held.", figures...)
}

// isProfile reports whether some row of t holds a parameter.
func isProfile(t *table.Table) bool {
	return slices.ContainsFunc(texts(t, "profiled"), func(name string) bool { return name != "" })
}

// drawEstimates draws the log-likelihood against each parameter that differs among one variant's points.
func (v *view) drawEstimates(rows *table.Table) {
	limit, total := floor(numbers(rows, "loglik")), rows.Len()
	loglik := numbers(rows, "loglik")
	rows = where(rows, func(row int) bool { return finite(loglik[row]) && (limit == nil || loglik[row] >= *limit) })
	if total < 3 || rows.Len() < 2 {
		return
	}
	if loglik = sorted(loglik); len(loglik) == total && loglik[total-1]-loglik[0] < exactTolerance {
		v.say("All %d points of %s have the same log-likelihood.", total, fitName(rows))
		return
	}
	var figures []*figure.Figure
	for _, p := range v.run.varying(label(rows, "model"), rows) {
		figures = append(figures, &figure.Figure{
			X: axisOf(p, numbers(rows, p.name)), Y: figure.Axis{Label: "log-likelihood", Whole: true},
			Layers: []figure.Layer{{Mark: figure.Points, X: values(rows, p.name), Y: values(rows, "loglik")}},
		})
	}
	caption := "Log-likelihood against the estimates of " + fitName(rows) + ". A parameter is well determined if the highest points agree on it."
	if rows.Len() < total {
		caption += fmt.Sprintf(" Left out as far lower: %d of %d points.", total-rows.Len(), total)
	}
	v.draw(small, caption, figures...)
}
