// Package figure draws layered statistical graphics as SVG, PNG or PDF.
//
// A Figure only describes. Drawing takes three steps: the layers' rows are dealt into panels and series (scene.go),
// the scales are fitted to the series (limits.go, scale.go), and the scene is laid out on a surface (layout.go, marks.go).
// Any numbers may be drawn: NaN is a gap, and what does not fit an axis is counted in a note.
// Equal figures give equal bytes on one platform.
package figure

import (
	"cmp"
	"fmt"
	"math"
)

// Mark is the way a layer shows its rows.
type Mark string

// The marks, with the channels that each needs.
const (
	Line      Mark = "line"      // X, Y; joined in order of X
	Path      Mark = "path"      // X, Y; joined in order of rows
	Step      Mark = "step"      // X, Y; level until the next X
	Points    Mark = "points"    // X, Y
	Band      Mark = "band"      // X, YMin, YMax
	ErrorBars Mark = "errorbars" // X, YMin, YMax; or Y, XMin, XMax
	Histogram Mark = "histogram" // X
	Box       Mark = "box"       // Y; a box for each value of X
	Heatmap   Mark = "heatmap"   // X, Y, ColorBy
	HLine     Mark = "hline"     // Y
	VLine     Mark = "vline"     // X
	Identity  Mark = "identity"  // the line y = x
)

// Figure is layers that share axes, perhaps repeated in panels.
type Figure struct {
	Title         string
	Legend        string // the legend's title
	Layers        []Layer
	X, Y, Color   Axis
	Columns       int     // panels in a row; 0 chooses
	Width, Height float64 // in points; 0 chooses
}

// Axis says how values become positions or colours. The zero Axis fits itself to the data.
type Axis struct {
	Label    string
	Bare     bool // no label, not even the column's name
	Log      bool
	Free     bool     // each panel has its own limits; in a grid, each row or column
	Whole    bool     // take in every finite value, however wild
	Min, Max *float64 // nil fits that end to the data
}

// Layer is one mark for each row of its channels. Channels have one length, but a single value serves every row.
type Layer struct {
	Mark                   Mark
	X, Y                   Values
	XMin, XMax, YMin, YMax Values
	ColorBy                Values // text, or a few numbers, gives a palette; many numbers give a colour bar
	GroupBy                Values // a line for each value
	Facet                  Values // a panel for each value; a layer without it is drawn in all
	FacetRow               Values // with Facet, makes a grid of panels

	Label   string // names the layer in the legend
	Color   string // see ParseColor; without ColorBy
	Dashed  bool
	Size    float64 // multiplies the width of lines and points; 0 means 1
	Opacity float64 // 0 chooses
	Bins    int     // of a histogram; 0 chooses
	Density bool    // a histogram of area 1
}

// Format is a kind of image file, named by its extension.
type Format string

// The formats.
const (
	SVG Format = "svg"
	PNG Format = "png"
	PDF Format = "pdf"
)

// MaxPanels is the most panels in one figure.
const MaxPanels = 200

// Render returns the figure as an image file.
func (f *Figure) Render(format Format) ([]byte, error) {
	sc, err := newScene(f)
	if err != nil {
		return nil, err
	}
	width, height := sc.size()
	var s surface
	switch format {
	case SVG:
		s = newSVG(width, height, f.Title)
	case PNG:
		s = newPNG(width, height)
	case PDF:
		s = newPDF(width, height)
	default:
		return nil, fmt.Errorf("unknown image format %q", format)
	}
	if err := sc.draw(s, width, height); err != nil {
		return nil, err
	}
	return s.finish()
}

// Pieces is figures cut up so that a web page can fit them to any width.
type Pieces struct {
	Key    []byte   // the first legend or colour bar as SVG, if there is one
	Panels [][]byte // each panel as SVG, with its own axes
	Note   string   // says how much is off the scale
}

// Split draws each panel of some figures on its own, in the given size.
func Split(figures []*Figure, width, height float64) (pieces Pieces, err error) {
	const keyWidth = 270 // fits a phone
	offScale := 0
	for _, f := range figures {
		sc, err := newScene(f)
		if err != nil {
			return Pieces{}, err
		}
		offScale, sc.grid = offScale+sc.offScale, false
		if h := sc.drawKey(nowhere{}, 0, 0, keyWidth); h > 0 && pieces.Key == nil {
			s := newSVG(keyWidth+margin, h, "Legend")
			sc.drawKey(s, 1, 0, keyWidth)
			pieces.Key = s.bytes()
		}
		for _, p := range sc.panels {
			*p = panel{title: joinNames(f.Title, joinNames(p.rowTitle, p.title)), series: p.series, x: p.x, y: p.y}
			s := newSVG(width, height, cmp.Or(p.title, sc.y.Label))
			if err := sc.drawPanels(s, []*panel{p}, rect{margin, margin, width - margin, height - margin}); err != nil {
				return Pieces{}, err
			}
			pieces.Panels = append(pieces.Panels, s.bytes())
		}
	}
	pieces.Note = offScaleNote(offScale)
	return pieces, nil
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

func joinNames(a, b string) string {
	if a == "" || b == "" {
		return a + b
	}
	return a + ", " + b
}
