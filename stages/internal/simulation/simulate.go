package simulation

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/view"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// Simulate is the stage kind simulate.
var Simulate = &kind.Kind{
	Name: "simulate", Doc: "Simulates states and observations from each parameter set, and gives their quantiles over time.", Version: 1,
	Class: kind.Heavy, Random: true, Sides: []string{"bands", "datasets"},
	New: func() kind.Settings { return new(simulateSettings) },
	View: view.Spec{
		Title: "Simulations", Chapter: view.Diagnostics,
		Show: showSimulations, Method: describeSimulations,
	},
}

type simulateSettings struct {
	point.Source
	point.TakesCoupled
	N config.At[int] `yaml:"n" pomp:"nsim" default:"1" min:"1" max:"1e8" doc:"simulations for each parameter set"`
	Timing
	Keep config.At[int] `yaml:"keep" key:"-" min:"0" doc:"how many simulations of each parameter set the main table lists; by default all, up to 1.5 million rows"`
	Bands
}

// keptRows is the most rows that a point puts in the main table, unless the stage says how many simulations to keep.
const keptRows = 1_500_000

// simulation is the task of one point.
type simulation struct {
	*point.Point
	times *model.Dataset // the point's data set, at the times to simulate
	keep  int
}

func (s *simulateSettings) Check(env *kind.Env) error {
	return cmp.Or(s.CheckSource(env), s.checkTimes(env))
}

func (s *simulateSettings) Least(rowsOf func(config.Ref) float64) kind.Size {
	return kind.Size{Tasks: s.LeastRows(rowsOf)}
}

func (s *simulateSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	ps, err := s.Read(env)
	if err != nil {
		return nil, err
	}
	if err := ps.CheckComplete(); err != nil {
		return nil, err
	}
	if err := env.CheckTasks(ps.Live()); err != nil {
		return nil, err
	}
	sims, err := s.simulations(env, ps)
	if err != nil {
		return nil, err
	}
	plan, keys := &kind.Plan{}, point.NewKeys(env.Key(), model.Simulating)
	for _, sim := range sims {
		if sim.Failed {
			continue
		}
		timed := *sim.Point
		timed.Data = sim.times
		key := keys.ForPoint(&timed).Int("keep", sim.keep)
		plan.Tasks = append(plan.Tasks, kind.Task{
			Label: sim.Label(), Key: key, Seconds: 3 * point.PassSeconds(sim.Model, sim.times, s.N.Value+500),
			Bytes: s.stateBytes(sim.Model) + 24*float64(sim.keep*sim.times.Len()*len(sim.Model.Simulated())),
			Run: func(ctx context.Context, job *kind.Job) (kind.Result, error) {
				return s.simulate(ctx, job, sim, key.Without("n", "keep", "level", "quantiles").Sum())
			},
		})
	}
	plan.Assemble = func(results []kind.Result) (kind.Result, error) { return assembleSimulations(ps, sims, results) }
	return plan, nil
}

// simulations settles each point's times, and how many of its simulations to list.
func (s *simulateSettings) simulations(env *kind.Env, ps *point.Table) ([]simulation, error) {
	sims := make([]simulation, len(ps.Rows))
	retimed := map[*model.Dataset]*model.Dataset{}
	listed, summarised, widest, fewest := 0.0, 0.0, 0, s.N.Value
	for i := range ps.Rows {
		p := &ps.Rows[i]
		if retimed[p.Data] == nil {
			var err error
			if retimed[p.Data], err = s.retime(env, p.Model, p.Data); err != nil {
				return nil, err
			}
			if p.Data == p.Model.Datasets[0] || len(retimed) == 1 {
				env.Warn(s.doubtTimes(p.Model, p.Data, retimed[p.Data])...)
			}
		}
		sim := simulation{Point: p, times: retimed[p.Data], keep: min(s.N.Value, s.Keep.Value)}
		variables := len(p.Model.Simulated())
		if variables == 0 {
			return nil, diag.Errorf(ps.Pos, "model %s has neither states nor rmeasure, so there is nothing to simulate", p.Model.Name)
		}
		if !s.Keep.Given() {
			sim.keep = min(s.N.Value, max(keptRows/sim.times.Len(), 1))
			fewest = min(fewest, sim.keep)
		}
		if err := point.CheckMemory(s.stateBytes(p.Model), s.N.Pos, "make fewer simulations"); err != nil {
			return nil, err
		}
		listed += float64(sim.times.Len() * sim.keep)
		summarised += float64(sim.times.Len() * variables)
		widest = max(widest, variables)
		sims[i] = sim
	}
	const labels = 4 // model, id, dataset and sim; the time comes after them
	if err := cmp.Or(table.CheckSize(listed, labels+1+widest), table.CheckSize(summarised, labels+1+len(s.bandNames()))); err != nil {
		return nil, diag.Errorf(s.N.Pos, "the simulations are too many to list (%v); lower `keep:`, or give fewer `times:`", err)
	}
	if fewest < s.N.Value {
		env.Warn(diag.Errorf(s.N.Pos, "the main table lists only the first %d simulations of a parameter set, though the bands use all %d; `keep:` sets how many", fewest, s.N.Value))
	}
	return sims, nil
}

// stateBytes returns the memory that one point's simulations take at any one time.
func (s *simulateSettings) stateBytes(m *model.Model) float64 {
	return float64(s.N.Value) * float64(8*len(m.Simulated())+16)
}

func (s *simulateSettings) simulate(ctx context.Context, job *kind.Job, sim simulation, seed [32]byte) (kind.Result, error) {
	simulator, err := infer.NewSimulator(sim.Model, sim.times, s.N.Value)
	if err != nil {
		return kind.Result{}, err
	}
	var printed point.Printout
	simulator.UseCores(job)
	simulator.OnPrint(printed.Add)
	times, names := sim.times.Len(), sim.Model.Simulated()
	paths, bands := numberColumns(names, sim.keep*times), numberColumns(s.bandNames(), len(names)*times)
	levels := s.levels()
	present := make([]float64, s.N.Value)
	nan, err := simulator.Run(ctx, sim.Values, seed, func(n int, values [][]float64) {
		for v, all := range values {
			kept := paths[v].Floats()
			for j, x := range all[:sim.keep] {
				kept[j*times+n] = x
			}
			present = slices.DeleteFunc(append(present[:0], all...), math.IsNaN)
			row := v*times + n
			bands[0].Floats()[row], bands[1].Floats()[row] = infer.MeanSD(present)
			for k, p := range levels {
				bands[2+k].Floats()[row] = infer.Quantile(present, p)
			}
		}
		job.Progress(float64(n+1) / float64(times))
	})
	if err != nil {
		return point.FailedResult(kind.Result{Notes: printed.Notes()}, err)
	}
	result := kind.Result{Table: table.Of(paths...), Sides: map[string]*table.Table{"bands": table.Of(bands...)}, Notes: printed.Notes()}
	return point.WithTrouble(result, nan), nil
}

// numberColumns returns columns of zeros, to be filled before anyone else sees them.
func numberColumns(names []string, rows int) []table.Column {
	columns := make([]table.Column, len(names))
	for i, name := range names {
		columns[i] = table.Numbers(name, make([]float64, rows))
	}
	return columns
}

func (s *simulateSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	points, err := s.Outline(env)
	overTime := points.Extras().OverTime()
	return point.Outlines(overTime.Numbers("sim").ForEachModel(func(m *model.Model) []string { return m.Unnumbered(m.Simulated()) }), point.Sides{
		"bands":    overTime.Texts("variable").Numbers("observed").Numbers(s.bandNames()...),
		"datasets": points.Numbers("sim"),
	}), err
}
