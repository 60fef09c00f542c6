package posterior

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/infer/mcmc"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/probe"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/point"
	"github.com/pompflow/pompflow/stages/internal/probes"
)

// ABC is the stage kind abc.
var ABC = &kind.Kind{
	Name: "abc", Doc: "Samples an approximate posterior by MCMC, moving where a simulation's probes come near the data's.", Version: 1,
	Class: kind.Heavy, Random: true, Sides: []string{"summary", "chains", "prior", "burnin", "probes"},
	New: func() kind.Settings { return new(abcSettings) },
	View: view.Spec{
		Title: "Approximate posterior distribution", Chapter: view.Intervals,
		Show: showABC, Check: checkABC, Method: describeABC,
	},
}

type abcSettings struct {
	point.Source
	chainSettings
	probes.List
	Scale   config.At[config.List[float64]] `yaml:"scale" above:"0" doc:"the unit of distance: one number, or one for each of the probes' values; by default their sds in 1000 simulations at the start"`
	Epsilon float64                         `yaml:"epsilon" required:"true" above:"0" example:"epsilon: 2" doc:"how near a simulation's probes must come to the data's, in those units"`
}

// scaleSimulations is how many simulations the default scale comes from.
const scaleSimulations = 1000

func (s *abcSettings) Validate() error {
	values, err := s.CountValues()
	if given := len(s.Scale.Value); err == nil && given > 1 && given != values {
		return diag.Errorf(s.Scale.Pos, "scale has %d numbers, and the probes have %s; give one for each, or one for all", given, phrase.Count(values, "value", "values"))
	}
	return cmp.Or(err, s.chainSettings.Validate())
}

func (s *abcSettings) Check(env *kind.Env) error {
	if err := s.Binder().Check(env, &s.Source); err != nil {
		return err
	}
	models := kind.Upstream[*model.Model](env)
	return cmp.Or(s.checkPriors(env, models), s.checkSteps(models))
}

func (s *abcSettings) Least(rowsOf func(config.Ref) float64) kind.Size {
	return kind.Size{Tasks: s.LeastRows(rowsOf) * float64(s.Chains.Value)}
}

func (s *abcSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	ps, err := s.Read(env)
	if err != nil {
		return nil, err
	}
	samplings, err := s.prepareStarts(env, ps)
	if err != nil {
		return nil, err
	}
	if err := ps.CheckComplete(); err != nil {
		return nil, err
	}
	sets, err := s.Binder().Rows(ps)
	if err != nil {
		return nil, err
	}
	chains, err := s.newChains(ps, samplings)
	if err != nil {
		return nil, err
	}
	plan, keys := &kind.Plan{}, point.NewKeys(env.Key(), model.Simulating)
	for i := range chains {
		c := &chains[i]
		// Another start gives another scale, and so another posterior.
		if len(s.Scale.Value) == 0 {
			c.apart = fmt.Sprint(c.Values)
		}
		if !c.Failed {
			plan.Tasks = append(plan.Tasks, s.chainTask(c, sets[c.Data], keys))
		}
	}
	plan.Assemble = func(results []kind.Result) (kind.Result, error) { return s.assembleABC(ps, sets, chains, results) }
	return plan, nil
}

func (s *abcSettings) chainTask(c *chain, set *probe.Set, keys *point.Keys) kind.Task {
	drawn := keys.ForPoint(&c.Point)
	setUp := func(ctx context.Context, job *kind.Job, printed *point.Printout, settings *mcmc.ChainSettings) (map[string]*table.Table, error) {
		// The chains from one start must find the same scale.
		scale, err := s.scale(ctx, job, c, set, drawn.Without("id", "burnin", "thin", "epsilon").Sum())
		if err != nil {
			return nil, err
		}
		sampler, err := probes.NewSampler(set, 1, job, printed)
		if err != nil {
			return nil, err
		}
		settings.Approximate, settings.Likelihood = true, s.matching(sampler, scale, settings.Key)
		return map[string]*table.Table{"scale": table.Of(table.Numbers("scale", scale))}, nil
	}
	key := point.WithSpace(s.AddToKey(drawn, &c.Point, set), c.Model, c.space)
	task := s.task(c, key, probes.Seconds(&c.Point, set, 1), setUp)
	task.Bytes = set.Bytes(scaleSimulations)
	return task
}

// scale returns the unit of each of the probes' values.
func (s *abcSettings) scale(ctx context.Context, job *kind.Job, c *chain, set *probe.Set, seed [32]byte) ([]float64, error) {
	if given := s.Scale.Value; len(given) > 0 {
		return slices.Repeat(given, len(set.Labels)/len(given)), nil
	}
	sampler, err := probes.NewSampler(set, scaleSimulations, job, new(point.Printout))
	if err != nil {
		return nil, err
	}
	if err := sampler.Run(ctx, c.Values, seed, 0); err != nil {
		return nil, err
	}
	return sampler.Spreads()
}

// matching returns what stands for the likelihood: whether one simulation comes near the data.
func (s *abcSettings) matching(sampler *probe.Sampler, scale []float64, seed [32]byte) mcmc.Likelihood {
	return func(ctx context.Context, values []float64, pass int) (float64, error) {
		// A start that the user chose is taken for a match.
		if pass < 0 && s.Start == "point" {
			return 0, nil
		}
		if err := sampler.Try(ctx, values, seed, pass); err != nil {
			return math.Inf(-1), err
		}
		switch distance := sampler.SquaredDistance(scale); {
		case distance < s.Epsilon*s.Epsilon:
			return 0, nil
		case distance < math.Inf(1) || pass < 0:
			return math.Inf(-1), nil
		}
		return math.Inf(-1), &infer.Failure{Observation: -1, Cause: "a probe is not finite"}
	}
}

func (s *abcSettings) assembleABC(ps *point.Table, sets map[*model.Dataset]*probe.Set, chains []chain, results []kind.Result) (kind.Result, error) {
	result, posteriors, err := s.assemble(ps, chains, results, wording{
		undefined: "the model failed, or a probe was not finite, at %.0f of %.0f proposals, which were rejected",
	})
	if err != nil {
		return result, err
	}
	result.Table, result.Sides["burnin"] = result.Table.Without("loglik"), result.Sides["burnin"].Without("loglik")
	leads := ps.WithRows(nil)
	var blocks []*table.Table
	for _, post := range posteriors {
		first := post.chains[0]
		set := sets[first.Data]
		leads.Rows = append(leads.Rows, first.Point)
		blocks = append(blocks, table.Of(
			table.Texts("posterior", slices.Repeat([]string{post.name}, len(set.Labels))), table.Texts("probe", set.Labels),
			table.Numbers("data", set.Data), table.Numbers("scale", lenient.Numbers(first.sides["scale"], "scale"))))
	}
	result.Sides["probes"], err = leads.Stack(leads.Labels().Without("id", "profiled"), blocks)
	return result, err
}

func (s *abcSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	points, err := s.Outline(env)
	draws, sides := chainOutlines(points)
	sides["probes"] = points.Labels().Texts("posterior", "probe").Numbers("data", "scale")
	return point.Outlines(draws, sides), err
}
