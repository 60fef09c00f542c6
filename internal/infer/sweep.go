package infer

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/vm"
)

// sweep runs a snippet over all the rows of a frame. Its lanes are rows, not particles.
type sweep struct {
	*model.Snippet
	code    *vm.Code
	machine *vm.Machine
	model   *model.Model
	data    *model.Dataset
	frame   *model.Frame

	parameters []int    // those that the code needs and that all rows share, as it sees them
	feeds      []feed   // the slots that vary with the row and that the code needs
	columns    []column // one for each feed, and then the outputs
	outputs    []column
	slots      []int // of the columns
	tile       int   // the one that the machine is bound to, or -1
	current    bool  // whether the outputs belong to the frame and to the parameters that the machine has
}

// feed is a name whose values vary with the row: one that a frame holds, a specific parameter, or a state on a path.
type feed struct {
	group model.Group
	index int
}

func newSweep(m *model.Model, s *model.Snippet, outputs model.Group) (*sweep, error) {
	inputs := s.Inputs()
	for slot := range inputs {
		if inputs[slot].Rate == vm.PerStep {
			inputs[slot].Rate = vm.PerParticle
		}
	}
	isSpecific := func(slot int) bool { return m.Parameters[m.Sources(0)[slot]].Unit >= 0 }
	for i := range s.Size(model.Parameters) {
		if isSpecific(i) {
			inputs[s.Slot(model.Parameters, i)].Rate = vm.PerParticle
		}
	}
	code, err := vm.Compile(s.Program, inputs)
	if err != nil {
		return nil, err
	}
	w := &sweep{Snippet: s, model: m, code: code, machine: code.NewMachine()}
	for _, g := range []model.Group{model.Parameters, model.States, model.Time, model.Dt, model.Covariates, model.Observations} {
		for i := range s.Size(g) {
			switch {
			case !code.Needs(s.Slot(g, i)):
			case g == model.Parameters && !isSpecific(i):
				w.parameters = append(w.parameters, i)
			default:
				w.feeds, w.slots = append(w.feeds, feed{g, i}), append(w.slots, s.Slot(g, i))
			}
		}
	}
	for i := range s.Size(outputs) {
		w.slots = append(w.slots, s.Slot(outputs, i))
	}
	return w, nil
}

// load copies in the rows of a data set's frame.
func (s *sweep) load(d *model.Dataset) {
	f := d.Frame(s.Role)
	s.data, s.frame, s.tile, s.current = d, f, -1, false
	if s.columns == nil || len(s.columns[0]) < len(f.T) {
		s.columns = newColumns(len(s.slots), tileCount(len(f.T)))
		s.outputs = s.columns[len(s.feeds):]
	}
	for k, in := range s.feeds {
		switch in.group {
		case model.Time:
			copy(s.columns[k], f.T)
		case model.Dt:
			copy(s.columns[k], f.Dt)
		case model.Covariates:
			copy(s.columns[k], f.Covariates[in.index])
		case model.Observations:
			copy(s.columns[k], f.Observed[in.index])
		}
	}
}

// loadStates copies in a column for each state.
func (s *sweep) loadStates(states [][]float64) {
	s.current = false
	for k, in := range s.feeds {
		if in.group == model.States {
			copy(s.columns[k], states[in.index])
		}
	}
}

// run fills the outputs. After a fault, s.tile is the tile that has it.
func (s *sweep) run(ctx context.Context, point []float64) error {
	s.set(point)
	if s.current {
		return ctx.Err() // a gradient moves one parameter at a time, and most laws do not use it
	}
	for tile := range tileCount(len(s.frame.T)) {
		if err := s.runTile(ctx, tile); err != nil {
			return err
		}
	}
	s.current = !s.Program.Prints()
	return nil
}

func (s *sweep) set(point []float64) {
	first, sources := s.Slot(model.Parameters, 0), s.model.Sources(0)
	for _, i := range s.parameters {
		if s.machine.Set(first+i, point[sources[i]]) {
			s.current = false
		}
	}
	for k, in := range s.feeds {
		if in.group == model.Parameters {
			s.setSpecific(s.columns[k], in.index, point)
		}
	}
}

// setSpecific gives each row its own unit's value of a parameter.
func (s *sweep) setSpecific(c column, slot int, point []float64) {
	for i, segment := range s.data.Segments {
		first, end := s.data.Rows(s.frame, i)
		x := point[s.model.Sources(segment.Unit)[slot]]
		if first == end || s.current && math.Float64bits(c[first]) == math.Float64bits(x) {
			continue
		}
		for row := first; row < end; row++ {
			c[row] = x
		}
		s.current = false
	}
}

func (s *sweep) runTile(ctx context.Context, tile int) error {
	if tile != s.tile {
		for k, c := range s.columns {
			s.machine.Bind(s.slots[k], c.tile(tile))
		}
		s.tile = tile
	}
	return s.machine.Run(ctx, min(simd.Tile, len(s.frame.T)-tile*simd.Tile), 0, 1, nil)
}

// trace returns where a NaN among the outputs for a row was born, or nil.
func (s *sweep) trace(ctx context.Context, point []float64, row int) *vm.Birth {
	tracer := vm.NewTracer()
	s.machine.Trace(tracer)
	defer s.machine.Trace(nil)
	s.set(point)
	s.current = false // a trace marks the outputs' NaNs
	if s.runTile(ctx, row/simd.Tile) != nil {
		return nil
	}
	for _, c := range s.outputs {
		if birth := tracer.Explain(c[row]); birth != nil {
			return birth
		}
	}
	return nil
}

func (s *sweep) faultFailure(point []float64, err error) error {
	fault, ok := err.(*vm.Fault)
	if !ok {
		return err
	}
	row := s.tile*simd.Tile + fault.Lane
	return &Failure{
		Role: s.Role, Node: fault.Node, Observation: s.observationOf(row), Particle: describePoint(s.model, point),
		Cause: fmt.Sprintf("%s, in %s at t = %s", fault.Message, s.Role, brief(s.frame.T[row])),
	}
}

// observationOf returns the observation to which a row of a sweep leads.
func (s *sweep) observationOf(row int) int {
	switch s.Role {
	case model.Initial, model.Rinit:
		return s.data.Segments[row].First
	case model.Transition:
		after, _ := slices.BinarySearch(s.data.FirstStep, row+1)
		return after - 1
	}
	return row
}
