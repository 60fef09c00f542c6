package simulation

import (
	"cmp"
	"context"
	"fmt"
	"math"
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

// Forecast is the stage kind forecast.
var Forecast = &kind.Kind{
	Name: "forecast", Doc: "Forecasts from the filtered particles at one or more origins, and scores the forecasts against what followed.", Version: 1,
	Class: kind.Heavy, Random: true, Sides: []string{"scores", "fan"},
	New:  func() kind.Settings { return new(forecastSettings) },
	View: view.Spec{Title: "Forecast", Chapter: view.Forecasts, Show: showForecasts, Method: describeForecasts},
}

type forecastSettings struct {
	point.Source
	Origin    config.At[momentSet] `yaml:"origin" key:"-" doc:"the last time whose data a forecast sees: one, a list, a range or a table; by default the data's last"`
	Holdout   config.Ref           `yaml:"holdout" doc:"a table of later rows, with the data's columns, to forecast and score"`
	Times     config.At[momentSet] `yaml:"times" key:"-" doc:"the times to forecast; by default those of all later rows of the data and the holdout"`
	Horizon   config.At[int]       `yaml:"horizon" key:"-" min:"1" doc:"forecast only so many times ahead of each origin"`
	Particles config.At[int]       `yaml:"particles" pomp:"Np" default:"1000" min:"1" max:"1e8" doc:"particles in the filter, each of which becomes one path"`
	Bands
}

func (s *forecastSettings) Least(rowsOf func(config.Ref) float64) kind.Size {
	return kind.Size{Tasks: s.LeastRows(rowsOf)}
}

func (s *forecastSettings) Check(env *kind.Env) error {
	if err := s.CheckScorable(env); err != nil {
		return err
	}
	if s.Holdout.Stage != "" && env.Table(s.Holdout) == nil || !timesAreKnown(env, asTimes(s.Origin)) || !timesAreKnown(env, asTimes(s.Times)) {
		return nil
	}
	// Rows may choose among the variants, so it is an error only if none could be forecast.
	var first error
	for _, m := range kind.Upstream[*model.Model](env) {
		if m.CanScore() != nil {
			continue
		}
		_, err := s.newPlanner(env).schedule(m, m.Datasets[0])
		if err == nil {
			return nil
		}
		first = cmp.Or(first, err)
	}
	return first
}

func (s *forecastSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	ps, err := s.Read(env)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(ps.CheckScorable(), env.CheckTasks(ps.Live())); err != nil {
		return nil, err
	}
	planner, schedules := s.newPlanner(env), make([]*schedule, len(ps.Rows))
	plan, keys, rows := &kind.Plan{}, point.NewKeys(env.Key(), model.Predicting), 0.0
	for i := range ps.Rows {
		p := &ps.Rows[i]
		if p.Failed {
			continue
		}
		if schedules[i], err = planner.schedule(p.Model, p.Data); err != nil {
			return nil, err
		}
		if err := point.CheckMemory(s.bytes(p.Model), s.Particles.Pos, "use fewer particles"); err != nil {
			return nil, err
		}
		rows += float64(schedules[i].rows() * len(p.Model.Simulated()))
		plan.Tasks = append(plan.Tasks, s.task(keys, p, schedules[i]))
	}
	if err := table.CheckSize(rows, 8+len(s.bandNames())); err != nil {
		return nil, diag.Errorf(env.Pos, "the forecasts are too many (%v); set `horizon:`, or give fewer origins", err)
	}
	s.warnOfHindsight(env, ps, schedules)
	plan.Assemble = func(results []kind.Result) (kind.Result, error) { return assembleForecasts(ps, schedules, results) }
	return plan, nil
}

func (s *forecastSettings) bytes(m *model.Model) float64 {
	return 2*infer.FilterBytes(m, s.Particles.Value, 0) + float64(8*s.Particles.Value*len(m.Observations))
}

// warnOfHindsight tells of parameters that were fitted to the very data that they are scored on.
func (s *forecastSettings) warnOfHindsight(env *kind.Env, ps *point.Table, schedules []*schedule) {
	fitted := slices.ContainsFunc(env.Relatives(), func(settings kind.Settings) bool {
		_, moves := settings.(point.Mover)
		return moves
	})
	if fitted && len(s.From) > 0 && slices.ContainsFunc(schedules, func(plan *schedule) bool { return plan != nil && plan.overlaps }) {
		env.Warn(diag.Errorf(s.Origin.Pos, "the parameters of %s were fitted to data beyond this origin, which flatters the scores; "+
			"for a fair test, give the model stage only the early rows, and this stage the rest as `holdout:`", ps.Name))
	}
}

func (s *forecastSettings) task(keys *point.Keys, p *point.Point, plan *schedule) kind.Task {
	longer := *p
	longer.Model, longer.Data = plan.model, plan.data
	key := keys.ForPoint(&longer)
	// One more origin, or a longer horizon, leaves the other forecasts as they were.
	seed := key.Without("level", "quantiles").Sum()
	var spelt []byte
	for _, from := range plan.launches {
		spelt = fmt.Appendln(spelt, from.row, from.times)
	}
	passes := 1 + 2*float64(plan.rows())/float64(plan.data.Len())
	return kind.Task{
		Label: p.Label(), Key: key.Content("origins", "the origins, or the times to forecast", spelt), Bytes: s.bytes(p.Model),
		Seconds: passes*point.PassSeconds(p.Model, plan.data, s.Particles.Value) + float64(1e-7*float64(s.Particles.Value*plan.rows())),
		Run: func(ctx context.Context, job *kind.Job) (kind.Result, error) {
			return s.forecast(ctx, job, p.Values, plan, seed)
		},
	}
}

// fanLevels are the shares of the paths that the bands of a fan chart hold.
var fanLevels = []float64{0.5, 0.8, 0.95}

// forecast gives rows by origin, then time, then variable.
func (s *forecastSettings) forecast(ctx context.Context, job *kind.Job, values []float64, plan *schedule, seed [32]byte) (kind.Result, error) {
	filter, err := infer.NewFilter(plan.model, plan.data, s.Particles.Value)
	if err != nil {
		return kind.Result{}, err
	}
	filter.UseCores(job)
	var bands, fan, scores table.Builder
	var draws infer.Draws
	var ahead *model.Dataset
	done, total, undefined := 0, plan.rows(), false
	future := func(k int) (d *model.Dataset, err error) {
		ahead, err = plan.ahead(k)
		return ahead, err
	}
	err = filter.Forecast(ctx, values, seed, plan.origins(), future, func(_, n int, o infer.Outlook) {
		for i, drawn := range slices.Concat(o.States, o.Observations) {
			y := math.NaN()
			if i >= len(o.States) && !math.IsNaN(ahead.Observations.Observed[i-len(o.States)][n]) {
				y = ahead.Observations.Observed[i-len(o.States)][n]
			}
			draws = infer.SortedDraws(drawn, draws)
			undefined = undefined || i < len(o.States) && len(draws) < len(drawn)
			s.addBand(bands.Number("observed", y), draws).Number("crps", draws.CRPS(y)).Number("wis", draws.WIS(y)).EndRow()
			for _, level := range fanLevels {
				fan.Number("level", level).Number("lower", draws.Quantile(float64((1-level)/2))).Number("upper", draws.Quantile(float64((1+level)/2))).EndRow()
			}
		}
		scores.Number("log_score", -o.LogDensity).EndRow()
		done++
		job.Progress(float64(done) / float64(total))
	})
	if err != nil {
		return point.FailedResult(kind.Result{}, err)
	}
	trouble := point.Collapse(filter.Collapse())
	if undefined && trouble == nil {
		trouble = &infer.Failure{Observation: -1, Cause: "some paths met a NaN, and are left out of the bands from there; a simulate stage would say where it arose"}
	}
	return point.WithTrouble(kind.Result{Table: bands.Table(), Sides: map[string]*table.Table{"fan": fan.Table(), "scores": scores.Table()}}, trouble), nil
}

func (s *forecastSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	points, err := s.Outline(env)
	overTime := points.Extras().Numbers("origin", "horizon").OverTime()
	return point.Outlines(overTime.Texts("variable").Numbers("observed", "crps", "wis").Numbers(s.bandNames()...), point.Sides{
		"scores": overTime.Numbers("log_score"), "fan": overTime.Texts("variable").Numbers("level", "lower", "upper"),
	}), err
}
