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

// sampling is what the chains of one model and profiled parameter move, and how.
type sampling struct {
	space  *model.Space
	priors []*mcmc.Prior
	stepSD []float64
}

// checkNames returns an error for each parameter that the settings name in vain.
func (s *pmcmcSettings) checkNames(env *kind.Env, models []*model.Model) error {
	var errs diag.List
	for _, e := range s.Priors.Value {
		err := point.CheckParameter(models, e.Name, e.Pos)
		errs.Add(e.Pos, err)
		free := func(m *model.Model) bool { return slices.Contains(m.Free(""), m.Index(e.Name)) }
		if err == nil && len(models) > 0 && !slices.ContainsFunc(models, free) {
			env.Warn(diag.Errorf(e.Pos, "the model fixes %s, so its prior is not used; a variant's `free:` would release it", e.Name))
		}
	}
	for _, name := range s.Hold {
		errs.Add(name.Pos, point.CheckParameter(models, name.Value, name.Pos))
	}
	if steps := s.RwSD.B; steps != nil {
		for _, e := range *steps {
			errs.Add(e.Pos, point.CheckParameter(models, e.Name, e.Pos))
		}
	}
	return errs.Err()
}

// sampling pairs the free parameters of a model with their priors.
func (s *pmcmcSettings) sampling(m *model.Model, profiled string) (*sampling, error) {
	free := slices.DeleteFunc(m.Free(profiled), func(i int) bool {
		return slices.ContainsFunc(s.Hold, func(name config.At[string]) bool { return name.Value == m.Parameters[i].Name })
	})
	if len(free) == 0 {
		return nil, diag.Errorf(s.Priors.Pos, "model %s has no free parameter to sample", m.Name)
	}
	var errs diag.List
	x := &sampling{space: m.Space(free)}
	for _, i := range free {
		p := m.Parameters[i]
		setting, ok := s.Priors.Value.Get(p.Name)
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
		x.priors, x.stepSD = append(x.priors, prior), append(x.stepSD, s.stepSD(p.Name))
	}
	return x, errs.Err()
}

// stepSD returns the sd of a parameter's first proposals.
func (s *pmcmcSettings) stepSD(name string) float64 {
	const usual = 0.1
	if s.RwSD.A != nil {
		return *s.RwSD.A
	}
	if s.RwSD.B != nil {
		if sd, ok := s.RwSD.B.Get(name); ok {
			return sd
		}
	}
	return usual
}
