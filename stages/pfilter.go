package stages

import (
	"context"
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
)

var pfilterKind = &kind.Kind{
	Name: "pfilter", Doc: "Estimates the log-likelihood of each point with replicated particle filters.", Version: 1,
	Class: kind.Heavy, Random: true,
	New: func() kind.Settings { return new(pfilterSettings) },
}

type pfilterSettings struct {
	pointSource
	Particles  config.At[int] `yaml:"particles" pomp:"Np" default:"1000" min:"1" max:"1e8" doc:"particles in each filter"`
	Replicates int            `yaml:"replicates" default:"1" min:"1" max:"1e5" doc:"filters for each point; loglik_se needs at least 2"`
	States     bool           `yaml:"states" default:"true" doc:"make the side table of the states' filtered means and standard deviations"`
	Paths      config.At[int] `yaml:"paths" min:"0" max:"1e5" doc:"smoothed paths to draw from each filter, by tracing ancestors"`
}

// SideTables names the side tables that the settings ask for.
func (s *pfilterSettings) SideTables() []string {
	names := []string{"replicates", "observations"}
	if s.States {
		names = append(names, "states")
	}
	if s.Paths.Value > 0 {
		names = append(names, "paths")
	}
	return names
}

func (s *pfilterSettings) Check(env *kind.Env) error {
	for _, m := range kind.Upstream[*model.Model](env) {
		if err := s.checkSize(m, m.Datasets[0]); err != nil {
			return err
		}
	}
	return s.checkScorable(env)
}

func (s *pfilterSettings) checkSize(m *model.Model, d *model.Dataset) error {
	if err := checkMemory(infer.FilterBytes(m, s.Particles.Value, 0), s.Particles.Pos, "use fewer particles"); err != nil || s.Paths.Value == 0 {
		return err
	}
	kept := float64(s.Paths.Value) * float64(s.Replicates) * float64(d.Len()) * float64(8*len(m.States)+64)
	return checkMemory(infer.HistoryBytes(m, d, s.Particles.Value)+kept, s.Paths.Pos, "paths need every particle's whole history, so use fewer particles or paths")
}

func (s *pfilterSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	ps, err := s.read(env)
	if err != nil {
		return nil, err
	}
	if err := ps.scorable(); err != nil {
		return nil, err
	}
	plan, keys := &kind.Plan{}, newModelKeys(env.Key(), model.Filtering)
	for i := range ps.rows {
		p := &ps.rows[i]
		if p.failed {
			continue
		}
		if err := s.checkSize(p.model, p.data); err != nil {
			return nil, err
		}
		key := keys.point(p)
		plan.Tasks = append(plan.Tasks, kind.Task{
			Label: p.label(), Key: key, Seconds: passSeconds(p.model, p.data, s.Particles.Value) * float64(s.Replicates),
			Run: func(ctx context.Context, job *kind.Job) (kind.Result, error) {
				return s.filter(ctx, job, p, key.Without("replicates", "states", "paths").Sum())
			},
		})
	}
	plan.Assemble = func(results []kind.Result) (kind.Result, error) { return s.assemble(ps, results) }
	return plan, nil
}

// filter runs the replicates of one point.
func (s *pfilterSettings) filter(ctx context.Context, job *kind.Job, p *point, seed [32]byte) (kind.Result, error) {
	var printed printout
	run := infer.Replicates{
		Model: p.model, Data: p.data, Particles: s.Particles.Value, Count: s.Replicates,
		Moments: s.States, Paths: s.Paths.Value, Cores: job, Progress: job.Progress, Print: printed.add,
	}
	fit, err := run.Run(ctx, p.values, seed)
	if err != nil {
		return failedResult(kind.Result{Notes: printed.notes()}, err)
	}
	result := kind.Result{Table: table.Of(table.Numbers("loglik", fit.Totals)), Notes: printed.notes()}
	result.Sides = map[string]*table.Table{
		"observations": table.Of(table.Numbers("loglik", fit.LogLik), table.Numbers("ess", fit.ESS), table.Numbers("min_ess", fit.LeastESS)),
	}
	if s.States {
		result.Sides["states"] = table.Of(table.Numbers("mean", slices.Concat(fit.Mean...)), table.Numbers("sd", slices.Concat(fit.SD...)))
	}
	if s.Paths.Value > 0 {
		columns := make([]table.Column, len(p.model.States))
		for i, name := range p.model.States {
			var values []float64
			for _, path := range fit.Paths {
				values = append(values, path[i]...)
			}
			columns[i] = table.Numbers(name, values)
		}
		result.Sides["paths"] = table.Of(columns...)
	}
	return withTrouble(result, collapse(fit.Collapse)), nil
}
