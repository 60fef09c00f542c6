package infer

import (
	"context"
	"slices"

	"github.com/pompflow/pompflow/internal/matrix"
	"github.com/pompflow/pompflow/internal/model"
)

// JointSearch is iterated filtering whose random walk has any covariance, so that a swarm can move along a ridge.
// Its filter is Tolerant. All positions are on the estimation scale.
type JointSearch struct {
	*Filter
	walk  *jointWalk
	panel *panelWalk // steers walk, or is nil
	// order lists the coordinates with the initial values last: those that only rinit reads.
	order   []int
	regular int // how many come before the initial values
}

// JointPass is the outcome of one pass over the data.
type JointPass struct {
	Health
	// Mean and Spread are the swarm's weighted mean and covariance, averaged over the whole series, because the
	// last observation alone would favour late data. End is the mean there.
	Mean, End []float64
	Spread    matrix.Square
}

// NewJointSearch returns a search that moves the free parameters, and keeps the others as they are in point.
// Particles must be a multiple of simd.Block. Call SetSteps and Scatter before the first Pass.
func NewJointSearch(m *model.Model, d *model.Dataset, particles int, point []float64, free []int) (*JointSearch, error) {
	f, err := newFilter(m, d, particles, free)
	if err != nil {
		return nil, err
	}
	f.setPoint(point)
	f.Tolerant, f.swarm = true, newSwarm(f.engine)
	s := &JointSearch{Filter: f, walk: &jointWalk{centred: newColumns(len(m.Sources(0))+1, f.tiles)}}
	f.swarm.joint = s.walk
	later := make([]bool, len(m.Parameters))
	for _, segment := range d.Segments {
		for slot, i := range m.Sources(segment.Unit) {
			later[i] = later[i] || f.step.needs(model.Parameters, slot) || f.measure.needs(model.Parameters, slot)
		}
	}
	if m.IsPanel() {
		s.panel = newPanelWalk(f, s.walk, later)
		f.swarm.joint = s.panel
	}
	var initial []int
	for k, i := range free {
		if later[i] {
			s.order = append(s.order, k)
		} else {
			initial = append(initial, k)
		}
	}
	s.regular, s.order = len(s.order), append(s.order, initial...)
	return s, nil
}

// Refine shortens the steps of a panel's own parameters. The shared ones are fitted to an average over each unit's swarm,
// and not to its best. That bias adds up over the units, so the more there are, the tighter their swarms must be.
func (s *JointSearch) Refine() {
	if s.panel != nil {
		s.panel.ownShare = 1 / float64(len(s.panel.units))
	}
}

// SetSteps sets the covariance of all the perturbation in one pass. It may be singular.
func (s *JointSearch) SetSteps(covariance matrix.Square) {
	if s.panel != nil {
		s.panel.setSteps(covariance)
		return
	}
	directions := covariance.Directions(s.order)
	s.walk.regular, s.walk.initial = directions[:s.regular], directions[s.regular:]
}

// Scatter puts the swarm round a position, as widely as one pass would perturb it.
func (s *JointSearch) Scatter(position []float64, key [32]byte) {
	for k, c := range s.swarm.positions {
		for j := range c {
			c[j] = position[k]
		}
	}
	s.seed(key, -1)
	if s.panel != nil {
		s.panel.scatter(s.Filter)
		return
	}
	s.walk.moves = nil
	for _, direction := range slices.Concat(s.walk.regular, s.walk.initial) {
		s.walk.add(direction, 1)
	}
	for tile := range s.tiles {
		s.walk.perturb(s.Filter, s.team.workers[0], tile)
	}
}

// Shift moves every particle alike.
func (s *JointSearch) Shift(by []float64) {
	for k, c := range s.swarm.positions {
		for j := range c[:s.particles] {
			c[j] += by[k]
		}
	}
}

// Flatten moves each particle along a direction, onto the plane through a position that has the given normal.
func (s *JointSearch) Flatten(through, normal, along []float64) {
	slope := matrix.Dot(normal, along)
	for j := range s.particles {
		height := 0.0
		for k, c := range s.swarm.positions {
			height += float64(normal[k] * (c[j] - through[k]))
		}
		for k, c := range s.swarm.positions {
			c[j] -= float64(height / slope * along[k])
		}
	}
}

// Pass goes through the data once. Key and pass choose the random numbers. The error is ctx's or a *Failure.
func (s *JointSearch) Pass(ctx context.Context, key [32]byte, pass int) (JointPass, error) {
	if s.panel != nil {
		return s.panel.pass(ctx, s.Filter, key, pass)
	}
	w := s.walk
	w.moments = newMoments(len(s.order))
	if _, err := s.pass(ctx, key, pass); err != nil {
		return JointPass{}, err
	}
	mean, spread := w.averages()
	return JointPass{Health: s.health, Mean: mean, End: slices.Clone(s.swarm.mean), Spread: spread}, nil
}
