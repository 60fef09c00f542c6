package profile

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/expr"
	"github.com/pompflow/pompflow/internal/infer/confint"
	"github.com/pompflow/pompflow/internal/infer/optimizer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/point"
	"github.com/pompflow/pompflow/stages/internal/tabular"
)

// Confint is the stage kind confint.
var Confint = &kind.Kind{
	Name: "confint", Doc: "Finds profile likelihood intervals for parameters, and for quantities derived from them, with no grid and nothing to tune.",
	Version: 1, Class: kind.Heavy, Random: true, Sides: []string{"profile"},
	New: func() kind.Settings { return new(confintSettings) },
	View: view.Spec{
		Title: "Profile likelihood intervals", Chapter: view.Intervals,
		Roles: view.Interval, Show: showIntervals, Check: checkIntervals, Method: describeIntervals,
	},
}

type confintSettings struct {
	From       config.List[config.Ref]         `yaml:"from" required:"true" doc:"the estimates, usually a fit stage; of several rows for one variant and data set, the best"`
	Where      config.Code                     `yaml:"where" key:"-" doc:"a condition that rows must meet"`
	Parameters *config.List[config.At[string]] `yaml:"parameters" key:"-" doc:"the parameters that get an interval; by default all that are free, and with [] none"`
	Derived    config.Map[config.Code]         `yaml:"derived" key:"-" example:"derived: {R0: beta / gamma}" doc:"further quantities, each a name and an expression of the parameters"`
	Level      float64                         `yaml:"level" default:"0.95" above:"0" below:"1" doc:"the confidence level"`
	Skeleton   config.At[bool]                 `yaml:"skeleton" key:"-" doc:"profile the likelihood of the model's skeleton; by default, if that is what the estimate maximised"`
	Effort     float64                         `yaml:"effort" default:"1" above:"0" max:"1e4" doc:"multiplies the work for each interval"`
}

// wanted is one interval: a quantity, at an estimate.
type wanted struct {
	estimate *point.Point
	name     string
	formula  *config.Code // nil for a parameter
	of       func(point []float64) float64
}

func (s *confintSettings) source() *point.Skeletal {
	return &point.Skeletal{Source: point.Source{From: s.From, Where: s.Where}, Skeleton: s.Skeleton}
}

func (s *confintSettings) Check(env *kind.Env) error {
	var errs diag.List
	errs.Add(env.Pos, s.source().CheckScorable(env))
	errs.Add(env.Pos, s.checkNames(env, kind.Upstream[*model.Model](env)))
	return errs.Err()
}

func (s *confintSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	points, err := s.source().Outline(env)
	profile := points.Labels().Parameters().Scored().Texts("parameter").Numbers("value", "delta_loglik").Booleans("reliable", "at_end")
	outlines := point.Outlines(nil, point.Sides{"profile": profile})
	var b table.Builder
	outlines.Table = declareIntervals(b.Declare(table.Text, "model", "dataset", "id")).Table()
	return outlines, err
}

// checkNames holds the parameters and the derived quantities against the models that the stage may meet.
func (s *confintSettings) checkNames(env *kind.Env, models []*model.Model) error {
	var errs diag.List
	for _, name := range s.listed() {
		err := point.CheckParameter(models, name.Value, name.Pos)
		errs.Add(name.Pos, err)
		if err == nil && len(models) > 0 && !slices.ContainsFunc(models, func(m *model.Model) bool { return isFree(m, name.Value) }) {
			errs.Addf(name.Pos, "%s is fixed, so it has no interval; a variant's `free:` would release it", name.Value)
		}
	}
	if s.Parameters != nil && len(s.listed())+len(s.Derived) == 0 {
		errs.Addf(env.Pos, "the stage asks for no interval; list some parameters, or give `derived:`")
	}
	for _, e := range s.Derived {
		if slices.ContainsFunc(models, func(m *model.Model) bool { return m.Indices(e.Name) != nil }) {
			errs.Addf(e.Pos, "%s is already a parameter; give the derived quantity another name", e.Name)
		}
		_, err := tabular.ParseExpression(e.Value)
		// It is enough that one variant has all that the expression names.
		for i := 0; i < len(models) && (i == 0 || err != nil); i++ {
			_, err = derive(e.Value, models[i])
		}
		errs.Add(e.Pos, err)
	}
	return errs.Err()
}

func (s *confintSettings) listed() []config.At[string] {
	if s.Parameters == nil {
		return nil
	}
	return *s.Parameters
}

func isFree(m *model.Model, name string) bool {
	return slices.ContainsFunc(m.Indices(name), func(i int) bool { return !m.Parameters[i].Fixed })
}

// derive returns an expression as a function of a model's parameters, which gives NaN where it has no value.
func derive(code config.Code, m *model.Model) (func(point []float64) float64, error) {
	e, err := tabular.ParseExpression(code)
	if err != nil {
		return nil, err
	}
	evaluate := func(values func(i int) []float64) (table.Column, error) {
		columns := make([]table.Column, len(m.Parameters))
		for i, p := range m.Parameters {
			columns[i] = table.Numbers(p.Name, values(i))
		}
		frame, _ := expr.NewFrame(table.Of(columns...)) // it has no groups to go wrong
		return frame.Eval(e)
	}
	outline, err := evaluate(func(int) []float64 { return nil })
	if err != nil {
		return nil, err
	}
	if outline.Type() != table.Number && outline.Type() != table.Integer {
		return nil, diag.Errorf(code.Pos, "a derived quantity must be a number, and this is a %s value", outline.Type())
	}
	return func(point []float64) float64 {
		value, err := evaluate(func(i int) []float64 { return point[i : i+1] })
		if err != nil {
			return math.NaN()
		}
		return value.Floats()[0]
	}, nil
}

func (s *confintSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	ps, err := s.source().Read(env)
	if err == nil && !s.Skeleton.Given() {
		err = ps.FollowScored()
	}
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(s.checkNames(env, ps.Models), ps.CheckColumnNames(profileColumns...)); err != nil {
		return nil, err
	}
	var estimates []point.Point
	for _, rows := range ps.Rivals() {
		if rows[0].Profiled == "" {
			estimates = append(estimates, rows[0])
		}
	}
	if len(estimates) == 0 {
		return nil, diag.Errorf(ps.Pos, "every row of %s is a point of a profile; confint starts from an estimate with no parameter fixed", ps.Name)
	}
	ps = ps.WithRows(estimates)
	if err := ps.CheckScorable(); err != nil {
		return nil, err
	}
	var all []wanted
	for i := range ps.Rows {
		p, free := &ps.Rows[i], ps.Rows[i].Model.Free("")
		p.Values = optimizer.Inside(p.Model, p.Values, free)
		if err := ps.CheckStart(p, p.Model.Space(free)); err != nil {
			return nil, err
		}
		all = append(all, s.wantedAt(env, p)...)
	}
	if len(all) == 0 {
		return nil, diag.Errorf(ps.Pos, "no row of %s has any of these parameters free", ps.Name)
	}
	plan, keys := &kind.Plan{}, point.NewKeys(env.Key(), model.Searching)
	for _, w := range all {
		if !w.estimate.Failed {
			plan.Tasks = append(plan.Tasks, s.task(w, keys))
		}
	}
	plan.Assemble = func(results []kind.Result) (kind.Result, error) { return s.assemble(ps, all, results) }
	return plan, nil
}

// wantedAt returns the intervals that an estimate's variant can have.
func (s *confintSettings) wantedAt(env *kind.Env, p *point.Point) (all []wanted) {
	for _, i := range p.Model.Free("") {
		name := p.Model.Parameters[i].Name
		if s.Parameters == nil || slices.ContainsFunc(s.listed(), func(listed config.At[string]) bool { return slices.Contains(p.Model.Indices(listed.Value), i) }) {
			all = append(all, wanted{estimate: p, name: name, of: func(point []float64) float64 { return point[i] }})
		}
	}
	for _, e := range s.Derived {
		of, err := derive(e.Value, p.Model)
		if err != nil {
			env.Warn(diag.Errorf(e.Pos, "variant %s lacks a parameter that %s needs, so it gets no such interval", p.Model.Name, e.Name))
			continue
		}
		all = append(all, wanted{estimate: p, name: e.Name, formula: &e.Value, of: of})
	}
	return all
}

// task returns an interval as a task. Its key has neither the row's id nor a derived quantity's name.
func (s *confintSettings) task(w wanted, keys *point.Keys) kind.Task {
	anonymous := *w.estimate
	anonymous.ID = ""
	key := keys.ForPoint(&anonymous).Text("parameter", w.name)
	if w.formula != nil {
		key = keys.ForPoint(&anonymous).Text("derived", strings.Join(strings.Fields(w.formula.Text), ""))
	}
	passes := s.Effort * confint.Budget
	run := func(ctx context.Context, job *kind.Job) (kind.Result, error) {
		problem := w.estimate.Problem(job, key.Sum(), passes)
		profile := confint.Profile{Problem: problem, Level: s.Level, Effort: s.Effort, Checkpoint: job.Checkpoint}
		if w.formula == nil {
			profile.Quantity = confint.Parameter(problem, problem.Model.Index(w.name))
		} else {
			profile.Quantity = confint.Derived(problem, w.of)
		}
		result, err := profile.Run(ctx, job.Resume())
		if err != nil {
			return kind.Result{}, err
		}
		return storeProfile(&profile, result), nil
	}
	return kind.Task{Label: w.estimate.Label() + " " + w.name, Key: key, Seconds: point.MaximiseSeconds(w.estimate, passes), Run: run}
}
