// Package infer fits and simulates models: the particle filter, iterated filtering and exact likelihoods.
// The packages below it hold the methods that are built on those.
//
// Particles lie in tiles of simd.Tile. Each tile has its own random stream and makes its own sums, which are
// combined in tile order. So a result has the same bits whichever goroutines take which tiles.
package infer

import (
	"context"
	"fmt"
	"slices"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/vm"
)

// column holds one number for each particle, in whole tiles.
type column []float64

func (c column) tile(t int) *simd.Vec { return (*simd.Vec)(c[t*simd.Tile:]) }

// newColumns returns columns that start on cache lines, staggered as simd.NewVecs staggers vectors.
func newColumns(count, tiles int) []column {
	size := tiles * simd.Tile
	memory := simd.NewColumn(count*tiles + tileCount(count*simd.Gap))
	columns := make([]column, count)
	for i := range columns {
		columns[i] = memory[i*(size+simd.Gap):][:size]
	}
	return columns
}

func tileCount(particles int) int { return (particles + simd.Tile - 1) / simd.Tile }

// routine is a snippet compiled for one data set.
type routine struct {
	*model.Snippet
	code  *vm.Code
	frame *model.Frame
	// perStep holds, by slot, the column of the frame that feeds it.
	perStep [][]float64
}

// newRoutine compiles s, with the parameters that differ between particles, as it sees them. It returns nil for a snippet that the model lacks.
func newRoutine(s *model.Snippet, d *model.Dataset, varying []int) (*routine, error) {
	if s == nil {
		return nil, nil
	}
	f := d.Frame(s.Role)
	r := &routine{Snippet: s, frame: f, perStep: make([][]float64, s.Slots)}
	inputs := s.Inputs()
	for _, i := range varying {
		inputs[s.Slot(model.Parameters, i)].Rate = vm.PerParticle
	}
	feed := func(g model.Group, columns ...[]float64) {
		for i := range min(s.Size(g), len(columns)) {
			r.perStep[s.Slot(g, i)] = columns[i]
		}
	}
	feed(model.Time, f.T)
	feed(model.Dt, f.Dt)
	feed(model.Covariates, f.Covariates...)
	feed(model.Slopes, f.Slopes...)
	feed(model.Observations, f.Observed...)
	if len(f.Dt) > 0 && slices.Min(f.Dt) == slices.Max(f.Dt) {
		inputs[s.Slot(model.Dt, 0)] = vm.Input{Rate: vm.Constant, Value: f.Dt[0]}
	}
	// An interval's first and last steps have a dt of their own, so it takes several to gain by that of the others.
	const manySteps = 4
	if s.Size(model.Dt) > 0 && len(f.Dt) >= manySteps*d.Len() {
		inputs[s.Slot(model.Dt, 0)].Steady = true
	}
	var err error
	r.code, err = vm.Compile(s.Program, inputs)
	return r, err
}

// needs reports whether the routine, which may be nil, uses the value of name i of a group.
func (r *routine) needs(g model.Group, i int) bool { return r != nil && r.code.Needs(r.Slot(g, i)) }

// machine runs a routine on one goroutine. The methods of a nil machine do nothing.
type machine struct {
	*routine
	vm *vm.Machine
}

func (r *routine) newMachine() *machine {
	if r == nil {
		return nil
	}
	m := &machine{r, r.code.NewMachine()}
	m.vm.SetSteps(len(r.frame.T), func(slot, first int, dst []float64) {
		if values := r.perStep[slot]; values != nil {
			copy(dst, values[first:])
		}
	})
	return m
}

// bind gives the names of a group one tile of their columns.
func (m *machine) bind(g model.Group, columns []column, tile int) {
	for i, c := range columns {
		m.vm.Bind(m.Slot(g, i), c.tile(tile))
	}
}

// worker is what one goroutine needs to take tiles through a model.
type worker struct {
	rinit, step, measure *machine
	machines             []*machine // those of the three that are not nil
	work                 *dist.Work
	scratch              []*simd.Vec
	// For each varying parameter: the present tile on the estimation scale, room for it on the natural scale,
	// and whichever of the two holds its natural value.
	position, room, natural []*simd.Vec
	// The unit whose parameters the machines have, and room for those of them that vary only in other units.
	unit      int
	held      []*simd.Vec
	densities []*simd.Vec    // by unit, for a block filter
	some      [2][]*simd.Vec // scratch
}

// engine moves a set of particles through the times of a data set. Filters and simulations are built on it.
type engine struct {
	model                *model.Model
	data                 *model.Dataset
	particles, tiles     int
	rinit, step, measure *routine
	varying              []int // indices of a point
	// varyingSlots lists the parameters, as snippets see them, that vary in some unit. Coordinates gives, by index of
	// a point, the place in varying or -1.
	varyingSlots, coordinates []int
	paths                     []*pathLanes // by tile, if the model follows its skeleton

	point   []float64
	states  []column
	streams []tileStream
	faults  []error // by tile, for the present observation
	team    team
}

// tileStream is padded so that two cores never write to one cache line.
type tileStream struct {
	dist.Stream
	_ [64]byte
}

func newEngine(m *model.Model, d *model.Dataset, measure *model.Snippet, particles int, varying []int) (*engine, error) {
	e := &engine{model: m, data: d, particles: particles, tiles: tileCount(particles), varying: varying}
	if m.Path != nil && len(varying) > 0 {
		return nil, fmt.Errorf("model %s has no rprocess", m.Name)
	}
	e.findVarying()
	var err error
	if e.rinit, err = newRoutine(m.Rinit, d, e.varyingSlots); err != nil {
		return nil, err
	}
	if e.step, err = newRoutine(m.Step, d, e.varyingSlots); err != nil {
		return nil, err
	}
	if e.measure, err = newRoutine(measure, d, e.varyingSlots); err != nil {
		return nil, err
	}
	e.paths = make([]*pathLanes, e.tiles)
	e.point = make([]float64, len(m.Parameters))
	e.states = newColumns(len(m.States), e.tiles)
	e.streams, e.faults = make([]tileStream, e.tiles), make([]error, e.tiles)
	e.team.init(e)
	return e, nil
}

func (e *engine) newWorker() *worker {
	k := len(e.varying)
	w := &worker{
		rinit: e.rinit.newMachine(), step: e.step.newMachine(), measure: e.measure.newMachine(),
		work: dist.NewWork(), scratch: simd.NewVecs(2),
		position: make([]*simd.Vec, k), room: simd.NewVecs(k), natural: make([]*simd.Vec, k),
		unit: -1, held: make([]*simd.Vec, len(e.varyingSlots)),
	}
	if e.step != nil && e.model.Stepper.Method == model.Gillespie {
		w.step.vm.UseRounds(e.step.Slot(model.Moments, 0), e.step.Slot(model.Moments, 1))
	}
	w.machines = slices.DeleteFunc([]*machine{w.rinit, w.step, w.measure}, func(m *machine) bool { return m == nil })
	return w
}

// seed starts the tiles' streams for one pass over the data.
func (e *engine) seed(key [32]byte, pass int) {
	for t := range e.streams {
		e.streams[t].Seed(key, uint64(pass), uint64(t))
	}
}

// lanes returns the number of particles in a tile.
func (e *engine) lanes(tile int) int { return min(simd.Tile, e.particles-tile*simd.Tile) }

// run takes a tile through count rows of a machine's frame. The machine may be nil.
func (e *engine) run(ctx context.Context, w *worker, m *machine, tile, first, count int) error {
	if m == nil || count == 0 {
		return nil
	}
	m.bind(model.States, e.states, tile)
	e.giveParameters(w, m, e.unitOf(m, first))
	err := m.vm.Run(ctx, e.lanes(tile), first, count, &e.streams[tile].Stream)
	if fault, ok := err.(*vm.Fault); ok {
		return e.faultFailure(w, m, tile, fault)
	}
	return err
}

// advance takes a tile from the time before observation n to that observation.
func (e *engine) advance(ctx context.Context, w *worker, tile, n int) error {
	if e.model.Path != nil {
		return e.followPath(ctx, tile, n)
	}
	for _, i := range e.model.Accumulators {
		clear(e.states[i].tile(tile)[:])
	}
	first := e.data.FirstStep[n]
	return e.run(ctx, w, w.step, tile, first, e.data.FirstStep[n+1]-first)
}

// fault returns the error of the first tile that has one at observation n.
func (e *engine) fault(n int) error {
	for _, err := range e.faults {
		if failure, ok := err.(*Failure); ok {
			failure.Observation = n
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// OnPrint sends what the snippets print to sink.
func (e *engine) OnPrint(sink func(text string)) {
	for _, m := range e.team.workers[0].machines {
		m.vm.OnPrint(sink)
	}
}

// UseCores lets the work spread over idle cores.
func (e *engine) UseCores(cores Cores) { e.team.cores = cores }
