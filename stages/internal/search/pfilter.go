package search

import (
	"cmp"
	"context"
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/view"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// Pfilter is the stage kind pfilter.
var Pfilter = &kind.Kind{
	Name: "pfilter", Doc: "Estimates the log-likelihood of each parameter set with replicated particle filters.", Version: 1,
	Class: kind.Heavy, Random: true,
	New: func() kind.Settings { return new(pfilterSettings) },
	View: view.Spec{
		Title: "Particle filter", Chapter: view.Diagnostics,
		Roles: view.Likelihood | view.Filter, Show: showFilters, Check: checkFilters, Method: describeFilters,
	},
}

type pfilterSettings struct {
	point.Source
	point.TakesCoupled
	Particles   config.At[int]     `yaml:"particles" pomp:"Np" default:"1000" min:"1" max:"1e8" doc:"particles in each filter"`
	Replicates  int                `yaml:"replicates" default:"1" min:"1" max:"1e5" doc:"filters for each parameter set; loglik_se needs at least 2"`
	States      bool               `yaml:"states" default:"true" doc:"make the side table of the states' filtered means and standard deviations"`
	Paths       config.At[int]     `yaml:"paths" min:"0" max:"1e5" doc:"smoothed paths to draw from each filter, by tracing ancestors"`
	Predictions config.At[bool]    `yaml:"predictions" key:"-" doc:"make the side table of one-step-ahead predictions and their residuals"`
	Trigger     config.At[float64] `yaml:"trigger" key:"-" added:"true" default:"1" min:"0" max:"1" doc:"resample only when the effective sample size falls below this share of the particles"`
	Target      config.At[float64] `yaml:"target" key:"-" added:"true" default:"0" min:"0" max:"1" doc:"the power of its parent's weight that a resampled particle keeps"`
	Partition
}

func (s *pfilterSettings) resampling() infer.Resampling {
	return infer.Resampling{Slack: 1 - s.Trigger.Value, Target: s.Target.Value}
}

// Validate refuses what a block filter cannot do.
func (s *pfilterSettings) Validate() error {
	if s.given() && (s.Paths.Value > 0 || s.Predictions.Value || !s.resampling().Plain()) {
		return diag.Errorf(s.pos(), "a block filter takes no `paths:`, `predictions:`, `trigger:` or `target:`")
	}
	return nil
}

// SideTables names the side tables that the settings ask for.
func (s *pfilterSettings) SideTables() []string {
	names := []string{"replicates", "observations", "units"} // only a panel has the last
	if s.given() {
		names = append(names, "blocks")
	}
	if s.States {
		names = append(names, "states")
	}
	if s.Paths.Value > 0 {
		names = append(names, "paths")
	}
	if s.Predictions.Value {
		names = append(names, "predictions")
	}
	return names
}

func (s *pfilterSettings) Check(env *kind.Env) error {
	for _, m := range kind.Upstream[*model.Model](env) {
		if err := s.checkSize(m, m.Datasets[0]); err != nil {
			return err
		}
	}
	models := kind.Upstream[*model.Model](env)
	if len(models) > 0 && !slices.ContainsFunc(models, func(m *model.Model) bool { return s.checkPredictable(m) == nil }) {
		return s.checkPredictable(models[0])
	}
	return cmp.Or(s.CheckScorable(env), s.checkBlocks(models))
}

func (s *pfilterSettings) checkPredictable(m *model.Model) error {
	if s.Predictions.Value && m.Rmeasure == nil {
		return diag.Errorf(s.Predictions.Pos, "predictions are draws from rmeasure, which model %s lacks", m.Name)
	}
	return nil
}

func (s *pfilterSettings) checkSize(m *model.Model, d *model.Dataset) error {
	if err := point.CheckMemory(infer.FilterBytes(m, s.Particles.Value, 0), s.Particles.Pos, "use fewer particles"); err != nil {
		return err
	}
	return point.CheckMemory(s.pathBytes(m, d), s.Paths.Pos, "paths need every particle's whole history, so use fewer particles or paths")
}

// pathBytes returns the memory that drawing paths takes.
func (s *pfilterSettings) pathBytes(m *model.Model, d *model.Dataset) float64 {
	if s.Paths.Value == 0 {
		return 0
	}
	kept := float64(s.Paths.Value) * float64(s.Replicates) * float64(d.Len()) * float64(8*len(m.States)+64)
	return infer.HistoryBytes(m, d, s.Particles.Value) + kept
}

func (s *pfilterSettings) Least(rowsOf func(config.Ref) float64) kind.Size {
	return kind.Size{Tasks: s.LeastRows(rowsOf)}
}

func (s *pfilterSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	ps, err := s.Read(env)
	if err != nil {
		return nil, err
	}
	if err := ps.CheckScorable(); err != nil {
		return nil, err
	}
	if err := env.CheckTasks(ps.Live()); err != nil {
		return nil, err
	}
	plan, keys := &kind.Plan{}, point.NewKeys(env.Key(), model.Filtering)
	for i := range ps.Rows {
		p := &ps.Rows[i]
		if p.Failed {
			continue
		}
		if err := cmp.Or(s.checkSize(p.Model, p.Data), s.checkPredictable(p.Model)); err != nil {
			return nil, err
		}
		blocks, err := s.blocksOf(p.Model)
		if err != nil {
			return nil, err
		}
		key := keys.ForPoint(p)
		if blocks != nil {
			key = key.Text("blocks", formatBlocks(blocks))
		}
		if !s.resampling().Plain() {
			key = key.Number("trigger", s.Trigger.Value).Number("target", s.Target.Value)
		}
		plan.Tasks = append(plan.Tasks, kind.Task{
			Label: p.Label(), Key: key, Seconds: point.PassSeconds(p.Model, p.Data, s.Particles.Value) * float64(s.Replicates),
			Bytes: infer.FilterBytes(p.Model, s.Particles.Value, 0) + s.pathBytes(p.Model, p.Data),
			Run: func(ctx context.Context, job *kind.Job) (kind.Result, error) {
				return s.filter(ctx, job, p, blocks, key.Without("replicates", "states", "paths").Sum())
			},
		})
		if s.Predictions.Value {
			plan.Tasks = append(plan.Tasks, predictionTask(env, p, max(s.Particles.Value, leastPredictionParticles)))
		}
	}
	plan.Assemble = func(results []kind.Result) (kind.Result, error) { return s.assemble(env, ps, results) }
	return plan, nil
}

// filter runs the replicates of one point.
func (s *pfilterSettings) filter(ctx context.Context, job *kind.Job, p *point.Point, blocks model.Blocks, seed [32]byte) (kind.Result, error) {
	var printed point.Printout
	run := infer.Replicates{
		Model: p.Model, Data: p.Data, Particles: s.Particles.Value, Count: s.Replicates,
		Moments: s.States, Paths: s.Paths.Value, Blocks: blocks, Resampling: s.resampling(),
		Cores: job, Progress: job.Progress, Print: printed.Add,
	}
	fit, err := run.Run(ctx, p.Values, seed)
	if err != nil {
		return point.FailedResult(kind.Result{Notes: printed.Notes()}, err)
	}
	result := kind.Result{Table: table.Of(table.Numbers("loglik", fit.Totals)), Notes: printed.Notes()}
	result.Sides = map[string]*table.Table{
		"observations": table.Of(table.Numbers("loglik", fit.LogLik), table.Numbers("ess", fit.ESS), table.Numbers("min_ess", fit.LeastESS)),
	}
	if len(fit.Parts) > 0 {
		result.Sides[partsSide] = storeParts(fit.Parts, blocks != nil)
	}
	if s.States {
		result.Sides["states"] = table.Of(table.Numbers("mean", slices.Concat(fit.Mean...)), table.Numbers("sd", slices.Concat(fit.SD...)))
	}
	if s.Paths.Value > 0 {
		columns := make([]table.Column, len(p.Model.States))
		for i, name := range p.Model.States {
			var values []float64
			for _, path := range fit.Paths {
				values = append(values, path[i]...)
			}
			columns[i] = table.Numbers(name, values)
		}
		result.Sides["paths"] = table.Of(columns...)
	}
	return point.WithTrouble(point.WithHidden(result, fit.Hidden), point.Collapse(fit.Collapse)), nil
}

func (s *pfilterSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	points, err := s.Outline(env)
	overTime := points.Labels().OverTime()
	scored := points.Scored()
	if s.given() {
		scored = scored.Texts(point.LikelihoodColumn)
	}
	return point.Outlines(scored, point.Sides{
		"units":        points.Labels().Texts("unit").Scored(),
		"blocks":       points.Labels().Numbers("block", "loglik").Texts("units"),
		"replicates":   points.Labels().Numbers("replicate", "loglik"),
		"observations": overTime.Numbers("loglik", "ess", "min_ess"),
		"predictions":  points.Predictions(),
		"states":       overTime.Texts("state").Numbers("mean", "sd"),
		"paths":        overTime.Numbers("replicate", "path").ForEachModel(func(m *model.Model) []string { return m.Unnumbered(m.States) }),
	}), err
}
