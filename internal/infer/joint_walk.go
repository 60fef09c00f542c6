package infer

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/matrix"
	"github.com/pompflow/pompflow/internal/simd"
)

// jointWalk perturbs a swarm along fixed directions, each with a normal draw of its own. On a long series the
// directions take turns, so that an observation costs one draw and not one for each parameter.
type jointWalk struct {
	// The initial directions move only initial values, and are used only when a segment starts.
	regular, initial [][]float64
	moves            []move // for the present observation

	moments
	centred []column // scratch
}

// moments are sums over some samples of the coordinates that are in play.
type moments struct {
	mean    []float64
	spread  matrix.Square
	samples int
}

func newMoments(size int) moments {
	return moments{mean: make([]float64, size), spread: matrix.New(size)}
}

func (m *moments) averages() (mean []float64, spread matrix.Square) {
	share := 1 / float64(m.samples)
	return matrix.Scaled(m.mean, share), m.spread.Scaled(share)
}

// move is a perturbation: a standard normal times size times direction, which has an element for each coordinate in play.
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
	w.takeTurns(w.regular, f.n, f.data.Len())
}

// takeTurns schedules the moves at observation n of so many, over which the directions are to spend their variance.
func (w *jointWalk) takeTurns(directions [][]float64, n, observations int) {
	count := len(directions)
	each := min((leastTurns*count+observations-1)/observations, count)
	for turn := range each {
		w.add(directions[(n*each+turn)%count], float64(count)/float64(each*observations))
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
				position, factor := &f.swarm.positions[f.swarm.active[k]].tile(tile)[0], &worker.scratch[0][0]
				*factor = x * m.size
				addScaled(n, position, &draws[0], factor, position)
			}
		}
	}
}

// sample adds the swarm's weighted moments to the sums, at evenly spaced observations that include the last.
func (w *jointWalk) sample(f *Filter) {
	if (f.n+1)*samplesPerPass/f.data.Len() != f.n*samplesPerPass/f.data.Len() {
		w.measure(f)
	}
}

func (w *jointWalk) leave(*Filter) {}

func (w *jointWalk) measure(f *Filter) {
	const rightIsUniform = 2
	weights, weighted := f.weights[:f.particles], w.centred[len(w.mean)]
	total, mean := simd.Sum(weights), &f.team.workers[0].scratch[0][0]
	for k, coordinate := range f.swarm.active {
		c := f.swarm.positions[coordinate]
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
