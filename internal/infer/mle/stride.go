package mle

import (
	"context"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/matrix"
	"github.com/pompflow/pompflow/internal/model"
)

// Steps are sized by the box. Where that is far too small, or in the wrong place, a search gets out by strides
// that plain filters judge.

// strideOn follows a round that gained much by leaving the box, with ever longer strides the same way, for as long
// as they gain. Chains alone would take many rounds to reach a maximum that lies far outside.
func (f *Fit) strideOn(ctx context.Context, s *Search, found Scored) (Scored, error) {
	const muchGain, mostStrides = 5, 12
	if len(s.Rounds) == 0 || !found.Exceeds(s.Rounds[len(s.Rounds)-1].Scored, muchGain, 2) {
		return found, nil
	}
	stride, outside := matrix.Difference(found.Position, s.Rounds[len(s.Rounds)-1].Position), false
	for k, r := range f.Box {
		// A search that has left the box may have overshot, and then needs long strides back.
		if beyond := found.Position[k] - r.clamp(found.Position[k]); beyond*stride[k] > 0 || s.LeftBox && beyond != 0 {
			outside = true
		} else {
			stride[k] = 0
		}
	}
	for i := 0; outside && i < mostStrides; i++ {
		next, err := f.Score(ctx, &f.state.Ledger, leastScoreParticles, matrix.Along(found.Position, stride, 1))
		if err != nil || !next[0].Exceeds(found, muchGain, 2) {
			return found, err
		}
		found, stride = next[0], matrix.Scaled(stride, 2)
		s.leapTo(found)
	}
	return found, nil
}

// lookAfar tries ever longer strides in each direction in which the likelihood seems flat, and moves to any place
// that is clearly higher. A slope can be too gentle for the chains to follow, and still lead far up.
func (f *Fit) lookAfar(ctx context.Context, s *Search, found Scored) (Scored, error) {
	const flat = 0.15 // the share of the box that steps reach
	for k, limit := range f.stepLimits(found.Position) {
		if math.Sqrt(s.Steps[k][k]) < flat*(f.Box[k].Upper-f.Box[k].Lower) || math.IsInf(found.LogLik, 0) {
			continue
		}
		for _, side := range []float64{-1, 1} {
			here, highest, err := f.highestAlong(ctx, found.Position, k, matrix.Scaled(s.Steps[k], 4*side*limit/s.Steps[k][k]))
			if err != nil {
				return found, err
			}
			if highest.Exceeds(here, f.Tolerance, 2) && highest.Exceeds(found, 0, 0) {
				s.Steps = s.Steps.Scaled(1)
				s.Steps.AddOuter(matrix.Difference(highest.Position, found.Position), 0.1)
				found = highest
				s.leapTo(found)
				break
			}
		}
	}
	return found, nil
}

// highestAlong doubles a stride from a position until the likelihood falls. It returns the scores of the position
// and of the highest place on the way. The stride is mainly in coordinate k.
func (f *Fit) highestAlong(ctx context.Context, position []float64, k int, stride []float64) (here, highest Scored, err error) {
	const mostStrides, furthestBounded = 12, 10
	scores, err := f.Score(ctx, &f.state.Ledger, leastScoreParticles, position)
	if err != nil {
		return here, highest, err
	}
	here, highest = scores[0], scores[0]
	for i := 0; i < mostStrides && (f.Space.Scale(k).Kind == model.Identity || math.Abs(stride[k]) <= furthestBounded); i++ {
		scores, err = f.Score(ctx, &f.state.Ledger, leastScoreParticles, matrix.Along(position, stride, 1))
		if err != nil || highest.Exceeds(scores[0], f.Tolerance, 1) {
			break
		}
		if scores[0].LogLik > highest.LogLik {
			highest = scores[0]
		}
		stride = matrix.Scaled(stride, 2)
	}
	return here, highest, err
}

// tryWithoutPull frees a search from its latePull, if a chain without that ends higher.
func (f *Fit) tryWithoutPull(ctx context.Context, s *Search, plan roundPlan, found Scored) (Scored, error) {
	if s.LeftBox || !f.feelsPull(found.Position) || math.IsInf(found.LogLik, 0) {
		return found, nil
	}
	chain := Chain{Start: found.Position, Steps: s.Steps.Scaled(plan.share / s.Excess), Particles: plan.particles, Iterations: plan.iterations, Cooling: plan.cooling}
	ends, err := f.RunChains(ctx, &f.state.Ledger, []Chain{chain})
	if err != nil {
		return found, err
	}
	free, err := f.Score(ctx, &f.state.Ledger, found.Particles/replicates, ends[0].Average)
	if err != nil || !free[0].Exceeds(found, f.Tolerance/5, 1) {
		return found, err
	}
	s.leapTo(free[0])
	return free[0], nil
}

// leapTo puts all of a search's chains at a place outside the box.
func (s *Search) leapTo(place Scored) {
	s.Best, s.Weight, s.LeftBox = place, 0, true
	s.Chains = slices.Repeat([][]float64{place.Position}, len(s.Chains))
}
