package infer

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
)

// Walk is one parameter's random walk, on the estimation scale.
type Walk struct {
	SD float64
	// Lags, if not nil, lists the only observations of a segment at which it moves, counting from 1.
	// An initial value has just 1.
	Lags []int
}

// Cooling says how the walks' steps shrink.
type Cooling struct {
	// Fraction is what is left of them after 50 iterations.
	Fraction   float64
	Hyperbolic bool
}

// factor returns the cooling at step k of a search over so many observations. Steps count from 1.
func (c Cooling) factor(k, observations int) float64 {
	span := 50 * float64(observations)
	if !c.Hyperbolic || c.Fraction == 1 {
		return simd.Pow(c.Fraction, float64(k)/span)
	}
	s := (float64(span*c.Fraction) - 1) / (1 - c.Fraction)
	return (s + 1) / (s + float64(k))
}

// Moving returns the parameters that a search moves, given a walk for each and the one that is profiled.
// The free members of a barycentric group move together.
func Moving(m *model.Model, walks []Walk, profiled string) []int {
	free := m.Free(profiled)
	return slices.DeleteFunc(slices.Clone(free), func(i int) bool {
		group := m.Parameters[i].Scale.Group
		return !slices.ContainsFunc(free, func(k int) bool {
			return walks[k].SD > 0 && (k == i || group != "" && m.Parameters[k].Scale.Group == group)
		})
	})
}

// Search is iterated filtering: the IF2 algorithm of Ionides et al. (2015), as pomp's mif2 does it.
type Search struct {
	*Filter
	// Trace has an entry for each iteration that is done.
	Trace []Iteration

	start []float64
	key   [32]byte
	saved []column // the swarm as the present iteration found it
}

// Iteration is the outcome of one pass over the data.
type Iteration struct {
	Estimate []float64
	// LogLik belongs to the perturbed model, and does not serve to compare fits.
	LogLik float64
	// Collapse is as from Filter.Collapse.
	Collapse int
}

// NewSearch returns a search that begins at start, which must pass the Check of the moving parameters' Space.
// Walks has an element for each parameter. Key chooses the random numbers.
func NewSearch(m *model.Model, d *model.Dataset, particles int, start []float64, moving []int, walks []Walk, cooling Cooling, key [32]byte) (*Search, error) {
	f, err := newFilter(m, d, particles, moving)
	if err != nil {
		return nil, err
	}
	k := len(moving)
	f.setPoint(start)
	f.swarm = &swarm{
		space: m.Space(moving), cooling: cooling,
		positions: newColumns(k, f.tiles), before: newColumns(k, f.tiles),
		sds: make([]float64, k), tileMeans: make([]float64, k*f.tiles), mean: make([]float64, k),
	}
	position := make([]float64, k)
	f.swarm.space.To(position, start)
	for k, i := range moving {
		f.swarm.walks = append(f.swarm.walks, walks[i])
		for j := range f.swarm.positions[k] {
			f.swarm.positions[k][j] = position[k]
		}
	}
	return &Search{Filter: f, start: slices.Clone(start), key: key, saved: newColumns(k, f.tiles)}, nil
}

// Iterate does one more iteration. The error is ctx's or a *Failure, and ends the search.
func (s *Search) Iterate(ctx context.Context) error {
	iteration := len(s.Trace)
	s.swarm.iteration = iteration
	copyColumns(s.saved, s.swarm.positions)
	loglik, err := s.pass(ctx, s.key, iteration)
	if err != nil {
		return s.explain(ctx, err, func() error {
			copyColumns(s.swarm.positions, s.saved)
			_, err := s.pass(ctx, s.key, iteration)
			return err
		})
	}
	estimate := slices.Clone(s.start)
	s.swarm.space.From(estimate, s.swarm.mean)
	for _, i := range s.varying {
		if x := estimate[i]; math.IsNaN(x) || math.IsInf(x, 0) {
			return &Failure{Observation: -1, Cause: fmt.Sprintf("the estimate of %s overflowed; lower its rw_sd", s.model.Parameters[i].Name)}
		}
	}
	s.Trace = append(s.Trace, Iteration{estimate, loglik, s.collapse})
	return nil
}

func copyColumns(dst, src []column) {
	for i := range dst {
		copy(dst[i], src[i])
	}
}

// swarm is the particles' own parameters, on the estimation scale.
// The filter calls its methods, which do nothing if it is nil.
type swarm struct {
	space   *model.Space
	walks   []Walk // by coordinate, as are the rest
	cooling Cooling

	iteration         int
	positions, before []column  // they trade places as the filter's states do
	sds               []float64 // for the present observation
	tileMeans, mean   []float64 // at the last observation
}

// prepare readies the swarm for the filter's next observation.
func (s *swarm) prepare(f *Filter) {
	if s == nil {
		return
	}
	if f.resampled {
		s.positions, s.before = s.before, s.positions
	}
	factor := s.cooling.factor(s.iteration*f.data.Len()+f.n+1, f.data.Len())
	lag := f.n - f.data.Segments[f.segment].First + 1
	for k, walk := range s.walks {
		s.sds[k] = factor * walk.SD
		if walk.Lags != nil && !slices.Contains(walk.Lags, lag) {
			s.sds[k] = 0
		}
	}
}

// perturb gives a tile its parents' parameters, moves them, and hands them to the worker on the natural scale.
func (s *swarm) perturb(f *Filter, w *worker, tile int, parents []int32) {
	if s == nil {
		return
	}
	n := simd.Blocks(len(parents))
	for k, c := range s.positions {
		vec := c.tile(tile)
		if f.resampled {
			simd.Gather(vec[:], s.before[k], parents)
		}
		if s.sds[k] > 0 {
			f.streams[tile].Perturb(w.work, n, vec, s.sds[k])
		}
		w.position[k], w.natural[k] = vec, w.room[k]
		if s.space.Scale(k).Kind == model.Identity {
			w.natural[k] = vec
		}
	}
	s.space.FromTiles(n, w.natural, w.position, w.scratch[0], f.point)
}

// measure takes a tile's means at the last observation.
func (s *swarm) measure(f *Filter, w *worker, tile int) {
	if s == nil || f.n < f.data.Len()-1 {
		return
	}
	for k, c := range s.positions {
		_, s.tileMeans[tile*len(s.mean)+k] = f.weighted(w, tile, c.tile(tile))
	}
}

// finish ends a pass: it takes the mean, and carries out the last resampling.
func (s *swarm) finish(f *Filter) {
	if s == nil {
		return
	}
	for k := range s.mean {
		s.mean[k] = f.combine(func(tile int) float64 { return s.tileMeans[tile*len(s.mean)+k] })
	}
	if f.resampled {
		s.positions, s.before = s.before, s.positions
		for k, c := range s.positions {
			simd.Gather(c, s.before[k], f.parents)
		}
	}
}
