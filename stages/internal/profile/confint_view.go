package profile

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/infer/confint"
	"github.com/pompflow/pompflow/internal/infer/interval"
	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/pointview"
)

func showIntervals(v *view.View) {
	t := v.Table("")
	title := fmt.Sprintf("Estimates with %.4g%% profile likelihood intervals", 100*lenient.FirstNumber(t, "level"))
	names := []string{"model", "dataset", "id", "parameter", "estimate", "lower", "upper"}
	shown := lenient.Pick(t, names...).With(limitRemarks(t))
	v.Tabulate(title, lenient.Pick(shown, append(names, "remark")...))
	for row, message := range view.First(lenient.Texts(t, "message"), view.MaxRows) {
		if message != "" {
			v.Say("For %s in %s, %s.", lenient.Texts(t, "parameter")[row], pointview.FitName(t.Slice(row, row+1)), message)
		}
	}
	v.Headline(title, lenient.Pick(shown, append(names, "remark")...))
	pointview.ConcludeIntervals(v, t, lenient.FirstNumber(t, "level"), "confidence intervals")
	points := lenient.NewIndex(v.Table("profile"), "model", "dataset", "id", "parameter")
	pointview.EachFit(v, t, func(rows *table.Table) {
		var figures []*figure.Figure
		for _, row := range lenient.Split(rows, "id", "parameter") {
			if own := points.Like(row); own.Len() > 0 {
				figures = append(figures, profileFigure(row, own))
			}
		}
		v.Draw(view.Small, "Profile log-likelihoods of "+pointview.FitName(rows)+", less the maximum. "+
			"An interval holds the values above the dashed cutoff, and the upright lines are the limits that were found.", figures...)
	})
}

// limitRemarks returns a column that names the limits which are not plain numbers.
func limitRemarks(t *table.Table) table.Column {
	remarks := make([]string, t.Len())
	for _, side := range []string{"lower", "upper"} {
		for row, status := range lenient.Texts(t, side+"_status") {
			if status != string(confint.Found) && status != "" {
				remarks[row] = phrase.Clauses(remarks[row], side+" "+status)
			}
		}
	}
	return table.Texts("remark", remarks)
}

// profileFigure draws the points of one row's profile, but for those at the end of the range, which would squeeze the rest.
func profileFigure(row, points *table.Table) *figure.Figure {
	atEnd, delta := lenient.Numbers(points, "at_end"), lenient.Numbers(points, "delta_loglik")
	points = lenient.Where(points, func(i int) bool { return atEnd[i] != 1 && lenient.Finite(delta[i]) })
	reliable := lenient.Numbers(points, "reliable")
	sure := lenient.Where(points, func(i int) bool { return reliable[i] == 1 })
	unsure := lenient.Where(points, func(i int) bool { return reliable[i] != 1 })
	cutoff := -interval.LikelihoodDrop(lenient.FirstNumber(row, "level"))
	var limits []float64
	for _, side := range []string{"lower", "upper"} {
		if lenient.FirstText(row, side+"_status") == string(confint.Found) {
			limits = append(limits, lenient.FirstNumber(row, side))
		}
	}
	layer := func(mark figure.Mark, t *table.Table, label, color string) figure.Layer {
		return figure.Layer{Mark: mark, X: view.Column(t, "value"), Y: view.Column(t, "delta_loglik"), Label: label, Color: color}
	}
	name, x := lenient.FirstText(row, "parameter"), lenient.Sorted(lenient.Numbers(points, "value"))
	f := &figure.Figure{
		Title: limitRemarks(row).String(0),
		X:     figure.Axis{Label: name, Whole: true, Log: len(x) > 0 && x[0] > 0 && x[len(x)-1] > 20*x[0]},
		Y:     figure.Axis{Label: "log-likelihood", Whole: true},
		Layers: []figure.Layer{
			{Mark: figure.HLine, Y: figure.Numbers("", cutoff), Dashed: true},
			{Mark: figure.VLine, X: figure.Numbers("", limits...)},
			layer(figure.Line, sure, "", "blue"), layer(figure.Points, sure, "profile", "blue"),
		},
	}
	if unsure.Len() > 0 {
		f.Layers = append(f.Layers, layer(figure.Points, unsure, "filter too noisy", "orange"))
	}
	if lowest := min(3*cutoff, -4); lenient.Quantile(delta, 0) < lowest {
		f.Y.Min = &lowest
	}
	return f
}

func checkIntervals(v *view.View) {
	t := v.Table("")
	lower, upper, gain := lenient.Texts(t, "lower_status"), lenient.Texts(t, "upper_status"), lenient.Numbers(t, "gain")
	var higher, unresolved, flat []string
	reason := ""
	for i, parameter := range lenient.Texts(t, "parameter") {
		row := t.Slice(i, i+1)
		name := parameter + " in " + pointview.FitName(row)
		if text := fmt.Sprintf("%s (by %s)", pointview.FitName(row), phrase.Number(gain[i])); !math.IsNaN(gain[i]) && !slices.Contains(higher, text) {
			higher = append(higher, text)
		}
		if lower[i] == string(confint.Unresolved) || upper[i] == string(confint.Unresolved) {
			unresolved, reason = append(unresolved, name), cmp.Or(reason, "For "+name+", "+lenient.FirstText(row, "message")+".")
		}
		if lower[i] == string(confint.Open) && upper[i] == string(confint.Open) {
			flat = append(flat, name)
		}
	}
	if higher != nil {
		v.Warn(view.ProfileBeatsSearch, "A profile found a higher maximum than the fit for "+phrase.List(higher)+". The intervals are measured from it, but the fit's own estimates and AIC are not at the top.",
			"Fit again, starting from the profiles: `{kind: fit, from: "+v.BaseName()+".profile}`.")
	}
	if unresolved != nil {
		v.Warn(view.OffGrid, "A confidence limit could not be resolved for "+phrase.List(unresolved)+", and is left missing.", reason)
	}
	if flat != nil {
		v.Warn(view.FlatProfile, "The data cannot estimate "+phrase.List(flat)+": every value fits nearly as well as the best.",
			"Do not report the estimate. Fix the parameter from other knowledge, or ask for the interval of a combination under `derived:`.")
	}
}

func describeIntervals(v *view.View) {
	v.Describe("The %.4g%% confidence intervals are profile likelihood intervals.", 100*lenient.FirstNumber(v.Table(""), "level"))
	if lenient.Quantile(lenient.Numbers(v.Table("profile"), "loglik_se"), 1) > 0 {
		v.Describe("The other parameters were maximised by iterated filtering (%s), and the limits were widened for Monte Carlo error (%s).", v.Cite(view.IF2), v.Cite(view.MCAP))
	}
}
