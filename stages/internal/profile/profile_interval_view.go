package profile

import (
	"fmt"
	"slices"

	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/pointview"
)

// shownProfile is one parameter's profile for one variant and data set.
type shownProfile struct {
	name, parameter          string
	intervals, points, curve *table.Table
}

func profiles(v *view.View) (all []shownProfile) {
	t := v.Table("")
	// The columns up to parameter tell the profiles apart.
	key := t.Names()[:slices.Index(t.Names(), "parameter")+1]
	points, curves := lenient.NewIndex(v.Table("points"), key...), lenient.NewIndex(v.Table("curve"), key...)
	for _, rows := range lenient.Split(t, key...) {
		p := shownProfile{parameter: lenient.FirstText(rows, "parameter"), intervals: rows, points: points.Like(rows), curve: curves.Like(rows)}
		p.name = p.parameter
		if fit := pointview.FitName(rows); fit != "" {
			p.name += " in " + fit
		}
		for _, column := range key {
			if !slices.Contains([]string{"model", "dataset", "parameter"}, column) {
				p.name += fmt.Sprintf(", %s %s", column, lenient.FirstText(rows, column))
			}
		}
		all = append(all, p)
	}
	return all
}

func showProfiles(v *view.View) {
	all := profiles(v)
	var listed, leading []*table.Table
	for _, p := range all {
		rows := p.intervals
		if p.exact(v) && rows.Len() == 2 && lenient.FirstText(rows, "method") == "mcap" {
			rows = rows.Take([]int{1, 0})
		}
		listed, leading = append(listed, rows), append(leading, p.trusted(v))
	}
	t, _ := table.Stack(listed...) // they are parts of one table
	headline, _ := table.Stack(leading...)
	names := append(t.Names()[:slices.Index(t.Names(), "parameter")+1], "method", "estimate", "lower", "upper")
	v.Tabulate("Intervals", lenient.Pick(t, append(slices.Clone(names), "level", "se_stat", "se_mc", "message")...))
	v.Headline("Intervals", lenient.Pick(headline, names...))
	pointview.ConcludeIntervals(v, firstMethod(headline), lenient.FirstNumber(t, "level"), "confidence intervals")
	var figures []*figure.Figure
	for _, p := range view.First(all, view.MaxPanels+1) {
		figures = append(figures, p.figure())
	}
	v.Draw(view.Large, "The interval holds the values at which the curve lies above the dashed cutoff.", figures...)
	for _, p := range view.First(all, view.MaxVariants) {
		highestRows := p.bestAtEachValue()
		figures = nil
		for _, other := range v.Pipeline.Varying(lenient.FirstText(p.intervals, "model"), highestRows) {
			if other.Name != p.parameter {
				figures = append(figures, &figure.Figure{X: p.axis(), Y: pointview.AxisOf(other, lenient.Numbers(highestRows, other.Name)),
					Layers: []figure.Layer{{Mark: figure.Points, X: view.Column(highestRows, "value"), Y: view.Column(highestRows, other.Name)}}})
			}
		}
		v.Folded("The other parameters along the profile of "+p.name, func() {
			v.Draw(view.Small, "The best parameter set at each value. A steady trend is a trade-off; a jump is another maximum.", figures...)
		})
	}
}

func (p shownProfile) axis() figure.Axis {
	return figure.Axis{Label: p.parameter, Log: lenient.FirstText(p.intervals, "scale") == "log", Whole: true}
}

func (p shownProfile) figure() *figure.Figure {
	method := view.Column(p.intervals, "method")
	rule := func(mark figure.Mark, column string) figure.Layer {
		l := figure.Layer{Mark: mark, ColorBy: method, Dashed: mark == figure.HLine}
		if mark == figure.HLine {
			l.Y = view.Column(p.intervals, column)
		} else {
			l.X = view.Column(p.intervals, column)
		}
		return l
	}
	y := figure.Axis{Label: "log-likelihood", Whole: true}
	top, cutoff := lenient.Quantile(lenient.Numbers(p.points, "loglik"), 1), lenient.Quantile(lenient.Numbers(p.intervals, "threshold"), 0)
	if limit := cutoff - max(10, top-cutoff); lenient.Quantile(slices.Concat(lenient.Numbers(p.points, "loglik"), lenient.Numbers(p.curve, "loglik")), 0) < limit {
		y.Min = &limit
	}
	return &figure.Figure{Title: p.name, X: p.axis(), Y: y, Layers: []figure.Layer{
		{Mark: figure.Points, X: view.Column(p.points, "value"), Y: view.Column(p.points, "loglik"), Color: "grey"},
		rule(figure.HLine, "threshold"), rule(figure.VLine, "lower"), rule(figure.VLine, "upper"),
		{Mark: figure.Line, X: view.Column(p.curve, "value"), Y: view.Column(p.curve, "loglik"), ColorBy: view.Column(p.curve, "method")},
	}}
}

// bestAtEachValue returns the best point at each value, in order of value.
func (p shownProfile) bestAtEachValue() *table.Table {
	best := pointview.BestRows(p.points, "value")
	order := pointview.BestFirst(lenient.Numbers(best, "value"))
	slices.Reverse(order)
	return best.Take(order)
}

// noisy reports whether the profile's log-likelihoods come from filters.
func (p shownProfile) noisy() bool {
	return lenient.Quantile(lenient.Numbers(p.points, "loglik_se"), 1) != 0
}

// exact reports whether the method cutoff has read the profile's own points, which have no noise.
func (p shownProfile) exact(v *view.View) bool { return !p.noisy() && v.Setting("smooth") != "true" }

// trusted returns the rows to go by. MCAP has nothing to add to an exact interval.
func (p shownProfile) trusted(v *view.View) *table.Table {
	methods := lenient.Texts(p.intervals, "method")
	if cutoff := slices.Index(methods, "cutoff"); cutoff >= 0 && p.exact(v) {
		return p.intervals.Slice(cutoff, cutoff+1)
	}
	return p.intervals
}

// firstMethod keeps the first interval of each parameter.
func firstMethod(t *table.Table) *table.Table {
	var firsts []int
	for _, rows := range lenient.Groups(t, "model", "dataset", "parameter") {
		firsts = append(firsts, rows[0])
	}
	return t.Take(firsts)
}

func describeProfiles(v *view.View) {
	t := v.Table("")
	level, methods := 100*lenient.FirstNumber(t, "level"), lenient.Texts(t, "method")
	if slices.Contains(methods, "mcap") {
		v.Describe("Confidence intervals at the %.4g%% level were taken from Monte Carlo adjusted profiles (%s).", level, v.Cite(view.MCAP))
	}
	if slices.Contains(methods, "cutoff") {
		v.Describe("Profile likelihood intervals at the %.4g%% level end where the profile crosses the chi-square cutoff.", level)
	}
}
