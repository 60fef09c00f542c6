package point

import (
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
)

// TakesCoupled is embedded in the settings of a kind that can take a model of coupled units.
type TakesCoupled struct{}

func (TakesCoupled) takesCoupled() {}

// NeedsNoise is embedded in the settings of a kind whose particles differ, and so cannot follow a skeleton.
type NeedsNoise struct{}

func (NeedsNoise) needsNoise() {}

// CheckSuits returns an error, without a position, unless the stage's kind can take a model.
func CheckSuits(env *kind.Env, m *model.Model) error {
	_, coupled := env.Settings.(interface{ takesCoupled() })
	_, noise := env.Settings.(interface{ needsNoise() })
	switch {
	case m.Coupling != nil && !coupled:
		return diag.Errorf(diag.Pos{}, "%s cannot take model %s, whose units are coupled; search it with mif2 and evaluate its likelihood with pfilter, "+
			"both with `block_size:` or `blocks:`", env.Kind.Name, m.Name)
	case m.Path != nil && noise:
		return diag.Errorf(diag.Pos{}, "%s needs an rprocess, and model %s has only a skeleton; use fit, optimize or pmcmc", env.Kind.Name, m.Name)
	}
	return nil
}

// checkSomeSuit is CheckSuits for the models that a stage may meet, of which its rows may choose any.
func checkSomeSuit(env *kind.Env) error {
	models := kind.Upstream[*model.Model](env)
	if len(models) == 0 || slices.ContainsFunc(models, func(m *model.Model) bool { return CheckSuits(env, m) == nil }) {
		return nil
	}
	return diag.Errorf(env.Pos, "%v", CheckSuits(env, models[0]))
}
