package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
)

// search is one row of a mif2 stage, as its trace shows it.
type search struct {
	rows   []int     // of the trace
	loglik []float64 // by iteration, less the missing
}

// window returns the log-likelihoods of the last fifth of the iterations, or of a fifth that many before.
func (s search) window(back int) []float64 {
	n, width := len(s.loglik), max(len(s.loglik)/5, 1)
	return s.loglik[max(n-(back+1)*width, 0):max(n-back*width, 0)]
}

// level returns a median, which one iteration with an impossible observation cannot move far.
func level(loglik []float64) float64 {
	if x := quantile(loglik, 0.5); finite(x) {
		return x
	}
	return math.Inf(-1)
}

// searches returns the searches in a trace, those that end highest first.
func searches(trace *table.Table) []search {
	loglik := numbers(trace, "loglik")
	var all []search
	var ends []float64
	for _, rows := range groups(trace, "id") {
		s := search{rows: rows}
		for _, row := range rows {
			if !math.IsNaN(loglik[row]) {
				s.loglik = append(s.loglik, loglik[row])
			}
		}
		all, ends = append(all, s), append(ends, level(s.window(0)))
	}
	var ordered []search
	for _, i := range bestFirst(ends) {
		ordered = append(ordered, all[i])
	}
	return ordered
}

func showSearches(v *view) {
	v.sayFailures(v.table(""))
	trace := v.table("trace")
	lines := min(max(120/max(len(groups(trace, "model", "dataset")), 1), 12), 40)
	v.eachFit(trace, func(rows *table.Table) { v.drawTraces(rows, lines) })
}

// drawTraces draws at most so many of one variant's searches, from the best to the worst.
func (v *view) drawTraces(trace *table.Table, most int) {
	const steps = 50 // more would not show in a small panel
	all := searches(trace)
	shown := spread(all, most)
	var better, others []int
	var ends []float64
	for i, s := range shown {
		if ends = append(ends, level(s.window(0))); 4*i < len(shown) {
			better = append(better, spread(s.rows, steps)...)
		} else {
			others = append(others, spread(s.rows, steps)...)
		}
	}
	front, back := trace.Take(better), trace.Take(others)
	panel := func(title, column string, y figure.Axis) *figure.Figure {
		layer := func(t *table.Table, label, color string) figure.Layer {
			y := figure.Numbers("", numbers(t, column)...)
			return figure.Layer{Mark: figure.Line, X: values(t, "iteration"), Y: y, GroupBy: values(t, "id"), Label: label, Color: color, Size: 0.8}
		}
		y.Label = ""
		return &figure.Figure{Title: title, Y: y, Layers: []figure.Layer{layer(back, "other searches", "#b0b0b0"), layer(front, "best quarter", "blue")}}
	}
	// The climb from the starts may be any height; the axis is for how the searches end.
	limit := floor(ends)
	if limit == nil {
		limit = new(quantile(ends, 0) - max(10, quantile(ends, 1)-quantile(ends, 0)))
	}
	*limit = max(*limit, quantile(slices.Concat(numbers(front, "loglik"), numbers(back, "loglik")), 0))
	figures := []*figure.Figure{panel("log-likelihood", "loglik", figure.Axis{Min: limit, Whole: true})}
	for _, p := range v.run.varying(label(trace, "model"), trace) {
		figures = append(figures, panel(p.name, p.name, axisOf(p, append(numbers(front, p.name), numbers(back, p.name)...))))
	}
	which := count(len(all), "search", "searches")
	if len(shown) < len(all) {
		which = fmt.Sprintf("%d of %s, chosen evenly from best to worst,", len(shown), which)
	}
	v.draw(small, fmt.Sprintf("Traces of %s for %s. They should level off. The log-likelihood is that of the perturbed model, so it only shows progress.",
		which, fitName(trace)), figures...)
}

func checkSearches(v *view) {
	v.checkFailures(v.table(""))
	unfinished := v.unfinished("mif2")
	var cases []string
	for _, trace := range split(v.table("trace"), "model", "dataset", "profiled") {
		if gain := climb(searches(trace)); gain > 0 && !unfinished(trace) {
			cases = append(cases, fmt.Sprintf("%s (by %s)", fitName(trace), short(gain)))
		}
	}
	if cases != nil {
		v.find(stillClimbing, "The log-likelihood of the best searches was still climbing in their last iterations for "+list(cases)+".",
			"Raise "+v.knob("iterations")+", or add a mif2 stage that starts from the best results.")
	}
}

// climb returns how much the best quarter of the searches typically gained from their last fifth but one to their last,
// or 0 if that is within noise, or within what cooling alone gives.
func climb(all []search) float64 {
	const worthHaving = 2 // log-likelihood units
	var gains, noise []float64
	for _, s := range head(all, (len(all)+3)/4) {
		last, before := s.window(0), s.window(1)
		if gain := level(last) - level(before); finite(gain) {
			gains = append(gains, gain)
			noise = append(noise, jitter(slices.Concat(before, last))*math.Sqrt(math.Pi/float64(len(last))))
		}
	}
	if gain := quantile(gains, 0.5); gain > max(worthHaving, 2*orZero(stat.Mean(noise, nil))/math.Sqrt(float64(len(gains)))) {
		return gain
	}
	return 0
}

// jitter estimates the standard deviation of a series about its trend, from the differences of neighbours.
func jitter(x []float64) float64 {
	steps := differences(x)
	// The quartiles of a normal lie 1.349 standard deviations apart, and a difference has twice the variance.
	return orZero(quantile(steps, 0.75)-quantile(steps, 0.25)) / 1.349 / math.Sqrt2
}
