package simulation

import (
	"cmp"
	"context"
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// Trajectory is the stage kind trajectory.
var Trajectory = &kind.Kind{
	Name: "trajectory", Doc: "Follows a model's deterministic skeleton from each parameter set.", Version: 1,
	Class: kind.Heavy, Sides: []string{"points"},
	New: func() kind.Settings { return new(trajectorySettings) },
	View: view.Spec{
		Title: "Trajectories", Chapter: view.Diagnostics,
		Show: showTrajectories, Check: checkTrajectories, Method: describeTrajectories,
	},
}

type trajectorySettings struct {
	point.Source
	Timing
}

func (s *trajectorySettings) Check(env *kind.Env) error {
	return cmp.Or(s.CheckSource(env), point.CheckSomeSkeleton(env, env.Pos), s.checkTimes(env))
}

func (s *trajectorySettings) Least(rowsOf func(config.Ref) float64) kind.Size {
	return kind.Size{Tasks: s.LeastRows(rowsOf)}
}

func (s *trajectorySettings) Plan(env *kind.Env) (*kind.Plan, error) {
	ps, err := s.Read(env)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(ps.FollowSkeletons(func(*point.Point) bool { return true }), ps.CheckComplete(), env.CheckTasks(ps.Live())); err != nil {
		return nil, err
	}
	plan, keys := &kind.Plan{}, point.NewKeys(env.Key(), model.Advancing)
	retimed, rows, widest := map[*model.Dataset]*model.Dataset{}, 0.0, 0
	for i := range ps.Rows {
		p := &ps.Rows[i]
		if retimed[p.Data] == nil {
			if retimed[p.Data], err = s.retime(env, p.Model, p.Data); err != nil {
				return nil, err
			}
		}
		p.Data = retimed[p.Data]
		rows, widest = rows+float64(p.Data.Len()), max(widest, len(p.Model.States))
		if !p.Failed {
			plan.Tasks = append(plan.Tasks, kind.Task{
				Label: p.Label(), Key: keys.ForPoint(p), Seconds: 5e-6 * float64(len(p.Data.Steps.T)),
				Run: func(ctx context.Context, _ *kind.Job) (kind.Result, error) { return follow(ctx, p) },
			})
		}
	}
	if err := table.CheckSize(rows, 5+widest); err != nil {
		return nil, diag.Errorf(cmp.Or(s.Times.Pos, env.Pos), "the trajectories are too long to list (%v); give fewer `times:`", err)
	}
	plan.Assemble = func(results []kind.Result) (kind.Result, error) { return assembleTrajectories(ps, results) }
	return plan, nil
}

func follow(ctx context.Context, p *point.Point) (kind.Result, error) {
	path, err := infer.NewPath(p.Model, p.Data)
	if err != nil {
		return kind.Result{}, err
	}
	var printed point.Printout
	path.OnPrint(printed.Add)
	if err := path.Run(ctx, p.Values); err != nil {
		return point.FailedResult(kind.Result{Notes: printed.Notes()}, err)
	}
	states, failure := path.States(0)
	if failure != nil {
		return point.FailedResult(kind.Result{Notes: printed.Notes()}, failure)
	}
	columns := make([]table.Column, len(states))
	for i, values := range states {
		columns[i] = table.Numbers(p.Model.States[i], values)
	}
	return kind.Result{Table: table.Of(columns...), Notes: printed.Notes()}, nil
}

func assembleTrajectories(input *point.Table, results []kind.Result) (kind.Result, error) {
	ps, printed := input.WithRows(slices.Clone(input.Rows)), point.PrintedNotes(results)
	blocks := make([]*table.Table, len(ps.Rows))
	for i := range ps.Rows {
		p := &ps.Rows[i]
		if p.Failed {
			continue
		}
		r := results[0]
		results = results[1:]
		if p.TakeOutcome(r, p.Data); p.Failed {
			continue
		}
		var err error
		if blocks[i], err = point.ResultTable(append(point.TimeColumns(p.Model, p.Data, 1), r.Table.Columns()...)...); err != nil {
			return kind.Result{}, err
		}
	}
	outcome, err := ps.Result("parameter sets")
	if err != nil {
		return outcome, point.WithPrinted(err, printed)
	}
	result := kind.Result{Notes: slices.Concat(printed, outcome.Notes), Sides: map[string]*table.Table{"points": outcome.Table}}
	result.Table, err = ps.Stack(ps.Labels().Without("profiled"), blocks)
	return result, err
}

func (s *trajectorySettings) Rehearse(env *kind.Env) (kind.Result, error) {
	points, err := s.Outline(env)
	paths := points.Labels().OverTime().ForEachModel(func(m *model.Model) []string { return m.States })
	return point.Outlines(paths, point.Sides{"points": points}), err
}
