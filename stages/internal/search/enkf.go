package search

import (
	"cmp"
	"context"
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// EnKF is the stage kind enkf.
var EnKF = &kind.Kind{
	Name: "enkf", Doc: "Estimates the states and an approximate log-likelihood of each parameter set with ensemble Kalman filters.", Version: 1,
	Class: kind.Heavy, Random: true, Sides: []string{"replicates", "observations", "states"},
	New: func() kind.Settings { return new(enkfSettings) },
	View: view.Spec{
		Title: "Ensemble Kalman filter", Chapter: view.Diagnostics, Show: showEnsembles, Check: checkEnsembles, Method: describeEnsembles,
	},
}

type enkfSettings struct {
	point.Source
	point.NeedsNoise
	Method     string         `yaml:"method" default:"enkf" enum:"enkf,eakf" doc:"update with perturbed observations, or by adjusting the members without random numbers"`
	Particles  config.At[int] `yaml:"particles" pomp:"Np" default:"1000" min:"2" max:"1e8" doc:"members of each ensemble"`
	Replicates int            `yaml:"replicates" default:"1" min:"1" max:"1e5" doc:"filters for each parameter set; loglik_se needs at least 2"`
}

// checkModel returns an error unless an ensemble filter can run a model. Pos is where to blame one that lacks something.
func (s *enkfSettings) checkModel(m *model.Model, pos diag.Pos) error {
	switch {
	case m.Emeasure == nil || m.Vmeasure == nil:
		return diag.Errorf(pos, "model %s needs emeasure and vmeasure, the observations' means and covariances, for an ensemble Kalman filter", m.Name)
	case !slices.ContainsFunc(m.Datasets, func(d *model.Dataset) bool { return d.Len() > 0 }):
		return diag.Errorf(pos, "model %s has no data: give its stage `data:`", m.Name)
	}
	return point.CheckMemory(infer.EnsembleBytes(m, s.Particles.Value), s.Particles.Pos, "use fewer particles")
}

func (s *enkfSettings) Check(env *kind.Env) error {
	if err := s.CheckSource(env); err != nil {
		return err
	}
	// Rows may choose among the variants, so it is an error only if none would do.
	models := kind.Upstream[*model.Model](env)
	if len(models) == 0 || slices.ContainsFunc(models, func(m *model.Model) bool { return s.checkModel(m, env.Pos) == nil }) {
		return nil
	}
	return s.checkModel(models[0], env.Pos)
}

func (s *enkfSettings) Least(rowsOf func(config.Ref) float64) kind.Size {
	return kind.Size{Tasks: s.LeastRows(rowsOf)}
}

func (s *enkfSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	ps, err := s.Read(env)
	if err != nil {
		return nil, err
	}
	for _, m := range ps.UsedModels() {
		if err := s.checkModel(m, ps.Pos); err != nil {
			return nil, err
		}
	}
	if err := cmp.Or(ps.CheckComplete(), ps.CheckColumnNames(point.LikelihoodColumn), env.CheckTasks(ps.Live())); err != nil {
		return nil, err
	}
	plan, keys := &kind.Plan{}, point.NewKeys(env.Key(), model.Assimilating)
	for i := range ps.Rows {
		p := &ps.Rows[i]
		if p.Failed {
			continue
		}
		key := point.WithObserved(keys.ForPoint(p), p, table.Sequence(0, len(p.Model.Observations)))
		plan.Tasks = append(plan.Tasks, kind.Task{
			Label: p.Label(), Key: key, Bytes: infer.EnsembleBytes(p.Model, s.Particles.Value),
			Seconds: 2 * point.PassSeconds(p.Model, p.Data, s.Particles.Value) * float64(s.Replicates),
			Run: func(ctx context.Context, job *kind.Job) (kind.Result, error) {
				return s.filter(ctx, job, p, key.Without("replicates").Sum())
			},
		})
	}
	plan.Assemble = func(results []kind.Result) (kind.Result, error) { return assembleEnsembles(ps, results) }
	return plan, nil
}

// filter runs the replicates of one point.
func (s *enkfSettings) filter(ctx context.Context, job *kind.Job, p *point.Point, seed [32]byte) (kind.Result, error) {
	ensemble, err := infer.NewEnsemble(p.Model, p.Data, s.Particles.Value, s.Method == "eakf")
	if err != nil {
		return kind.Result{}, err
	}
	var printed point.Printout
	ensemble.UseCores(job)
	ensemble.OnPrint(printed.Add)
	// What a task prints is part of its result, and is not in its state.
	var runs ensembleRuns
	if !p.Model.Prints() {
		runs.resume(job.Resume())
	}
	ensemble.Progress = func(share float64) { job.Progress((float64(len(runs.Totals)) + share) / float64(s.Replicates)) }
	for len(runs.Totals) < s.Replicates {
		loglik, err := ensemble.Run(ctx, p.Values, seed, len(runs.Totals))
		if err != nil {
			return point.FailedResult(kind.Result{Notes: printed.Notes()}, err)
		}
		runs.add(loglik, ensemble)
		if err := job.Checkpoint(runs.state); err != nil {
			return kind.Result{}, err
		}
	}
	result := runs.result(p)
	result.Notes = printed.Notes()
	return result, nil
}

func (s *enkfSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	points, err := s.Outline(env)
	overTime := points.Labels().OverTime()
	return point.Outlines(points.Scored().Texts(point.LikelihoodColumn), point.Sides{
		"replicates":   points.Labels().Numbers("replicate", "loglik").Texts(point.LikelihoodColumn),
		"observations": overTime.Numbers("loglik").ForEachModel(forecastColumns).ForEachModel(func(m *model.Model) []string { return m.Observations }),
		"states":       overTime.Texts("state").Numbers("mean", "sd"),
	}), err
}
