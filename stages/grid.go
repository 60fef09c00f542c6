package stages

import (
	"context"
	"errors"
	"math"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/series"
	"github.com/pompflow/pompflow/internal/table"
)

var gridKind = &kind.Kind{
	Name: "grid", Version: 1,
	Doc: "Makes a table of evenly spaced or listed values: a calendar, or every combination of several columns.",
	New: func() kind.Settings { return new(gridSettings) },
}

type gridSettings struct {
	Columns config.Map[config.Either[gridRange, config.List[config.Scalar]]] `yaml:"columns" required:"true" doc:"each column's range or list of values; the first varies fastest"`
}

type gridRange struct {
	From  config.Scalar `yaml:"from" required:"true" doc:"the first number or date"`
	To    config.Scalar `yaml:"to" required:"true" doc:"the last, which steps may fall short of"`
	By    *float64      `yaml:"by" doc:"the step, in days for dates; 1 if neither by nor n is given"`
	N     *int          `yaml:"n" min:"1" doc:"the number of values, both ends included"`
	Scale string        `yaml:"scale" default:"linear" enum:"linear,log" doc:"the scale on which n values are evenly spaced"`
}

func (r *gridRange) Validate() error {
	typ, from := literalValue(r.From)
	toType, to := literalValue(r.To)
	switch {
	case typ != toType || typ != table.Number && typ != table.Date || math.IsInf(to-from, 0):
		return errors.New("from and to must both be finite numbers, or both be dates such as 1999-12-31")
	case r.By != nil && r.N != nil:
		return errors.New("give by or n, not both")
	case r.Scale == "log" && (r.N == nil || typ != table.Number || from <= 0 || to <= 0):
		return errors.New("a log scale needs n, and positive numbers for from and to")
	case r.N != nil:
		return table.CheckSize(float64(*r.N), 1)
	case r.step() == 0 || (to-from)/r.step() < 0:
		return errors.New("steps of " + table.FormatNumber(r.step()) + " never lead from " + r.From.Text + " to " + r.To.Text)
	}
	return table.CheckSize(series.StepCount(from, to, r.step()), 1)
}

func (r *gridRange) step() float64 {
	if r.By == nil {
		return 1
	}
	return *r.By
}

func (r *gridRange) column(name string) table.Column {
	typ, from := literalValue(r.From)
	_, to := literalValue(r.To)
	switch {
	case r.N == nil:
		return table.Typed(name, typ, series.Steps(from, r.step(), int(series.StepCount(from, to, r.step()))))
	case r.Scale == "log":
		return table.Numbers(name, series.LogEven(from, to, *r.N))
	}
	return table.Typed(name, typ, series.Even(from, to, *r.N))
}

func (s *gridSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	return env.Single(func(context.Context) (kind.Result, error) {
		t, err := s.table()
		return kind.Result{Table: t}, blame(env.Pos, err)
	})
}

func (s *gridSettings) table() (*table.Table, error) {
	if len(s.Columns) == 0 {
		return nil, errors.New("a grid needs at least one column")
	}
	columns := make([]table.Column, len(s.Columns))
	size := 1
	for i, e := range s.Columns {
		var err error
		if e.Value.A != nil {
			columns[i] = e.Value.A.column(e.Name)
		} else if e.Value.B == nil || len(*e.Value.B) == 0 {
			return nil, diag.Errorf(e.Pos, "column %q has no values", e.Name)
		} else if columns[i], err = literalColumn(e.Name, *e.Value.B); err != nil {
			return nil, err
		}
		if err := table.CheckSize(float64(size)*float64(columns[i].Len()), len(columns)); err != nil {
			return nil, blame(e.Pos, err)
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
