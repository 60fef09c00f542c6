package data

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/pompflow/pompflow/internal/view"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
)

// Plot is the stage kind plot.
var Plot = &kind.Kind{
	Name: "plot", Doc: "Draws tables as a figure in SVG, PNG or PDF.", Version: 1, PerPlatform: true,
	New:  func() kind.Settings { return new(plotSettings) },
	View: view.Spec{Title: "Figure", Chapter: view.Figures, Roles: view.Plot, Show: showPlot},
}

type plotSettings struct {
	plotLayer
	Layers    []plotLayer         `yaml:"layers" doc:"marks drawn over one another; the stage's own from, where, columns and style are their defaults"`
	XAxis     plotAxis            `yaml:"x_axis" doc:"the horizontal axis"`
	YAxis     plotAxis            `yaml:"y_axis" doc:"the vertical axis"`
	ColorAxis plotAxis            `yaml:"color_axis" doc:"the colour bar"`
	Free      string              `yaml:"free" enum:"x,y,both" doc:"axes whose limits differ from panel to panel"`
	Columns   int                 `yaml:"columns" min:"1" max:"200" doc:"panels in a row"`
	Title     string              `yaml:"title" doc:"text above the figure"`
	Legend    string              `yaml:"legend" doc:"the title of the legend"`
	Caption   string              `yaml:"caption" doc:"text below the figure in the report"`
	Width     float64             `yaml:"width" min:"3" max:"200" doc:"in centimetres; 17 unless there are many panels"`
	Height    float64             `yaml:"height" min:"3" max:"200" doc:"in centimetres; by default to suit the panels"`
	Formats   config.List[string] `yaml:"formats" default:"svg" enum:"svg,png,pdf" key:"sorted" doc:"the files to write; svg always is, for the report"`
}

type plotAxis struct {
	Label  *string           `yaml:"label" short:"true" doc:"by default the column's name"`
	Log    bool              `yaml:"log" doc:"a logarithmic scale"`
	Limits *[2]config.Scalar `yaml:"limits" doc:"the two ends: numbers, dates, or auto"`
	Trim   bool              `yaml:"trim" default:"true" doc:"leave wild values off the scale, and count them"`
}

// Validate checks the limits.
func (a *plotAxis) Validate() error {
	_, err := a.axis(false)
	return err
}

func (a *plotAxis) axis(free bool) (figure.Axis, error) {
	axis := figure.Axis{Log: a.Log, Free: free, Whole: !a.Trim}
	if a.Label != nil {
		axis.Label, axis.Bare = *a.Label, *a.Label == ""
	}
	if a.Limits == nil {
		return axis, nil
	}
	for i, end := range []**float64{&axis.Min, &axis.Max} {
		limit := a.Limits[i]
		value, ok := plotConstant(limit)
		switch {
		case limit.Text == "auto" || ok && math.IsInf(value.Numbers[0], 0):
		case !ok:
			return axis, diag.Errorf(limit.Pos, "a limit must be a number, a date such as 2001-12-31, or auto; found %q", limit.Text)
		case a.Log && value.Numbers[0] <= 0:
			return axis, diag.Errorf(limit.Pos, "a limit of a log axis must be above 0")
		default:
			*end = &value.Numbers[0]
		}
	}
	if axis.Min != nil && axis.Max != nil && *axis.Min >= *axis.Max {
		return axis, diag.Errorf(a.Limits[0].Pos, "the first limit must be below the second")
	}
	return axis, nil
}

// plotConstant reads a number or an ISO date.
func plotConstant(s config.Scalar) (figure.Values, bool) {
	if s.IsNumber {
		return figure.Numbers("", s.Number), true
	}
	day, err := time.Parse(time.DateOnly, s.Text)
	return figure.Values{Numbers: []float64{table.Days(day)}, Date: true}, err == nil
}

// Check draws nothing, but finds the faults that do not depend on the tables that are still to come.
func (p *plotSettings) Check(env *kind.Env) error {
	_, err := p.figure(env)
	return err
}

func (p *plotSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	return env.Single(func(ctx context.Context) (kind.Result, error) {
		f, err := p.figure(env)
		if err != nil {
			return kind.Result{}, err
		}
		files := map[string][]byte{}
		for _, format := range []figure.Format{figure.SVG, figure.PNG, figure.PDF} {
			if format != figure.SVG && !slices.Contains(p.Formats, string(format)) {
				continue
			}
			if err := ctx.Err(); err != nil {
				return kind.Result{}, err
			}
			if files[string(format)], err = f.Render(format); err != nil {
				return kind.Result{}, diag.Errorf(env.Pos, "%v", err)
			}
		}
		var b table.Builder
		for i, l := range f.Layers {
			b.Integer("layer", i+1).Text("mark", string(l.Mark)).Integer("rows", l.Rows()).EndRow()
		}
		return kind.Result{Table: b.Table(), Files: files}, nil
	})
}

// figure leaves out the layers whose tables do not exist yet.
func (p *plotSettings) figure(env *kind.Env) (*figure.Figure, error) {
	f := &figure.Figure{
		Title: p.Title, Legend: p.Legend, Columns: p.Columns,
		Width: p.Width * figure.Centimetre, Height: p.Height * figure.Centimetre,
	}
	// Validate has checked the axes.
	f.X, _ = p.XAxis.axis(p.Free == "x" || p.Free == "both")
	f.Y, _ = p.YAxis.axis(p.Free == "y" || p.Free == "both")
	f.Color, _ = p.ColorAxis.axis(false)

	layers, defaults := p.Layers, p.plotLayer
	if len(layers) == 0 {
		layers, defaults = []plotLayer{p.plotLayer}, plotLayer{}
	}
	var faults diag.List
	unused := defaults.dividers()
	for _, l := range layers {
		l.Pos = cmp.Or(l.Pos, env.Pos)
		l = l.inherit(defaults, env)
		unused = slices.DeleteFunc(unused, func(name config.At[string]) bool { return name.Value == "" || slices.Contains(l.dividers(), name) })
		layer, ready, err := l.build(env)
		faults.Add(l.Pos, err)
		if ready {
			f.Layers = append(f.Layers, layer)
		}
	}
	for _, name := range unused {
		faults.Addf(name.Pos, "no layer can take column %q from the stage: their tables lack it, or they have their own", name.Value)
	}
	return f, faults.Err()
}

func (p *plotSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	_, err := p.figure(env)
	return kind.Result{}, err
}
