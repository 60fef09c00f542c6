package profile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/expr"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/point"
	"github.com/pompflow/pompflow/stages/internal/smoothing"
	"github.com/pompflow/pompflow/stages/internal/tabular"
)

// Interval is the stage kind profile_interval.
var Interval = &kind.Kind{
	Name: "profile_interval", Version: 1, Sides: []string{"points", "curve"},
	Doc: "Reads confidence intervals off profile likelihoods, by MCAP and by the 1.92 rule.",
	New: func() kind.Settings { return new(profileIntervalSettings) },
	View: view.Spec{
		Title: "Profile likelihood intervals", Chapter: view.Intervals,
		Roles: view.Interval, Show: showProfiles, Check: checkProfiles, Method: describeProfiles,
	},
}

type profileIntervalSettings struct {
	From      config.List[config.Ref] `yaml:"from" required:"true" doc:"the profile's points, each with a loglik"`
	Parameter tabular.ColumnName      `yaml:"parameter" doc:"the parameter; by default, the one that each row's column profiled names"`
	Where     *config.Code            `yaml:"where" doc:"use only the rows where this holds"`
	By        tabular.ColumnList      `yaml:"by" doc:"columns, beside model and dataset, that tell separate profiles apart"`
	Top       int                     `yaml:"top" default:"1" min:"1" doc:"how many of the best rows to use at each value"`
	Level     float64                 `yaml:"level" default:"0.95" above:"0" below:"1" doc:"the confidence level"`
	Scale     config.At[string]       `yaml:"scale" default:"linear" enum:"linear,log" doc:"the parameter's scale for smoothing; results are on its natural one"`
	Method    string                  `yaml:"method" key:"-" enum:"mcap,cutoff" doc:"the only method to list; by default both"`
	Smooth    *bool                   `yaml:"smooth" doc:"whether the cutoff method smooths; by default it does unless every loglik_se is 0"`
	smoothing.LoessOptions
}

func (s *profileIntervalSettings) Validate() (err error) {
	if s.Where != nil {
		_, err = tabular.ParseExpression(*s.Where)
	}
	return err
}

// profilePoints is one profile: of one parameter, in one model and data set.
type profilePoints struct {
	keys      *table.Table // one row, with the group's columns and the parameter's name
	label     string
	rows      *table.Table // in order of the parameter
	values    []float64
	discarded int // values at which no row has a finite log-likelihood
}

func (s *profileIntervalSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	profiles, err := s.profiles(env)
	if err != nil {
		return nil, diag.Blame(s.From[0].Pos, err)
	}
	for i := range profiles {
		env.Warn(s.dropFailedSearches(&profiles[i])...)
	}
	if slices.ContainsFunc(profiles, func(p profilePoints) bool { return likelihoodOf(p.rows) == point.Synthetic }) {
		env.Warn(diag.Errorf(s.From[0].Pos, "intervals from a synthetic likelihood are not calibrated: they may hold the true value more or less often than their level says"))
	}
	// The task sees numbers alone, so that renaming a variant reruns nothing.
	key := env.Key()
	for i, p := range profiles {
		key = key.Table(fmt.Sprint("profile ", i+1), s.From[0].String(), p.numbers())
	}
	plan := kind.One(key, func(ctx context.Context) (kind.Result, error) { return s.intervals(ctx, profiles) })
	plan.Assemble = func(results []kind.Result) (kind.Result, error) { return s.labelIntervals(results[0], profiles) }
	return plan, nil
}

// numbers returns all that a profile's intervals depend on.
func (p profilePoints) numbers() *table.Table {
	t := table.Of(table.Numbers("value", p.values))
	for _, name := range []string{"loglik", "loglik_se"} {
		if values, err := p.rows.Floats(name); err == nil {
			t = t.With(table.Numbers(name, values))
		}
	}
	return t
}

// input returns the tables of from as one, which has a loglik.
func (s *profileIntervalSettings) input(env *kind.Env) (*table.Table, error) {
	t, err := tabular.StackOnto(env, env.Table(s.From[0]), s.From[1:])
	if err != nil {
		return nil, err
	}
	if _, err := t.Floats("loglik"); err != nil {
		return nil, diag.Errorf(s.From[0].Pos, "%v; a profile's points need a pfilter, loglik or optimize stage first", err)
	}
	return t, nil
}

func (s *profileIntervalSettings) profiles(env *kind.Env) ([]profilePoints, error) {
	t, err := s.input(env)
	if err != nil {
		return nil, err
	}
	if s.Where != nil {
		rows, err := expr.Where(expr.Source{Text: s.Where.Text, Locate: s.Where.Locate}, t)
		if err != nil {
			return nil, err
		}
		t = t.Take(rows)
	}
	if t, err = s.profiledRows(t); err != nil {
		return nil, err
	}
	extra, err := tabular.FindColumns(t, s.By)
	if err != nil {
		return nil, err
	}
	var by []string
	for _, name := range slices.Concat([]string{"model", "dataset"}, extra, []string{"profiled"}) {
		if t.Has(name) && !slices.Contains(by, name) {
			by = append(by, name)
		}
	}
	groups, _ := t.Groups(by...) // these columns exist
	profiles := make([]profilePoints, len(groups))
	for i, rows := range groups {
		if profiles[i], err = s.choosePoints(t.Take(rows), by); err != nil {
			return nil, err
		}
	}
	return profiles, nil
}

// profiledRows returns the rows that belong to a profile, with a column profiled that says which.
func (s *profileIntervalSettings) profiledRows(t *table.Table) (*table.Table, error) {
	profiled, ok := t.Lookup("profiled")
	if !ok || profiled.AllMissing() {
		if !s.Parameter.Given() {
			return nil, errors.New("no row says which parameter is profiled; start from a profile_design stage, or set parameter")
		}
		profiled = table.Texts("profiled", slices.Repeat([]string{s.Parameter.Value}, t.Len()))
	}
	rows := slices.DeleteFunc(table.Sequence(0, t.Len()), func(row int) bool {
		return profiled.IsMissing(row) || s.Parameter.Given() && profiled.String(row) != s.Parameter.Value
	})
	if len(rows) == 0 {
		return nil, diag.Errorf(s.Parameter.Pos, "no row profiles %q%s", s.Parameter.Value, diag.Suggest(s.Parameter.Value, profiled.Strings()))
	}
	return t.With(profiled).Take(rows), nil
}

// choosePoints keeps the best rows at each value of one profile.
func (s *profileIntervalSettings) choosePoints(t *table.Table, by []string) (p profilePoints, err error) {
	profiled, _ := t.Lookup("profiled")
	x, err := tabular.MeasuredColumn(t, tabular.ColumnName{Value: profiled.String(0), Pos: s.Parameter.Pos})
	if err != nil {
		return p, err
	}
	loglik, _ := t.Floats("loglik") // checked already
	var kept []int
	order := table.Order(table.SortKey{Column: x}, table.SortKey{Column: table.Numbers("", loglik), Descending: true})
	atValue := 0
	for i, row := range order {
		if s.Scale.Value == "log" && x.Floats()[row] <= 0 {
			return p, diag.Errorf(s.Scale.Pos, "%s is %s in %s, so it has no log scale", x.Name(), x.String(row), t.RowName(row))
		}
		if atValue < s.Top && !x.IsMissing(row) && math.Abs(loglik[row]) <= math.MaxFloat64 {
			kept, atValue = append(kept, row), atValue+1
		}
		if i+1 == len(order) || x.Compare(row, order[i+1]) != 0 {
			if atValue == 0 {
				p.discarded++
			}
			atValue = 0
		}
	}
	p.rows, p.values = t.Take(kept), x.Take(kept).Floats()
	keys, _ := t.Slice(0, 1).Select(by...)
	p.keys, p.label = keys.Without("profiled").With(table.Texts("parameter", []string{x.Name()})), x.Name()
	for _, c := range keys.Without("profiled").Columns() {
		switch {
		case c.IsMissing(0):
		case c.Name() == "model":
			p.label += " in " + c.String(0)
		default:
			p.label += fmt.Sprintf(" (%s %s)", c.Name(), c.String(0))
		}
	}
	scored := slices.DeleteFunc(order, func(row int) bool { return math.IsNaN(loglik[row]) })
	if mixture := point.Mixture(point.Likelihoods(t), scored); mixture != "" {
		return p, fmt.Errorf("the profile of %s has %s; choose one sort with `where:`, or put likelihood in `by:`", p.label, mixture)
	}
	return p, nil
}

// likelihoodOf returns the sort of log-likelihood in the first row of a table, if it has one.
func likelihoodOf(t *table.Table) point.Likelihood {
	return cmp.Or(point.Likelihoods(t.Slice(0, min(t.Len(), 1)))...)
}

func (s *profileIntervalSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	t, err := s.input(env)
	if err != nil {
		return kind.Result{}, err
	}
	names := slices.Clone(s.By)
	if s.Parameter.Given() {
		names = append(names, s.Parameter)
	}
	_, err = tabular.FindColumns(t, names)
	by, _ := tabular.FindColumns(t, s.By)
	keys := lenient.Keep(t, append(by, "model", "dataset")...).With(table.Texts("parameter", nil))
	var rows, curves table.Builder
	declareMethods(&rows, &curves)
	return kind.Result{Table: keys.With(rows.Table().Without(profileIndex).Columns()...), Sides: map[string]*table.Table{
		"points": t.With(table.Texts("parameter", nil), table.Texts("profiled", nil), table.Numbers("value", nil)),
		"curve":  keys.With(curves.Table().Without(profileIndex).Columns()...),
	}}, cmp.Or(err, tabular.TryWhere(s.Where, t))
}
