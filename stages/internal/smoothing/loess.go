package smoothing

import (
	"context"
	"fmt"

	"github.com/pompflow/pompflow/internal/view"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/series"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/tabular"
)

// Loess is the stage kind loess.
var Loess = &kind.Kind{
	Name: "loess", Version: 1,
	Doc:  "Adds a local regression of one column on another, as R's loess gives it.",
	New:  func() kind.Settings { return new(loessSettings) },
	View: view.Spec{Title: "Loess curve", Show: showSeries},
}

// LoessOptions holds the keys of the kinds that draw a loess curve.
type LoessOptions struct {
	Span    float64 `yaml:"span" default:"0.75" above:"0" doc:"the share of the points in each local fit"`
	Surface string  `yaml:"surface" default:"interpolate" enum:"interpolate,direct" doc:"join a few local fits by cubics, as R does, or fit at every point"`
}

func (o LoessOptions) Smoother(degree int) series.Loess {
	return series.Loess{Span: o.Span, Degree: degree, Direct: o.Surface == "direct"}
}

type loessSettings struct {
	From   config.Ref         `yaml:"from" required:"true" doc:"the table of points"`
	X      tabular.ColumnName `yaml:"x" required:"true" doc:"the column to smooth along"`
	Y      tabular.ColumnName `yaml:"y" required:"true" doc:"the column to smooth"`
	By     tabular.ColumnList `yaml:"by" doc:"columns that tell separate curves apart"`
	At     config.Ref         `yaml:"at" doc:"a table with the values of x wanted, which gains the column; by default, from"`
	Name   string             `yaml:"name" default:"fitted" doc:"the new column's name"`
	Degree int                `yaml:"degree" default:"2" min:"0" max:"2" doc:"the degree of the local polynomials"`
	LoessOptions
}

func (s *loessSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	return env.Single(func(ctx context.Context) (kind.Result, error) {
		t, err := s.run(ctx, env.Table(s.From), env.Table(s.At))
		return kind.Result{Table: t}, diag.Blame(env.Pos, err)
	})
}

func (s *loessSettings) run(ctx context.Context, from, at *table.Table) (*table.Table, error) {
	x, err := tabular.MeasuredColumn(from, s.X)
	if err != nil {
		return nil, err
	}
	y, err := tabular.MeasuredColumn(from, s.Y)
	if err != nil {
		return nil, err
	}
	groups, err := tabular.GroupRows(from, s.By)
	if err != nil {
		return nil, err
	}
	out, z, targets := from, x, groups
	if at != nil {
		out = at
		if z, err = tabular.MeasuredColumn(at, tabular.ColumnName{Value: s.X.Value, Pos: s.At.Pos}); err != nil {
			return nil, err
		}
		if targets, err = matchGroups(from, groups, at, s.By); err != nil {
			return nil, err
		}
	}
	values := make([]float64, out.Len())
	for g, rows := range groups {
		fitted, err := s.Smoother(s.Degree).At(ctx, x.Take(rows).Floats(), y.Take(rows).Floats(), z.Take(targets[g]).Floats())
		if err != nil && len(s.By) > 0 {
			err = fmt.Errorf("in the group of %s: %w", from.RowName(rows[0]), err)
		}
		if err != nil {
			return nil, err
		}
		tabular.Scatter(values, targets[g], fitted)
	}
	return out.With(table.Numbers(s.Name, values)), nil
}

func (s *loessSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	return rehearseColumns(env, s.From, append(tabular.ColumnList{s.X, s.Y}, s.By...))
}
