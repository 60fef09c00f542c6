// Package mcmc samples a posterior by Markov chains, given priors and any log-likelihood or unbiased estimate of one.
package mcmc

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/gob"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
)

// Likelihood gives a log-likelihood, or the log of an unbiased estimate whose random numbers pass chooses.
// That is negative while a chain looks for its start. The error is ctx's or a *Failure.
type Likelihood func(ctx context.Context, point []float64, pass int) (float64, error)

// ChainSettings describes a Markov chain. Nothing in it depends on the chain's length, so a chain can be made longer.
type ChainSettings struct {
	Likelihood Likelihood
	// Noisy says that Likelihood is an estimate.
	Noisy bool
	// Approximate says that Likelihood is 0 if one simulation matches the data, and otherwise -Inf. See stepApproximate.
	Approximate bool
	// Space is where the chain walks. Priors and StepSD have an entry for each of its coordinates.
	Space  *model.Space
	Priors []*Prior
	StepSD []float64
	// Point is the start. With FromPrior, only the parameters outside Space are taken from it.
	Point        []float64
	FromPrior    bool
	Burnin, Thin int
	Key          [32]byte
}

// Draw is where a chain stood after an iteration.
type Draw struct {
	Iteration int       // from 1, with the burn-in
	Values    []float64 // natural, of the parameters in Space
	LogLik    float64
	LogPrior  float64 // as a density on the estimation scale
	// These count the proposals since burn-in that were accepted, and those at which the model failed.
	Accepted, Undefined int
}

// Chain is a random-walk Metropolis sampler. With a filter's likelihood it is the particle marginal
// Metropolis-Hastings of Andrieu, Doucet and Holenstein (2010), and its draws are still exact.
type Chain struct {
	ChainSettings
	state   chainState
	point   []float64
	stream  dist.Stream
	moveKey [32]byte
}

// chainState is what a checkpoint holds. Its form is part of the algorithm version of pmcmc.
type chainState struct {
	Now      Draw
	Position []float64 // nil before the start
	Stuck    int       // rejections in a row
	Proposal *proposal
	Draws    []Draw
}

// NewChain returns a chain at the state that an equal one gave, or at its beginning if that is nil.
func NewChain(settings ChainSettings, state []byte) *Chain {
	c := &Chain{ChainSettings: settings, point: slices.Clone(settings.Point)}
	// The filter draws from Key itself.
	c.moveKey = sha256.Sum256(settings.Key[:])
	if gob.NewDecoder(bytes.NewReader(state)).Decode(&c.state) != nil {
		c.state = chainState{Proposal: newProposal(c.StepSD, c.Burnin, c.Noisy)}
		if c.Approximate {
			c.state.Proposal.Singles = 0
		}
	}
	return c
}

// State returns all that the chain needs to go on.
func (c *Chain) State() []byte {
	var data bytes.Buffer
	if err := gob.NewEncoder(&data).Encode(&c.state); err != nil {
		panic("infer: a chain's state cannot be encoded: " + err.Error())
	}
	return data.Bytes()
}

// Run takes the chain on to so many iterations after its burn-in, and returns every Thin-th draw, those of the
// burn-in too. It calls after with the share that is done, whenever State could be taken. Its error is that
// of after, ctx's or a *Failure.
func (c *Chain) Run(ctx context.Context, iterations int, after func(done float64) error) ([]Draw, error) {
	s, end := &c.state, c.Burnin+iterations
	if s.Position == nil {
		if err := c.start(ctx); err != nil {
			return nil, err
		}
	}
	step := c.step
	if c.Approximate {
		step = c.stepApproximate
	}
	for s.Now.Iteration < end {
		if err := step(ctx); err != nil {
			return nil, err
		}
		if (s.Now.Iteration-c.Burnin)%c.Thin == 0 {
			s.Draws = append(s.Draws, s.Now)
		}
		if err := after(float64(s.Now.Iteration) / float64(end)); err != nil {
			return nil, err
		}
	}
	// A state may come from a longer chain.
	count, _ := slices.BinarySearchFunc(s.Draws, end+1, func(d Draw, iteration int) int { return d.Iteration - iteration })
	if c.Approximate && c.Burnin == 0 && count > 0 && s.Draws[count-1].Accepted == 0 {
		return nil, neverMoved(fmt.Sprintf("%d iterations", end))
	}
	return s.Draws[:count], nil
}

// start finds a first position with a finite prior and likelihood. A filter gets several tries.
func (c *Chain) start(ctx context.Context) error {
	tries := 1
	switch {
	case c.FromPrior && c.Approximate:
		tries = 10_000
	case c.FromPrior:
		tries = 100
	case c.Noisy:
		tries = 10
	}
	position := make([]float64, len(c.Priors))
	var failure error
	for try := range tries {
		copy(c.point, c.Point)
		if c.FromPrior {
			c.stream.Seed(c.moveKey, 0, uint64(try))
			for k, i := range c.Space.Free {
				c.point[i] = c.Priors[k].Quantile(c.stream.Uniform())
			}
		}
		if err := c.Space.Check(c.point); err != nil {
			failure = &infer.Failure{Observation: -1, Cause: err.Error()}
			continue
		}
		c.Space.To(position, c.point)
		draw, err := c.evaluate(ctx, position, -1-try)
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil:
			failure = err
		case math.IsInf(draw.LogPrior, -1):
			failure = &infer.Failure{Observation: -1, Cause: "the point is outside the priors, or on their very edge"}
		case math.IsInf(draw.LogLik, -1) && c.Approximate:
			failure = &infer.Failure{Observation: -1, Cause: fmt.Sprintf("none of %d draws from the priors came near enough to the data; raise epsilon", tries)}
		case math.IsInf(draw.LogLik, -1):
			failure = &infer.Failure{Observation: -1, Cause: "the likelihood is zero"}
		default:
			c.state.Now, c.state.Position = draw, position
			return nil
		}
	}
	return failure
}

// evaluatePrior moves the chain's point to a position, and returns a draw there whose likelihood is still zero.
func (c *Chain) evaluatePrior(position []float64) Draw {
	c.Space.From(c.point, position)
	draw := Draw{Values: make([]float64, len(position)), LogLik: math.Inf(-1), LogPrior: c.Space.LogJacobian(position)}
	for k, i := range c.Space.Free {
		draw.Values[k] = c.point[i]
		draw.LogPrior += c.Priors[k].LogDensity(c.point[i])
	}
	if math.IsNaN(draw.LogPrior) || math.IsInf(draw.LogPrior, 0) {
		draw.LogPrior = math.Inf(-1)
	}
	return draw
}

// evaluate scores a position. Where the prior is zero it spares the likelihood.
func (c *Chain) evaluate(ctx context.Context, position []float64, pass int) (Draw, error) {
	draw := c.evaluatePrior(position)
	if math.IsInf(draw.LogPrior, -1) {
		return draw, ctx.Err()
	}
	loglik, err := c.Likelihood(ctx, c.point, pass)
	if err == nil {
		draw.LogLik, err = loglik+0, ctx.Err() // not -0, which a checkpoint would lose
	}
	return draw, err
}

// step makes one iteration. A proposal at which the model fails is rejected.
func (c *Chain) step(ctx context.Context) error {
	s := &c.state
	iteration, position := c.propose()
	next, err := c.evaluate(ctx, position, 2*iteration)
	_, undefined := errors.AsType[*infer.Failure](err)
	if err != nil && !undefined {
		return err
	}
	chance := simd.Exp(min(0, (next.LogLik-s.Now.LogLik)+(next.LogPrior-s.Now.LogPrior)))
	c.settle(next, position, c.stream.Uniform() < chance, undefined)
	if iteration > c.Burnin {
		return nil
	}
	s.Proposal.adapt(iteration, s.Position, chance)
	return c.unstick(ctx)
}

// propose starts the next iteration's random numbers, and returns its number and where it would move to.
func (c *Chain) propose() (iteration int, position []float64) {
	s := &c.state
	iteration = s.Now.Iteration + 1
	c.stream.Seed(c.moveKey, uint64(iteration))
	position = make([]float64, len(s.Position))
	s.Proposal.draw(position, s.Position, iteration, &c.stream)
	return iteration, position
}

// settle ends an iteration, by moving to its proposal or by staying.
func (c *Chain) settle(next Draw, position []float64, accepted, undefined bool) {
	s := &c.state
	iteration := s.Now.Iteration + 1
	next.Accepted, next.Undefined = s.Now.Accepted, s.Now.Undefined
	s.Stuck++
	if accepted {
		s.Now, s.Position, s.Stuck = next, position, 0
	}
	s.Now.Iteration = iteration
	if iteration <= c.Burnin {
		return
	}
	if accepted {
		s.Now.Accepted++
	}
	if undefined {
		s.Now.Undefined++
	}
}

// unstick estimates the present likelihood afresh when a lucky estimate may be holding the chain, which would
// teach the proposal ever shorter steps. That biases the chain, so it is for the burn-in alone.
func (c *Chain) unstick(ctx context.Context) error {
	const patience = 20
	s := &c.state
	if !c.Noisy || s.Stuck == 0 || s.Stuck%patience != 0 && !s.Proposal.single(s.Now.Iteration) {
		return nil
	}
	if fresh, err := c.evaluate(ctx, s.Position, 2*s.Now.Iteration+1); err == nil && !math.IsInf(fresh.LogLik, -1) {
		s.Now.LogLik = fresh.LogLik
	}
	return ctx.Err()
}
