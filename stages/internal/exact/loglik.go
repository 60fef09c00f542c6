package exact

import (
	"context"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/view"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// LogLik is the stage kind loglik.
var LogLik = &kind.Kind{
	Name: "loglik", Doc: "Computes the exact log-likelihood of each parameter set, for a model without states, a linear Gaussian one, or a skeleton.",
	Version: 1, Class: kind.Heavy,
	New:  func() kind.Settings { return new(loglikSettings) },
	View: view.Spec{Title: "Exact likelihood", Chapter: view.Diagnostics, Roles: view.Likelihood, Show: showLoglik, Check: checkLoglik},
}

type loglikSettings struct {
	point.Skeletal
	Terms bool `yaml:"terms" doc:"make the side table of each observation's term, with the Kalman filter's moments"`
}

const termsSide = "terms"

// SideTables names the side tables that the settings ask for.
func (s *loglikSettings) SideTables() []string {
	if s.Terms {
		return []string{termsSide}
	}
	return nil
}

func (s *loglikSettings) Check(env *kind.Env) error { return s.CheckExact(env) }

func (s *loglikSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	ps, err := s.ReadExact(env)
	if err != nil {
		return nil, err
	}
	rows, columns := 0.0, 0
	for i := 0; s.Terms && i < len(ps.Rows); i++ {
		m := ps.Rows[i].Model
		rows, columns = rows+float64(ps.Rows[i].Data.Len()), max(columns, 4+2*len(m.States)+2*len(m.Observations))
	}
	if err := table.CheckSize(rows, columns); err != nil {
		return nil, diag.Blame(env.Pos, err)
	}
	return planLogLik(env, ps, s.Terms, func(ps *point.Table, loglik []float64, terms []*table.Table) (kind.Result, error) {
		result, err := ps.Result("parameter sets", exactColumns(loglik)...)
		result.Headline = ps.BestLogLik(loglik)
		if err == nil && s.Terms {
			result.Sides = map[string]*table.Table{}
			result.Sides[termsSide], err = ps.Stack(ps.Labels().Without("profiled"), terms)
		}
		return result, err
	})
}

// planLogLik returns a plan that scores every row. Finish gets the rows with their outcomes, their
// log-likelihoods and, if asked for, a table of each one's terms.
func planLogLik(env *kind.Env, ps *point.Table, terms bool, finish func(*point.Table, []float64, []*table.Table) (kind.Result, error)) (*kind.Plan, error) {
	if err := ps.CheckComplete(); err != nil {
		return nil, err
	}
	batches := makeBatches(ps, 1)
	score := func(ctx context.Context, t *exactTask) (kind.Result, error) { return t.score(ctx, terms) }
	assemble := func(results []kind.Result) (kind.Result, error) {
		scored := takeOutcomes(ps, batches, results)
		blocks := make([]*table.Table, len(ps.Rows))
		for b := 0; terms && b < len(batches); b++ {
			first := 0
			for _, row := range batches[b] {
				if p := &scored.Rows[row]; !p.Failed {
					body := results[b].Sides[termsSide].Slice(first, first+p.Data.Len())
					block, err := point.ResultTable(append(point.TimeColumns(p.Model, p.Data, 1), body.Columns()...)...)
					if err != nil {
						return kind.Result{}, err
					}
					blocks[row], first = block, first+p.Data.Len()
				}
			}
		}
		return finish(scored, gatherColumn(ps, batches, results, "loglik"), blocks)
	}
	return exactPlan(ps, batches, point.NewKeys(env.Key(), model.Filtering), 1, score, assemble), nil
}

func (t *exactTask) score(ctx context.Context, terms bool) (kind.Result, error) {
	loglik := lenient.Missing(len(t.rows))
	var blocks []*table.Table
	for i := range t.rows {
		p := t.turnTo(i)
		l, err := t.exact.LogLik(ctx, p.Values)
		defined := l < math.Inf(1)
		if defined {
			loglik[i] = l
			if terms {
				blocks = append(blocks, termsTable(p.Model, t.exact.Terms()))
			}
		}
		if err == nil && (!defined || math.IsInf(l, -1)) {
			err = t.exact.Explain(ctx, p.Values)
		}
		if err := t.record(i, err, !defined); err != nil {
			return kind.Result{}, err
		}
	}
	result := kind.Result{Table: table.Of(table.Numbers("loglik", loglik))}
	return result, addSide(&result, termsSide, blocks)
}

func termsTable(m *model.Model, terms *infer.ExactTerms) *table.Table {
	columns := []table.Column{table.Numbers("loglik", terms.LogLik)}
	add := func(names []string, means, variances [][]float64) {
		for i := range means {
			columns = append(columns, table.Numbers(names[i]+"_mean", means[i]), table.Numbers(names[i]+"_variance", variances[i]))
		}
	}
	add(m.Observations, terms.PredictedMean, terms.PredictedVariance)
	add(m.States, terms.FilteredMean, terms.FilteredVariance)
	return table.Of(columns...)
}

func (s *loglikSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	points, err := s.Outline(env)
	terms := points.Labels().OverTime().Numbers("loglik").ForEachModel(func(m *model.Model) (names []string) {
		for _, variable := range slices.Concat(m.Observations, m.States) {
			names = append(names, variable+"_mean", variable+"_variance")
		}
		return names
	})
	return point.Outlines(points.Scored(), point.Sides{termsSide: terms}), err
}
