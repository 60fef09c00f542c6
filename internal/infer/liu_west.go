package infer

import (
	"context"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
)

// LiuWest is a particle filter whose particles carry parameters, drawn from their priors. Before each interval those are jittered,
// and shrunk towards their mean so that their covariance stays as it was (Liu and West 2001, without their look-ahead).
type LiuWest struct {
	*engine
	// LogEvidence and ESS hold, for each observation, its log density given the earlier ones and the effective sample size.
	LogEvidence, ESS []float64
	// Progress, if not nil, is told the share of the observations that is done.
	Progress func(share float64)

	space  *model.Space
	smooth float64
	// The parameters are on the estimation scale. Each of these trades places with its spare in resampling.
	positions, sparePositions, spareStates []column
	weights                                column // first their logs; between observations, scratch
	parents                                []int32
	resampler                              simd.Resampler
	chance                                 dist.Stream
}

// NewLiuWest returns a filter of the parameters in a space. Smooth, from 0 to 1, is the jitter's share of their standard deviation.
// The model must pass CanScore.
func NewLiuWest(m *model.Model, d *model.Dataset, particles int, space *model.Space, smooth float64) (*LiuWest, error) {
	e, err := newEngine(m, d, m.Dmeasure, particles, space.Free)
	if err != nil {
		return nil, err
	}
	return &LiuWest{
		engine: e, LogEvidence: make([]float64, d.Len()), ESS: make([]float64, d.Len()), space: space, smooth: smooth,
		positions: newColumns(len(space.Free), e.tiles), sparePositions: newColumns(len(space.Free), e.tiles),
		spareStates: newColumns(len(m.States), e.tiles), weights: newColumns(1, e.tiles)[0], parents: make([]int32, particles),
	}, nil
}

// Run goes through the data once. Quantile is that of the prior of coordinate k, as a natural value, and point has the
// other parameters. The error is ctx's or a *Failure.
func (f *LiuWest) Run(ctx context.Context, point []float64, key [32]byte, quantile func(k int, u float64) float64) error {
	f.setPoint(point)
	pass := func() error {
		defer f.team.dismiss()
		f.seed(key, 0)
		f.chance.Seed(key, 0)
		if err := f.drawFromPriors(ctx, quantile); err != nil {
			return err
		}
		for segment, span := range f.data.Segments {
			if err := f.filterSegment(ctx, segment, span); err != nil {
				return err
			}
		}
		return nil
	}
	return f.explain(ctx, pass(), pass)
}

// Swarm returns the particles' parameters, by coordinate, as natural values.
func (f *LiuWest) Swarm() [][]float64 {
	swarm := newRows(len(f.positions), f.particles)
	point, position := slices.Clone(f.point), make([]float64, len(f.positions))
	for j := range f.particles {
		for k, c := range f.positions {
			position[k] = c[j]
		}
		f.space.FromInside(point, position)
		for k, i := range f.space.Free {
			swarm[k][j] = point[i]
		}
	}
	return swarm
}

func (f *LiuWest) drawFromPriors(ctx context.Context, quantile func(k int, u float64) float64) error {
	point, position := slices.Clone(f.point), make([]float64, len(f.positions))
	for j := 0; j < f.particles && ctx.Err() == nil; j++ {
		for k, i := range f.space.Free {
			point[i] = quantile(k, f.chance.Uniform())
		}
		f.space.KeepInside(point)
		f.space.To(position, point)
		for k, c := range f.positions {
			c[j] = position[k]
		}
	}
	return ctx.Err()
}

func (f *LiuWest) filterSegment(ctx context.Context, segment int, span model.Segment) error {
	err := f.eachTile(span.First, func(w *worker, tile int) error { return f.run(ctx, w, w.rinit, tile, segment, 1) })
	if err != nil {
		return err
	}
	for n := span.First; n < span.End; n++ {
		if err := f.jitter(n); err != nil {
			return err
		}
		if err := f.eachTile(n, func(w *worker, tile int) error { return f.weigh(ctx, w, tile, n) }); err != nil {
			return err
		}
		if err := f.resample(n); err != nil {
			return err
		}
		if f.Progress != nil {
			f.Progress(float64(n+1) / float64(f.data.Len()))
		}
	}
	return nil
}

// eachTile does a job on the way to observation n for every tile, with the worker holding that tile's parameters.
func (f *LiuWest) eachTile(n int, job func(w *worker, tile int) error) error {
	f.team.hire()
	f.team.each(func(w *worker, tile int) {
		for k, c := range f.positions {
			w.position[k], w.natural[k] = c.tile(tile), w.room[k]
			if f.space.Scale(k).Kind == model.Identity {
				w.natural[k] = w.position[k]
			}
		}
		f.space.FromTiles(simd.Blocks(f.lanes(tile)), w.natural, w.position, w.scratch[0], f.point)
		f.faults[tile] = job(w, tile)
	})
	return f.fault(n)
}

// jitter moves the parameters before observation n.
func (f *LiuWest) jitter(n int) error {
	deviations := f.sparePositions
	f.centre(deviations, f.positions)
	covariance := f.covariances(deviations)
	shrinkage := 1 - math.Sqrt(1-float64(f.smooth*f.smooth))
	for k, c := range f.positions {
		if !(covariance[k][k] < math.Inf(1)) {
			return &Failure{Observation: n, Cause: "the values of " + f.model.Parameters[f.space.Free[k]].Name + " are too far apart to have a variance; narrow its prior"}
		}
		f.addScaled(c, deviations[k], -shrinkage)
	}
	for _, direction := range covariance.Directions(inOrder(len(covariance))) {
		f.drawNormals(f.weights)
		for k, c := range f.positions {
			f.addScaled(c, f.weights, f.smooth*direction[k])
		}
	}
	return nil
}

// weigh takes a tile to observation n, and leaves its log-likelihoods in weights.
func (f *LiuWest) weigh(ctx context.Context, w *worker, tile, n int) error {
	if err := f.advance(ctx, w, tile, n); err != nil {
		return err
	}
	w.measure.vm.Bind(w.measure.Slot(model.Lik, 0), f.weights.tile(tile))
	if err := f.run(ctx, w, w.measure, tile, n, 1); err != nil {
		return err
	}
	if logs := f.weights.tile(tile)[:f.lanes(tile)]; !(simd.Max(logs) < math.Inf(1)) {
		return f.weightFailure(w, tile, logs)
	}
	return nil
}

// resample records observation n, and chooses the particles that go on from it, states and parameters together.
func (f *LiuWest) resample(n int) error {
	weights := f.weights[:f.particles]
	top := simd.Max(weights)
	if math.IsInf(top, -1) {
		return &Failure{Observation: n, Cause: "every particle had zero weight"}
	}
	sum, squares := simd.Weights(weights, weights, top)
	f.LogEvidence[n], f.ESS[n] = top+simd.Log(sum/float64(f.particles)), sum*sum/squares

	byTile := slices.Collect(slices.Chunk(weights, simd.Tile))
	shares := make([]float64, f.tiles)
	for tile, part := range byTile {
		shares[tile] = simd.Sum(part)
	}
	f.resampler.Plan(shares, f.particles, f.chance.Uniform())
	for tile, part := range byTile {
		f.resampler.Parents(f.parents, tile, part)
	}
	for i, c := range f.states {
		simd.Gather(f.spareStates[i], c, f.parents)
	}
	for k, c := range f.positions {
		simd.Gather(f.sparePositions[k], c, f.parents)
	}
	f.states, f.spareStates = f.spareStates, f.states
	f.positions, f.sparePositions = f.sparePositions, f.positions
	return nil
}
