package confint

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/infer/mle"
	"github.com/pompflow/pompflow/internal/matrix"
	"github.com/pompflow/pompflow/internal/simd"
)

// The standard errors to aim for: in feeling out the ground, and at a point of the profile.
const (
	roughSE = 0.5
	fineSE  = 0.05
)

// scale multiplies the work of each search. More effort goes partly to more searches, and partly to better ones.
func (p *Profile) scale() float64 { return p.breadth() * max(p.Effort, math.Sqrt(p.Effort)*0.5) }

// breadth multiplies the work for a panel, whose filters' noise adds up over the units.
func (p *Profile) breadth() float64 {
	if !p.Model.IsPanel() {
		return 1
	}
	return min(math.Sqrt(float64(len(p.Data.Segments))), 5)/2 + 0.5
}

// score evaluates the likelihood at a position, given the noise to expect.
func (p *Profile) score(ctx context.Context, position []float64, noise, se float64) (mle.Scored, error) {
	const mostPasses = 30_000
	if p.IsExact() {
		return p.scoreExactly(ctx, position)
	}
	scores, err := p.Score(ctx, &p.state.Ledger, mle.ScoreParticles(noise, se, mostPasses*p.scale()), position)
	if err != nil {
		return mle.Scored{}, err
	}
	return scores[0], nil
}

func (p *Profile) scoreExactly(ctx context.Context, position []float64) (mle.Scored, error) {
	target, err := p.ExactTarget()
	if err != nil {
		return mle.Scored{}, err
	}
	loglik, err := target.LogLik(ctx, p.PointAt(position))
	if err != nil || !(loglik < math.Inf(1)) {
		loglik = math.Inf(-1)
	}
	return mle.Scored{Position: position, LogLik: loglik}, ctx.Err()
}

// climb searches round the estimate with nothing held. That teaches the steps, and mends a fit that fell short.
func (p *Profile) climb(ctx context.Context, from []float64) (mle.Scored, error) {
	if p.IsExact() {
		return p.maximiseExactly(ctx, nil, [][]float64{from})
	}
	s := &p.state
	for _, rate := range []float64{1, 1, 1, 0.7, 0.5, 0.35} {
		steps, err := p.Learn(ctx, &s.Ledger, p.lesson(s.Steps, from, nil, s.Estimate.Noise, rate))
		if err != nil {
			return mle.Scored{}, err
		}
		s.Steps = steps
	}
	first, err := p.maximise(ctx, attempt{starts: [][]float64{from, from}, steps: s.Steps, noise: s.Estimate.Noise, care: rough})
	top := first.Scored
	s.TopNoise = top.Noise
	// Only a fit that was well short repays a search for the very top.
	for tries, last := 0, s.Estimate; err == nil && tries < 3 && top.Exceeds(last, 0.3, 1); tries++ {
		var higher Point
		last = top
		higher, err = p.maximise(ctx, attempt{starts: [][]float64{top.Position, top.Position}, steps: s.Steps, noise: top.Noise, care: careful})
		if !top.Exceeds(higher.Scored, 0, 2) {
			top = higher.Scored
		}
	}
	return top, err
}

// lesson returns a lesson at a position, on a surface unless that is nil.
func (p *Profile) lesson(steps matrix.Square, position []float64, hold mle.Surface, noise, rate float64) mle.Lesson {
	const leastParticles, mostParticles = 256, 768
	particles := mle.Particles(min(max(leastParticles, noise), mostParticles) * p.scale())
	return mle.Lesson{Steps: steps, Starts: [][]float64{position, position}, Hold: hold, Particles: particles, Limits: p.state.Limits, Rate: rate}
}

// care is how hard a search works.
type care struct {
	passes float64 // of each chain, at least
	noise  float64 // the variance of the log-likelihood to aim for
	share  float64 // of the variance of the learnt steps
	se     float64 // to aim for in scoring its result
}

var (
	rough   = care{passes: 10_000, noise: 0.8, share: 0.2, se: 4 * fineSE}
	careful = care{passes: 36_000, noise: 0.3, share: 0.2, se: fineSE}
)

// chains returns a chain from each start. A noisy filter gets more particles, up to a little more than the usual
// work. A quiet one gets more iterations, and so has the time to cool, which takes away the bias of large steps.
func (p *Profile) chains(a attempt) []mle.Chain {
	const leastParticles, leastIterations, mostIterations, mostExcess = 256, 20, 200, 1.2
	const usualCooling, usualIterations = 0.6, 28
	passes := a.care.passes * p.scale()
	particles := max(leastParticles, passes/mostIterations, min(a.noise/a.care.noise, mostExcess*passes/leastIterations))
	chain := mle.Chain{Steps: a.steps.Scaled(a.care.share), Hold: a.hold, Refined: true, Particles: mle.Particles(particles), Iterations: int(max(leastIterations, passes/particles))}
	chain.Cooling = usualCooling * min(simd.Pow(usualIterations/float64(chain.Iterations), 2), 1)
	chains := slices.Repeat([]mle.Chain{chain}, len(a.starts))
	for i, start := range a.starts {
		chains[i].Start = start
	}
	return chains
}

// attempt is one search.
type attempt struct {
	hold   mle.Surface // or nil
	starts [][]float64
	steps  matrix.Square
	noise  float64 // to expect of the filter
	care   care
	// The result is averaged with an earlier one, as if that had come from so many passes.
	earlier []float64
	weight  float64
}

// maximise makes an attempt. It leaves the point's place in the profile unset.
func (p *Profile) maximise(ctx context.Context, a attempt) (Point, error) {
	if p.IsExact() {
		best, err := p.maximiseExactly(ctx, a.hold, a.starts)
		return Point{Scored: best, Reliable: true, Careful: true}, err
	}
	chains := p.chains(a)
	ends, err := p.RunChains(ctx, &p.state.Ledger, chains)
	if err != nil {
		return Point{}, err
	}
	leaders := mle.Leaders(ends)
	if leaders[0].Failure != nil {
		return Point{Scored: mle.Scored{Position: a.starts[0], LogLik: math.Inf(-1), Noise: a.noise}}, nil
	}
	found := Point{Careful: a.care == careful, Weight: float64(len(leaders))*chains[0].Passes() + a.weight}
	position := mle.MeanOfAverages(leaders)
	if a.weight > 0 {
		position = matrix.Along(position, matrix.Difference(a.earlier, position), a.weight/found.Weight)
	}
	if found.Scored, err = p.scoreOn(ctx, a, position, leaders[0].Noise); err != nil {
		return found, err
	}
	// Perturbation lowers a chain's own level. A mean that is lower still has fallen off a curved ridge.
	if leaders[0].Level > found.LogLik+float64(2*found.SE) {
		alone, err := p.scoreOn(ctx, a, leaders[0].Average, leaders[0].Noise)
		if err != nil {
			return found, err
		}
		if alone.LogLik > found.LogLik {
			found.Scored, found.Weight = alone, chains[0].Passes()
		}
	}
	err = p.judgeNoise(ctx, &found, a.hold, leaders[0])
	found.Noise = leaders[0].Noise
	found.Shortfall = p.shortfall(found)
	return found, err
}

// shortfall returns what the Monte Carlo error in a point's position is likely to cost. Each parameter loses in
// proportion to the filter's noise over the passes that were averaged. The factor was measured against Kalman
// filters. The top falls short too, by about half of what a careful search does.
func (p *Profile) shortfall(point Point) float64 {
	const factor, most = 4, 0.7
	lost := min(factor*max(p.Dimension()-1, 0)*point.Noise/point.Weight, most)
	if point.Careful {
		return lost / 2
	}
	return lost
}

// scoreOn scores a position, which averaging may have moved off the attempt's surface.
func (p *Profile) scoreOn(ctx context.Context, a attempt, position []float64, noise float64) (mle.Scored, error) {
	if a.hold != nil {
		position = a.hold.Project(position, a.steps.Times(a.hold.Normal(position)))
	}
	if position == nil {
		position = a.starts[0]
	}
	return p.score(ctx, position, noise, a.care.se)
}

// maximiseExactly returns the best of an optimiser's runs from some starts. On a surface, it solves for the
// coordinate that moves the quantity most.
func (p *Profile) maximiseExactly(ctx context.Context, hold mle.Surface, starts [][]float64) (mle.Scored, error) {
	best := mle.Scored{Position: starts[0], LogLik: math.Inf(-1)}
	target, err := p.ExactTarget()
	if err != nil {
		return best, err
	}
	logLik := target.LogLik
	for _, start := range starts {
		free, place := p.Space.Free, p.PositionOf
		if hold != nil {
			free, place = p.solveFor(hold, start)
		}
		target.LogLik = func(ctx context.Context, point []float64) (float64, error) {
			position := place(point)
			if position == nil {
				return math.NaN(), nil
			}
			return logLik(ctx, p.PointAt(position))
		}
		target.Explain = func(context.Context, []float64) error { return &infer.Failure{} }
		optimum, err := mle.ExactMethod(len(free)).Maximize(ctx, target, p.PointAt(start), free)
		if _, failed := errors.AsType[*infer.Failure](err); failed {
			continue
		}
		if err != nil {
			return best, err
		}
		p.Spend(&p.state.Ledger, optimum.Evaluations)
		if optimum.LogLik > best.LogLik {
			best = mle.Scored{Position: place(optimum.Point), LogLik: optimum.LogLik}
		}
	}
	return best, ctx.Err()
}

// solveFor returns the parameters that stay free on a surface, and the position there of a point that has them.
func (p *Profile) solveFor(hold mle.Surface, near []float64) (free []int, place func(point []float64) []float64) {
	normal, pivot := hold.Normal(near), 0
	leverage := func(k int) float64 { return normal[k] * normal[k] * p.state.Steps[k][k] }
	for k := range normal {
		if leverage(k) > leverage(pivot) {
			pivot = k
		}
	}
	along := make([]float64, len(near))
	along[pivot] = 1
	free = slices.Delete(slices.Clone(p.Space.Free), pivot, pivot+1)
	return free, func(point []float64) []float64 { return hold.Project(p.PositionOf(point), along) }
}
