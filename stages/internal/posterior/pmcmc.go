package posterior

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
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
	point.Source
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
	point.Point // where it starts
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

// Moves makes it a point.Mover.
func (s *pmcmcSettings) Moves(m *model.Model, i int) bool {
	return !slices.ContainsFunc(s.Hold, func(name config.At[string]) bool { return name.Value == m.Parameters[i].Name })
}

func (s *pmcmcSettings) Check(env *kind.Env) error {
	if err := s.CheckScorable(env); err != nil {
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

func (s *pmcmcSettings) Least(rowsOf func(config.Ref) float64) kind.Size {
	return kind.Size{Tasks: s.LeastRows(rowsOf) * float64(s.Chains.Value)}
}

func (s *pmcmcSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	ps, err := s.Read(env)
	if err != nil {
		return nil, err
	}
	if err := s.checkNames(env, ps.Models); err != nil {
		return nil, err
	}
	draws := float64(len(ps.Rows)) * float64(s.Chains.Value) * float64((s.Burnin+s.Iterations.Value)/s.Thin.Value)
	if draws > point.MaxRows {
		return nil, diag.Errorf(s.Iterations.Pos, "the chains would keep %.0f draws, and the limit is %d; raise `thin:`", draws, point.MaxRows)
	}
	if err := env.CheckTasks(ps.Live() * float64(s.Chains.Value)); err != nil {
		return nil, err
	}
	chains, err := s.newChains(ps)
	if err != nil {
		return nil, err
	}
	plan, keys := &kind.Plan{}, point.NewKeys(env.Key(), model.Searching)
	for i := range chains {
		if c := &chains[i]; !c.Failed {
			plan.Tasks = append(plan.Tasks, s.task(c, keys))
		}
	}
	plan.Assemble = func(results []kind.Result) (kind.Result, error) { return s.assemble(ps, chains, results) }
	return plan, nil
}

// newChains returns the chains from each point.
func (s *pmcmcSettings) newChains(ps *point.Table) ([]chain, error) {
	type use struct {
		model    *model.Model
		profiled string
	}
	samplings := map[use]*sampling{}
	for i := range ps.Rows {
		p := &ps.Rows[i]
		u := use{p.Model, p.Profiled}
		if samplings[u] == nil {
			var err error
			if samplings[u], err = s.sampling(p.Model, p.Profiled); err != nil {
				return nil, err
			}
			if k := slices.IndexFunc(drawColumns, func(name string) bool { return p.Model.Index(name) >= 0 }); k >= 0 {
				return nil, ps.Errorf(p, "%s is a column of the draws; rename the parameter", drawColumns[k])
			}
		}
		if s.Start == "prior" {
			// The row's own values are not used, so they need not exist, and must not be in the key.
			p.Values = slices.Clone(p.Values)
			for k, i := range samplings[u].space.Free {
				p.Values[i] = samplings[u].priors[k].Quantile(0.5)
			}
		}
	}
	if err := ps.CheckScorable(); err != nil {
		return nil, err
	}
	var chains []chain
	for _, p := range ps.Rows {
		c := chain{Point: p, sampling: samplings[use{p.Model, p.Profiled}], particles: s.Particles.Value}
		if !s.Particles.Given() && infer.CanScoreExactly(p.Model) != nil {
			c.particles = 1000
		}
		if err := point.CheckMemory(infer.FilterBytes(p.Model, c.particles, 0), s.Particles.Pos, "use fewer particles"); err != nil {
			return nil, err
		}
		if err := c.checkStart(ps); err != nil {
			return nil, err
		}
		for n := range s.Chains.Value {
			c.ID = p.ID + "/c" + strconv.Itoa(n+1)
			chains = append(chains, c)
		}
	}
	return chains, nil
}

// checkStart is point.Table.CheckStart, with the priors' ranges too.
func (c *chain) checkStart(ps *point.Table) error {
	if err := ps.CheckStart(&c.Point, c.space); err != nil || c.Failed {
		return err
	}
	for k, i := range c.space.Free {
		if x := c.Values[i]; math.IsInf(c.priors[k].LogDensity(x), 0) {
			text := fmt.Sprintf("cannot start: %s = %s is outside its prior, %s; change either, or use `start: prior`",
				c.Model.Parameters[i].Name, table.FormatNumber(x), c.priors[k])
			if !ps.Input.Has("status") {
				return ps.Errorf(&c.Point, "%s", text)
			}
			c.Failed, c.Message = true, text
		}
	}
	return nil
}

// task returns a chain as a task. Its state is stored under a key without the count of iterations,
// so that a longer chain goes on from there.
func (s *pmcmcSettings) task(c *chain, keys *point.Keys) kind.Task {
	key := keys.ForPoint(&c.Point).Text("likelihood", "exact")
	if c.particles > 0 {
		key = keys.ForPoint(&c.Point).Int("particles", c.particles)
	}
	for k, i := range c.space.Free {
		name := c.Model.Parameters[i].Name
		key = key.Text("priors."+name, c.priors[k].String()).Number("rw_sd."+name, c.stepSD[k])
	}
	seconds := (point.PassSeconds(c.Model, c.Data, max(c.particles, 1)) + 3e-6) * float64(s.Burnin+s.Iterations.Value)
	return kind.Task{
		Label: c.Label(), Key: key.Int("iterations", s.Iterations.Value), StateKey: key, Seconds: seconds, Bytes: infer.FilterBytes(c.Model, c.particles, 0),
		Run: func(ctx context.Context, job *kind.Job) (kind.Result, error) {
			// A chain this short is sooner run again than its state is written.
			return s.run(ctx, job, c, key.Without("thin").Sum(), seconds > 0.05)
		},
	}
}

func (s *pmcmcSettings) run(ctx context.Context, job *kind.Job, c *chain, seed [32]byte, save bool) (kind.Result, error) {
	var printed point.Printout
	likelihood, err := c.likelihood(job, seed, &printed)
	if err != nil {
		return kind.Result{}, err
	}
	// What a chain prints is part of its result, and is not in its state.
	var state []byte
	if !c.Model.Prints() {
		state = job.Resume()
	}
	sampler := mcmc.NewChain(mcmc.ChainSettings{
		Likelihood: likelihood, Noisy: c.particles > 0, Space: c.space, Priors: c.priors, StepSD: c.stepSD,
		Point: c.Values, FromPrior: s.Start == "prior", Burnin: s.Burnin, Thin: s.Thin.Value, Key: seed,
	}, state)
	draws, err := sampler.Run(ctx, s.Iterations.Value, func(done float64) error {
		job.Progress(done)
		if done == 1 && save {
			return job.Save(sampler.State())
		}
		return job.Checkpoint(sampler.State)
	})
	if err != nil {
		return point.FailedResult(kind.Result{Notes: printed.Notes()}, err)
	}
	return storeDraws(c, draws, printed.Notes()), nil
}

// likelihood returns the chain's likelihood. Only at the start is a failure worth explaining, which is slow.
func (c *chain) likelihood(job *kind.Job, seed [32]byte, printed *point.Printout) (mcmc.Likelihood, error) {
	if c.particles == 0 {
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
	filter, err := infer.NewFilter(c.Model, c.Data, c.particles)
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
