package smoothing

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/view"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/series"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/tabular"
)

// Smooth is the stage kind smooth.
var Smooth = &kind.Kind{
	Name: "smooth", Version: 1,
	Doc:  "Replaces columns by their moving mean, geometric mean or median.",
	New:  func() kind.Settings { return new(smoothSettings) },
	View: view.Spec{Title: "Moving average", Show: showSeries},
}

type smoothSettings struct {
	seriesInput
	Method string             `yaml:"method" default:"mean" enum:"mean,geometric_mean,median" doc:"what to take of each window"`
	Window config.At[float64] `yaml:"window" required:"true" above:"0" doc:"the window's width, in the units of time (days, for dates)"`
	Offset float64            `yaml:"offset" default:"0" min:"0" doc:"for geometric_mean, added before taking logs and taken off afterwards"`
	Align  string             `yaml:"align" default:"center" enum:"center,right" doc:"center the window on each time, or end it there"`
	Ends   config.Scalar      `yaml:"ends" default:"partial" doc:"where the window runs past the series: partial (use what there is), missing, or a number"`
}

func (s *smoothSettings) Validate() error {
	if !s.Ends.IsNumber && s.Ends.Text != "partial" && s.Ends.Text != "missing" {
		return diag.Blame(s.Ends.Pos, errors.New("ends must be partial, missing or a number"))
	}
	return nil
}

func (s *smoothSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	return env.Single(func(context.Context) (kind.Result, error) {
		in, err := s.load(env)
		if err != nil {
			return kind.Result{}, err
		}
		out, spans := in.table, false
		for i, c := range in.columns {
			if row := slices.IndexFunc(c.Floats(), func(x float64) bool { return x+s.Offset <= 0 }); row >= 0 && s.Method == "geometric_mean" {
				return kind.Result{}, diag.Errorf(s.Columns[i].Pos, "%s is %s in %s, which has no logarithm; raise offset",
					c.Name(), c.String(row), in.table.RowName(row))
			}
			values := make([]float64, c.Len())
			for _, rows := range in.groups {
				times := in.time.Take(rows).Floats()
				tabular.Scatter(values, rows, s.smooth(times, c.Take(rows).Floats()))
				spans = spans || s.spansTwo(times)
			}
			out = out.With(table.Numbers(c.Name(), values))
		}
		if !spans && out.Len() > 1 {
			in.notes = append(in.notes, "no window holds more than one row; window is in the units of "+in.time.Name()+", not in rows")
		}
		return kind.Result{Table: out, Notes: in.notes}, nil
	})
}

func (s *smoothSettings) window() series.Window {
	if s.Align == "right" {
		return series.Window{Before: s.Window.Value}
	}
	half := float64(s.Window.Value / 2)
	return series.Window{Before: half, After: half}
}

func (s *smoothSettings) spansTwo(times []float64) bool {
	for i := 1; i < len(times); i++ {
		if times[i]-times[i-1] <= s.window().Before {
			return true
		}
	}
	return false
}

func (s *smoothSettings) smooth(times, y []float64) (values []float64) {
	w := s.window()
	switch s.Method {
	case "mean":
		values = w.Mean(times, y)
	case "geometric_mean":
		values = w.GeometricMean(times, y, s.Offset)
	case "median":
		values = w.Median(times, y)
	}
	for i := range values {
		switch {
		case s.Ends.Text == "partial" || w.Full(times, i):
		case s.Ends.IsNumber:
			values[i] = s.Ends.Number
		default:
			values[i] = math.NaN()
		}
	}
	return values
}
