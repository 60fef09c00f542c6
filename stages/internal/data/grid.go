package data

import (
	"context"
	"errors"

	"github.com/pompflow/pompflow/internal/view"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/tabular"
)

// Grid is the stage kind grid.
var Grid = &kind.Kind{
	Name: "grid", Version: 1,
	Doc:  "Makes a table of evenly spaced or listed values: a calendar, or every combination of several columns.",
	New:  func() kind.Settings { return new(gridSettings) },
	View: view.Spec{Title: "Grid of values", Show: view.ShowTable},
}

type gridSettings struct {
	Columns config.Map[config.Either[tabular.GridRange, config.List[config.Scalar]]] `yaml:"columns" required:"true" doc:"each column's range or list of values; the first varies fastest"`
}

func (s *gridSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	return env.Single(func(context.Context) (kind.Result, error) {
		t, err := s.table()
		return kind.Result{Table: t}, diag.Blame(env.Pos, err)
	})
}

func (s *gridSettings) Least(func(config.Ref) float64) kind.Size {
	rows := 1.0
	for _, e := range s.Columns {
		if e.Value.A != nil {
			rows *= e.Value.A.Count()
		} else if e.Value.B != nil {
			rows *= float64(len(*e.Value.B))
		}
	}
	return kind.Size{Rows: rows}
}

func (s *gridSettings) table() (*table.Table, error) {
	if len(s.Columns) == 0 {
		return nil, errors.New("a grid needs at least one column")
	}
	if err := table.CheckSize(s.Least(nil).Rows, len(s.Columns)); err != nil {
		return nil, err
	}
	columns := make([]table.Column, len(s.Columns))
	size := 1
	for i, e := range s.Columns {
		var err error
		if e.Value.A != nil {
			columns[i] = e.Value.A.Column(e.Name)
		} else if e.Value.B == nil || len(*e.Value.B) == 0 {
			return nil, diag.Errorf(e.Pos, "column %q has no values", e.Name)
		} else if columns[i], err = tabular.LiteralColumn(e.Name, *e.Value.B); err != nil {
			return nil, err
		}
		size *= columns[i].Len()
	}
	rows, stride := make([]int, size), 1
	for i, c := range columns {
		for row := range rows {
			rows[row] = row / stride % c.Len()
		}
		columns[i], stride = c.Take(rows), stride*c.Len()
	}
	return table.Of(columns...), nil
}
