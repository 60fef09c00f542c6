package point

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/expr"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
)

// Source is the settings by which a stage takes points. They choose rows, and so are in no row's key.
type Source struct {
	From  config.List[config.Ref]        `yaml:"from" doc:"parameter tables; with model, any table of parameter values"`
	Model config.List[config.Ref]        `yaml:"model" doc:"model stages; alone, the values in their files are the parameter sets"`
	Where config.Code                    `yaml:"where" key:"-" doc:"a condition that rows must meet"`
	Top   config.At[int]                 `yaml:"top" key:"-" min:"1" doc:"keep only so many rows of each group: the best by loglik"`
	By    config.List[config.At[string]] `yaml:"by" key:"-" doc:"the columns that make groups for top; by default variant, data set and profiled value"`
}

// MaxRows limits the rows of a parameter table.
const MaxRows = 5_000_000

// LeastRows returns the fewest points that the source can give, for a kind.Counter.
func (s *Source) LeastRows(rowsOf func(config.Ref) float64) float64 {
	total := func(refs []config.Ref) (rows float64) {
		for _, ref := range refs {
			rows += rowsOf(ref)
		}
		return rows
	}
	switch {
	case s.Where.Text != "" || s.Top.Given():
		return 1
	case len(s.From) > 0:
		return total(s.From)
	}
	return total(s.Model)
}

// CheckSource finds the faults that need no table. A stage's Check should call it.
func (s *Source) CheckSource(env *kind.Env) error {
	var errs diag.List
	if len(s.From) == 0 && len(s.Model) == 0 {
		errs.Addf(env.Pos, "a %s stage needs `from:` (a parameter table), `model:` (a model stage), or both", env.Kind.Name)
	}
	if len(s.By) > 0 && !s.Top.Given() {
		errs.Addf(s.By[0].Pos, "by makes groups for `top:`, which is not given")
	}
	if s.Where.Text != "" {
		_, err := expr.Parse(expr.Source{Text: s.Where.Text, Locate: s.Where.Locate})
		errs.Add(s.Where.Pos, err)
	}
	for _, ref := range s.Model {
		_, err := kind.Shared[*model.Model](env, ref)
		errs.Add(ref.Pos, err)
	}
	errs.Add(env.Pos, checkSomeSuit(env))
	return errs.Err()
}

// CheckScorable is CheckSource for a stage that needs a likelihood.
func (s *Source) CheckScorable(env *kind.Env) error {
	if err := s.CheckSource(env); err != nil || len(s.Model) > 0 && env.Table(s.Model[0]) == nil {
		return err
	}
	models := kind.Upstream[*model.Model](env)
	if len(models) > 0 && !slices.ContainsFunc(models, func(m *model.Model) bool { return m.CanScore() == nil }) {
		return diag.Errorf(env.Pos, "%v", models[0].CanScore())
	}
	return nil
}

// Read returns the points. A value that neither its row nor the model gives is NaN: see Table.CheckComplete.
func (s *Source) Read(env *kind.Env) (*Table, error) {
	if err := s.CheckSource(env); err != nil {
		return nil, err
	}
	var given []*model.Model
	for _, ref := range s.Model {
		models, err := kind.Shared[*model.Model](env, ref)
		if err != nil {
			return nil, err
		}
		given = append(given, models...)
	}
	ps := &Table{Models: slices.Concat(given, kind.Upstream[*model.Model](env))}
	var err error
	if len(s.From) == 0 {
		ps.Input, ps.Pos = OwnValues(given), s.Model[0].Pos
	} else if err = ps.gather(env, s.From); err != nil {
		return nil, err
	}
	r := &rowReader{env: env, Table: ps, given: given, variants: map[string]*model.Model{}}
	if err := r.expand(); err != nil {
		return nil, err
	}
	rows, err := s.choose(env, r.table)
	if err != nil {
		return nil, err
	}
	if err := r.resolve(rows); err != nil {
		return nil, err
	}
	ps.dropLikelihood()
	return ps, ps.checkForStates(env, s.From)
}

// gather sets the source to the tables that refs name, one below the other.
func (ps *Table) gather(env *kind.Env, refs []config.Ref) error {
	var tables []*table.Table
	var names []string
	rows := 0
	for _, ref := range refs {
		t := env.Table(ref)
		rows += t.Len()
		if err := CheckCount(float64(rows), ref.Pos); err != nil {
			return err
		}
		if t.Len() == 0 {
			return diag.Errorf(ref.Pos, "%s has no rows", ref.String())
		}
		// A trip through CSV may have turned labels into numbers, or changed the case of their names.
		for _, name := range []string{"model", "dataset", "id", "profiled"} {
			if c, err := t.Column(name); err == nil && (c.Name() == name || name == "model") {
				t = t.Without(c.Name()).With(table.Texts(name, c.Strings()))
			}
		}
		ids := make([]string, t.Len())
		if c, ok := t.Lookup("id"); ok {
			copy(ids, c.Strings())
		}
		for row, id := range ids {
			if id == "" {
				ids[row] = strconv.Itoa(row + 1)
			}
		}
		tables, names = append(tables, t.With(table.Texts("id", ids))), append(names, ref.String())
	}
	ps.Name, ps.Pos = strings.Join(names, " and "), refs[0].Pos
	var err error
	if ps.Input, err = table.Stack(tables...); err != nil {
		return diag.Errorf(ps.Pos, "%v", err)
	}
	return nil
}

// choose returns the rows of t that where and top leave, in order.
func (s *Source) choose(env *kind.Env, t *table.Table) ([]int, error) {
	rows := table.Sequence(0, t.Len())
	if s.Where.Text != "" {
		var err error
		if rows, err = expr.Where(expr.Source{Text: s.Where.Text, Locate: s.Where.Locate}, t); err != nil {
			return nil, err
		}
		if len(rows) == 0 {
			return nil, diag.Errorf(s.Where.Pos, "none of the %d rows meets this condition", t.Len())
		}
	}
	if !s.Top.Given() {
		return rows, nil
	}
	t = t.Take(rows)
	if err := NeedLogLik(t, s.Top.Pos, "for top to rank by"); err != nil {
		return nil, err
	}
	groups, err := s.groups(t)
	if err != nil {
		return nil, err
	}
	var kept, lost []int
	scores, status := lenient.Numbers(t, "loglik"), lenient.Texts(t, "status")
	sorts := Likelihoods(t)
	for _, group := range groups {
		first := group[0]
		group = slices.DeleteFunc(group, func(row int) bool { return math.IsNaN(scores[row]) || status[row] == "failed" })
		if len(group) == 0 {
			lost = append(lost, first)
		}
		if mixture := Mixture(sorts, group); mixture != "" {
			return nil, diag.Errorf(s.Top.Pos, "top would rank rows of %s that have %s; choose one sort with `where:`, or put likelihood in `by:`",
				lenient.Texts(t, "model")[first], mixture)
		}
		slices.SortStableFunc(group, func(a, b int) int { return cmp.Compare(scores[b], scores[a]) })
		for _, row := range group[:min(s.Top.Value, len(group))] {
			kept = append(kept, rows[row])
		}
	}
	if len(kept) == 0 {
		return nil, diag.Errorf(s.Top.Pos, "no row has a loglik to rank it by")
	}
	if len(lost) > 0 {
		env.Warn(diag.Errorf(s.Top.Pos, "%d of %d groups have no row with a loglik, and are left out; the first is that of %s %s",
			len(lost), len(groups), lenient.Texts(t, "model")[lost[0]], lenient.Texts(t, "id")[lost[0]]))
	}
	slices.Sort(kept)
	return kept, nil
}

// NeedLogLik returns an error unless a table, or its outline, has log-likelihoods. It is worded so that table.LacksColumn.
func NeedLogLik(t *table.Table, pos diag.Pos, purpose string) error {
	if c, ok := t.Lookup("loglik"); ok && c.Type() != table.Text {
		return nil
	}
	return diag.Errorf(pos, `no column "loglik" %s; mif2 gives none, so put a pfilter stage between`, purpose)
}

// groups returns the groups of rows that top chooses within.
func (s *Source) groups(t *table.Table) ([][]int, error) {
	var by []string
	for _, name := range s.By {
		if _, err := t.Column(name.Value); err != nil {
			return nil, diag.Errorf(name.Pos, "%v", err)
		}
		by = append(by, name.Value)
	}
	if s.By != nil {
		return t.Groups(by...)
	}
	held := lenient.Missing(t.Len())
	profiled := lenient.Texts(t, "profiled")
	for row, name := range profiled {
		if c, ok := t.Lookup(name); ok && c.Type() != table.Text {
			held[row] = c.Floats()[row]
		}
	}
	keys := table.Of(
		table.Texts("model", lenient.Texts(t, "model")), table.Texts("dataset", lenient.Texts(t, "dataset")),
		table.Texts("profiled", profiled), table.Numbers("held", held))
	return keys.Groups(keys.Names()...)
}

// CheckExact is CheckSource for a stage that needs an exact likelihood.
func (s *Source) CheckExact(env *kind.Env) error {
	if err := s.CheckSource(env); err != nil || len(s.Model) > 0 && env.Table(s.Model[0]) == nil {
		return err
	}
	var errs diag.List
	for _, m := range kind.Upstream[*model.Model](env) {
		err := infer.CanScoreExactly(m)
		if err == nil {
			return nil
		}
		errs.Add(env.Pos, err)
	}
	return errs[:min(len(errs), 1)].Err()
}
