package point

import (
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
)

// A side table over time names a model and an id in each row, as a parameter table does. Read as one, it would give
// every row the model file's values, and lose its states.

// holdsStates reports whether a table lists states or observations over time.
func holdsStates(t *table.Table, m *model.Model) bool {
	return t.Has(m.Time) && slices.ContainsFunc(slices.Concat(m.States, []string{"state", "variable", "ess"}), t.Has)
}

func hasParameters(t *table.Table, m *model.Model) bool {
	// The summaries in a side table are its own, whatever the parameters are called.
	if t.Has("state") || t.Has("variable") {
		t = t.Without("mean", "sd", "median", "lower", "upper")
	}
	// A state N is no parameter n.
	t = t.Without(slices.Concat(m.States, m.Observations)...)
	return slices.ContainsFunc(m.Parameters, func(p model.Parameter) bool {
		_, err := t.Column(p.Name)
		return err == nil || t.Has(p.Plain())
	})
}

// refuseStates returns an error if a stage's results over time are given as points. It is worded so that table.LacksColumn.
func refuseStates(t *table.Table, ref config.Ref, models []*model.Model) error {
	i := slices.IndexFunc(models, func(m *model.Model) bool { return holdsStates(t, m) && len(m.Parameters) > 0 })
	if i < 0 || !t.Has("model") || !t.Has("id") || slices.ContainsFunc(models, func(m *model.Model) bool { return hasParameters(t, m) }) {
		return nil
	}
	return diag.Errorf(ref.Pos, "%s holds results over time and no parameter values (no column %q), and filters and simulations cannot start from states; "+
		"read a table of parameter sets, such as the main table of a pfilter or fit stage", ref.String(), models[i].Parameters[0].Name)
}

// warnStates tells of the tables that refuseStates lets pass, but that were probably not meant as points either.
func warnStates(env *kind.Env, ref config.Ref, m *model.Model) {
	t := env.Table(ref)
	var lacking []string
	for _, i := range m.Free("") {
		if _, err := t.Column(m.Parameters[i].Name); err != nil && !t.Has(m.Parameters[i].Plain()) {
			lacking = append(lacking, m.Parameters[i].Name)
		}
	}
	switch {
	case lacking == nil:
	case holdsStates(t, m):
		env.Warn(diag.Errorf(ref.Pos, "%s holds states, but every filter and simulation starts from rinit at t0, and takes %s from the model file; "+
			"join the parameter values to the table", ref.String(), phrase.List(lacking)))
	case t.Has("model") && t.Has("id") && !hasParameters(t, m):
		env.Warn(diag.Errorf(ref.Pos, "%s holds no parameter values, so every row takes those of the model file; read a table of parameter sets", ref.String()))
	}
}

// checkForStates applies both to the tables that the points were read from.
func (ps *Table) checkForStates(env *kind.Env, refs []config.Ref) error {
	models := ps.UsedModels()
	for _, ref := range refs {
		if err := refuseStates(env.Table(ref), ref, models); err != nil {
			return err
		}
		names := lenient.Texts(env.Table(ref), "model")
		for _, m := range models {
			if len(refs) == 1 || slices.Contains(names, m.Name) {
				warnStates(env, ref, m)
			}
		}
	}
	return nil
}
