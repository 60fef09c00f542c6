package infer

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/pompflow/pompflow/internal/jit"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/ode"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/vm"
)

// pathLanes takes a few solutions of a skeleton from one observation to the next. Each has its own solver and time,
// and one run of the snippet gives each the slope, or the whole step, that it is waiting for.
type pathLanes struct {
	model  *model.Model
	data   *model.Dataset
	slopes *laneMachine
	steps  *laneMachine // nil if the solver must go stage by stage
	isMap  bool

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

func newPathLanes(m *model.Model, d *model.Dataset) (p *pathLanes, err error) {
	p = &pathLanes{model: m, data: d, isMap: m.Stepper.Method == model.Discrete}
	p.slopes, err = newLaneMachine(m, m.Path.Snippet)
	// A whole step gives the same bits as its stages, and is quicker only as machine code.
	if err == nil && m.Path.WholeStep != nil && jit.Available() {
		p.steps, err = newLaneMachine(m, m.Path.WholeStep)
	}
	return p, err
}

// setPoints gives each point a lane.
func (p *pathLanes) setPoints(points [][]float64) {
	path := p.model.Path
	timed := p.slopes.time != nil || slices.ContainsFunc(p.slopes.covariates, func(vec *simd.Vec) bool { return vec != nil })
	for len(p.made) < len(points) {
		p.made = append(p.made, &pathLane{Solver: ode.New(ode.Settings{
			Size: len(p.model.States), Rtol: path.Rtol, Atol: path.Atol, Longest: p.model.Stepper.Dt,
			Method: ode.Method(path.Solver), Timed: timed, WholeSteps: p.steps != nil,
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
	p.slopes.setParameters(p.model, p.unit, p.lanes)
	if p.steps != nil {
		p.steps.setParameters(p.model, p.unit, p.lanes)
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
		if err := p.giveSlopes(ctx); err != nil {
			return err
		}
		p.giveSteps(ctx)
		busy = slices.ContainsFunc(p.lanes, func(l *pathLane) bool { return l.busy })
	}
	return nil
}

// giveSlopes serves the lanes that want a slope.
func (p *pathLanes) giveSlopes(ctx context.Context) error {
	wanted := false
	for j, l := range p.lanes {
		if l.busy && !l.WantsStep {
			p.slopes.loadPoint(j, l, &p.data.Steps)
			wanted = true
		}
	}
	if !wanted {
		return nil
	}
	if err := p.slopes.Run(ctx, len(p.lanes), 0, 1, nil); err != nil {
		return p.faultFailure(err)
	}
	for j, l := range p.lanes {
		if l.busy && !l.WantsStep {
			for i, vec := range p.slopes.results {
				l.Slope[i] = vec[j]
			}
			p.resume(l)
		}
	}
	return nil
}

// giveSteps serves the lanes that want a whole step. After a fault they go stage by stage, which finds its place and time.
func (p *pathLanes) giveSteps(ctx context.Context) {
	wanted := false
	for j, l := range p.lanes {
		if l.busy && l.WantsStep {
			p.steps.loadStep(j, l, &p.data.Steps)
			wanted = true
		}
	}
	if !wanted {
		return
	}
	err := p.steps.Run(ctx, len(p.lanes), 0, 1, nil)
	for j, l := range p.lanes {
		switch {
		case !l.busy || !l.WantsStep:
		case err != nil:
			l.DeclineStep()
		default:
			p.steps.readStep(j, &l.Step)
			p.resume(l)
		}
	}
}

// begin starts a lane's present step, if the observation is still ahead.
func (p *pathLanes) begin(l *pathLane) {
	l.failed = slices.ContainsFunc(l.Y, notFinite)
	l.busy = !l.failed && l.step < p.data.FirstStep[l.n+1]
	if l.busy {
		l.Begin(p.data.Steps.T[l.step], p.data.Steps.Dt[l.step])
	}
}

func (p *pathLanes) resume(l *pathLane) {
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
	at := strconv.FormatFloat(d.Steps.T[l.step]+l.Time, 'g', 9, 64) // further digits would be the solver's error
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
