package search

import (
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// trace returns a row for the start and each iteration: the estimate then, and the log-likelihood of the next.
func (x *search) trace(iterations []infer.Iteration) *table.Table {
	var loglik []float64
	for _, it := range iterations {
		loglik = append(loglik, it.LogLik)
	}
	columns := []table.Column{
		table.Integers("iteration", table.Sequence(0, len(iterations)+1)), table.Numbers("loglik", append(loglik, math.NaN())),
	}
	for i, p := range x.Model.Parameters {
		values := append(make([]float64, 0, len(iterations)+1), x.Values[i])
		for _, it := range iterations {
			values = append(values, it.Estimate[i])
		}
		columns = append(columns, table.Numbers(p.Name, values))
	}
	return table.Of(columns...)
}

func assembleSearches(env *kind.Env, input *point.Table, searches []search, results []kind.Result) (kind.Result, error) {
	ps, printed := input.WithRows(make([]point.Point, len(searches))), point.PrintedNotes(results)
	traces, settings := make([]*table.Table, len(searches)), make([]*table.Table, len(searches))
	for i := range searches {
		p := &ps.Rows[i]
		*p = searches[i].Point
		if p.Failed {
			continue
		}
		r := results[0]
		results, traces[i] = results[1:], r.Table
		last := r.Table.Len() - 1
		p.TakeOutcome(r, p.Data)
		if p.Failed {
			env.Warn(searches[i].wentNegative(p.Message)...)
			p.Message += fmt.Sprintf(" in iteration %d", last+1)
		} else if p.Message != "" {
			p.Message += " in the last iteration"
		}
		p.Values, settings[i] = slices.Clone(p.Values), searches[i].settings()
		for k, parameter := range p.Model.Parameters {
			p.Values[k] = lenient.Numbers(r.Table, parameter.Name)[last]
		}
	}
	result, err := ps.Result("searches")
	if err != nil {
		return result, point.WithPrinted(err, printed)
	}
	result.Notes, result.Sides = slices.Concat(printed, result.Notes), map[string]*table.Table{}
	if result.Sides["trace"], err = ps.Stack(ps.Labels(), traces); err != nil {
		return result, err
	}
	result.Sides["settings"], err = ps.Stack(ps.Labels().Without("profiled"), settings)
	return result, err
}

func (s *mif2Settings) Rehearse(env *kind.Env) (kind.Result, error) {
	points, err := s.source().Outline(env)
	return point.Outlines(points, point.Sides{
		"trace": points.Labels().Parameters().Numbers("iteration", "loglik"),
		"settings": points.Labels().Texts("parameter", "rw_sd", "cooling_type", "seed", "blocks").Booleans("marginal").
			Numbers("start", "particles", "iterations", "cooling", "spatial_regression"),
	}), err
}
