package simulation

import (
	"fmt"
	"strconv"

	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/pointview"
)

// showSimulations draws the data over the simulations, for the first few points.
func showSimulations(v *view.View) {
	const most = 6
	bands := pointview.WinnerFirst(v, v.Table("bands"))
	points := lenient.Groups(bands, "model", "dataset", "id")
	for i, rows := range view.First(points, most) {
		point := bands.Take(rows)
		name := fmt.Sprintf("%s (id %s)", pointview.FitName(point), lenient.FirstText(point, "id"))
		v.FoldedAfterFirst(i, name, func() { drawBands(v, point, name) })
	}
	if len(points) > most {
		v.Say("Only the first %d of %d parameter sets are drawn.", most, len(points))
	}
}

func drawBands(v *view.View, point *table.Table, name string) {
	if len(lenient.Groups(point, pointview.TimeColumn(point))) < 3 {
		v.Tabulate("Simulations from "+name, lenient.Pick(point, "segment", "unit", pointview.TimeColumn(point), "variable", "observed", "mean", "sd", "median", "lower", "upper"))
		return
	}
	band := "most simulations"
	if level, err := strconv.ParseFloat(v.Setting("level"), 64); err == nil {
		band = fmt.Sprintf("%.4g%% band", 100*level)
	}
	var observed, hidden []*figure.Figure
	inside, total := pointview.Coverage(point)
	all, note := pointview.SplitSeries(point)
	for _, series := range all {
		if _, values := pointview.Coverage(series); values > 0 {
			observed = append(observed, bandFigure(series, band))
		} else {
			hidden = append(hidden, bandFigure(series, band))
		}
	}
	size := pointview.SizeFor(point, len(observed))
	caption := fmt.Sprintf("The data over simulations from %s: %d of %d observations lie in the band. Simulations start at t0, and are not conditioned on the data.", name, inside, total)
	v.Leading(view.Simulations, func() { v.Draw(size, caption+note, observed...) })
	if point.Has("unit") {
		hidden, note = hiddenOfFirstUnit(point, band), " Only the first unit is drawn."
	}
	v.Draw(view.Medium, "Simulations from "+name+" of variables without data."+note, hidden...)
}

func hiddenOfFirstUnit(point *table.Table, band string) (panels []*figure.Figure) {
	for _, series := range lenient.Split(lenient.Matching(point, point, "unit"), "variable") {
		if _, values := pointview.Coverage(series); values == 0 {
			panels = append(panels, bandFigure(series, band))
		}
	}
	return panels
}

func bandFigure(series *table.Table, band string) *figure.Figure {
	title := pointview.SeriesTitle(series)
	series = pointview.WithGaps(series)
	time := view.Column(series, pointview.TimeColumn(series))
	layers := []figure.Layer{
		{Mark: figure.Band, X: time, YMin: view.Column(series, "lower"), YMax: view.Column(series, "upper"), Label: band, Color: "blue"},
		{Mark: figure.Line, X: time, Y: view.Column(series, "median"), Label: "median", Color: "blue"},
	}
	if len(lenient.Sorted(lenient.Numbers(series, "observed"))) > 0 {
		layers = append(layers, figure.Layer{Mark: figure.Points, X: time, Y: view.Column(series, "observed"), Label: "data", Color: "black", Size: 0.8})
	}
	f := view.OverTime(title, layers...)
	f.Y.Whole = false // a simulation may explode
	return view.LogIfWide(f, lenient.Numbers(series, "observed"))
}

func describeSimulations(v *view.View) {
	v.Describe("Series were simulated from the initial conditions, %s for each parameter set.", v.Setting("n"))
}
