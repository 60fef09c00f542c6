package search

import (
	"strconv"

	"github.com/pompflow/pompflow/internal/view"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// Mif2 is the stage kind mif2.
var Mif2 = &kind.Kind{
	Name: "mif2", Doc: "Searches for the maximum likelihood from each parameter set, by iterated filtering.", Version: 1,
	Class: kind.Heavy, Random: true, Sides: []string{"trace", "settings"},
	New: func() kind.Settings { return new(mif2Settings) },
	View: view.Spec{
		Title: "Iterated filtering", Chapter: view.Diagnostics,
		Roles: view.Search, Show: showSearches, Check: checkSearches, Effort: "iterations", Method: describeSearches,
	},
}

type mif2Settings struct {
	point.Source
	point.TakesCoupled
	point.NeedsNoise
	Particles   config.At[int]     `yaml:"particles" pomp:"Np" default:"1000" min:"1" max:"1e8" doc:"particles in each search"`
	Iterations  config.At[int]     `yaml:"iterations" pomp:"Nmif" default:"50" min:"1" max:"1e5" doc:"passes over the data; with continue, how many more"`
	RwSD        config.At[walkSet] `yaml:"rw_sd" default:"0.02" min:"0" key:"sorted" doc:"the random walk's sd on the estimation scale: one for all free parameters, or a map"`
	Cooling     config.At[float64] `yaml:"cooling" pomp:"cooling.fraction.50" default:"0.5" above:"0" max:"1" doc:"the fraction of rw_sd that is left after 50 iterations"`
	CoolingType config.At[string]  `yaml:"cooling_type" default:"geometric" enum:"geometric,hyperbolic" doc:"how rw_sd shrinks"`
	Replicates  config.At[int]     `yaml:"replicates" default:"1" min:"1" max:"1e5" doc:"searches from each parameter set"`
	Continue    config.Ref         `yaml:"continue" doc:"a mif2 stage whose searches go on, with their saved particles and settings; from may choose among them"`
	Marginal    config.At[bool]    `yaml:"marginal" added:"true" default:"true" doc:"for a panel: resample only the present unit's parameters and the shared ones"`
	Partition
	Regression config.At[float64] `yaml:"spatial_regression" pomp:"spat_regression" added:"true" default:"0.1" min:"0" max:"1" doc:"with blocks: how far the units' copies of a shared parameter move together at each observation"`
}

// search is all that one search depends on.
type search struct {
	point.Point           // where it starts
	seed                  int64
	particles, iterations int
	cooling               infer.Cooling
	walks                 []infer.Walk // by parameter
	moving                []int
	paired                bool         // a panel's search is not marginal
	blocks                model.Blocks // or nil
	regression            float64
}

// Validate refuses settings that a continued search would not use.
func (s *mif2Settings) Validate() error {
	if s.Continue.Stage != "" && (s.Particles.Given() || s.RwSD.Given() || s.Cooling.Given() || s.CoolingType.Given() || s.Replicates.Given() ||
		s.Marginal.Given() || s.given() || s.Regression.Given()) {
		return diag.Errorf(s.Continue.Pos, "a continued search keeps its settings, and takes only `iterations:`; to change others, start anew with `from:`")
	}
	if s.Regression.Given() && !s.given() {
		return diag.Errorf(s.Regression.Pos, "spatial_regression belongs to a search in blocks, so give `block_size:` or `blocks:` too")
	}
	return nil
}

// source returns where the points come from.
func (s *mif2Settings) source() *point.Source {
	source := s.Source
	if len(source.From) == 0 && s.Continue.Stage != "" {
		source.From = []config.Ref{s.Continue}
	}
	return &source
}

func (s *mif2Settings) Check(env *kind.Env) error {
	var errs diag.List
	models := kind.Upstream[*model.Model](env)
	errs.Add(env.Pos, s.source().CheckScorable(env))
	errs.Add(env.Pos, checkWalks(s.RwSD.Value, models))
	errs.Add(env.Pos, s.checkBlocks(models))
	if len(models) == 1 && len(errs) == 0 {
		errs.Add(env.Pos, s.checkCopies(models[0], infer.Moving(models[0], walksOf(s.RwSD.Value, models[0]), "")))
	}
	for _, m := range models {
		if m.CanScore() == nil {
			_, err := applyRules(walksOf(s.RwSD.Value, m), m, m.Datasets[0])
			errs.Add(s.RwSD.Pos, diag.Blame(s.RwSD.Pos, err))
		}
		errs.Add(env.Pos, point.CheckMemory(infer.FilterBytes(m, s.Particles.Value, len(m.Free(""))), s.Particles.Pos, "use fewer particles"))
	}
	s.warnAhead(env, models)
	return errs.Err()
}

// checkCopies returns an error if a search in blocks would move a parameter of which the units have no copies.
func (s *mif2Settings) checkCopies(m *model.Model, moving []int) error {
	for _, i := range moving {
		if s.given() && !m.Expanded(i) {
			return diag.Errorf(s.pos(), "a search in blocks gives each unit its own copy of %s, so list it under `unit_parameters:` and read it as %[1]s[u]; "+
				"or fix it, or give it an rw_sd of 0", m.Parameters[i].Name)
		}
	}
	return nil
}

func (s *mif2Settings) Least(rowsOf func(config.Ref) float64) kind.Size {
	return kind.Size{Tasks: s.source().LeastRows(rowsOf) * float64(s.Replicates.Value)}
}

func (s *mif2Settings) Plan(env *kind.Env) (*kind.Plan, error) {
	ps, err := s.source().Read(env)
	if err != nil {
		return nil, err
	}
	if err := ps.CheckScorable(); err != nil {
		return nil, err
	}
	if err := env.CheckTasks(ps.Live() * float64(s.Replicates.Value)); err != nil {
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
	plan, keys := &kind.Plan{}, point.NewKeys(kind.Key{}.Text("kind", env.Kind.Name), model.Searching)
	traceRows := 0.0
	for i := range searches {
		if x := &searches[i]; !x.Failed {
			plan.Tasks, traceRows = append(plan.Tasks, x.task(keys)), traceRows+float64(x.iterations+1)
		}
	}
	if err := table.CheckSize(traceRows, len(ps.Rows[0].Values)+4); err != nil {
		return nil, diag.Errorf(s.Iterations.Pos, "the trace: %v", err)
	}
	plan.Assemble = func(results []kind.Result) (kind.Result, error) { return assembleSearches(env, ps, searches, results) }
	return plan, nil
}

// newSearches returns the replicates of a search from each point.
func (s *mif2Settings) newSearches(env *kind.Env, ps *point.Table) ([]search, error) {
	if err := checkWalks(s.RwSD.Value, ps.Models); err != nil {
		return nil, err
	}
	if err := point.CheckCount(float64(len(ps.Rows))*float64(s.Replicates.Value), s.Replicates.Pos); err != nil {
		return nil, err
	}
	var searches []search
	walks := map[*model.Dataset][]infer.Walk{}
	for _, p := range ps.Rows {
		if walks[p.Data] == nil {
			var err error
			if walks[p.Data], err = applyRules(walksOf(s.RwSD.Value, p.Model), p.Model, p.Data); err != nil {
				return nil, diag.Errorf(s.RwSD.Pos, "%v", err)
			}
		}
		x := search{
			seed: env.Seed, particles: s.Particles.Value, iterations: s.Iterations.Value, walks: walks[p.Data],
			cooling: infer.Cooling{Fraction: s.Cooling.Value, Hyperbolic: s.CoolingType.Value == "hyperbolic"},
			moving:  infer.Moving(p.Model, walks[p.Data], p.Profiled),
		}
		x.paired, x.regression = p.Model.IsPanel() && !s.Marginal.Value, s.Regression.Value
		var err error
		if x.blocks, err = s.blocksOf(p.Model); err != nil {
			return nil, err
		}
		if err := s.checkCopies(p.Model, x.moving); err != nil {
			return nil, err
		}
		if err := ps.CheckStart(&p, p.Model.Space(x.moving)); err != nil {
			return nil, err
		}
		if err := point.CheckMemory(infer.FilterBytes(p.Model, x.particles, x.coordinates(p.Model)), s.Particles.Pos, "use fewer particles"); err != nil {
			return nil, err
		}
		for r := range s.Replicates.Value {
			x.Point = p
			if s.Replicates.Value > 1 {
				x.ID += "/r" + strconv.Itoa(r+1)
			}
			searches = append(searches, x)
		}
	}
	s.warnOfSearches(env, ps, searches)
	return searches, nil
}
