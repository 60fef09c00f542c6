package infer

import (
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/ode"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/vm"
)

// laneMachine runs a skeleton, or a whole step of it, for lanes that each have a time of their own.
type laneMachine struct {
	*vm.Machine
	snippet *model.Snippet

	// These hold a lane for each path. A vector is nil if the code does not need it, or if all lanes share a parameter.
	states, parameters, covariates, slopes, step, results []*simd.Vec
	time                                                  *simd.Vec
}

func newLaneMachine(m *model.Model, s *model.Snippet) (*laneMachine, error) {
	inputs := s.Inputs()
	// As states, these put the code among the steps, where it can become machine code.
	for _, g := range []model.Group{model.States, model.Covariates, model.Slopes, model.Observations, model.Time} {
		for i := range s.Size(g) {
			inputs[s.Slot(g, i)].Rate = vm.State
		}
	}
	for slot, i := range m.Sources(0) {
		if p := m.Parameters[i]; !p.Fixed || p.Unit >= 0 {
			inputs[s.Slot(model.Parameters, slot)].Rate = vm.PerParticle
		}
	}
	code, err := s.CodeFor(inputs)
	if err != nil {
		return nil, err
	}
	l := &laneMachine{Machine: code.NewMachine(), snippet: s}
	bind := func(g model.Group) []*simd.Vec {
		vecs := simd.NewVecs(s.Size(g))
		for i := range vecs {
			if slot := s.Slot(g, i); inputs[slot].Rate == vm.PerRun || g != model.Moments && !s.Reads(g, i) {
				vecs[i] = nil
			} else {
				l.Bind(slot, vecs[i])
			}
		}
		return vecs
	}
	l.states, l.parameters, l.covariates = bind(model.States), bind(model.Parameters), bind(model.Covariates)
	l.slopes, l.step, l.results, l.time = bind(model.Slopes), bind(model.Observations), bind(model.Moments), bind(model.Time)[0]
	return l, nil
}

// setParameters gives each lane those of its point for a unit.
func (m *laneMachine) setParameters(of *model.Model, unit int, lanes []*pathLane) {
	for slot, i := range of.Sources(unit) {
		if vec := m.parameters[slot]; vec != nil {
			for j, l := range lanes {
				vec[j] = l.point[i]
			}
		} else if parameter := &of.Parameters[i]; parameter.Fixed && parameter.Unit < 0 {
			m.Set(m.snippet.Slot(model.Parameters, slot), lanes[0].point[i])
		}
	}
}

func setLane(vecs []*simd.Vec, lane int, values []float64) {
	for i, x := range values {
		if vec := vecs[i]; vec != nil {
			vec[lane] = x
		}
	}
}

// loadPoint hands over the place at which lane j wants a slope.
func (m *laneMachine) loadPoint(j int, l *pathLane, steps *model.Frame) {
	setLane(m.states, j, l.Point)
	if m.time != nil {
		m.time[j] = steps.T[l.step] + l.At
	}
	for c, vec := range m.covariates {
		if vec == nil {
			continue
		}
		vec[j] = steps.Covariates[c][l.step]
		if l.At > 0 {
			vec[j] += float64(steps.Slopes[c][l.step] * l.At)
		}
	}
}

// loadStep hands over the start of the step that lane j wants.
func (m *laneMachine) loadStep(j int, l *pathLane, steps *model.Frame) {
	setLane(m.states, j, l.Y)
	setLane(m.step, j, l.Step.First)
	setLane(m.step[len(l.Y):], j, []float64{l.Step.H, l.Time})
	if m.time != nil {
		m.time[j] = steps.T[l.step]
	}
	for c, vec := range m.covariates {
		if vec != nil {
			vec[j] = steps.Covariates[c][l.step]
		}
		if slope := m.slopes[c]; slope != nil {
			slope[j] = steps.Slopes[c][l.step]
		}
	}
}

func (m *laneMachine) readStep(j int, step *ode.WholeStep) {
	size := len(step.Trial)
	for i := range size {
		step.Trial[i], step.Last[i] = m.results[i][j], m.results[size+i][j]
	}
	sums := m.results[2*size:]
	step.Error, step.SlopeGap, step.PointGap = sums[0][j], sums[1][j], sums[2][j]
}
