package stages

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/expr"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
)

// pointSource is the settings by which a stage takes points. They choose rows, and so are in no row's key.
type pointSource struct {
	From  config.List[config.Ref]        `yaml:"from" doc:"parameter tables; with model, any table of parameter values"`
	Model config.List[config.Ref]        `yaml:"model" doc:"model stages; alone, their own values are the points"`
	Where config.Code                    `yaml:"where" key:"-" doc:"a condition that rows must meet"`
	Top   config.At[int]                 `yaml:"top" key:"-" min:"1" doc:"keep only so many rows of each group: the best by loglik"`
	By    config.List[config.At[string]] `yaml:"by" key:"-" doc:"the columns that make groups for top; by default variant, data set and profiled value"`
}

// maxPoints limits the rows of a parameter table.
const maxPoints = 5_000_000

// check finds the faults that need no table. A stage's Check should call it.
func (s *pointSource) check(env *kind.Env) error {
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
	return errs.Err()
}

// checkScorable is check for a stage that needs a likelihood.
func (s *pointSource) checkScorable(env *kind.Env) error {
	if err := s.check(env); err != nil || len(s.Model) > 0 && env.Table(s.Model[0]) == nil {
		return err
	}
	models := kind.Upstream[*model.Model](env)
	if len(models) > 0 && !slices.ContainsFunc(models, func(m *model.Model) bool { return m.CanScore() == nil }) {
		return diag.Errorf(env.Pos, "%v", models[0].CanScore())
	}
	return nil
}

// read returns the points. A value that neither its row nor the model gives is NaN: see points.complete.
func (s *pointSource) read(env *kind.Env) (*points, error) {
	if err := s.check(env); err != nil {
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
	ps := &points{models: slices.Concat(given, kind.Upstream[*model.Model](env))}
	var err error
	if len(s.From) == 0 {
		ps.source, ps.pos = ownValues(given), s.Model[0].Pos
	} else if err = ps.gather(env, s.From); err != nil {
		return nil, err
	}
	r := &rowReader{env: env, points: ps, given: given, variants: map[string]*model.Model{}}
	if err := r.expand(); err != nil {
		return nil, err
	}
	rows, err := s.choose(env, r.table)
	if err != nil {
		return nil, err
	}
	return ps, r.resolve(rows)
}

// gather sets the source to the tables that refs name, one below the other.
func (ps *points) gather(env *kind.Env, refs []config.Ref) error {
	var tables []*table.Table
	var names []string
	for _, ref := range refs {
		t := env.Table(ref)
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
	ps.name, ps.pos = strings.Join(names, " and "), refs[0].Pos
	var err error
	if ps.source, err = table.Stack(tables...); err != nil {
		return diag.Errorf(ps.pos, "%v", err)
	}
	return nil
}

// choose returns the rows of t that where and top leave, in order.
func (s *pointSource) choose(env *kind.Env, t *table.Table) ([]int, error) {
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
	if err := needLogLik(t, s.Top.Pos, "for top to rank by"); err != nil {
		return nil, err
	}
	groups, err := s.groups(t)
	if err != nil {
		return nil, err
	}
	var kept, lost []int
	scores, status := numbersOf(t, "loglik"), textsOf(t, "status")
	for _, group := range groups {
		first := group[0]
		if group = slices.DeleteFunc(group, func(row int) bool { return math.IsNaN(scores[row]) || status[row] == "failed" }); len(group) == 0 {
			lost = append(lost, first)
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
			len(lost), len(groups), textsOf(t, "model")[lost[0]], textsOf(t, "id")[lost[0]]))
	}
	slices.Sort(kept)
	return kept, nil
}

// needLogLik returns an error unless a table, or its outline, has log-likelihoods. It is worded so that table.LacksColumn.
func needLogLik(t *table.Table, pos diag.Pos, purpose string) error {
	if c, ok := t.Lookup("loglik"); ok && c.Type() != table.Text {
		return nil
	}
	return diag.Errorf(pos, `no column "loglik" %s; mif2 gives none, so put a pfilter stage between`, purpose)
}

// groups returns the groups of rows that top chooses within.
func (s *pointSource) groups(t *table.Table) ([][]int, error) {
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
	held := missingNumbers(t.Len())
	profiled := textsOf(t, "profiled")
	for row, name := range profiled {
		if c, ok := t.Lookup(name); ok && c.Type() != table.Text {
			held[row] = c.Floats()[row]
		}
	}
	keys := table.Of(
		table.Texts("model", textsOf(t, "model")), table.Texts("dataset", textsOf(t, "dataset")),
		table.Texts("profiled", profiled), table.Numbers("held", held))
	return keys.Groups(keys.Names()...)
}

// textsOf returns a column as text, or empty texts if there is none of exactly this name.
func textsOf(t *table.Table, name string) []string {
	if c, ok := t.Lookup(name); ok {
		return c.Strings()
	}
	return make([]string, t.Len())
}

// numbersOf returns a column of numbers, or missing values if there is none of exactly this name.
func numbersOf(t *table.Table, name string) []float64 {
	if c, ok := t.Lookup(name); ok && c.Type() != table.Text {
		return c.Floats()
	}
	return missingNumbers(t.Len())
}
