package posterior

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

// LiuWest is the stage kind liu_west.
var LiuWest = &kind.Kind{
	Name: "liu_west", Doc: "Approximates the posterior and the evidence in one pass, by a particle filter whose particles carry parameters.", Version: 1,
	Class: kind.Heavy, Random: true, Sides: []string{"summary", "evidence", "prior", "observations"},
	New: func() kind.Settings { return new(liuWestSettings) },
	View: view.Spec{
		Title: "Posterior distribution by the Liu–West filter", Chapter: view.Intervals,
		Show: showSwarms, Check: checkSwarms, Method: describeSwarms,
	},
}

type liuWestSettings struct {
	point.Source
	point.NeedsNoise
	priorSettings
	Particles config.At[int] `yaml:"particles" pomp:"Np" default:"1000" min:"2" max:"5e6" doc:"particles, each with parameters of its own"`
	Smooth    float64        `yaml:"smooth" default:"0.1" above:"0" max:"1" doc:"the parameters' jitter before each observation, as a share of their sd"`
}

// swarmColumns are those that a swarm has beside the usual ones of a parameter table.
var swarmColumns = []string{"posterior", "particle"}

func (s *liuWestSettings) Check(env *kind.Env) error {
	if err := s.CheckScorable(env); err != nil {
		return err
	}
	return s.checkPriors(env, kind.Upstream[*model.Model](env))
}

func (s *liuWestSettings) Least(rowsOf func(config.Ref) float64) kind.Size {
	return kind.Size{Tasks: s.LeastRows(rowsOf)}
}

func (s *liuWestSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	ps, err := s.Read(env)
	if err != nil {
		return nil, err
	}
	if err := s.checkNames(env, ps.Models); err != nil {
		return nil, err
	}
	samplings, err := s.samplings(ps, swarmColumns)
	if err != nil {
		return nil, err
	}
	moveToMedians(ps, samplings)
	if err := cmp.Or(ps.CheckScorable(), point.CheckCount(ps.Live()*float64(s.Particles.Value), s.Particles.Pos), env.CheckTasks(ps.Live())); err != nil {
		return nil, err
	}
	plan, keys := &kind.Plan{}, point.NewKeys(env.Key(), model.Searching)
	for row, x := range samplings {
		p := &ps.Rows[row]
		if p.Failed {
			continue
		}
		bytes := infer.FilterBytes(p.Model, s.Particles.Value, len(x.priors))
		if err := cmp.Or(s.checkDrawable(p.Model, x), point.CheckMemory(bytes, s.Particles.Pos, "use fewer particles")); err != nil {
			return nil, err
		}
		key := keys.ForPoint(p)
		for k, i := range x.space.Free {
			key = key.Text("priors."+p.Model.Parameters[i].Name, x.priors[k].String())
		}
		plan.Tasks = append(plan.Tasks, kind.Task{
			Label: p.Label(), Key: key, Seconds: 3 * point.PassSeconds(p.Model, p.Data, s.Particles.Value), Bytes: bytes,
			Run: func(ctx context.Context, job *kind.Job) (kind.Result, error) {
				return s.filter(ctx, job, p, x, key.Sum())
			},
		})
	}
	plan.Assemble = func(results []kind.Result) (kind.Result, error) { return assembleSwarms(ps, samplings, results) }
	return plan, nil
}

// checkDrawable returns an error unless the priors can be drawn from one at a time.
func (s *liuWestSettings) checkDrawable(m *model.Model, x *sampling) error {
	for k, prior := range x.priors {
		if !prior.Marginal() {
			return diag.Errorf(s.Priors.Pos, "%s is barycentric, and liu_west cannot draw from the joint prior of its group; list the group under `hold:`, or use pmcmc",
				m.Parameters[x.space.Free[k]].Name)
		}
	}
	return nil
}

// filter is the task of one point.
func (s *liuWestSettings) filter(ctx context.Context, job *kind.Job, p *point.Point, x *sampling, seed [32]byte) (kind.Result, error) {
	filter, err := infer.NewLiuWest(p.Model, p.Data, s.Particles.Value, x.space, s.Smooth)
	if err != nil {
		return kind.Result{}, err
	}
	var printed point.Printout
	filter.UseCores(job)
	filter.OnPrint(printed.Add)
	filter.Progress = job.Progress
	err = filter.Run(ctx, p.Values, seed, func(k int, u float64) float64 { return x.priors[k].Quantile(u) })
	if err != nil {
		return point.FailedResult(kind.Result{Notes: printed.Notes()}, err)
	}
	var swarm []table.Column
	for k, values := range filter.Swarm() {
		swarm = append(swarm, table.Numbers(p.Model.Parameters[x.space.Free[k]].Name, values))
	}
	observations := table.Of(table.Numbers("log_evidence", slices.Clone(filter.LogEvidence)), table.Numbers("ess", slices.Clone(filter.ESS)))
	return kind.Result{Table: table.Of(swarm...), Sides: map[string]*table.Table{"observations": observations}, Notes: printed.Notes()}, nil
}

func (s *liuWestSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	points, err := s.Outline(env)
	sides := summaryOutlines(points)
	sides["evidence"] = points.Labels().Numbers("log_evidence", "min_ess").Texts("status", "message")
	sides["observations"] = points.Labels().OverTime().Numbers("log_evidence", "ess")
	return point.Outlines(points.Texts("posterior").Numbers("particle"), sides), err
}
