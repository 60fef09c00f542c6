package simulation

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/pointview"
)

func showForecasts(v *view.View) {
	t := pointview.WinnerFirst(v, v.Table(""))
	skill := skillTable(v, t, "model", "dataset", "id", "variable")
	if len(lenient.Groups(skill, "model", "dataset", "id")) == len(lenient.Groups(skill, "model", "dataset")) {
		skill = skill.Without("id")
	}
	v.Tabulate("Mean scores of the forecasts; lower is better", skill)
	v.Headline("Mean scores of the forecasts; lower is better", skill)
	first := true
	pointview.EachFit(v, t, func(rows *table.Table) {
		rows = lenient.Matching(rows, rows, "id")
		drawFans(v, rows)
		if byHorizon := skillTable(v, rows, "horizon", "variable"); len(lenient.Groups(rows, "origin")) > 1 {
			v.Tabulate("Scores of "+pointview.FitName(rows)+" by how many observations ahead they look", byHorizon)
		}
		if first {
			concludeForecast(v, rows)
		}
		first = false
	})
}

// skillTable averages the scores of the rows that have an outcome, by some columns.
func skillTable(v *view.View, t *table.Table, by ...string) *table.Table {
	crps := lenient.Numbers(t, "crps")
	scored := lenient.Where(t, func(row int) bool { return !math.IsNaN(crps[row]) })
	joint := slices.DeleteFunc([]string{"model", "dataset", "id", "horizon"}, func(name string) bool { return name == "horizon" && !slices.Contains(by, name) })
	scores := lenient.NewIndex(v.Table("scores"), joint...)
	mean := func(t *table.Table, column string) float64 {
		value, _ := infer.MeanSD(slices.DeleteFunc(slices.Clone(lenient.Numbers(t, column)), math.IsNaN))
		return value
	}
	var b table.Builder
	var firsts []int
	for _, rows := range lenient.Groups(scored, by...) {
		part := scored.Take(rows)
		inside, total := pointview.Coverage(part)
		b.Integer("outcomes", total).Integer("in_band", inside).Number("crps", mean(part, "crps")).Number("wis", mean(part, "wis"))
		b.Number("log_score", mean(scores.Like(part), "log_score")).EndRow()
		firsts = append(firsts, rows[0])
	}
	if firsts == nil {
		return view.NoTable
	}
	return lenient.Pick(scored.Take(firsts), by...).With(b.Table().Columns()...)
}

// forecastTime returns the name of the column of times, which follows the origin.
func forecastTime(t *table.Table) string {
	names := t.Names()
	return names[slices.Index(names, "origin")+1]
}

// pastData returns what the model stage has of one variable of a forecast. It is empty for a state.
func pastData(v *view.View, series *table.Table) *table.Table {
	for _, model := range v.Ancestors(view.Model) {
		if data := lenient.Matching(model.Table("data"), series, "dataset", "segment", "unit", "variable"); data.Len() > 0 {
			return lenient.Matching(data, data, "model")
		}
	}
	return view.NoTable
}

func drawFans(v *view.View, rows *table.Table) {
	fans := lenient.NewIndex(v.Table("fan"), "model", "dataset", "id", "segment", "unit", "variable")
	var observed, hidden []*figure.Figure
	for _, series := range view.First(lenient.Split(rows, "variable", "segment", "unit"), 2*view.MaxPanels) {
		past := pastData(v, series)
		if _, outcomes := pointview.Coverage(series); past.Len()+outcomes > 0 {
			observed = append(observed, fanFigure(series, fans.Like(series), past))
		} else {
			hidden = append(hidden, fanFigure(series, fans.Like(series), past))
		}
	}
	size := view.Wide
	if len(observed) > 2 {
		size = view.Medium
	}
	caption := "Forecasts of " + pointview.FitName(rows) + ". The bands hold 50%, 80% and 95% of the paths, and allow for chance but not for error in the parameters."
	if origins := len(lenient.Groups(rows, "origin")); origins > 1 {
		caption += fmt.Sprintf(" Up to %d of the %d origins are drawn, each as far as the next.", drawnOrigins, origins)
	}
	v.Draw(size, caption, observed...)
	v.Draw(view.Medium, "Forecasts of the states of "+pointview.FitName(rows)+".", hidden...)
}

const drawnOrigins = 6

// fanFigure draws one variable's forecasts as they continue its data.
func fanFigure(series, fan, past *table.Table) *figure.Figure {
	const shownPast = 6 // times the stretch that is forecast, so that a short one is not lost
	time := forecastTime(series)
	var layers []figure.Layer
	origins := view.Spread(lenient.Split(series, "origin"), drawnOrigins)
	for k, own := range origins {
		until := math.Inf(1)
		if k+1 < len(origins) {
			until = lenient.FirstNumber(origins[k+1], "origin")
		}
		for _, band := range lenient.Split(between(lenient.Matching(fan, own, "origin"), time, math.Inf(-1), until), "level") {
			layer := figure.Layer{Mark: figure.Band, X: view.Column(band, time), YMin: view.Column(band, "lower"), YMax: view.Column(band, "upper"), Color: "blue", Opacity: 0.17}
			if band.Len() == 1 {
				layer.Mark, layer.Opacity = figure.ErrorBars, 0.5
			}
			layers = append(layers, layer)
		}
		own = between(own, time, math.Inf(-1), until)
		layers = append(layers, figure.Layer{Mark: figure.Line, X: view.Column(own, time), Y: view.Column(own, "median"), Label: "median forecast", Color: "blue"})
	}
	start, end := lenient.FirstNumber(series, "origin"), lenient.Quantile(lenient.Numbers(series, time), 1)
	if past.Len() > 0 {
		past = between(past, time, min(start-shownPast*(end-start), lenient.Quantile(lenient.Numbers(past, time), 0.75)), start)
		layers = append(layers, figure.Layer{Mark: figure.Points, X: view.Column(past, time), Y: view.Column(past, "value"), Label: "data", Color: "black", Size: 0.8})
	}
	if _, outcomes := pointview.Coverage(series); outcomes > 0 {
		layers = append(layers, figure.Layer{Mark: figure.Points, X: view.Column(series, time), Y: view.Column(series, "observed"), Label: "outcome", Color: "orange", Size: 0.9})
	}
	f := view.OverTime(pointview.SeriesTitle(series), layers...)
	f.Y.Whole = false // a path may explode
	return view.LogIfWide(f, slices.Concat(lenient.Numbers(past, "value"), lenient.Numbers(series, "observed")))
}

// between returns the rows whose time is from a to b.
func between(t *table.Table, time string, a, b float64) *table.Table {
	times := lenient.Numbers(t, time)
	return lenient.Where(t, func(row int) bool { return a <= times[row] && times[row] <= b })
}

// concludeForecast tells how often the band held the outcome or, if none is known, where the last forecast ends.
func concludeForecast(v *view.View, rows *table.Table) {
	level, _ := strconv.ParseFloat(v.Setting("level"), 64) // the stage has a default
	if inside, total := pointview.Coverage(rows); total > 0 {
		v.Conclude("The %.4g%% forecast intervals of the model %s held %d of %d outcomes.", 100*level, pointview.QuotedName(rows), inside, total)
		return
	}
	last := rows.Slice(rows.Len()-1, rows.Len())
	number := func(column string) string { return pointview.Rounded(lenient.FirstNumber(last, column)) }
	v.Conclude("For %s %s, the model %s forecasts a median %s of %s, with a %.4g%% interval from %s to %s.", forecastTime(last), lenient.FirstText(last, forecastTime(last)),
		pointview.QuotedName(last), pointview.SeriesTitle(last), number("median"), 100*level, number("lower"), number("upper"))
}

func describeForecasts(v *view.View) {
	v.Describe("Forecasts were made from %s by running the model on from the %s particles of a filter (%s) that had seen the data up to the origin, with the parameters held fixed.",
		phrase.Count(len(lenient.Groups(v.Table(""), "origin")), "origin", "origins"), v.Setting("particles"), v.Cite(view.ParticleFilter))
	if _, outcomes := pointview.Coverage(v.Table("")); outcomes > 0 {
		v.Describe("They were scored by the log score, the continuous ranked probability score (%s) and the weighted interval score (%s).", v.Cite(view.ProperScores), v.Cite(view.WIS))
	}
}
