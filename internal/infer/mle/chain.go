package mle

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/matrix"
	"github.com/pompflow/pompflow/internal/simd"
)

// Chain is a run of iterated filtering from one position.
type Chain struct {
	Start []float64
	// Steps is the covariance of all the perturbation in one iteration.
	Steps                 matrix.Square
	Particles, Iterations int
	// Cooling, if above 0, is the share of the steps' variance that is left at the end.
	Cooling float64
	// Refined says that the chain is near the top, and that its average should not be biased.
	Refined bool
	// Pull, if not nil, gives the slope of a log prior that the chain follows beside the likelihood.
	Pull func(position []float64) []float64
	// Hold, if not nil, keeps the chain on a surface.
	Hold Surface
}

// Surface is the positions at which some function of the parameters has one value.
type Surface interface {
	// Normal returns the function's gradient.
	Normal(position []float64) []float64
	// Project returns the position on the surface that lies along a direction, or nil if it finds none.
	Project(position, along []float64) []float64
}

// ChainEnd is what a Chain found.
type ChainEnd struct {
	// Average is the mean position once the chain has left its start behind, and Last that of its final iterations.
	Average, Last []float64
	// Spread is the covariance of the chain's particles, over its iterations and within them.
	Spread matrix.Square
	// Level ranks chains: it is the typical log-likelihood of the perturbed model, less a penalty for impossible observations.
	Level float64
	// Noise is the filter's infer.Health.Noise times its particles, which hardly depends on how many they are.
	Noise     float64
	Particles int
	// Failure, if not nil, ended the chain, and its Level is then -Inf.
	Failure *infer.Failure
}

// impossiblePenalty puts a pass with fewer impossible observations above any with more.
const impossiblePenalty = 1e9

// Passes returns the chain's cost.
func (c *Chain) Passes() float64 { return float64(c.Particles) * float64(c.Iterations) }

// RunChains runs some chains side by side. The error is ctx's, or a fault in the model's code.
func (p *Problem) RunChains(ctx context.Context, l *Ledger, chains []Chain) ([]ChainEnd, error) {
	keys, ends := make([][32]byte, len(chains)), make([]ChainEnd, len(chains))
	for i := range chains {
		keys[i] = p.Stream(l)
		l.Passes += float64(chains[i].Passes())
	}
	return ends, p.each(ctx, len(chains), func(i int) error {
		passes, err := p.runChain(ctx, &chains[i], keys[i])
		if failure, ok := errors.AsType[*infer.Failure](err); ok {
			start := chains[i].Start
			ends[i] = ChainEnd{Average: start, Last: start, Level: math.Inf(-1), Particles: chains[i].Particles, Failure: failure}
			return nil
		}
		if err == nil {
			ends[i] = summarise(passes, chains[i].Particles)
		}
		return err
	})
}

func (p *Problem) runChain(ctx context.Context, c *Chain, key [32]byte) ([]infer.JointPass, error) {
	search, err := infer.NewJointSearch(p.Model, p.Data, c.Particles, p.Point, p.Space.Free)
	if err != nil {
		return nil, err
	}
	search.UseCores(p.Cores)
	if c.Refined {
		search.Refine()
	}
	var passes []infer.JointPass
	position := c.Start
	for i := range c.Iterations {
		steps := c.Steps
		if c.Cooling > 0 {
			steps = steps.Scaled(simd.Pow(c.Cooling, float64(i)/float64(c.Iterations-1)))
		}
		if c.Hold != nil {
			steps = HeldSteps(steps, c.Hold.Normal(position))
		}
		search.SetSteps(steps)
		if i == 0 {
			search.Scatter(position, key)
		}
		pass, err := search.Pass(ctx, key, i)
		if err != nil {
			return nil, err
		}
		p.advance(float64(c.Particles))
		passes, position = append(passes, pass), pass.End
		if c.Pull != nil {
			search.Shift(steps.Times(c.Pull(position)))
		}
		if c.Hold != nil {
			position = c.Hold.Project(position, c.Steps.Times(c.Hold.Normal(position)))
			if position == nil {
				return nil, &infer.Failure{Observation: -1, Cause: "the search left the parameter values at which the quantity can be fixed"}
			}
			// The swarm is narrow, so the tangent plane can stand for the surface.
			normal := c.Hold.Normal(position)
			search.Flatten(position, normal, c.Steps.Times(normal))
		}
	}
	return passes, nil
}

// HeldSteps returns the covariance of steps, given that they do not cross the plane with this normal.
func HeldSteps(steps matrix.Square, normal []float64) matrix.Square {
	held, across := steps.Scaled(1), steps.Times(normal)
	held.AddOuter(across, -1/matrix.Dot(normal, across))
	for k := range held {
		// What rounding leaves of a coordinate that is itself held must not pass for a direction.
		if held[k][k] < 1e-12*steps[k][k] {
			for l := range held {
				held[k][l], held[l][k] = 0, 0
			}
		}
	}
	return held
}

func summarise(passes []infer.JointPass, particles int) ChainEnd {
	settled := passes[len(passes)/4:]
	var means [][]float64
	var levels, noises []float64
	for _, pass := range settled {
		means, noises = append(means, pass.Mean), append(noises, pass.Noise)
		levels = append(levels, pass.FiniteLogLik-float64(impossiblePenalty*float64(pass.Impossible)))
	}
	end := ChainEnd{
		Average: matrix.Mean(means...), Last: matrix.Mean(means[len(means)*3/4:]...), Spread: matrix.New(len(means[0])),
		Particles: particles, Level: infer.Quantile(levels[len(levels)/3:], 0.5), Noise: infer.Quantile(noises, 0.5) * float64(particles),
	}
	share := 1 / float64(len(settled))
	for _, pass := range settled {
		end.Spread = end.Spread.Plus(pass.Spread, share)
		end.Spread.AddOuter(matrix.Difference(pass.Mean, end.Average), share)
	}
	return end
}

func higherFirst(a, b ChainEnd) int { return cmp.Compare(b.Level, a.Level) }

// Leaders returns the best of some chains, and then those that are too near it to be in a worse place.
func Leaders(ends []ChainEnd) []ChainEnd {
	const hopeless = 3
	ends = slices.SortedStableFunc(slices.Values(ends), higherFirst)
	lowest := ends[0].Level - hopeless - ends[0].Noise/float64(ends[0].Particles)
	return slices.DeleteFunc(ends, func(end ChainEnd) bool { return end.Level < lowest })
}

// MeanOfAverages pools some chains.
func MeanOfAverages(ends []ChainEnd) []float64 {
	var averages [][]float64
	for _, end := range ends {
		averages = append(averages, end.Average)
	}
	return matrix.Mean(averages...)
}
