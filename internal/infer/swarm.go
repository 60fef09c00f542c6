package infer

import (
	"slices"

	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
)

// swarm is the particles' own parameters, on the estimation scale.
// The filter calls its methods, which do nothing if it is nil.
type swarm struct {
	space   *model.Space
	walks   []Walk // by coordinate, as are the rest
	cooling Cooling
	joint   *jointWalk // takes the place of walks, or is nil

	iteration         int
	positions, before []column  // they trade places as the filter's states do
	sds               []float64 // for the present observation
	tileMeans, mean   []float64 // at the last observation
}

func newSwarm(space *model.Space, tiles int) *swarm {
	k := len(space.Free)
	return &swarm{
		space: space, positions: newColumns(k, tiles), before: newColumns(k, tiles),
		sds: make([]float64, k), tileMeans: make([]float64, k*tiles), mean: make([]float64, k),
	}
}

// prepare readies the swarm for the filter's next observation.
func (s *swarm) prepare(f *Filter) {
	if s == nil {
		return
	}
	if f.resampled {
		s.positions, s.before = s.before, s.positions
	}
	if s.joint != nil {
		s.joint.prepare(f)
		return
	}
	factor := s.cooling.factor(s.iteration*f.data.Len()+f.n+1, f.data.Len())
	lag := f.n - f.data.Segments[f.segment].First + 1
	for k, walk := range s.walks {
		s.sds[k] = factor * walk.SD
		if walk.Each != nil {
			s.sds[k] = factor * walk.Each[f.n]
		}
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
	if s.joint != nil {
		s.joint.perturb(f, w, tile)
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

// observe is told that the particles have their weights for the present observation.
func (s *swarm) observe(f *Filter) {
	if s != nil && s.joint != nil {
		s.joint.sample(f)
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
