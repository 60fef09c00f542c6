package posterior

import (
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/infer/mcmc"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// priorSetting is one parameter's entry in priors.
type priorSetting struct {
	Pos         diag.Pos
	Uniform     *[2]float64 `yaml:"uniform" example:"uniform: [LOWER, UPPER]" doc:"the lower and upper limit"`
	LogUniform  *[2]float64 `yaml:"loguniform" above:"0" example:"loguniform: [LOWER, UPPER]" doc:"the lower and upper limit, between which the log is uniform"`
	Normal      *[2]float64 `yaml:"normal" example:"normal: [MEAN, SD]" doc:"the mean and sd"`
	LogNormal   *[2]float64 `yaml:"lognormal" example:"lognormal: [MEANLOG, SDLOG]" doc:"the mean and sd of the log"`
	Gamma       *[2]float64 `yaml:"gamma" above:"0" example:"gamma: [SHAPE, SCALE]" doc:"the shape and scale"`
	Beta        *[2]float64 `yaml:"beta" above:"0" example:"beta: [SHAPE1, SHAPE2]" doc:"the two shapes"`
	Cauchy      *[2]float64 `yaml:"cauchy" example:"cauchy: [LOCATION, SCALE]" doc:"the location and scale"`
	Exponential *float64    `yaml:"exponential" above:"0" doc:"the mean"`
	Scale       string      `yaml:"scale" default:"natural" enum:"natural,estimation" doc:"on which scale the parameter has this distribution"`
}

// distribution returns the name and arguments of a distribution that is given, and how many are.
func (s *priorSetting) distribution() (name string, args []float64, count int) {
	for family, pair := range map[string]*[2]float64{
		"uniform": s.Uniform, "loguniform": s.LogUniform, "normal": s.Normal, "lognormal": s.LogNormal,
		"gamma": s.Gamma, "beta": s.Beta, "cauchy": s.Cauchy,
	} {
		if pair != nil {
			name, args, count = family, pair[:], count+1
		}
	}
	if s.Exponential != nil {
		name, args, count = "exponential", []float64{*s.Exponential}, count+1
	}
	return name, args, count
}

// Validate checks that there is one distribution, and that it is proper.
func (s *priorSetting) Validate() error {
	switch name, args, count := s.distribution(); {
	case count != 1:
		return diag.Errorf(s.Pos, "a prior has one of uniform, loguniform, normal, lognormal, gamma, beta, cauchy and exponential, as in {normal: [0, 1]}")
	case (s.Uniform != nil || s.LogUniform != nil) && args[0] >= args[1]:
		return diag.Errorf(s.Pos, "%s needs a lower limit and then a higher one", name)
	case (s.Normal != nil || s.LogNormal != nil || s.Cauchy != nil) && args[1] <= 0:
		return diag.Errorf(s.Pos, "the second number of %s is its spread, which must be above 0", name)
	case (s.LogUniform != nil || s.LogNormal != nil) && s.Scale == "estimation":
		return diag.Errorf(s.Pos, "%s is for the natural scale; on the estimation scale, use %s", name, name[len("log"):])
	}
	return nil
}

// priorSettings says which parameters a stage samples, and from what priors.
type priorSettings struct {
	Priors config.At[config.Map[priorSetting]] `yaml:"priors" required:"true" key:"-" example:"priors: {r: {uniform: [0, 2]}, K: {lognormal: [3, 1]}}" doc:"a distribution for each free parameter"`
	Hold   config.List[config.At[string]]      `yaml:"hold" key:"-" doc:"free parameters that keep their values and are not sampled"`
}

// Moves makes it a point.Mover.
func (s *priorSettings) Moves(m *model.Model, i int) bool {
	return !slices.ContainsFunc(s.Hold, func(name config.At[string]) bool { return slices.Contains(m.Indices(name.Value), i) })
}

// sampling is the parameters that are sampled for one model and profiled parameter, with their priors.
type sampling struct {
	space  *model.Space
	priors []*mcmc.Prior
}

// checkNames returns an error for each parameter that the settings name in vain.
func (s *priorSettings) checkNames(env *kind.Env, models []*model.Model) error {
	var errs diag.List
	for _, e := range s.Priors.Value {
		err := point.CheckParameter(models, e.Name, e.Pos)
		errs.Add(e.Pos, err)
		free := func(m *model.Model) bool {
			return slices.ContainsFunc(m.Free(""), func(i int) bool { return slices.Contains(m.Indices(e.Name), i) })
		}
		if err == nil && len(models) > 0 && !slices.ContainsFunc(models, free) {
			env.Warn(diag.Errorf(e.Pos, "the model fixes %s, so its prior is not used; a variant's `free:` would release it", e.Name))
		}
	}
	for _, name := range s.Hold {
		errs.Add(name.Pos, point.CheckParameter(models, name.Value, name.Pos))
	}
	return errs.Err()
}

// sampling pairs the free parameters of a model with their priors.
func (s *priorSettings) sampling(m *model.Model, profiled string) (*sampling, error) {
	free := slices.DeleteFunc(m.Free(profiled), func(i int) bool { return !s.Moves(m, i) })
	if len(free) == 0 {
		return nil, diag.Errorf(s.Priors.Pos, "model %s has no free parameter to sample", m.Name)
	}
	var errs diag.List
	x := &sampling{space: m.Space(free)}
	for _, i := range free {
		p := m.Parameters[i]
		setting, ok := point.Named(s.Priors.Value, p.Name)
		if !ok {
			errs.Addf(s.Priors.Pos, "%s is free in model %s but has no prior; give it one, or list it under `hold:`", p.Name, m.Name)
			continue
		}
		name, args, _ := setting.distribution()
		prior, err := mcmc.NewPrior(name, args, p.Scale, setting.Scale == "estimation")
		if err != nil && setting.Scale == "natural" {
			errs.Addf(setting.Pos, "%s: %v; for a prior on the estimation scale, add `scale: estimation`", p.Name, err)
		} else if err != nil {
			errs.Addf(setting.Pos, "%s: %v", p.Name, err)
		}
		x.priors = append(x.priors, prior)
	}
	return x, errs.Err()
}

// checkPriors is the part of a stage's Check that concerns them.
func (s *priorSettings) checkPriors(env *kind.Env, models []*model.Model) error {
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

// samplings returns the sampling of each row. No parameter may have the name of one of the stage's columns.
func (s *priorSettings) samplings(ps *point.Table, columns []string) ([]*sampling, error) {
	type use struct {
		model    *model.Model
		profiled string
	}
	known, byRow := map[use]*sampling{}, make([]*sampling, len(ps.Rows))
	for i := range ps.Rows {
		p := &ps.Rows[i]
		u := use{p.Model, p.Profiled}
		if known[u] == nil {
			var err error
			if known[u], err = s.sampling(p.Model, p.Profiled); err != nil {
				return nil, err
			}
			if k := slices.IndexFunc(columns, func(name string) bool { return p.Model.Index(name) >= 0 }); k >= 0 {
				return nil, ps.Errorf(p, "%s is a column of the draws; rename the parameter", columns[k])
			}
		}
		byRow[i] = known[u]
	}
	return byRow, nil
}

// moveToMedians is for a stage that draws from the priors. The rows' own values are not used, so they need not exist,
// and must not be in keys.
func moveToMedians(ps *point.Table, samplings []*sampling) {
	for row, x := range samplings {
		p := &ps.Rows[row]
		p.Values = slices.Clone(p.Values)
		for k, i := range x.space.Free {
			p.Values[i] = x.priors[k].Quantile(0.5)
		}
	}
}
