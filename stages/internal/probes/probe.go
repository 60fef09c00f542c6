package probes

import (
	"context"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// Probe is the stage kind probe.
var Probe = &kind.Kind{
	Name: "probe", Doc: "Compares summary statistics of the data with those of simulations, by p-values and a synthetic likelihood.", Version: 1,
	Class: kind.Heavy, Random: true, Sides: probeSides,
	New: func() kind.Settings { return new(probeSettings) },
	View: view.Spec{
		Title: "Probes of the data and of simulations", Chapter: view.Diagnostics,
		Roles: view.Synthetic, Show: showProbes, Check: checkProbes, Method: describeProbes,
	},
}

var probeSides = []string{"probes", "replicates", "simulations"}

type probeSettings struct {
	point.Source
	List
	N          config.At[int] `yaml:"n" pomp:"nsim" default:"1000" min:"2" max:"1e8" doc:"simulations for each synthetic likelihood"`
	Replicates int            `yaml:"replicates" default:"1" min:"1" max:"1e5" doc:"sets of n simulations for each parameter set; loglik_se needs at least 2"`
}

// Validate checks that the probes' covariance can be estimated.
func (s *probeSettings) Validate() error {
	values, err := s.CountValues()
	if err == nil && s.N.Value <= values {
		return diag.Errorf(s.N.Pos, "n must be more than the probes' %d values, and should be many times more", values)
	}
	return err
}

func (s *probeSettings) Check(env *kind.Env) error { return s.Binder().Check(env, &s.Source) }

func (s *probeSettings) Least(rowsOf func(config.Ref) float64) kind.Size {
	return kind.Size{Tasks: s.LeastRows(rowsOf)}
}

func (s *probeSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	return s.plan(env, 0)
}

// plan makes a task for each row, which first searches for so many evaluations, if any.
func (s *probeSettings) plan(env *kind.Env, evaluations int) (*kind.Plan, error) {
	ps, sets, err := s.Binder().read(env, &s.Source, s.N.Value, s.N.Pos)
	if err != nil {
		return nil, err
	}
	if err := ps.CheckColumnNames(point.LikelihoodColumn); err != nil {
		return nil, err
	}
	if evaluations > 0 {
		if err := checkStarts(ps); err != nil {
			return nil, err
		}
	}
	plan, keys := &kind.Plan{}, point.NewKeys(env.Key(), model.Simulating)
	for i := range ps.Rows {
		p := &ps.Rows[i]
		if p.Failed {
			continue
		}
		t := &probing{Point: p, set: sets[p.Data], count: s.N.Value, replicates: s.Replicates, evaluations: evaluations}
		drawn := keys.ForPoint(p)
		key := s.AddToKey(drawn, p, t.set)
		if evaluations > 0 {
			key = point.WithSpace(key, p.Model, p.Model.Space(p.Model.Free(p.Profiled)))
		}
		plan.Tasks = append(plan.Tasks, kind.Task{
			Label: p.Label(), Key: key, Seconds: Seconds(p, t.set, t.count) * float64(t.replicates+evaluations/2), Bytes: t.set.Bytes(t.count),
			Run: func(ctx context.Context, job *kind.Job) (kind.Result, error) {
				return t.run(ctx, job, drawn.Without("replicates", "max_evaluations").Sum())
			},
		})
	}
	plan.Assemble = func(results []kind.Result) (kind.Result, error) {
		return assembleProbes(ps, sets, results, evaluations > 0)
	}
	return plan, nil
}

func (s *probeSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	points, err := s.Outline(env)
	return probeOutlines(points), err
}
