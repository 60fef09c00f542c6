package smoothing

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/pompflow/pompflow/internal/view"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/series"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/tabular"
)

// BSpline is the stage kind bspline.
var BSpline = &kind.Kind{
	Name: "bspline", Version: 1,
	Doc:  "Adds a B-spline basis in time, periodic for seasons or plain for trends.",
	New:  func() kind.Settings { return new(bsplineSettings) },
	View: view.Spec{Title: "Spline basis", Show: showSeries},
}

type bsplineSettings struct {
	From   config.Ref         `yaml:"from" required:"true" doc:"the table to add the columns to"`
	Time   tabular.ColumnName `yaml:"time" required:"true" doc:"the column of times or dates"`
	N      int                `yaml:"n" required:"true" min:"1" max:"10000" doc:"the number of splines"`
	Degree int                `yaml:"degree" default:"3" min:"0" max:"20" doc:"3 for cubic splines"`
	Period *float64           `yaml:"period" above:"0" doc:"makes the splines repeat, in the units of time"`
	Range  *[2]float64        `yaml:"range" doc:"the times that plain splines span; by default, the first and last"`
	Prefix string             `yaml:"prefix" default:"basis" doc:"the columns' names, before their numbers from 1"`
}

func (s *bsplineSettings) Validate() error {
	switch {
	case s.Period != nil && s.Range != nil:
		return errors.New("give period or range, not both")
	case s.Period != nil && s.N < s.Degree:
		return fmt.Errorf("periodic splines of degree %d need n of at least %d", s.Degree, s.Degree)
	case s.Period == nil && s.N <= s.Degree:
		return fmt.Errorf("plain splines of degree %d need n of at least %d", s.Degree, s.Degree+1)
	case s.Range != nil && s.Range[0] >= s.Range[1]:
		return errors.New("range must go from a lower time to a higher one")
	}
	return nil
}

func (s *bsplineSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	return env.Single(func(context.Context) (kind.Result, error) {
		t := env.Table(s.From)
		times, err := tabular.TimeColumn(t, s.Time)
		if err != nil {
			return kind.Result{}, err
		}
		values, err := s.evaluate(times.Floats())
		if err != nil {
			return kind.Result{}, diag.Blame(s.Time.Pos, err)
		}
		columns := make([]table.Column, s.N)
		for j := range columns {
			columns[j] = table.Numbers(fmt.Sprint(s.Prefix, j+1), values[j])
			if t.Has(columns[j].Name()) {
				return kind.Result{}, diag.Errorf(s.From.Pos, "the table already has a column %q; choose another prefix", columns[j].Name())
			}
		}
		return kind.Result{Table: t.With(columns...)}, nil
	})
}

func (s *bsplineSettings) evaluate(times []float64) ([][]float64, error) {
	basis := series.Basis{N: s.N, Degree: s.Degree}
	switch err := table.CheckSize(float64(len(times)), s.N); {
	case err != nil:
		return nil, err
	case s.Period != nil:
		return basis.Periodic(times, *s.Period), nil
	case s.Range != nil:
		return basis.Plain(times, s.Range[0], s.Range[1]), nil
	case len(times) == 0 || slices.Min(times) == slices.Max(times):
		return nil, errors.New("plain splines need at least two different times, or a range")
	}
	return basis.Plain(times, slices.Min(times), slices.Max(times)), nil
}

func (s *bsplineSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	return rehearseColumns(env, s.From, tabular.ColumnList{s.Time})
}
