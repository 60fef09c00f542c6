package search

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/infer/mle"
	"github.com/pompflow/pompflow/internal/infer/optimizer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// Fit is the stage kind fit.
var Fit = &kind.Kind{
	Name: "fit", Doc: "Finds the maximum likelihood estimate from a rough box, with nothing to tune, and says whether independent searches agree.",
	Version: 1, Class: kind.Heavy, Random: true, Sides: []string{"searches", "trace", "predictions"},
	New: func() kind.Settings { return new(fitSettings) },
	View: view.Spec{
		Title: "Maximum likelihood fit", Chapter: view.Diagnostics,
		Roles: view.Search | view.Likelihood, Show: showFits, Check: checkFits, Effort: "effort", Method: describeFits,
	},
}

type fitSettings struct {
	point.Skeletal
	Box       config.Map[boxSide] `yaml:"box" key:"-" doc:"[lower, upper] by parameter, on the natural scale: where to look first. It bounds nothing. A parameter that is left out gets a range round its value"`
	Tolerance float64             `yaml:"tolerance" default:"0.5" above:"0" doc:"how near the maximum is near enough, in log-likelihood units"`
	Effort    float64             `yaml:"effort" key:"-" default:"1" above:"0" max:"1e4" doc:"multiplies the most work that a fit may do; raising it resumes from what is stored"`
}

// fitGoal is one maximum to be found: that of a variant on a data set, with the values that are not free.
type fitGoal struct {
	point.Point
	free   []int
	box    []mle.Range
	starts [][]float64 // natural values that the user gave, the best first
}

// mostStarts is how many of a goal's rows become starts.
const mostStarts = 12

// Moves makes it a point.Mover.
func (s *fitSettings) Moves(*model.Model, int) bool { return true }

func (s *fitSettings) Check(env *kind.Env) error {
	var errs diag.List
	errs.Add(env.Pos, s.CheckScorable(env))
	errs.Add(env.Pos, checkBox(s.Box, kind.Upstream[*model.Model](env)))
	return errs.Err()
}

func (s *fitSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	points, err := s.Outline(env)
	searches := points.Labels().Parameters().Scored().Numbers("search")
	return point.Outlines(points.Scored().Numbers("searches", "passes").Booleans("converged"), point.Sides{
		"predictions": points.Predictions(),
		"searches":    searches.Numbers("rounds").Booleans("agrees"),
		"trace":       searches.Numbers("round", "chains", "particles", "iterations"),
	}), err
}

func (s *fitSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	ps, err := s.Read(env)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(checkBox(s.Box, ps.Models), ps.CheckColumnNames(fitColumns...)); err != nil {
		return nil, err
	}
	goals, err := s.goals(ps)
	if err != nil {
		return nil, err
	}
	plan, keys := &kind.Plan{}, point.NewKeys(env.Key(), model.Searching)
	for i := range goals {
		if g := &goals[i]; !g.Failed {
			plan.Tasks = append(plan.Tasks, s.task(g, keys))
		}
	}
	plan.Assemble = func(results []kind.Result) (kind.Result, error) { return s.assemble(env, ps, goals, results) }
	return plan, nil
}

// goals gathers the rows that seek the same maximum.
func (s *fitSettings) goals(ps *point.Table) ([]fitGoal, error) {
	groups := ps.Rivals()
	goals := make([]fitGoal, len(groups))
	for i, rows := range groups {
		g := &goals[i]
		g.Point, g.free = rows[0], rows[0].Model.Free(rows[0].Profiled)
		if g.Failed {
			continue
		}
		if err := g.Model.CanScore(); err != nil {
			return nil, diag.Errorf(ps.Pos, "%v", err)
		}
		if err := s.setBox(ps, g); err != nil {
			return nil, err
		}
		// A model's own values are only a guess, and the box is a better one.
		if len(s.From) == 0 && len(s.Box) > 0 {
			continue
		}
		space := g.Model.Space(g.free)
		for _, row := range rows {
			start := optimizer.Inside(g.Model, row.Values, g.free)
			if !row.Failed && space.Check(start) == nil && len(g.starts) < mostStarts {
				g.starts = append(g.starts, start)
			}
		}
	}
	return goals, nil
}

// setBox gives each of a goal's free parameters its range. Their own values then play no part, and are replaced.
func (s *fitSettings) setBox(ps *point.Table, g *fitGoal) error {
	for _, i := range g.free {
		p := g.Model.Parameters[i]
		if _, boxed := point.Named(s.Box, p.Name); !boxed && p.Scale.EndsAt(p.Value) && g.Values[i] == p.Value {
			return diag.Errorf(p.Pos, "%s = %s is at the end of its scale, where no search can start; give it a range in `box:`, or mark it fixed",
				p.Name, table.FormatNumber(p.Value))
		}
	}
	g.Values = optimizer.Inside(g.Model, g.Values, g.free)
	for _, i := range g.free {
		p := g.Model.Parameters[i]
		lower, upper := g.Values[i], g.Values[i]
		if side, boxed := point.Named(s.Box, p.Name); boxed {
			lower, upper = limits(side)
		}
		if math.IsNaN(lower) {
			return ps.Errorf(&g.Point, "%s has no value, here or in the model file, and no range in `box:`", p.Name)
		}
		r := mle.RangeAround(p.Scale, lower)
		if lower < upper {
			r = mle.RangeBetween(p.Scale, lower, upper)
		}
		g.box, g.Values[i] = append(g.box, r), float64(lower/2)+float64(upper/2)
	}
	if err := ps.WithRows([]point.Point{g.Point}).CheckComplete(); err != nil {
		return err
	}
	return ps.CheckStart(&g.Point, g.Model.Space(g.free))
}

// task returns a goal as a task. Its state is stored under a key without the effort, so that more goes on from there.
func (s *fitSettings) task(g *fitGoal, keys *point.Keys) kind.Task {
	key := keys.ForModel(g.Model, g.Data)
	for i, p := range g.Model.Parameters {
		if k := slices.Index(g.free, i); k >= 0 {
			lower, upper := p.Scale.From(g.box[k].Lower), p.Scale.From(g.box[k].Upper)
			key = key.Text("box."+p.Name, fmt.Sprintf("%v to %v", lower, upper))
		} else {
			key = key.Number("parameter "+p.Name, g.Values[i])
		}
	}
	for i, start := range g.starts {
		key = key.Text("start "+strconv.Itoa(i+1), fmt.Sprint(start))
	}
	// An edit to rmeasure changes only the predictions, so the search is taken from its stored state.
	whole := key.Number("effort", s.Effort)
	if g.Model.Rmeasure != nil {
		drawing := point.NewKeys(kind.Key{}, model.Predicting).ForModel(g.Model, g.Data).Sum()
		whole = whole.Content("predictions", "rmeasure of "+g.Model.Name+", or what it reads", drawing[:])
	}
	return kind.Task{
		Label: g.Label(), Key: whole, StateKey: key,
		Seconds: point.MaximiseSeconds(&g.Point, min(s.Effort, 0.5)*mle.Budget),
		Run:     func(ctx context.Context, job *kind.Job) (kind.Result, error) { return s.run(ctx, job, g, key.Sum()) },
	}
}

func (s *fitSettings) run(ctx context.Context, job *kind.Job, g *fitGoal, seed [32]byte) (kind.Result, error) {
	problem := g.Problem(job, seed, s.Effort*mle.Budget)
	fit := mle.Fit{Problem: problem, Box: g.box, Tolerance: s.Tolerance, Effort: s.Effort}
	for _, start := range g.starts {
		fit.Starts = append(fit.Starts, problem.PositionOf(start))
	}
	fit.Checkpoint = func(state func() []byte, final bool) error {
		// Exact searches are sooner done again than stored.
		if final && !problem.IsExact() {
			return job.Save(state())
		}
		return job.Checkpoint(state)
	}
	result, err := fit.Run(ctx, job.Resume())
	if err != nil {
		return kind.Result{}, err
	}
	stored := storeFit(problem, result)
	predicted, err := predictAtEstimate(ctx, job, g, problem.PointAt(result.Estimate.Position), result.Estimate.Noise, seed)
	if predicted != nil && stored.Failed == 0 {
		stored.Sides["predictions"] = predicted
	}
	return stored, err
}
