package stages

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
)

var mif2Kind = &kind.Kind{
	Name: "mif2", Doc: "Searches for the maximum likelihood from each point, by iterated filtering.", Version: 1,
	Class: kind.Heavy, Random: true, Sides: []string{"trace", "settings"},
	New: func() kind.Settings { return new(mif2Settings) },
}

type mif2Settings struct {
	pointSource
	Particles   config.At[int]     `yaml:"particles" pomp:"Np" default:"1000" min:"1" max:"1e8" doc:"particles in the swarm"`
	Iterations  config.At[int]     `yaml:"iterations" pomp:"Nmif" default:"50" min:"1" max:"1e5" doc:"passes over the data; with continue, how many more"`
	RwSD        config.At[walkSet] `yaml:"rw_sd" default:"0.02" min:"0" key:"sorted" doc:"the random walk's sd on the estimation scale: one for all free parameters, or a map"`
	Cooling     config.At[float64] `yaml:"cooling" pomp:"cooling.fraction.50" default:"0.5" above:"0" max:"1" doc:"the fraction of rw_sd that is left after 50 iterations"`
	CoolingType config.At[string]  `yaml:"cooling_type" default:"geometric" enum:"geometric,hyperbolic" doc:"how rw_sd shrinks"`
	Replicates  config.At[int]     `yaml:"replicates" default:"1" min:"1" max:"1e5" doc:"searches from each point"`
	Continue    config.Ref         `yaml:"continue" doc:"a mif2 stage whose searches go on, with their swarms and settings; from may choose among them"`
}

// search is all that one search depends on.
type search struct {
	point                 // where it starts
	seed                  int64
	particles, iterations int
	cooling               infer.Cooling
	walks                 []infer.Walk // by parameter
	moving                []int
}

// Validate refuses settings that a continued search would not use.
func (s *mif2Settings) Validate() error {
	if s.Continue.Stage != "" && (s.Particles.Given() || s.RwSD.Given() || s.Cooling.Given() || s.CoolingType.Given() || s.Replicates.Given()) {
		return diag.Errorf(s.Continue.Pos, "a continued search keeps its settings, and takes only `iterations:`; to change others, start anew with `from:`")
	}
	return nil
}

// source returns where the points come from.
func (s *mif2Settings) source() *pointSource {
	source := s.pointSource
	if len(source.From) == 0 && s.Continue.Stage != "" {
		source.From = []config.Ref{s.Continue}
	}
	return &source
}

func (s *mif2Settings) Check(env *kind.Env) error {
	var errs diag.List
	models := kind.Upstream[*model.Model](env)
	errs.Add(env.Pos, s.source().checkScorable(env))
	errs.Add(env.Pos, checkWalks(s.RwSD.Value, models))
	for _, m := range models {
		errs.Add(env.Pos, checkMemory(infer.FilterBytes(m, s.Particles.Value, len(m.Free(""))), s.Particles.Pos, "use fewer particles"))
	}
	return errs.Err()
}

func (s *mif2Settings) Plan(env *kind.Env) (*kind.Plan, error) {
	ps, err := s.source().read(env)
	if err != nil {
		return nil, err
	}
	if err := ps.scorable(); err != nil {
		return nil, err
	}
	prepare := s.newSearches
	if s.Continue.Stage != "" {
		prepare = s.continuedSearches
	}
	searches, err := prepare(env, ps)
	if err != nil {
		return nil, err
	}
	plan, keys := &kind.Plan{}, newModelKeys(kind.Key{}.Text("kind", env.Kind.Name), model.Searching)
	traceRows := 0.0
	for i := range searches {
		if x := &searches[i]; !x.failed {
			plan.Tasks, traceRows = append(plan.Tasks, x.task(keys)), traceRows+float64(x.iterations+1)
		}
	}
	if err := table.CheckSize(traceRows, len(ps.rows[0].values)+4); err != nil {
		return nil, diag.Errorf(s.Iterations.Pos, "the trace: %v", err)
	}
	plan.Assemble = func(results []kind.Result) (kind.Result, error) { return assembleSearches(ps, searches, results) }
	return plan, nil
}

// newSearches returns the replicates of a search from each point.
func (s *mif2Settings) newSearches(env *kind.Env, ps *points) ([]search, error) {
	if err := checkWalks(s.RwSD.Value, ps.models); err != nil {
		return nil, err
	}
	if err := checkPointCount(float64(len(ps.rows))*float64(s.Replicates.Value), s.Replicates.Pos); err != nil {
		return nil, err
	}
	var searches []search
	walks, anyMoves := map[*model.Model][]infer.Walk{}, false
	for _, p := range ps.rows {
		if walks[p.model] == nil {
			walks[p.model] = walksOf(s.RwSD.Value, p.model)
		}
		x := search{
			seed: env.Seed, particles: s.Particles.Value, iterations: s.Iterations.Value, walks: walks[p.model],
			cooling: infer.Cooling{Fraction: s.Cooling.Value, Hyperbolic: s.CoolingType.Value == "hyperbolic"},
			moving:  infer.Moving(p.model, walks[p.model], p.profiled),
		}
		anyMoves = anyMoves || len(x.moving) > 0
		if err := ps.checkStart(&p, p.model.Space(x.moving)); err != nil {
			return nil, err
		}
		if err := checkMemory(infer.FilterBytes(p.model, x.particles, len(x.moving)), s.Particles.Pos, "use fewer particles"); err != nil {
			return nil, err
		}
		for r := range s.Replicates.Value {
			if x.point = p; s.Replicates.Value > 1 {
				x.id += "/r" + strconv.Itoa(r+1)
			}
			searches = append(searches, x)
		}
	}
	if !anyMoves {
		env.Warn(diag.Errorf(s.RwSD.Pos, "no free parameter has an rw_sd above 0, so the searches stay where they start"))
	}
	return searches, nil
}

// task returns the search as a task. Its swarm is stored under a key without the count of iterations,
// so that a longer search goes on from there.
func (x *search) task(keys *modelKeys) kind.Task {
	start := x.point
	start.id = strings.TrimSuffix(x.id, "/r1") // the first of several replicates is the only one of one
	key := keys.point(&start).Text("seed", strconv.FormatInt(x.seed, 10)).Int("particles", x.particles)
	key = key.Number("cooling", x.cooling.Fraction).Text("cooling_type", coolingType(x.cooling))
	for _, i := range x.moving {
		key = key.Text("rw_sd."+x.model.Parameters[i].Name, formatWalk(x.walks[i]))
	}
	pass := passSeconds(x.model, x.data, x.particles) + float64(x.particles)*float64(x.data.Len()*len(x.moving))*1.5e-9
	seconds := pass * float64(x.iterations)
	return kind.Task{
		Label: x.label(), Key: key.Int("iterations", x.iterations), StateKey: key, Seconds: seconds,
		Run: func(ctx context.Context, job *kind.Job) (kind.Result, error) {
			// A search this short is sooner done again than its swarm is written.
			return x.run(ctx, job, key.Sum(), seconds > 0.05)
		},
	}
}

func coolingType(c infer.Cooling) string {
	if c.Hyperbolic {
		return "hyperbolic"
	}
	return "geometric"
}

func (x *search) run(ctx context.Context, job *kind.Job, seed [32]byte, save bool) (kind.Result, error) {
	s, err := infer.NewSearch(x.model, x.data, x.particles, x.values, x.moving, x.walks, x.cooling, seed)
	if err != nil {
		return kind.Result{}, err
	}
	var printed printout
	s.UseCores(job)
	s.OnPrint(printed.add)
	s.Progress = func(n int) {
		job.Progress((float64(len(s.Trace)) + float64(n)/float64(x.data.Len())) / float64(x.iterations))
	}
	// What a search prints is part of its result, and is not in its state.
	if !x.model.Prints() {
		s.Resume(job.Resume())
	}
	for len(s.Trace) < x.iterations {
		if err := s.Iterate(ctx); err != nil {
			return failedResult(kind.Result{Table: x.trace(s.Trace), Notes: printed.notes()}, err)
		}
		if save && len(s.Trace) == x.iterations {
			err = job.Save(s.State())
		} else {
			err = job.Checkpoint(s.State)
		}
		if err != nil {
			return kind.Result{}, err
		}
	}
	trace := s.Trace[:x.iterations]
	return withTrouble(kind.Result{Table: x.trace(trace), Notes: printed.notes()}, collapse(trace[len(trace)-1].Collapse)), nil
}

// trace returns a row for the start and each iteration: the estimate then, and the log-likelihood of the next.
func (x *search) trace(iterations []infer.Iteration) *table.Table {
	var loglik []float64
	for _, it := range iterations {
		loglik = append(loglik, it.LogLik)
	}
	columns := []table.Column{
		table.Integers("iteration", table.Sequence(0, len(iterations)+1)), table.Numbers("loglik", append(loglik, math.NaN())),
	}
	for i, p := range x.model.Parameters {
		values := append(make([]float64, 0, len(iterations)+1), x.values[i])
		for _, it := range iterations {
			values = append(values, it.Estimate[i])
		}
		columns = append(columns, table.Numbers(p.Name, values))
	}
	return table.Of(columns...)
}

func assembleSearches(input *points, searches []search, results []kind.Result) (kind.Result, error) {
	ps, printed := input.withRows(make([]point, len(searches))), printedNotes(results)
	traces, settings := make([]*table.Table, len(searches)), make([]*table.Table, len(searches))
	for i := range searches {
		p := &ps.rows[i]
		if *p = searches[i].point; p.failed {
			continue
		}
		r := results[0]
		results, traces[i] = results[1:], r.Table
		last := r.Table.Len() - 1
		if p.takeOutcome(r, p.data); p.failed {
			p.message += fmt.Sprintf(" in iteration %d", last+1)
		} else if p.message != "" {
			p.message += " in the last iteration"
		}
		p.values, settings[i] = slices.Clone(p.values), searches[i].settings()
		for k, parameter := range p.model.Parameters {
			p.values[k] = numbersOf(r.Table, parameter.Name)[last]
		}
	}
	result, err := ps.result("searches")
	if err != nil {
		return result, withPrinted(err, printed)
	}
	result.Notes, result.Sides = slices.Concat(printed, result.Notes), map[string]*table.Table{}
	if result.Sides["trace"], err = ps.stack(ps.labels(), traces); err != nil {
		return result, err
	}
	result.Sides["settings"], err = ps.stack(ps.labels().Without("profiled"), settings)
	return result, err
}
