package report

import (
	"fmt"
	"strconv"

	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
)

// showSimulations draws the data over the simulations, for the first few points.
func showSimulations(v *view) {
	const most = 6
	bands := v.table("bands")
	points := groups(bands, "model", "dataset", "id")
	for i, rows := range head(points, most) {
		point := bands.Take(rows)
		name := fmt.Sprintf("%s (id %s)", fitName(point), label(point, "id"))
		v.foldedAfterFirst(i, name, func() { v.drawBands(point, name) })
	}
	if len(points) > most {
		v.say("Only the first %d of %d points are drawn.", most, len(points))
	}
}

func (v *view) drawBands(point *table.Table, name string) {
	if len(groups(point, timeColumn(point))) < 3 {
		v.tabulate("Simulations from "+name, pick(point, "segment", timeColumn(point), "variable", "observed", "mean", "sd", "median", "lower", "upper"))
		return
	}
	band := "most simulations"
	if level, err := strconv.ParseFloat(v.setting("level"), 64); err == nil {
		band = fmt.Sprintf("%.4g%% of simulations", 100*level)
	}
	var observed, hidden []*figure.Figure
	inside, total := 0, 0
	for _, series := range split(point, "variable", "segment") {
		before, lower, upper := total, numbers(series, "lower"), numbers(series, "upper")
		for row, y := range numbers(series, "observed") {
			if finite(y) {
				total++
			}
			if lower[row] <= y && y <= upper[row] {
				inside++
			}
		}
		if total > before {
			observed = append(observed, bandFigure(series, band))
		} else {
			hidden = append(hidden, bandFigure(series, band))
		}
	}
	size := wide
	if len(observed) > 2 {
		size = medium
	}
	v.draw(size, fmt.Sprintf("The data over simulations from %s: %d of %d observations lie in the band.", name, inside, total), observed...)
	v.draw(medium, "Simulations from "+name+" of variables without data.", hidden...)
}

func bandFigure(series *table.Table, band string) *figure.Figure {
	title := label(series, "variable")
	if series.Has("segment") {
		title += ", segment " + label(series, "segment")
	}
	series = withGaps(series)
	time := values(series, timeColumn(series))
	layers := []figure.Layer{
		{Mark: figure.Band, X: time, YMin: values(series, "lower"), YMax: values(series, "upper"), Label: band, Color: "blue"},
		{Mark: figure.Line, X: time, Y: values(series, "median"), Label: "median", Color: "blue"},
	}
	if len(sorted(numbers(series, "observed"))) > 0 {
		layers = append(layers, figure.Layer{Mark: figure.Points, X: time, Y: values(series, "observed"), Label: "data", Color: "black", Size: 0.8})
	}
	f := overTime(title, layers...)
	f.Y.Whole = false // a simulation may explode
	return f
}

// withGaps puts a row of missing values into each unusually long wait, about which a band would say nothing true.
func withGaps(series *table.Table) *table.Table {
	time, ok := series.Lookup(timeColumn(series))
	if !ok {
		return series
	}
	waits := differences(numbers(series, time.Name()))
	long := 5 * quantile(waits, 0.5)
	rows, times := []int{0}, []int{0}
	for row, wait := range waits {
		if wait > long {
			rows, times = append(rows, -1), append(times, row)
		}
		rows, times = append(rows, row+1), append(times, row+1)
	}
	return series.Take(rows).With(time.Take(times))
}
