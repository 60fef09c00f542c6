package mle

import (
	"context"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/matrix"
)

// Search is one attempt at the maximum. It shares nothing with the others.
type Search struct {
	// Best is the highest position that it has found, and Rounds says how it got there.
	Best   Scored
	Rounds []Round

	Pull     float64     // the strength of pullInward, in the early rounds
	Chains   [][]float64 // where its chains stand, the best first
	Steps    matrix.Square
	LeftBox  bool    // the box has proved to be in the wrong place
	Loosened bool    // its steps are final
	Excess   float64 // of the last lesson
	Noise    float64 // as in Scored
	Weight   float64 // the passes that Best is an average of
	Scores   int     // how many independent ones Best rests on
	Failure  *infer.Failure
}

// Round is one step of a search.
type Round struct {
	// For an exact likelihood there are no particles, and Iterations counts evaluations.
	Chains, Particles, Iterations int
	Scored
}

// newSearch draws a search's starts. Those that the user gave go to the first search alone, so that the others
// are independent of it.
func (f *Fit) newSearch() *Search {
	number, pulls := len(f.state.Searches), []float64{0.5, 1, 0}
	s := &Search{Excess: 1, Pull: pulls[number%len(pulls)], Best: Scored{LogLik: math.Inf(-1)}, Steps: matrix.Diagonal(widths(f.Box, 0.1))}
	if number == 0 {
		s.Chains = slices.Clone(f.Starts[:min(len(f.Starts), schedule[0].chains/2)])
	}
	var stream dist.Stream
	stream.Seed(f.Stream(&f.state.Ledger))
	for len(s.Chains) < schedule[0].chains {
		s.Chains = append(s.Chains, f.drawStart(f.Box, len(s.Chains)%2 == 0, &stream))
	}
	return s
}

// chainsOf returns the chains of a search's next round.
func (f *Fit) chainsOf(s *Search) []Chain {
	plan, done := s.nextRound(), len(s.Rounds)
	chains := make([]Chain, plan.chains)
	for i := range chains {
		c := Chain{Start: s.Chains[i%len(s.Chains)], Steps: s.Steps.Scaled(plan.share / s.Excess), Particles: plan.particles, Iterations: plan.iterations, Cooling: plan.cooling}
		c.Pull, c.Refined = f.latePull(s), done > earlyRounds
		if done <= earlyRounds && !s.LeftBox {
			c.Pull = f.pullInward(s.Pull)
		}
		if !s.LeftBox && (done <= earlyRounds || done == earlyRounds+1 && i >= (plan.chains+1)/2) {
			c.Start = f.nearBox(c.Start)
		}
		chains[i] = c
	}
	return chains
}

// finishRound takes in the ends of a round's chains: it learns from them, and scores what they found.
func (f *Fit) finishRound(ctx context.Context, s *Search, ends []ChainEnd) error {
	plan, done := s.nextRound(), len(s.Rounds)
	slices.SortStableFunc(ends, higherFirst)
	s.Failure = ends[0].Failure
	leaders := Leaders(ends)
	s.Chains = nil
	for i, end := range ends {
		if done >= earlyRounds && i >= len(leaders) {
			end = ends[0]
		}
		s.Chains = append(s.Chains, end.Last)
	}

	if done >= earlyRounds && s.Failure == nil && !s.Loosened {
		s.Steps = reshape(s.Steps, f.stepLimits(s.Chains[0]), leaders, plan.iterations)
	}

	var found Scored
	var err error
	if done <= earlyRounds {
		found, err = f.scoreEarly(ctx, s, plan, leaders)
	} else {
		found, err = f.scoreLate(ctx, s, plan, leaders)
	}
	if err != nil {
		return err
	}
	if found, err = f.strideOn(ctx, s, found); err != nil {
		return err
	}
	if done == earlyRounds {
		if found, err = f.lookAfar(ctx, s, found); err != nil {
			return err
		}
	}
	if done == earlyRounds+2 {
		if found, err = f.tryWithoutPull(ctx, s, plan, found); err != nil {
			return err
		}
	}
	// Sample sizes understate the noise of a long series, and a few replicates measure it only roughly.
	s.Noise = ends[0].Noise
	if !math.IsInf(found.LogLik, 0) {
		s.Noise = math.Sqrt(s.Noise * min(max(s.Noise, found.Noise), 6*s.Noise))
		// Chains that were far from where the round ended, or whose steps are still too long, overstate it.
		s.Noise = min(s.Noise, 10*found.Noise)
	}
	s.Rounds = append(s.Rounds, Round{plan.chains, plan.particles, plan.iterations, found})
	return nil
}

// scoreEarly scores the best chain of an early round, and keeps it if the search has found nothing higher.
func (f *Fit) scoreEarly(ctx context.Context, s *Search, plan roundPlan, leaders []ChainEnd) (Scored, error) {
	found, _, err := f.Choose(ctx, &f.state.Ledger, [][]float64{leaders[0].Average}, leaders[0].Noise, f.Tolerance/5, plan.passes()/8)
	if found.LogLik >= s.Best.LogLik {
		s.Best = found
	}
	return found, err
}

// scoreLate brings the search's best position up to date. Near the top, rounds scatter about the maximum, so it is
// an average of them all, unless the filters show that the search has moved on, or has wandered somewhere worse.
func (f *Fit) scoreLate(ctx context.Context, s *Search, plan roundPlan, leaders []ChainEnd) (Scored, error) {
	memory := 0.8
	if s.costly() {
		memory = 0.95 // its rounds scatter far more than they climb
	}
	old, added := float64(memory*s.Weight), float64(len(leaders)*plan.particles*plan.iterations)
	pooled := MeanOfAverages(leaders)
	blend := matrix.Along(pooled, matrix.Difference(s.Best.Position, pooled), old/(old+added))
	positions := [][]float64{blend, s.Best.Position, leaders[0].Average}
	weights := []float64{old + added, old, added / float64(len(leaders))}
	if old > 0 && len(leaders) > 1 {
		positions, weights = append(positions, pooled), append(weights, added)
	}
	found, chosen, err := f.Choose(ctx, &f.state.Ledger, positions, max(s.Noise, leaders[0].Noise), f.Tolerance/15, plan.scoringPasses())
	if chosen == 1 {
		s.Chains = slices.Insert(s.Chains, 0, found.Position)
	}
	s.Best, s.Weight, s.Scores = found, weights[chosen], 1
	return found, err
}

// rescore evaluates the likelihood at the search's best position again, and pools that with what was known.
func (f *Fit) rescore(ctx context.Context, s *Search) error {
	fresh, err := f.Score(ctx, &f.state.Ledger, f.rescoreParticles(s), s.Best.Position)
	if err == nil {
		s.Best, s.Scores = s.Best.Pooled(fresh[0]), s.Scores+1
	}
	return err
}

func (f *Fit) rescoreParticles(s *Search) int {
	last := s.Rounds[len(s.Rounds)-1]
	return ScoreParticles(s.Noise, f.Tolerance/10, float64(last.Chains*last.Particles*last.Iterations)/3)
}
