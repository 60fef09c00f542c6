package point

import (
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
)

// CheckParameter returns an error unless one of the models has the parameter. With no models there is no telling.
func CheckParameter(models []*model.Model, name string, pos diag.Pos) error {
	if len(models) == 0 || hasParameter(models, name) {
		return nil
	}
	var names []string
	for _, m := range models {
		if plain, _ := model.SplitName(name); m.Indices(plain) != nil {
			return diag.Errorf(pos, "%v", m.CheckName(name))
		}
		names = append(names, m.ParameterNames()...)
	}
	return diag.Errorf(pos, "the model has no parameter %q%s", name, diag.Suggest(name, names))
}

func hasParameter(models []*model.Model, name string) bool {
	return slices.ContainsFunc(models, func(m *model.Model) bool { return m.Indices(name) != nil })
}

// CheckSingle is CheckParameter for a setting that cannot stand for every unit.
func CheckSingle(models []*model.Model, name string, pos diag.Pos) error {
	if len(models) == 0 || slices.ContainsFunc(models, func(m *model.Model) bool { return m.Index(name) >= 0 }) {
		return nil
	}
	for _, m := range models {
		if each := m.Indices(name); each != nil {
			return diag.Errorf(pos, "each unit has its own %s, so name one of them, such as \"%s\"", name, m.Parameters[each[0]].Name)
		}
	}
	return CheckParameter(models, name, pos)
}

// Named returns a parameter's entry in a map by parameter: its own, or else the one for every unit.
func Named[T any](settings config.Map[T], name string) (setting T, named bool) {
	if setting, named = settings.Get(name); !named {
		plain, _ := model.SplitName(name)
		setting, named = settings.Get(plain)
	}
	return setting, named
}

// otherParameters stands, in a map by parameter, for those that it does not name. C has no such name.
const otherParameters = "default"

// CheckByParameter is CheckParameter for each name in a map by parameter.
func CheckByParameter[T any](models []*model.Model, settings config.Map[T]) error {
	var errs diag.List
	for _, e := range settings {
		if e.Name != otherParameters {
			errs.Add(e.Pos, CheckParameter(models, e.Name, e.Pos))
		}
	}
	return errs.Err()
}

// ForParameter returns a parameter's entry in a map by parameter, or else the one for the others, or else the zero value.
func ForParameter[T any](settings config.Map[T], name string) T {
	setting, named := Named(settings, name)
	if !named {
		setting, _ = settings.Get(otherParameters)
	}
	return setting
}

// A Mover is the settings of a stage that tries other values of some parameters, so that they count as estimated.
type Mover interface {
	Moves(m *model.Model, parameter int) bool
}

// WarnOfAll gives those warnings that hold whichever of the models the stage will meet. It suits a stage's Check.
func WarnOfAll(env *kind.Env, models []*model.Model, warningsOf func(*model.Model) diag.List) {
	var common diag.List
	for i, m := range models {
		own := warningsOf(m)
		if i == 0 {
			common = slices.Clone(own)
		}
		common = slices.DeleteFunc(common, func(w *diag.Error) bool {
			return !slices.ContainsFunc(own, func(other *diag.Error) bool { return *other == *w })
		})
	}
	env.Warn(common...)
}
