package report

import (
	"fmt"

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
		if i > 0 {
			v.fold = name
		}
		var observed, hidden []*figure.Figure
		for _, series := range split(point, "variable", "segment") {
			if len(sorted(numbers(series, "observed"))) > 0 {
				observed = append(observed, bandFigure(series))
			} else {
				hidden = append(hidden, bandFigure(series))
			}
		}
		size := wide
		if len(observed) > 2 {
			size = medium
		}
		v.draw(size, "The data over simulations from "+name+".", observed...)
		v.draw(medium, "Simulations from "+name+" of variables without data.", hidden...)
	}
	v.fold = ""
	if len(points) > most {
		v.say("Only the first %d of %d points are drawn.", most, len(points))
	}
}

func bandFigure(series *table.Table) *figure.Figure {
	title, time := label(series, "variable"), values(series, timeColumn(series))
	if series.Has("segment") {
		title += ", segment " + label(series, "segment")
	}
	layers := []figure.Layer{
		{Mark: figure.Band, X: time, YMin: values(series, "lower"), YMax: values(series, "upper"), Label: "range of simulations", Color: "blue"},
		{Mark: figure.Line, X: time, Y: values(series, "median"), Label: "median", Color: "blue"},
	}
	if len(sorted(numbers(series, "observed"))) > 0 {
		layers = append(layers, figure.Layer{Mark: figure.Points, X: time, Y: values(series, "observed"), Label: "data", Color: "black", Size: 0.8})
	}
	f := overTime(title, layers...)
	f.Y.Whole = false // a simulation may explode
	return f
}
