package posterior

import (
	"cmp"
	"context"
	"math"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/infer/mcmc"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// PMCMC is the stage kind pmcmc.
var PMCMC = &kind.Kind{
	Name: "pmcmc", Doc: "Samples the posterior by MCMC, through a particle filter or an exact likelihood.", Version: 1,
	Class: kind.Heavy, Random: true, Sides: []string{"summary", "chains", "prior", "burnin"},
	New: func() kind.Settings { return new(pmcmcSettings) },
	View: view.Spec{
		Title: "Posterior distribution", Chapter: view.Intervals,
		Show: showChains, Check: checkChains, Method: describeChains,
	},
}

type pmcmcSettings struct {
	point.Skeletal
	chainSettings
	Particles config.At[int] `yaml:"particles" key:"-" min:"1" max:"1e8" doc:"particles in each filter; if left out, the exact likelihood where there is one, and otherwise 1000"`
}

func (s *pmcmcSettings) Check(env *kind.Env) error {
	if err := s.CheckScorable(env); err != nil {
		return err
	}
	models := kind.Upstream[*model.Model](env)
	if s.Skeleton.Value {
		models = point.Skeletons(models)
	}
	return cmp.Or(s.checkPriors(env, models), s.checkSteps(models))
}

func (s *pmcmcSettings) Least(rowsOf func(config.Ref) float64) kind.Size {
	return kind.Size{Tasks: s.LeastRows(rowsOf) * float64(s.Chains.Value)}
}

func (s *pmcmcSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	ps, err := s.Read(env)
	if err != nil {
		return nil, err
	}
	samplings, err := s.prepareStarts(env, ps)
	if err != nil {
		return nil, err
	}
	if err := ps.CheckScorable(); err != nil {
		return nil, err
	}
	for _, m := range ps.UsedModels() {
		if err := point.CheckMemory(infer.FilterBytes(m, s.particles(m), 0), s.Particles.Pos, "use fewer particles"); err != nil {
			return nil, err
		}
	}
	chains, err := s.newChains(ps, samplings)
	if err != nil {
		return nil, err
	}
	plan, keys := &kind.Plan{}, point.NewKeys(env.Key(), model.Searching)
	for i := range chains {
		if c := &chains[i]; !c.Failed {
			plan.Tasks = append(plan.Tasks, s.chainTask(c, keys))
		}
	}
	plan.Assemble = func(results []kind.Result) (kind.Result, error) {
		result, _, err := s.assemble(ps, chains, results, pmcmcWording)
		return result, err
	}
	return plan, nil
}

var pmcmcWording = wording{
	failed:    "cannot start: ",
	undefined: "the model failed at %.0f of %.0f proposals, which were rejected; narrow the priors to where it is defined",
}

// particles returns those of a model's filter, or 0 for its exact likelihood.
func (s *pmcmcSettings) particles(m *model.Model) int {
	if m.Path != nil {
		return 0 // particles that follow a skeleton would all be the same
	}
	if !s.Particles.Given() && infer.CanScoreExactly(m) != nil {
		return 1000
	}
	return s.Particles.Value
}

func (s *pmcmcSettings) chainTask(c *chain, keys *point.Keys) kind.Task {
	particles := s.particles(c.Model)
	key := keys.ForPoint(&c.Point).Text("likelihood", "exact")
	if particles > 0 {
		key = keys.ForPoint(&c.Point).Int("particles", particles)
	}
	setUp := func(_ context.Context, job *kind.Job, printed *point.Printout, settings *mcmc.ChainSettings) (_ map[string]*table.Table, err error) {
		settings.Noisy = particles > 0
		settings.Likelihood, err = c.likelihood(job, particles, settings.Key, printed)
		return nil, err
	}
	task := s.task(c, key, point.PassSeconds(c.Model, c.Data, max(particles, 1))+3e-6, setUp)
	task.Bytes = infer.FilterBytes(c.Model, particles, 0)
	return task
}

func (s *pmcmcSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	points, err := s.Outline(env)
	return point.Outlines(chainOutlines(points, "loglik")), err
}

// likelihood returns the chain's likelihood. Only at the start is a failure worth explaining, which is slow.
func (c *chain) likelihood(job *kind.Job, particles int, seed [32]byte, printed *point.Printout) (mcmc.Likelihood, error) {
	if particles == 0 {
		exact, err := infer.NewExact(c.Model, c.Data)
		if err != nil {
			return nil, err
		}
		exact.OnPrint(printed.Add)
		return func(ctx context.Context, values []float64, pass int) (float64, error) {
			loglik, err := exact.LogLik(ctx, values)
			switch {
			case err != nil || loglik < math.Inf(1):
				return loglik, err
			case pass < 0:
				return loglik, exact.Explain(ctx, values)
			}
			return loglik, &infer.Failure{Observation: -1, Cause: "the likelihood is not defined"}
		}, nil
	}
	filter, err := infer.NewFilter(c.Model, c.Data, particles)
	if err != nil {
		return nil, err
	}
	filter.UseCores(job)
	filter.OnPrint(printed.Add)
	return func(ctx context.Context, values []float64, pass int) (float64, error) {
		if pass >= 0 {
			return filter.Try(ctx, values, seed, pass)
		}
		loglik, err := filter.Run(ctx, values, seed, pass, nil)
		if trouble := point.Collapse(filter.Collapse()); err == nil && trouble != nil {
			return loglik, trouble
		}
		return loglik, err
	}, nil
}
