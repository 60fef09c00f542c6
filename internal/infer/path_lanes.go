package infer

import (
	"context"
	"fmt"
	"slices"

	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/ode"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/vm"
)

// pathLanes takes a few solutions of a skeleton from one observation to the next. Each has its own solver and time,
// and one run of the snippet gives each the slope that it is waiting for.
type pathLanes struct {
	model   *model.Model
	data    *model.Dataset
	machine *vm.Machine
	isMap   bool

	// These hold a lane for each path. A vector is nil if the code does not need it, or if all lanes share a parameter.
	position, rates, parameters, covariates []*simd.Vec
	time                                    *simd.Vec

	lanes, made []*pathLane
	unit        int
}

type pathLane struct {
	*ode.Solver
	point        []float64
	step, n      int // the row of the steps that it is in, and the observation ahead
	busy, failed bool
	unit         int // in which it failed
}

func newPathLanes(m *model.Model, d *model.Dataset) (*pathLanes, error) {
	s, inputs := m.Path, m.Path.Inputs()
	// As states, these put the code among the steps, where it can become machine code.
	for _, g := range []model.Group{model.States, model.Covariates, model.Time} {
		for i := range s.Size(g) {
			inputs[s.Slot(g, i)].Rate = vm.State
		}
	}
	for slot, i := range m.Sources(0) {
		if p := m.Parameters[i]; !p.Fixed || p.Unit >= 0 {
			inputs[s.Slot(model.Parameters, slot)].Rate = vm.PerParticle
		}
	}
	code, err := vm.Compile(s.Program, inputs)
	if err != nil {
		return nil, err
	}
	p := &pathLanes{model: m, data: d, machine: code.NewMachine(), isMap: m.Stepper.Method == model.Discrete}
	bind := func(g model.Group) []*simd.Vec {
		vecs := simd.NewVecs(s.Size(g))
		for i := range vecs {
			if slot := s.Slot(g, i); inputs[slot].Rate == vm.PerRun || g != model.Moments && !s.Reads(g, i) {
				vecs[i] = nil
			} else {
				p.machine.Bind(slot, vecs[i])
			}
		}
		return vecs
	}
	p.position, p.rates, p.parameters = bind(model.States), bind(model.Moments), bind(model.Parameters)
	p.covariates, p.time = bind(model.Covariates), bind(model.Time)[0]
	return p, nil
}

// setPoints gives each point a lane.
func (p *pathLanes) setPoints(points [][]float64) {
	path := p.model.Path
	timed := p.time != nil || slices.ContainsFunc(p.covariates, func(vec *simd.Vec) bool { return vec != nil })
	for len(p.made) < len(points) {
		p.made = append(p.made, &pathLane{Solver: ode.New(ode.Settings{
			Size: len(p.rates), Rtol: path.Rtol, Atol: path.Atol, Longest: p.model.Stepper.Dt, Method: ode.Method(path.Solver), Timed: timed,
		})})
	}
	p.lanes = p.made[:len(points)]
	for j, l := range p.lanes {
		l.point, l.failed = points[j], false
	}
}

// startSegment gives the lanes the states at a segment's t0, and its parameters.
func (p *pathLanes) startSegment(s int, state func(lane, i int) float64) {
	p.unit = p.data.Segments[s].Unit
	for slot, i := range p.model.Sources(p.unit) {
		if vec := p.parameters[slot]; vec != nil {
			for j, l := range p.lanes {
				vec[j] = l.point[i]
			}
		} else if parameter := &p.model.Parameters[i]; parameter.Fixed && parameter.Unit < 0 {
			p.machine.Set(p.model.Path.Slot(model.Parameters, slot), p.lanes[0].point[i])
		}
	}
	for j, l := range p.lanes {
		if !l.failed {
			l.Reset()
			for i := range l.Y {
				l.Y[i] = state(j, i)
			}
		}
	}
}

// advance takes the lanes that have not failed to observation n. The error is ctx's, or a *Failure for a fault in the code.
func (p *pathLanes) advance(ctx context.Context, n int) error {
	busy := false
	for _, l := range p.lanes {
		if !l.failed {
			for _, i := range p.model.Accumulators {
				l.Y[i] = 0
			}
			l.n, l.unit, l.step = n, p.unit, p.data.FirstStep[n]
			l.NewGap()
			p.begin(l)
			busy = busy || l.busy
		}
	}
	for busy {
		for j, l := range p.lanes {
			if l.busy {
				p.load(j, l)
			}
		}
		if err := p.machine.Run(ctx, len(p.lanes), 0, 1, nil); err != nil {
			return p.faultFailure(err)
		}
		busy = false
		for j, l := range p.lanes {
			if l.busy {
				p.resume(j, l)
				busy = busy || l.busy
			}
		}
	}
	return nil
}

// begin starts a lane's present step, if the observation is still ahead.
func (p *pathLanes) begin(l *pathLane) {
	l.failed = slices.ContainsFunc(l.Y, notFinite)
	l.busy = !l.failed && l.step < p.data.FirstStep[l.n+1]
	if l.busy {
		l.Begin(p.data.Steps.T[l.step], p.data.Steps.Dt[l.step])
	}
}

// load hands the machine the place at which a lane wants a slope.
func (p *pathLanes) load(j int, l *pathLane) {
	steps := &p.data.Steps
	for i, vec := range p.position {
		if vec != nil {
			vec[j] = l.Point[i]
		}
	}
	if p.time != nil {
		p.time[j] = steps.T[l.step] + l.At
	}
	for c, vec := range p.covariates {
		if vec == nil {
			continue
		}
		vec[j] = steps.Covariates[c][l.step]
		if l.At > 0 {
			vec[j] += float64(steps.Slopes[c][l.step] * l.At)
		}
	}
}

func (p *pathLanes) resume(j int, l *pathLane) {
	for i, vec := range p.rates {
		l.Slope[i] = vec[j]
	}
	switch {
	case p.isMap:
		copy(l.Y, l.Slope)
	case l.Resume():
		return
	case l.Trouble != ode.None:
		l.busy, l.failed = false, true
		return
	}
	l.step++
	p.begin(l)
}

// reported returns a state, without the dip below 0 that the solver's tolerance allows.
func (p *pathLanes) reported(lane, i int) float64 {
	x := p.lanes[lane].Y[i]
	if !p.isMap && x < 0 && x > -p.model.Path.Atol {
		return 0
	}
	return x
}

func (p *pathLanes) faultFailure(err error) error {
	fault, ok := err.(*vm.Fault)
	if !ok {
		return err
	}
	l := p.lanes[fault.Lane]
	step := min(l.step, len(p.data.Steps.T)-1)
	return &Failure{
		Role: model.Skeleton, Node: fault.Node, Observation: l.n, Particle: describeUnit(p.model, l.point, l.unit),
		Cause: fmt.Sprintf("%s, in skeleton at t = %s", fault.Message, brief(p.data.Steps.T[step]+l.At)),
	}
}

// describe says when and why a lane failed.
func (p *pathLanes) describe(l *pathLane) *Failure {
	m, d := p.model, p.data
	f := &Failure{Role: model.Skeleton, Observation: l.n, Particle: describeValues(m, "states ", m.States, l.Y) + "; " + describeUnit(m, l.point, l.unit)}
	if l.Trouble == ode.None {
		i := slices.IndexFunc(l.Y, notFinite)
		if l.step == d.FirstStep[l.n] {
			f.Role, f.Cause = model.Rinit, fmt.Sprintf("rinit gave %s for %s", brief(l.Y[i]), m.States[i])
		} else {
			f.Cause = fmt.Sprintf("the skeleton gave %s for D%s at t = %s", brief(l.Y[i]), m.States[i], brief(d.Steps.T[l.step-1]))
		}
		return f
	}
	at := brief(d.Steps.T[l.step] + l.Time)
	switch l.Trouble {
	case ode.Undefined:
		i := slices.IndexFunc(l.Slope, notFinite)
		f.Cause = fmt.Sprintf("the skeleton gave %s for D%s at t = %s", brief(l.Slope[i]), m.States[i], at)
	case ode.Underflow:
		f.Cause = fmt.Sprintf("the solver gave up at t = %s, where no step is short enough: the path explodes there, or its slope is not defined", at)
	default:
		f.Cause = fmt.Sprintf("the solver gave up at t = %s, after %d steps between two times; the path changes too quickly, or the code switches back and forth", at, ode.MaxSteps)
	}
	return f
}
