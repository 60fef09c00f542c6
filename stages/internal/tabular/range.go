package tabular

import (
	"errors"
	"math"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/series"
	"github.com/pompflow/pompflow/internal/table"
)

type GridRange struct {
	From  config.Scalar `yaml:"from" required:"true" doc:"the first number or date"`
	To    config.Scalar `yaml:"to" required:"true" doc:"the last, which steps may fall short of"`
	By    *float64      `yaml:"by" doc:"the step, in days for dates; 1 if neither by nor n is given"`
	N     *int          `yaml:"n" min:"1" doc:"the number of values, both ends included"`
	Scale string        `yaml:"scale" default:"linear" enum:"linear,log" doc:"the scale on which n values are evenly spaced"`
}

func (r *GridRange) Validate() error {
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
	return table.CheckSize(r.Count(), 1)
}

// Count returns the number of values.
func (r *GridRange) Count() float64 {
	if r.N != nil {
		return float64(*r.N)
	}
	_, from := literalValue(r.From)
	_, to := literalValue(r.To)
	return series.StepCount(from, to, r.step())
}

func (r *GridRange) step() float64 {
	if r.By == nil {
		return 1
	}
	return *r.By
}

func (r *GridRange) Column(name string) table.Column {
	typ, from := literalValue(r.From)
	_, to := literalValue(r.To)
	switch {
	case r.N == nil:
		return table.Typed(name, typ, series.Steps(from, r.step(), int(r.Count())))
	case r.Scale == "log":
		return table.Numbers(name, series.LogEven(from, to, *r.N))
	}
	return table.Typed(name, typ, series.Even(from, to, *r.N))
}
