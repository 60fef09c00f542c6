package search

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/pointview"
)

// tracedSearch is one row of a mif2 stage, as its trace shows it.
type tracedSearch struct {
	rows   []int     // of the trace
	loglik []float64 // by iteration, less the missing
}

// window returns the log-likelihoods of the last fifth of the iterations, or of a fifth that many before.
func (s tracedSearch) window(back int) []float64 {
	n, width := len(s.loglik), max(len(s.loglik)/5, 1)
	return s.loglik[max(n-(back+1)*width, 0):max(n-back*width, 0)]
}

// typicalLogLik returns a median, which one iteration with an impossible observation cannot move far.
func typicalLogLik(loglik []float64) float64 {
	if x := lenient.Quantile(loglik, 0.5); lenient.Finite(x) {
		return x
	}
	return math.Inf(-1)
}

// tracedSearches returns the searches in a trace, those that end highest first.
func tracedSearches(trace *table.Table) []tracedSearch {
	loglik := lenient.Numbers(trace, "loglik")
	var all []tracedSearch
	var ends []float64
	for _, rows := range lenient.Groups(trace, "id") {
		s := tracedSearch{rows: rows}
		for _, row := range rows {
			if !math.IsNaN(loglik[row]) {
				s.loglik = append(s.loglik, loglik[row])
			}
		}
		all, ends = append(all, s), append(ends, typicalLogLik(s.window(0)))
	}
	var ordered []tracedSearch
	for _, i := range pointview.BestFirst(ends) {
		ordered = append(ordered, all[i])
	}
	return ordered
}

func showSearches(v *view.View) {
	pointview.SayFailures(v, v.Table(""))
	trace := v.Table("trace")
	lines := min(max(120/max(len(lenient.Groups(trace, "model", "dataset")), 1), 12), 40)
	pointview.EachFit(v, trace, func(rows *table.Table) { drawTraces(v, rows, lines) })
}

// drawTraces draws at most so many of one variant's searches, from the best to the worst.
func drawTraces(v *view.View, trace *table.Table, most int) {
	const steps = 50 // more would not show in a small panel
	all := tracedSearches(trace)
	shown := view.Spread(all, most)
	var better, others []int
	var ends []float64
	for i, s := range shown {
		ends = append(ends, typicalLogLik(s.window(0)))
		if 4*i < len(shown) {
			better = append(better, view.Spread(s.rows, steps)...)
		} else {
			others = append(others, view.Spread(s.rows, steps)...)
		}
	}
	front, back := trace.Take(better), trace.Take(others)
	panel := func(title, column string, y figure.Axis) *figure.Figure {
		layer := func(t *table.Table, label, color string) figure.Layer {
			y := figure.Numbers("", lenient.Numbers(t, column)...)
			return figure.Layer{Mark: figure.Line, X: view.Column(t, "iteration"), Y: y, GroupBy: view.Column(t, "id"), Label: label, Color: color, Size: 0.8}
		}
		y.Label = ""
		return &figure.Figure{Title: title, Y: y, Layers: []figure.Layer{layer(back, "other searches", "#b0b0b0"), layer(front, "best quarter", "blue")}}
	}
	// The climb from the starts may be any height; the axis is for how the searches end.
	limit := pointview.LogLikFloor(ends)
	if limit == nil {
		limit = new(lenient.Quantile(ends, 0) - max(10, lenient.Quantile(ends, 1)-lenient.Quantile(ends, 0)))
	}
	*limit = max(*limit, lenient.Quantile(slices.Concat(lenient.Numbers(front, "loglik"), lenient.Numbers(back, "loglik")), 0))
	figures := []*figure.Figure{panel("log-likelihood", "loglik", figure.Axis{Min: limit, Whole: true})}
	for _, p := range pointview.Varying(v, trace) {
		figures = append(figures, panel(p.Name, p.Name, pointview.AxisOf(p, append(lenient.Numbers(front, p.Name), lenient.Numbers(back, p.Name)...))))
	}
	which := phrase.Count(len(all), "search", "searches")
	if len(shown) < len(all) {
		which = fmt.Sprintf("%d of %s, chosen evenly from best to worst,", len(shown), which)
	}
	v.Draw(view.Small, fmt.Sprintf("Traces of %s for %s. They should level off. The log-likelihood is that of the perturbed model, so it only shows progress.",
		which, pointview.FitName(trace)), figures...)
}

func checkSearches(v *view.View) {
	pointview.CheckFailures(v, v.Table(""))
	unfinished := pointview.TakenFurther(v, view.Search)
	var cases []string
	for _, trace := range lenient.Split(v.Table("trace"), "model", "dataset", "profiled") {
		if gain := climb(tracedSearches(trace)); gain > 0 && !unfinished(trace) {
			cases = append(cases, fmt.Sprintf("%s (by %s)", pointview.FitName(trace), phrase.Number(gain)))
		}
	}
	if cases != nil {
		v.Warn(view.StillClimbing, "The searches have not converged for "+phrase.List(cases)+": the log-likelihood of the best was still climbing in their last iterations.",
			"Raise "+v.NameSetting("iterations")+", or add a mif2 stage that starts from the best results.")
	}
}

// climb returns how much the best quarter of the searches typically gained from their last fifth but one to their last,
// or 0 if that is within noise, or within what cooling alone gives.
func climb(all []tracedSearch) float64 {
	const worthHaving = 2 // log-likelihood units
	var gains, noise []float64
	for _, s := range view.First(all, (len(all)+3)/4) {
		last, before := s.window(0), s.window(1)
		if gain := typicalLogLik(last) - typicalLogLik(before); lenient.Finite(gain) {
			gains = append(gains, gain)
			noise = append(noise, pointview.Jitter(slices.Concat(before, last))*math.Sqrt(math.Pi/float64(len(last))))
		}
	}
	if gain := lenient.Quantile(gains, 0.5); gain > max(worthHaving, 2*lenient.OrZero(stat.Mean(noise, nil))/math.Sqrt(float64(len(gains)))) {
		return gain
	}
	return 0
}
