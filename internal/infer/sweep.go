package infer

import (
	"context"

	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/vm"
)

// sweep runs a snippet that sees no states over all the rows of a frame. Its lanes are rows, not particles.
type sweep struct {
	*model.Snippet
	code    *vm.Code
	machine *vm.Machine
	frame   *model.Frame

	parameters []int    // those that the code needs
	feeds      []feed   // the slots that vary with the row and that the code needs
	columns    []column // one for each feed, and then the outputs
	outputs    []column
	slots      []int // of the columns
	tile       int   // the one that the machine is bound to, or -1
	current    bool  // whether the outputs belong to the frame and to the parameters that the machine has
}

// feed is a name whose values a frame holds.
type feed struct {
	group model.Group
	index int
}

func newSweep(s *model.Snippet, outputs model.Group) (*sweep, error) {
	inputs := s.Inputs()
	for slot := range inputs {
		if inputs[slot].Rate == vm.PerStep {
			inputs[slot].Rate = vm.PerParticle
		}
	}
	code, err := vm.Compile(s.Program, inputs)
	if err != nil {
		return nil, err
	}
	w := &sweep{Snippet: s, code: code, machine: code.NewMachine()}
	for i := range s.Size(model.Parameters) {
		if code.Needs(s.Slot(model.Parameters, i)) {
			w.parameters = append(w.parameters, i)
		}
	}
	for _, g := range []model.Group{model.Time, model.Dt, model.Covariates, model.Observations} {
		for i := range s.Size(g) {
			if code.Needs(s.Slot(g, i)) {
				w.feeds, w.slots = append(w.feeds, feed{g, i}), append(w.slots, s.Slot(g, i))
			}
		}
	}
	for i := range s.Size(outputs) {
		w.slots = append(w.slots, s.Slot(outputs, i))
	}
	return w, nil
}

// load copies in the rows of a frame.
func (s *sweep) load(f *model.Frame) {
	s.frame, s.tile, s.current = f, -1, false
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
		default:
			copy(s.columns[k], f.Observed[in.index])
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
	first := s.Slot(model.Parameters, 0)
	for _, i := range s.parameters {
		if s.machine.Set(first+i, point[i]) {
			s.current = false
		}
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
