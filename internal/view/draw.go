package view

import (
	"fmt"
	"html/template"
	"math"
	"slices"
	"sort"

	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
)

// Column returns a column for a figure.
func Column(t *table.Table, name string) figure.Values {
	if c, ok := t.Lookup(name); ok {
		return figure.Column(c)
	}
	return figure.Numbers(name, lenient.Numbers(t, name)...)
}

// Spread returns at most n of the items, evenly spaced from the first to the last.
func Spread[T any](items []T, n int) []T {
	if len(items) <= n {
		return items
	}
	chosen := make([]T, n)
	for i := range chosen {
		chosen[i] = items[i*(len(items)-1)/(n-1)]
	}
	return chosen
}

// First returns at most n items, from the start.
func First[T any](items []T, n int) []T { return items[:min(n, len(items))] }

// PanelSize is the shape of a figure's panels, in points.
type PanelSize struct {
	class         string
	width, height float64
}

var (
	Small  = PanelSize{"small", 180, 135}
	Third  = PanelSize{"third", 243, 150}
	Medium = PanelSize{"medium", 365, 150}
	Large  = PanelSize{"medium", 365, 240}
	Wide   = PanelSize{"wide", 735, 210}
)

// WithHeight returns a panel as wide as this one, and so many points high.
func (p PanelSize) WithHeight(height float64) PanelSize { return PanelSize{p.class, p.width, height} }

// The most panels in a figure, and variants with figures of their own in a section.
const (
	MaxPanels   = 24
	MaxVariants = 12
)

// Draw adds one figure made of the panels of several.
func (v *View) Draw(size PanelSize, caption string, figures ...*figure.Figure) {
	if len(figures) == 0 {
		return
	}
	if len(figures) > MaxPanels {
		caption += fmt.Sprintf(" The first %d of %d panels are shown.", MaxPanels, len(figures))
	}
	pieces, err := figure.Split(First(figures, MaxPanels), size.width, size.height)
	if err != nil {
		v.Say("A figure could not be drawn: %v.", err)
		return
	}
	if pieces.Note != "" {
		caption += " " + pieces.Note + "."
	}
	// Package figure escapes all text.
	b := Block{Key: template.HTML(pieces.Key), Size: size.class, Caption: caption}
	for _, panel := range pieces.Panels {
		b.Panels = append(b.Panels, template.HTML(panel))
	}
	if size.class == Wide.class {
		narrow, _ := figure.Split(First(figures, MaxPanels), Medium.width*0.8, size.height*0.9) // the same figures have just been drawn
		for _, panel := range narrow.Panels {
			b.Narrow = append(b.Narrow, template.HTML(panel))
		}
	}
	v.add(b)
}

// OverTime returns a panel whose title names its y axis. Data are never left off the scale.
func OverTime(title string, layers ...figure.Layer) *figure.Figure {
	for i := range layers {
		layers[i].Y.Name, layers[i].YMin.Name, layers[i].YMax.Name = "", "", ""
	}
	return &figure.Figure{Title: title, Layers: layers, X: figure.Axis{Whole: true}, Y: figure.Axis{Whole: true}}
}

// LogIfWide gives a panel from OverTime a logarithmic axis if some data span orders of magnitude. Data that
// include 0 are drawn with a little added, which is 1 for counts. Whatever lies far below the data is cut off.
func LogIfWide(f *figure.Figure, data []float64) *figure.Figure {
	const wide = 100
	x := lenient.Sorted(data)
	if len(x) == 0 || x[0] < 0 {
		return f
	}
	positive := x[sort.SearchFloat64s(x, math.SmallestNonzeroFloat64):]
	if len(positive) == 0 || x[len(x)-1] < wide*lenient.QuantileOfSorted(positive, 0.15) {
		return f
	}
	shift := 0.0
	if x[0] == 0 {
		shift = math.Pow10(int(math.Floor(math.Log10(positive[0]))))
	}
	floor := max((x[0]+shift)/3, shift)
	for i := range f.Layers {
		for _, channel := range []*figure.Values{&f.Layers[i].Y, &f.Layers[i].YMin, &f.Layers[i].YMax} {
			channel.Numbers = slices.Clone(channel.Numbers)
			for row, y := range channel.Numbers {
				channel.Numbers[row] = max(y+shift, floor)
			}
		}
	}
	if shift > 0 {
		f.Title += " + " + table.FormatNumber(shift)
	}
	f.Y.Log = true
	return f
}
