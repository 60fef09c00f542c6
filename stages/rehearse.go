package stages

import (
	"cmp"
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/expr"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
)

// These kinds are kind.Rehearsers, so that a misspelt column after a search is found before it.
// TestOutlinesHaveEveryColumn holds their outlines against their real tables.

// rehearse tries where, top and by, and returns the outline of a parameter table that also has the given numbers.
func (s *pointSource) rehearse(env *kind.Env, more []config.Ref, results ...string) (*table.Table, error) {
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
	_, err := findColumns(t, s.By)
	if err == nil && s.Top.Given() {
		err = needLogLik(t, s.Top.Pos, "for top to rank by")
	}
	return withNumbers(t.Without("loglik", "loglik_se"), results), cmp.Or(err, tryWhere(&s.Where, t))
}

func withNumbers(t *table.Table, names []string) *table.Table {
	for _, name := range names {
		t = t.With(table.Numbers(name, nil))
	}
	return t
}

func tryWhere(where *config.Code, t *table.Table) error {
	if where == nil || where.Text == "" {
		return nil
	}
	_, err := expr.Where(expr.Source{Text: where.Text, Locate: where.Locate}, t)
	return err
}

// Rehearse serves the kinds that take points and give no outline.
func (s *pointSource) Rehearse(env *kind.Env) (*table.Table, error) {
	_, err := s.rehearse(env, nil)
	return nil, err
}

func (s *averageSettings) Rehearse(env *kind.Env) (*table.Table, error) { return s.rehearse(env, nil) }

func (s *startDesign) Rehearse(env *kind.Env) (*table.Table, error) { return s.rehearse(env, s.Around) }

func (s *mif2Settings) Rehearse(env *kind.Env) (*table.Table, error) {
	return s.source().rehearse(env, nil)
}

func (s *pfilterSettings) Rehearse(env *kind.Env) (*table.Table, error) {
	return s.rehearse(env, nil, "loglik", "loglik_se")
}

func (s *aicSettings) Rehearse(env *kind.Env) (*table.Table, error) {
	if err := s.checkInputs(env); err != nil {
		return nil, err
	}
	return s.source().rehearse(env, nil, "loglik", "loglik_se", "parameters", "aic", "delta_aic", "weight")
}

func (s *profileIntervalSettings) Rehearse(env *kind.Env) (*table.Table, error) {
	t, err := s.input(env)
	if err != nil {
		return nil, err
	}
	names := slices.Clone(s.By)
	if s.Parameter.Given() {
		names = append(names, s.Parameter)
	}
	_, err = findColumns(t, names)
	return nil, cmp.Or(err, tryWhere(s.Where, t))
}

func (s *tableSettings) Rehearse(env *kind.Env) (*table.Table, error) {
	t, err := s.start(env)
	for _, step := range s.allSteps() {
		// The columns that these make depend on values, or on which columns there really are.
		if err != nil || step.PivotWider.Given() || step.Join.Stage != "" || step.Cross.Stage != "" {
			return nil, err
		}
		t, err = step.apply(env, t)
	}
	return t, err
}

func (p *plotSettings) Rehearse(env *kind.Env) (*table.Table, error) {
	_, err := p.figure(env)
	return nil, err
}
