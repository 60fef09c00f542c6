package smoothing

import (
	"context"

	"github.com/pompflow/pompflow/internal/view"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/series"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/tabular"
)

// Interpolate is the stage kind interpolate.
var Interpolate = &kind.Kind{
	Name: "interpolate", Version: 1,
	Doc:  "Fills the gaps in a series, or gives its values at another table's times.",
	New:  func() kind.Settings { return new(interpolateSettings) },
	View: view.Spec{Title: "Interpolation", Show: showSeries},
}

type interpolateSettings struct {
	seriesInput
	At     config.Ref `yaml:"at" doc:"a table with the times wanted, which gains the columns; without it, missing values are filled"`
	Method string     `yaml:"method" default:"linear" enum:"linear,constant" doc:"join values by lines, or hold each until the next"`
	Ends   string     `yaml:"ends" default:"missing" enum:"missing,nearest" doc:"the value before the first known one and after the last"`
}

func (s *interpolateSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	return env.Single(func(context.Context) (kind.Result, error) { return s.run(env) })
}

func (s *interpolateSettings) run(env *kind.Env) (kind.Result, error) {
	in, err := s.load(env)
	if err != nil {
		return kind.Result{}, err
	}
	out, times, targets := in.table, in.time, in.groups
	if at := env.Table(s.At); at != nil {
		out = at
		if times, err = tabular.TimeColumn(at, tabular.ColumnName{Value: s.Time.Value, Pos: s.At.Pos}); err != nil {
			return kind.Result{}, err
		}
		if (times.Type() == table.Date) != (in.time.Type() == table.Date) {
			return kind.Result{}, diag.Errorf(s.At.Pos, "%s holds dates in one table and numbers in the other", s.Time.Value)
		}
		if targets, err = matchGroups(in.table, in.groups, at, s.By); err != nil {
			return kind.Result{}, err
		}
	}
	method := series.Interpolator{Constant: s.Method == "constant", Extend: s.Ends == "nearest"}
	for _, c := range in.columns {
		values := make([]float64, out.Len())
		for g, rows := range in.groups {
			if err := s.checkOneValue(in, c, rows); err != nil {
				return kind.Result{}, err
			}
			tabular.Scatter(values, targets[g], method.At(in.time.Take(rows).Floats(), c.Take(rows).Floats(), times.Take(targets[g]).Floats()))
		}
		out = out.With(table.Numbers(c.Name(), values))
	}
	return kind.Result{Table: out, Notes: in.notes}, nil
}

func (s *interpolateSettings) checkOneValue(in *timeSeries, c table.Column, rows []int) error {
	previous := -1
	for _, row := range rows {
		if c.IsMissing(row) {
			continue
		}
		if previous >= 0 && in.time.Compare(previous, row) == 0 {
			return diag.Errorf(s.Time.Pos, "%s and %s both give %s at %s %s; summarise them first, or set by",
				in.table.RowName(previous), in.table.RowName(row), c.Name(), in.time.Name(), in.time.String(row))
		}
		previous = row
	}
	return nil
}
