package posterior

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"strconv"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/infer/mcmc"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// chainSettings is what the kinds that run Markov chains share.
type chainSettings struct {
	priorSettings
	Chains     config.At[int]                              `yaml:"chains" key:"-" default:"4" min:"1" max:"1e4" doc:"chains from each parameter set"`
	Iterations config.At[int]                              `yaml:"iterations" key:"-" default:"2000" min:"1" max:"1e9" doc:"the length of each chain after its burn-in"`
	Burnin     int                                         `yaml:"burnin" default:"1000" min:"0" max:"1e9" doc:"iterations before those, in which pmcmc's proposal adapts"`
	Thin       config.At[int]                              `yaml:"thin" default:"1" min:"1" max:"1e9" doc:"keep one draw in so many"`
	Start      string                                      `yaml:"start" default:"point" enum:"point,prior" doc:"start each chain at its row's parameters, or at a draw from the priors"`
	RwSD       config.Either[float64, config.Map[float64]] `yaml:"rw_sd" key:"-" above:"0" doc:"the sd of the proposals on the estimation scale, until pmcmc adapts it; 0.1 if left out: one number, or a map"`
}

// chain is one Markov chain, before it has run.
type chain struct {
	point.Point // where it starts
	*sampling
	stepSD []float64
	// apart is equal for chains whose draws may be pooled, if they also hold the same values.
	apart string
}

// Validate checks that a draw is kept.
func (s *chainSettings) Validate() error {
	if s.Thin.Value > s.Iterations.Value {
		return diag.Errorf(s.Thin.Pos, "thin is more than iterations, so no draw would be kept")
	}
	return nil
}

// checkSteps returns an error for each parameter that rw_sd names in vain.
func (s *chainSettings) checkSteps(models []*model.Model) error {
	var errs diag.List
	if steps := s.RwSD.B; steps != nil {
		for _, e := range *steps {
			errs.Add(e.Pos, point.CheckParameter(models, e.Name, e.Pos))
		}
	}
	return errs.Err()
}

// stepSD returns the sd of a parameter's first proposals.
func (s *chainSettings) stepSD(name string) float64 {
	const usual = 0.1
	if s.RwSD.A != nil {
		return *s.RwSD.A
	}
	if s.RwSD.B != nil {
		if sd, ok := point.Named(*s.RwSD.B, name); ok {
			return sd
		}
	}
	return usual
}

// prepareStarts checks the points that the chains start from, and returns what is sampled from each.
func (s *chainSettings) prepareStarts(env *kind.Env, ps *point.Table) ([]*sampling, error) {
	if err := cmp.Or(s.checkNames(env, ps.Models), s.checkSteps(ps.Models)); err != nil {
		return nil, err
	}
	draws := float64(len(ps.Rows)) * float64(s.Chains.Value) * float64((s.Burnin+s.Iterations.Value)/s.Thin.Value)
	if draws > point.MaxRows {
		return nil, diag.Errorf(s.Iterations.Pos, "the chains would keep %.0f draws, and the limit is %d; raise `thin:`", draws, point.MaxRows)
	}
	if err := env.CheckTasks(ps.Live() * float64(s.Chains.Value)); err != nil {
		return nil, err
	}
	samplings, err := s.samplings(ps, drawColumns)
	if err == nil && s.Start == "prior" {
		moveToMedians(ps, samplings)
	}
	return samplings, err
}

// newChains returns the chains from each point.
func (s *chainSettings) newChains(ps *point.Table, samplings []*sampling) ([]chain, error) {
	var chains []chain
	for row, p := range ps.Rows {
		c := chain{Point: p, sampling: samplings[row]}
		for _, i := range c.space.Free {
			c.stepSD = append(c.stepSD, s.stepSD(p.Model.Parameters[i].Name))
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

// task returns a chain as a task, given a key of all that its draws depend on but the priors and steps, and the seconds that an
// iteration takes. Its state is stored under a key without the count of iterations, so that a longer chain goes on from there.
func (s *chainSettings) task(c *chain, key kind.Key, seconds float64, setUp chainSetup) kind.Task {
	for k, i := range c.space.Free {
		name := c.Model.Parameters[i].Name
		key = key.Text("priors."+name, c.priors[k].String()).Number("rw_sd."+name, c.stepSD[k])
	}
	seconds *= float64(s.Burnin + s.Iterations.Value)
	return kind.Task{
		Label: c.Label(), Key: key.Int("iterations", s.Iterations.Value), StateKey: key, Seconds: seconds,
		Run: func(ctx context.Context, job *kind.Job) (kind.Result, error) {
			var printed point.Printout
			settings := mcmc.ChainSettings{
				Space: c.space, Priors: c.priors, StepSD: c.stepSD,
				Point: c.Values, FromPrior: s.Start == "prior", Burnin: s.Burnin, Thin: s.Thin.Value, Key: key.Without("thin").Sum(),
			}
			var draws []mcmc.Draw
			sides, err := setUp(ctx, job, &printed, &settings)
			if err == nil {
				// A chain this short is sooner run again than its state is written.
				draws, err = s.run(ctx, job, c, settings, seconds > 0.05)
			}
			if err != nil {
				return point.FailedResult(kind.Result{Notes: printed.Notes()}, err)
			}
			result := storeDraws(c, draws, printed.Notes())
			maps.Copy(result.Sides, sides)
			return result, nil
		},
	}
}

// chainSetup completes a chain's settings with its likelihood, and returns any side tables for the task to store.
type chainSetup func(ctx context.Context, job *kind.Job, printed *point.Printout, settings *mcmc.ChainSettings) (map[string]*table.Table, error)

func (s *chainSettings) run(ctx context.Context, job *kind.Job, c *chain, settings mcmc.ChainSettings, save bool) ([]mcmc.Draw, error) {
	// What a chain prints is part of its result, and is not in its state.
	var state []byte
	if !c.Model.Prints() {
		state = job.Resume()
	}
	running := mcmc.NewChain(settings, state)
	return running.Run(ctx, s.Iterations.Value, func(done float64) error {
		job.Progress(done)
		if done == 1 && save {
			return job.Save(running.State())
		}
		return job.Checkpoint(running.State)
	})
}
