package infer

import (
	"slices"

	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/table"
)

// swarm is the particles' own parameters, on the estimation scale.
// The filter calls its methods, which do nothing if it is nil.
type swarm struct {
	space   *model.Space
	walks   []Walk // by coordinate, as are the rest
	cooling Cooling
	joint   mover       // takes the place of walks, or is nil
	panel   *panelSwarm // or nil

	iteration         int
	positions, before []column  // they trade places as the filter's states do
	sds               []float64 // for the present observation
	tileMeans, mean   []float64 // at the last observation
	part                        // the coordinates in play: all, except in a panel
}

// part is some of a swarm's coordinates, and their space.
type part struct {
	active      []int
	activeSpace *model.Space
}

// mover is a walk of any covariance.
type mover interface {
	// prepare chooses the moves for the filter's next observation, and perturb makes them in one tile.
	prepare(f *Filter)
	perturb(f *Filter, w *worker, tile int)
	// sample is told that the particles have their weights, and leave that a panel's unit has had its last resampling.
	sample(f *Filter)
	leave(f *Filter)
}

func newSwarm(f *engine) *swarm {
	k, space := len(f.varying), f.model.Space(f.varying)
	s := &swarm{
		space: space, positions: newColumns(k, f.tiles), before: newColumns(k, f.tiles),
		sds: make([]float64, k), tileMeans: make([]float64, k*f.tiles), mean: make([]float64, k),
		part: part{table.Sequence(0, k), space},
	}
	if f.model.IsPanel() {
		s.panel = newPanelSwarm(f)
	}
	return s
}

// begin puts every particle at a point, and gives each coordinate its walk.
func (s *swarm) begin(point []float64, walks []Walk, cooling Cooling) {
	s.walks, s.cooling = walks, cooling
	s.space.To(s.mean, point)
	for k, c := range s.positions {
		for j := range c {
			c[j] = s.mean[k]
		}
	}
}

// turn makes the present positions those of the parents.
func (s *swarm) turn(coordinates []int) {
	for _, k := range coordinates {
		s.positions[k], s.before[k] = s.before[k], s.positions[k]
	}
}

// inherit gives each particle the coordinates of its parent.
func (s *swarm) inherit(coordinates []int, parents []int32) {
	s.turn(coordinates)
	for _, k := range coordinates {
		simd.Gather(s.positions[k], s.before[k], parents)
	}
}

// prepare readies the swarm for the filter's next observation.
func (s *swarm) prepare(f *Filter) {
	if s == nil {
		return
	}
	s.panel.prepare(f)
	if f.resampled {
		s.turn(s.active)
	}
	if s.joint != nil {
		s.joint.prepare(f)
		return
	}
	s.setSDs(f.data, f.segment, f.n)
}

// setSDs works out the walks' steps before observation n.
func (s *swarm) setSDs(d *model.Dataset, segment, n int) {
	factor := s.cooling.factor(s.iteration*d.Len()+n+1, d.Len())
	lag := n - d.Segments[segment].First + 1
	for _, k := range s.active {
		walk := &s.walks[k]
		s.sds[k] = factor * walk.SD
		if walk.Each != nil {
			s.sds[k] = factor * walk.Each[n]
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
	for _, k := range s.active {
		if f.resampled {
			simd.Gather(s.positions[k].tile(tile)[:], s.before[k], parents)
		}
		if s.joint == nil {
			s.wander(f.engine, w, tile, k) // while the tile is in the cache
		}
	}
	if s.joint != nil {
		s.joint.perturb(f, w, tile)
	}
	s.handOver(f.engine, w, tile)
}

// wander takes a step of one coordinate's own walk.
func (s *swarm) wander(e *engine, w *worker, tile, k int) {
	if s.sds[k] > 0 {
		e.streams[tile].Perturb(w.work, simd.Blocks(e.lanes(tile)), s.positions[k].tile(tile), s.sds[k])
	}
}

// handOver gives the worker a tile's parameters on the natural scale.
func (s *swarm) handOver(e *engine, w *worker, tile int) {
	natural, position := w.some[0][:0], w.some[1][:0]
	for _, k := range s.active {
		w.position[k], w.natural[k] = s.positions[k].tile(tile), w.room[k]
		if s.space.Scale(k).Kind == model.Identity {
			w.natural[k] = w.position[k]
		}
		natural, position = append(natural, w.natural[k]), append(position, w.position[k])
	}
	s.activeSpace.FromTiles(simd.Blocks(e.lanes(tile)), natural, position, w.scratch[0], e.point)
	w.some = [2][]*simd.Vec{natural, position}
}

// measure takes a tile's means at the last observation.
func (s *swarm) measure(f *Filter, w *worker, tile int) {
	if s == nil || s.panel != nil || f.n < f.data.Len()-1 {
		return
	}
	for k, c := range s.positions {
		_, s.tileMeans[tile*len(s.mean)+k] = f.weighted(w, tile, c.tile(tile))
	}
}

// observe is told that the particles have their weights for the present observation.
func (s *swarm) observe(f *Filter) {
	if s == nil {
		return
	}
	if s.joint != nil {
		s.joint.sample(f)
	}
	s.panel.observe(f)
}

// finish ends a pass: it takes the mean, and carries out the last resampling.
func (s *swarm) finish(f *Filter) {
	if s == nil {
		return
	}
	if s.panel != nil {
		s.takePlainMeans(f.particles)
		return
	}
	for k := range s.mean {
		s.mean[k] = f.combine(func(tile int) float64 { return s.tileMeans[tile*len(s.mean)+k] })
	}
	if f.resampled {
		s.inherit(s.active, f.parents)
	}
}

func (s *swarm) takePlainMeans(particles int) {
	for k, c := range s.positions {
		s.mean[k] = simd.Sum(c[:particles]) / float64(particles)
	}
}
