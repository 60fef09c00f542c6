package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
)

// profile is one parameter's profile for one variant and data set.
type profile struct {
	name, parameter          string
	intervals, points, curve *table.Table
}

func (v *view) profiles() (all []profile) {
	t := v.table("")
	// The columns up to parameter tell the profiles apart.
	key := t.Names()[:slices.Index(t.Names(), "parameter")+1]
	points, curves := newIndex(v.table("points"), key...), newIndex(v.table("curve"), key...)
	for _, rows := range split(t, key...) {
		p := profile{parameter: label(rows, "parameter"), intervals: rows, points: points.like(rows), curve: curves.like(rows)}
		p.name = p.parameter
		if fit := fitName(rows); fit != "" {
			p.name += " in " + fit
		}
		for _, column := range key {
			if !slices.Contains([]string{"model", "dataset", "parameter"}, column) {
				p.name += fmt.Sprintf(", %s %s", column, label(rows, column))
			}
		}
		all = append(all, p)
	}
	return all
}

func showDesign(v *view) {
	t := v.table("")
	name := label(t, "profiled")
	if grid := slices.Compact(sorted(numbers(t, name))); len(grid) > 0 {
		v.say("%s, over %s of %s from %s to %s.", count(t.Len(), "start", "starts"), count(len(grid), "value", "values"), name, short(grid[0]), short(grid[len(grid)-1]))
	}
}

func showProfiles(v *view) {
	t := v.table("")
	names := append(t.Names()[:slices.Index(t.Names(), "parameter")+1], "method", "estimate", "lower", "upper")
	v.tabulate("Intervals", pick(t, append(slices.Clone(names), "level", "se_stat", "se_mc", "message")...))
	v.headline("Intervals", pick(t, names...))
	all := v.profiles()
	var figures []*figure.Figure
	for _, p := range head(all, maxPanels+1) {
		figures = append(figures, p.figure())
	}
	v.draw(large, "The interval holds the values at which the curve lies above the dashed cutoff.", figures...)
	for _, p := range head(all, maxVariants) {
		crest := p.crest()
		figures = nil
		for _, other := range v.run.varying(label(p.intervals, "model"), crest) {
			if other.name != p.parameter {
				figures = append(figures, &figure.Figure{X: p.axis(), Y: axisOf(other, numbers(crest, other.name)),
					Layers: []figure.Layer{{Mark: figure.Points, X: values(crest, "value"), Y: values(crest, other.name)}}})
			}
		}
		v.folded("The other parameters along the profile of "+p.name, func() {
			v.draw(small, "The best point at each value. A steady trend is a trade-off; a jump is another maximum.", figures...)
		})
	}
}

func (p profile) axis() figure.Axis {
	return figure.Axis{Label: p.parameter, Log: label(p.intervals, "scale") == "log", Whole: true}
}

func (p profile) figure() *figure.Figure {
	method := values(p.intervals, "method")
	rule := func(mark figure.Mark, column string) figure.Layer {
		l := figure.Layer{Mark: mark, ColorBy: method, Dashed: mark == figure.HLine}
		if mark == figure.HLine {
			l.Y = values(p.intervals, column)
		} else {
			l.X = values(p.intervals, column)
		}
		return l
	}
	y := figure.Axis{Label: "log-likelihood", Whole: true}
	top, cutoff := quantile(numbers(p.points, "loglik"), 1), quantile(numbers(p.intervals, "threshold"), 0)
	if limit := cutoff - max(10, top-cutoff); quantile(slices.Concat(numbers(p.points, "loglik"), numbers(p.curve, "loglik")), 0) < limit {
		y.Min = &limit
	}
	return &figure.Figure{Title: p.name, X: p.axis(), Y: y, Layers: []figure.Layer{
		{Mark: figure.Points, X: values(p.points, "value"), Y: values(p.points, "loglik"), Color: "grey"},
		rule(figure.HLine, "threshold"), rule(figure.VLine, "lower"), rule(figure.VLine, "upper"),
		{Mark: figure.Line, X: values(p.curve, "value"), Y: values(p.curve, "loglik"), ColorBy: values(p.curve, "method")},
	}}
}

// crest returns the best point at each value, in order of value.
func (p profile) crest() *table.Table {
	best := bestRows(p.points, "value")
	order := bestFirst(numbers(best, "value"))
	slices.Reverse(order)
	return best.Take(order)
}

// noisy reports whether the profile's log-likelihoods come from filters.
func (p profile) noisy() bool { return quantile(numbers(p.points, "loglik_se"), 1) != 0 }

// complaint gathers the profiles that share a fault.
type complaint struct {
	cases []string
	first subject
}

func (c *complaint) add(p profile, detail string) {
	if detail != "" {
		detail = " (" + detail + ")"
	}
	c.cases, c.first = append(c.cases, p.name+detail), cmp.Or(c.first, subject{label(p.intervals, "model"), p.parameter})
}

func checkProfiles(v *view) {
	var flat, open, peaked, ridged, higher complaint
	maxima := v.run.searchMaxima()
	for _, p := range v.profiles() {
		low, high := quantile(numbers(p.intervals, "lower_off_grid"), 1) == 1, quantile(numbers(p.intervals, "upper_off_grid"), 1) == 1
		switch {
		case low && high:
			flat.add(p, "")
		case low:
			open.add(p, "at the lower end")
		case high:
			open.add(p, "at the upper end")
		}
		if peaks := p.peaks(); len(peaks) > 1 {
			peaked.add(p, "near "+list(peaks))
		}
		if others := p.tradeOffs(v.run, low || high); others != nil {
			ridged.add(p, "with "+list(others))
		}
		if best, ok := maxima[fitName(p.intervals)]; ok {
			if gain := p.gainOver(best); gain > 0 {
				higher.add(p, "by "+short(gain))
			}
		}
	}
	grid := func(of subject) string {
		if design := v.source(of, "profile_design"); design != nil {
			return "the values of stage " + design.base()
		}
		return "the grid"
	}
	if higher.cases != nil {
		free := subject{model: higher.first.model}
		v.find(profileBeatsSearch, "The profile beat the search's maximum for "+list(higher.cases)+", so the estimates and AIC are not yet at the top.",
			searchHarder(v.searchOf(free), free)+" Or search again from the profile's best point.")
	}
	if open.cases != nil {
		v.find(offGrid, "The interval ran off the grid for "+list(open.cases)+", so that limit is only where the grid ends.",
			"Widen "+grid(open.first)+", unless the parameter can go no further.")
	}
	if flat.cases != nil {
		v.find(flatProfile, "The profile is flat for "+list(flat.cases)+": the interval runs off both ends of the grid.",
			"Widen "+grid(flat.first)+". If it stays flat, these data cannot estimate the parameter.")
	}
	if peaked.cases != nil {
		v.find(manyPeaks, "The profile has several peaks for "+list(peaked.cases)+".",
			searchHarder(v.searchOf(peaked.first), peaked.first)+" Peaks that remain are real, and one estimate with an interval does not describe them.")
	}
	if ridged.cases != nil {
		v.find(ridge, "The profile follows a ridge for "+list(ridged.cases)+": the parameters trade off, and the data fix only their combination.",
			"Fix one of them from other knowledge, or make the combination a parameter.")
	}
}

// peaks returns where the curve has a distinct maximum that is not far below the cutoff.
func (p profile) peaks() (places []string) {
	// A dip parts two peaks if it is so deep. A smooth of exact values could only blur their peaks, or add some.
	curve, depth := p.crest(), 0.02
	if p.noisy() {
		curve, depth = matching(p.curve, p.curve, "method"), max(0.5, jitter(numbers(curve, "loglik")))
	}
	value, loglik := numbers(curve, "value"), numbers(curve, "loglik")
	lowest := quantile(numbers(p.intervals, "threshold"), 0) - 1
	top, bottom := -1, math.Inf(-1) // the highest point of the present climb; the lowest since the last peak
	for i, y := range append(slices.Clone(loglik), math.Inf(-1)) {
		switch {
		case top < 0 && y > bottom+depth, top >= 0 && y > loglik[top]:
			top = i
		case top < 0 && y < bottom:
			bottom = y
		case top >= 0 && y < loglik[top]-depth:
			if loglik[top] > lowest {
				places = append(places, short(value[top]))
			}
			top, bottom = -1, y
		}
	}
	return places
}

// tradeOffs returns the parameters that move far, and in step with this one, across an interval that is wide or open.
func (p profile) tradeOffs(r *run, open bool) (names []string) {
	crest := p.crest()
	loglik, cutoff := numbers(crest, "loglik"), quantile(numbers(p.intervals, "threshold"), 0)
	crest = where(crest, func(row int) bool { return loglik[row] >= cutoff })
	// Values are far apart if they differ in sign, or by a factor.
	apart := func(x []float64, factor float64) bool {
		lo, hi := quantile(x, 0), quantile(x, 1)
		return hi-lo >= (1-1/factor)*max(math.Abs(lo), math.Abs(hi))
	}
	value := numbers(crest, "value")
	if crest.Len() < 5 || !open && (value[0] <= 0 || !apart(value, 5)) {
		return nil
	}
	for _, other := range r.varying(label(p.intervals, "model"), crest) {
		x := numbers(crest, other.name)
		if other.name != p.parameter && apart(x, 2) && math.Abs(stat.Kendall(value, x, nil)) > 0.9 && len(slices.Compact(sorted(x))) == len(x) {
			names = append(names, other.name)
		}
	}
	return names
}

// gainOver returns how far the profile rises above a one-row table's log-likelihood, or 0 if chance could explain that.
func (p profile) gainOver(best *table.Table) float64 {
	top := ranked(p.points)
	gain, se := first(top, "loglik")-first(best, "loglik"), orZero(first(best, "loglik_se"))
	// The best of many noisy points is too high, so it needs a wide margin, or the support of the smooth.
	smoothGain := min(gain, quantile(numbers(p.intervals, "loglik"), 1)-first(best, "loglik"))
	switch {
	case !p.noisy() && gain > max(exactTolerance, 3*se), gain > max(1, 3*math.Hypot(se, orZero(first(top, "loglik_se")))):
		return gain
	case smoothGain > max(0.5, 2*se):
		return smoothGain
	}
	return 0
}

// searchMaxima returns, by fitName, the best point that any search of the run has reached with no parameter held.
func (r *run) searchMaxima() map[string]*table.Table {
	maxima := map[string]*table.Table{}
	for _, st := range r.stages {
		if st.Kind != "optimize" && (st.Kind != "pfilter" && st.Kind != "loglik" || len(st.ancestors("mif2")) == 0) {
			continue
		}
		t := st.table("")
		profiled := texts(t, "profiled")
		for _, best := range split(bestRows(where(t, func(row int) bool { return profiled[row] == "" }), "model", "dataset"), "model", "dataset") {
			if known := maxima[fitName(best)]; known == nil || !(first(known, "loglik") > first(best, "loglik")) {
				maxima[fitName(best)] = best
			}
		}
	}
	return maxima
}
