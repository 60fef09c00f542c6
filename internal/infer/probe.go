package infer

import (
	"context"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/vm"
)

// Probe evaluates dmeasure at a few simulated states, with whatever observations it is given and in either form.
type Probe struct {
	*engine
	density *vm.Machine
	lik     *simd.Vec
}

// NewProbe returns a probe of at most simd.Tile particles, which are to go through the first segment of a data set.
func NewProbe(m *model.Model, d *model.Dataset, particles int, point []float64) (*Probe, error) {
	e, err := newEngine(m, d, nil, particles, nil)
	if err != nil {
		return nil, err
	}
	e.setPoint(point)
	e.seed([32]byte{}, 0)
	s, inputs := m.Dmeasure, m.Dmeasure.Inputs()
	for slot, in := range inputs {
		if in.Rate == vm.PerStep || in.Rate == vm.Constant {
			inputs[slot].Rate = vm.PerRun
		}
	}
	code, err := vm.Compile(s.Program, inputs)
	if err != nil {
		return nil, err
	}
	p := &Probe{engine: e, density: code.NewMachine(), lik: simd.NewVecs(1)[0]}
	p.density.SetSteps(1, func(int, int, []float64) {})
	p.density.Bind(s.Slot(model.Lik, 0), p.lik)
	for i, c := range e.states {
		p.density.Bind(s.Slot(model.States, i), c.tile(0))
	}
	for slot, i := range m.Sources(d.Segments[0].Unit) {
		p.density.Set(s.Slot(model.Parameters, slot), point[i])
	}
	return p, nil
}

// Advance takes the states to observation n, which must be the next. The error is ctx's or a *Failure.
func (p *Probe) Advance(ctx context.Context, n int) error {
	w := p.team.workers[0]
	if n == 0 {
		if err := p.run(ctx, w, w.rinit, 0, 0, 1); err != nil {
			return err
		}
	}
	return p.advance(ctx, w, 0, n)
}

// Density returns each particle's lik for some observations, at the time and covariates of row n of any data set.
// They are all NaN if dmeasure fails.
func (p *Probe) Density(ctx context.Context, d *model.Dataset, n int, observed []float64, giveLog bool) []float64 {
	s := p.model.Dmeasure
	p.density.Set(s.Slot(model.Time, 0), d.Observations.T[n])
	for i, y := range observed {
		p.density.Set(s.Slot(model.Observations, i), y)
	}
	for i, values := range d.Observations.Covariates {
		if values != nil {
			p.density.Set(s.Slot(model.Covariates, i), values[n])
		}
	}
	p.density.Set(s.Slot(model.GiveLog, 0), 0)
	if giveLog {
		p.density.Set(s.Slot(model.GiveLog, 0), 1)
	}
	var stream dist.Stream
	stream.Seed([32]byte{})
	if p.density.Run(ctx, p.particles, 0, 1, &stream) != nil {
		return slices.Repeat([]float64{math.NaN()}, p.particles)
	}
	return slices.Clone(p.lik[:p.particles])
}
