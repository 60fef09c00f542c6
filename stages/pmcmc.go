package stages

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
)

var pmcmcKind = &kind.Kind{
	Name: "pmcmc", Doc: "Samples the posterior by MCMC, through a particle filter or an exact likelihood.", Version: 1,
	Class: kind.Heavy, Random: true, Sides: []string{"summary", "chains", "prior", "burnin"},
	New: func() kind.Settings { return new(pmcmcSettings) },
}

type pmcmcSettings struct {
	pointSource
	Priors     config.At[config.Map[priorSetting]]         `yaml:"priors" required:"true" key:"-" example:"priors: {r: {uniform: [0, 2]}, K: {lognormal: [3, 1]}}" doc:"a distribution for each free parameter"`
	Hold       config.List[config.At[string]]              `yaml:"hold" key:"-" doc:"free parameters that keep their values and are not sampled"`
	Particles  config.At[int]                              `yaml:"particles" key:"-" min:"1" max:"1e8" doc:"particles in each filter; if left out, the exact likelihood where there is one, and otherwise 1000"`
	Chains     config.At[int]                              `yaml:"chains" key:"-" default:"4" min:"1" max:"1e4" doc:"chains from each point"`
	Iterations config.At[int]                              `yaml:"iterations" key:"-" default:"2000" min:"1" max:"1e9" doc:"the length of each chain after its burn-in"`
	Burnin     int                                         `yaml:"burnin" default:"1000" min:"0" max:"1e9" doc:"iterations before those, in which the proposal adapts"`
	Thin       config.At[int]                              `yaml:"thin" default:"1" min:"1" max:"1e9" doc:"keep one draw in so many"`
	Start      string                                      `yaml:"start" default:"point" enum:"point,prior" doc:"start each chain at its row's point, or at a draw from the priors"`
	RwSD       config.Either[float64, config.Map[float64]] `yaml:"rw_sd" key:"-" above:"0" doc:"the sd of the first proposals on the estimation scale, 0.1 if left out: one number, or a map"`
}

// chain is all that one chain depends on, beside the settings.
type chain struct {
	point // where it starts
	*sampling
	particles int // 0 for the exact likelihood
}

// Validate checks that a draw is kept.
func (s *pmcmcSettings) Validate() error {
	if s.Thin.Value > s.Iterations.Value {
		return diag.Errorf(s.Thin.Pos, "thin is more than iterations, so no draw would be kept")
	}
	return nil
}

func (s *pmcmcSettings) Check(env *kind.Env) error {
	if err := s.checkScorable(env); err != nil {
		return err
	}
	models := kind.Upstream[*model.Model](env)
	if err := s.checkNames(env, models); err != nil {
		return err
	}
	// Rows may choose among the variants, so it is an error only if none could be sampled.
	var first error
	for _, m := range models {
		_, err := s.sampling(m, "")
		if err == nil {
			return nil
		}
		if first == nil {
			first = err
		}
	}
	return first
}

func (s *pmcmcSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	ps, err := s.read(env)
	if err != nil {
		return nil, err
	}
	if err := s.checkNames(env, ps.models); err != nil {
		return nil, err
	}
	draws := float64(len(ps.rows)) * float64(s.Chains.Value) * float64((s.Burnin+s.Iterations.Value)/s.Thin.Value)
	if draws > maxPoints {
		return nil, diag.Errorf(s.Iterations.Pos, "the chains would keep %.0f draws, and the limit is %d; raise `thin:`", draws, maxPoints)
	}
	chains, err := s.newChains(ps)
	if err != nil {
		return nil, err
	}
	plan, keys := &kind.Plan{}, newModelKeys(env.Key(), model.Searching)
	for i := range chains {
		if c := &chains[i]; !c.failed {
			plan.Tasks = append(plan.Tasks, s.task(c, keys))
		}
	}
	plan.Assemble = func(results []kind.Result) (kind.Result, error) { return s.assemble(ps, chains, results) }
	return plan, nil
}

// newChains returns the chains from each point.
func (s *pmcmcSettings) newChains(ps *points) ([]chain, error) {
	type use struct {
		model    *model.Model
		profiled string
	}
	samplings := map[use]*sampling{}
	for i := range ps.rows {
		p := &ps.rows[i]
		u := use{p.model, p.profiled}
		if samplings[u] == nil {
			var err error
			if samplings[u], err = s.sampling(p.model, p.profiled); err != nil {
				return nil, err
			}
			if k := slices.IndexFunc(drawColumns, func(name string) bool { return p.model.Index(name) >= 0 }); k >= 0 {
				return nil, ps.errorf(p, "%s is a column of the draws; rename the parameter", drawColumns[k])
			}
		}
		if s.Start == "prior" {
			// The row's own values are not used, so they need not exist, and must not be in the key.
			p.values = slices.Clone(p.values)
			for k, i := range samplings[u].space.Free {
				p.values[i] = samplings[u].priors[k].Quantile(0.5)
			}
		}
	}
	if err := ps.scorable(); err != nil {
		return nil, err
	}
	var chains []chain
	for _, p := range ps.rows {
		c := chain{point: p, sampling: samplings[use{p.model, p.profiled}], particles: s.Particles.Value}
		if !s.Particles.Given() && infer.CanScoreExactly(p.model) != nil {
			c.particles = 1000
		}
		if err := checkMemory(infer.FilterBytes(p.model, c.particles, 0), s.Particles.Pos, "use fewer particles"); err != nil {
			return nil, err
		}
		if err := c.checkStart(ps); err != nil {
			return nil, err
		}
		for n := range s.Chains.Value {
			c.id = p.id + "/c" + strconv.Itoa(n+1)
			chains = append(chains, c)
		}
	}
	return chains, nil
}

// checkStart is points.checkStart, with the priors' ranges too.
func (c *chain) checkStart(ps *points) error {
	if err := ps.checkStart(&c.point, c.space); err != nil || c.failed {
		return err
	}
	for k, i := range c.space.Free {
		if x := c.values[i]; math.IsInf(c.priors[k].LogDensity(x), 0) {
			text := fmt.Sprintf("cannot start: %s = %s is outside its prior, %s; change either, or use `start: prior`",
				c.model.Parameters[i].Name, table.FormatNumber(x), c.priors[k])
			if !ps.source.Has("status") {
				return ps.errorf(&c.point, "%s", text)
			}
			c.failed, c.message = true, text
		}
	}
	return nil
}

// task returns a chain as a task. Its state is stored under a key without the count of iterations,
// so that a longer chain goes on from there.
func (s *pmcmcSettings) task(c *chain, keys *modelKeys) kind.Task {
	key := keys.point(&c.point).Text("likelihood", "exact")
	if c.particles > 0 {
		key = keys.point(&c.point).Int("particles", c.particles)
	}
	for k, i := range c.space.Free {
		name := c.model.Parameters[i].Name
		key = key.Text("priors."+name, c.priors[k].String()).Number("rw_sd."+name, c.stepSD[k])
	}
	seconds := (passSeconds(c.model, c.data, max(c.particles, 1)) + 3e-6) * float64(s.Burnin+s.Iterations.Value)
	return kind.Task{
		Label: c.label(), Key: key.Int("iterations", s.Iterations.Value), StateKey: key, Seconds: seconds,
		Run: func(ctx context.Context, job *kind.Job) (kind.Result, error) {
			// A chain this short is sooner run again than its state is written.
			return s.run(ctx, job, c, key.Without("thin").Sum(), seconds > 0.05)
		},
	}
}

func (s *pmcmcSettings) run(ctx context.Context, job *kind.Job, c *chain, seed [32]byte, save bool) (kind.Result, error) {
	var printed printout
	likelihood, err := c.likelihood(job, seed, &printed)
	if err != nil {
		return kind.Result{}, err
	}
	// What a chain prints is part of its result, and is not in its state.
	var state []byte
	if !c.model.Prints() {
		state = job.Resume()
	}
	sampler := infer.NewChain(infer.ChainSettings{
		Likelihood: likelihood, Noisy: c.particles > 0, Space: c.space, Priors: c.priors, StepSD: c.stepSD,
		Point: c.values, FromPrior: s.Start == "prior", Burnin: s.Burnin, Thin: s.Thin.Value, Key: seed,
	}, state)
	draws, err := sampler.Run(ctx, s.Iterations.Value, func(done float64) error {
		if job.Progress(done); done == 1 && save {
			return job.Save(sampler.State())
		}
		return job.Checkpoint(sampler.State)
	})
	if err != nil {
		return failedResult(kind.Result{Notes: printed.notes()}, err)
	}
	return storeDraws(c, draws, printed.notes()), nil
}

// likelihood returns the chain's likelihood. Only at the start is a failure worth explaining, which is slow.
func (c *chain) likelihood(job *kind.Job, seed [32]byte, printed *printout) (infer.Likelihood, error) {
	if c.particles == 0 {
		exact, err := infer.NewExact(c.model, c.data)
		if err != nil {
			return nil, err
		}
		exact.OnPrint(printed.add)
		return func(ctx context.Context, point []float64, pass int) (float64, error) {
			loglik, err := exact.LogLik(ctx, point)
			switch {
			case err != nil || loglik < math.Inf(1):
				return loglik, err
			case pass < 0:
				return loglik, exact.Explain(ctx, point)
			}
			return loglik, &infer.Failure{Observation: -1, Cause: "the likelihood is not defined"}
		}, nil
	}
	filter, err := infer.NewFilter(c.model, c.data, c.particles)
	if err != nil {
		return nil, err
	}
	filter.UseCores(job)
	filter.OnPrint(printed.add)
	return func(ctx context.Context, point []float64, pass int) (float64, error) {
		if pass >= 0 {
			return filter.Try(ctx, point, seed, pass)
		}
		loglik, err := filter.Run(ctx, point, seed, pass, nil)
		if trouble := collapse(filter.Collapse()); err == nil && trouble != nil {
			return loglik, trouble
		}
		return loglik, err
	}, nil
}
