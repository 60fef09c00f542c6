package point

import (
	"cmp"
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/tabular"
)

// Kinds that take points are kind.Rehearsers, so that a misspelt column after a search is found before it.
// TestOutlinesHaveEveryColumn holds their outlines against their real tables.

// Outline tries where, top and by, and returns the outline of a parameter table that also has the given numbers.
func (s *Source) Outline(env *kind.Env, more []config.Ref, results ...string) (*table.Table, error) {
	models := kind.Upstream[*model.Model](env)
	if len(models) == 0 {
		return nil, nil
	}
	var b table.Builder
	b.Declare(table.Text, "model", "dataset", "id", "profiled", "status", "message")
	t := b.Table()
	for _, ref := range slices.Concat(s.From, more) {
		t = env.Table(ref).With(t.Columns()...)
	}
	for _, m := range models {
		t = withNumbers(t, m.ParameterNames())
	}
	_, err := tabular.FindColumns(t, s.By)
	if err == nil && s.Top.Given() {
		err = NeedLogLik(t, s.Top.Pos, "for top to rank by")
	}
	return withNumbers(t.Without("loglik", "loglik_se"), results), cmp.Or(err, tabular.TryWhere(&s.Where, t))
}

func withNumbers(t *table.Table, names []string) *table.Table {
	for _, name := range names {
		t = t.With(table.Numbers(name, nil))
	}
	return t
}

// Rehearse serves the kinds that take points and give no outline.
func (s *Source) Rehearse(env *kind.Env) (*table.Table, error) {
	_, err := s.Outline(env, nil)
	return nil, err
}
