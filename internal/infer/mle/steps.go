package mle

import (
	"context"
	"math"

	"github.com/pompflow/pompflow/internal/matrix"
	"github.com/pompflow/pompflow/internal/simd"
)

// Steps are learnt by short chains that are perturbed far more than a search could bear. Such a swarm forgets its
// past within an iteration, and spreads as the likelihood's curvature lets it, not as chance takes it. A few
// iterations then tell more than hundreds would at the size of steps that searches use, which is a share of this.

// spreadPerStep is the ratio of a learning swarm's variance to that of its steps, once they suit the likelihood.
// The steps of one iteration then have about twice the variance of the estimate.
const spreadPerStep = 0.55

// Lesson is one attempt to improve the covariance of the steps.
type Lesson struct {
	Steps matrix.Square
	// Starts has a position for each chain, and Hold is as in Chain.
	Starts    [][]float64
	Hold      Surface
	Particles int
	// Limits has for each coordinate the largest standard deviation, for where the likelihood is flat.
	Limits []float64
	// Rate is the share of the change that is taken. Below 1, it averages out the noise of several lessons.
	Rate float64
}

// lessonIterations is the length of a learning chain.
const lessonIterations = 8

// Passes returns the lesson's cost.
func (l *Lesson) Passes() float64 { return float64(len(l.Starts) * l.Particles * lessonIterations) }

// Excess returns the factor by which the lesson's steps come out too large through a filter of the given noise.
// Chance takes diversity from the swarm, and the steps must make that up before they can spread it.
func (l *Lesson) Excess(noise float64) float64 {
	return max((1.2+noise/float64(l.Particles))/2.2, 1)
}

// Learn returns steps that suit the likelihood better.
func (p *Problem) Learn(ctx context.Context, ledger *Ledger, l Lesson) (matrix.Square, error) {
	chains := make([]Chain, len(l.Starts))
	for i, start := range l.Starts {
		chains[i] = Chain{Start: start, Steps: l.Steps, Hold: l.Hold, Particles: l.Particles, Iterations: lessonIterations}
	}
	ends, err := p.RunChains(ctx, ledger, chains)
	if err != nil {
		return nil, err
	}
	spread, count, noise := matrix.New(len(l.Steps)), 0.0, 0.0
	for _, end := range ends {
		if end.Failure == nil {
			spread, count, noise = spread.Plus(end.Spread, 1), count+1, noise+end.Noise/float64(end.Particles)
		}
	}
	if count == 0 {
		return l.Steps.Scaled(0.1), nil // they may have stepped to where the model fails
	}
	spread = spread.Scaled(1 / count)
	if l.Hold != nil {
		// The chains could not cross the surface, so the steps across it stay as they are.
		spread = spread.Plus(l.Steps.Plus(HeldSteps(l.Steps, l.Hold.Normal(l.Starts[0])), -1), spreadPerStep)
	}
	return l.improve(spread, count*lessonIterations*drawsPerIteration(noise/count)), nil
}

// improve returns the lesson's steps, lengthened in the directions in which they spread the swarm widely, and
// shortened where the likelihood held it tight. The spread is worth so many independent draws.
func (l *Lesson) improve(spread matrix.Square, draws float64) matrix.Square {
	// Spread grows as the square root of the steps, so a power of 2 would be exact, but would also double the noise.
	const power, mostGrowth, mostShrinkage = 1.6, 8, 20
	return rescale(l.Steps, spread, l.Limits, func(ratios []float64) {
		mean, belief := simd.Sum(ratios)/float64(len(ratios)), believed(draws, len(ratios))
		for i, ratio := range ratios {
			factor := simd.Pow(mean/spreadPerStep*simd.Pow(ratio/mean, belief), power)
			ratios[i] = simd.Pow(min(max(factor, 1.0/mostShrinkage), mostGrowth), l.Rate)
		}
	})
}

// reshape returns steps of the same overall size, in the shape that some chains took with a share of them.
// Lessons perturb a model so much that their shape is only nearly right. It may be far too short along a ridge.
func reshape(steps matrix.Square, limits []float64, ends []ChainEnd, iterations int) matrix.Square {
	const power, mostChange = 1.2, 4
	const memory = 4 // a long chain takes about so many iterations to forget where it was
	spread, draws := matrix.New(len(steps)), 0.0
	for _, end := range ends {
		spread = spread.Plus(end.Spread, 1)
		draws += float64(iterations) * drawsPerIteration(end.Noise/float64(end.Particles)) / memory
	}
	return rescale(steps, spread, limits, func(ratios []float64) {
		centre, belief := 0.0, believed(draws, len(ratios))
		for _, ratio := range ratios {
			centre += simd.Log(ratio) / float64(len(ratios))
		}
		for i, ratio := range ratios {
			ratios[i] = min(max(simd.Pow(ratio/simd.Exp(centre), belief*power), 1.0/mostChange), mostChange)
		}
	})
}

// drawsPerIteration returns how many independent positions a swarm is worth, given the variance of its
// log-likelihood: many through a quiet filter, and about one through a noisy one.
func drawsPerIteration(variance float64) float64 { return 1 + 2/max(variance, 0.25) }

// believed returns how far to trust the shape of a spread. Few draws tell little about many directions.
func believed(draws float64, directions int) float64 { return draws / (draws + float64(directions)) }

// rescale finds the directions in which a spread is largest and smallest beside the steps. toFactors replaces
// each one's ratio of spread to steps, which is positive, by a factor for the steps' variance.
func rescale(steps, spread matrix.Square, limits []float64, toFactors func(ratios []float64)) matrix.Square {
	// In units of the limits, the coordinates are of like size.
	toUnits, fromUnits := matrix.New(len(steps)), matrix.New(len(steps))
	for k, limit := range limits {
		toUnits[k][k], fromUnits[k][k] = 1/limit, limit
	}
	root := toUnits.Transform(steps).Map(func(x float64) float64 { return math.Sqrt(max(x, leastVariance)) })
	whiten := root.Map(func(x float64) float64 { return 1 / x })
	ratios, directions := whiten.Transform(toUnits.Transform(spread)).Eigen()
	total := simd.Sum(ratios)
	if !(total > 0) || math.IsInf(total, 0) {
		return steps
	}
	for i := range ratios {
		ratios[i] = max(ratios[i], leastVariance*total)
	}
	toFactors(ratios)
	learnt := root.Transform(matrix.Compose(ratios, directions))
	return fromUnits.Transform(learnt.Map(func(x float64) float64 { return min(max(x, leastVariance), 1) }))
}

// leastVariance, in units of the limits, keeps the steps' covariance from becoming singular.
const leastVariance = 1e-13
