package infer

import (
	"context"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/matrix"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
)

// JointSearch is iterated filtering whose random walk has any covariance, so that a swarm can move along a ridge.
// Its filter is Tolerant. All positions are on the estimation scale.
type JointSearch struct {
	*Filter
	walk *jointWalk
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
	f.Tolerant, f.swarm = true, newSwarm(m.Space(free), f.tiles)
	f.swarm.joint = &jointWalk{centred: newColumns(len(free)+1, f.tiles)}
	s := &JointSearch{Filter: f, walk: f.swarm.joint}
	var initial []int
	for k, i := range free {
		if f.step.needs(model.Parameters, i) || f.measure.needs(model.Parameters, i) {
			s.order = append(s.order, k)
		} else {
			initial = append(initial, k)
		}
	}
	s.regular, s.order = len(s.order), append(s.order, initial...)
	return s, nil
}

// SetSteps sets the covariance of all the perturbation in one pass. It may be singular.
func (s *JointSearch) SetSteps(covariance matrix.Square) {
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
	w, size := s.walk, len(s.order)
	w.mean, w.spread, w.samples = make([]float64, size), matrix.New(size), 0
	if _, err := s.pass(ctx, key, pass); err != nil {
		return JointPass{}, err
	}
	share := 1 / float64(w.samples)
	return JointPass{Health: s.health, Mean: matrix.Scaled(w.mean, share), End: slices.Clone(s.swarm.mean), Spread: w.spread.Scaled(share)}, nil
}

// jointWalk perturbs a swarm along fixed directions, each with a normal draw of its own. On a long series the
// directions take turns, so that an observation costs one draw and not one for each parameter.
type jointWalk struct {
	// The initial directions move only initial values, and are used only when a segment starts.
	regular, initial [][]float64
	moves            []move // for the present observation

	mean    []float64 // this and spread are sums over the samples
	spread  matrix.Square
	samples int
	centred []column // scratch
}

// move is a perturbation: a standard normal times size times direction.
type move struct {
	direction []float64
	size      float64
}

const (
	// leastTurns is how often each direction is used in a pass, if the series has that many observations.
	leastTurns = 12
	// samplesPerPass is how often the swarm's mean and covariance are taken.
	samplesPerPass = 12
)

// add schedules a move that has the given share of a direction's variance.
func (w *jointWalk) add(direction []float64, share float64) {
	if slices.ContainsFunc(direction, func(x float64) bool { return x != 0 }) {
		w.moves = append(w.moves, move{direction, math.Sqrt(share)})
	}
}

// prepare chooses the moves for the filter's next observation.
func (w *jointWalk) prepare(f *Filter) {
	w.moves = w.moves[:0]
	if f.n == f.data.Segments[f.segment].First {
		for _, direction := range w.initial {
			w.add(direction, 1/float64(len(f.data.Segments)))
		}
	}
	count, observations := len(w.regular), f.data.Len()
	each := min((leastTurns*count+observations-1)/observations, count)
	for turn := range each {
		w.add(w.regular[(f.n*each+turn)%count], float64(count)/float64(each*observations))
	}
}

// perturb makes the scheduled moves in one tile.
func (w *jointWalk) perturb(f *Filter, worker *worker, tile int) {
	const factorIsUniform = 2
	n, draws, addScaled := simd.Blocks(f.lanes(tile)), worker.scratch[1], simd.OpMulAdd.Kernel(factorIsUniform)
	for _, m := range w.moves {
		f.streams[tile].Normals(n, draws)
		for k, x := range m.direction {
			if x != 0 {
				position, factor := &f.swarm.positions[k].tile(tile)[0], &worker.scratch[0][0]
				*factor = x * m.size
				addScaled(n, position, &draws[0], factor, position)
			}
		}
	}
}

// sample adds the swarm's weighted moments to the sums, at evenly spaced observations that include the last.
func (w *jointWalk) sample(f *Filter) {
	const rightIsUniform = 2
	if (f.n+1)*samplesPerPass/f.data.Len() == f.n*samplesPerPass/f.data.Len() {
		return
	}
	weights, weighted := f.weights[:f.particles], w.centred[len(w.mean)]
	total, mean := simd.Sum(weights), &f.team.workers[0].scratch[0][0]
	for k, c := range f.swarm.positions {
		*mean = simd.Dot(weights, c) / total
		w.mean[k] += *mean
		for tile := range f.tiles {
			n, centred := simd.Blocks(f.lanes(tile)), &w.centred[k].tile(tile)[0]
			simd.OpSub.Kernel(rightIsUniform)(n, centred, &c.tile(tile)[0], mean, nil)
			simd.OpMul.Kernel(0)(n, &weighted.tile(tile)[0], centred, &f.weights.tile(tile)[0], nil)
		}
		for l := range k + 1 {
			w.spread[k][l] += simd.Dot(weighted[:f.particles], w.centred[l]) / total
			w.spread[l][k] = w.spread[k][l]
		}
	}
	w.samples++
}
