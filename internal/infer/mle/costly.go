package mle

import (
	"context"

	"github.com/pompflow/pompflow/internal/matrix"
)

// Through a very noisy filter a chain never settles: it wanders several units below the top, and only its average
// over a long run comes near. There is effort enough for one such run. So two searches contest a few rounds, and the
// better goes on with what it can learn from the other.

const (
	contestedRounds = 5
	contestPasses   = 40_000 // for each score
)

// costly reports whether the filter is so noisy that the search has to save its work for one chain.
func (s *Search) costly() bool {
	const veryNoisy = 1500
	return len(s.Rounds) >= earlyRounds && s.Noise > veryNoisy
}

// forOneChain returns the round as a costly search takes it. One chain with the particles of two climbs twice as
// fast. Its steps stay long, because the sooner it forgets where it was, the better is its average. The round is
// kept short, so that little of the effort is left over.
func (r roundPlan) forOneChain(particles float64) roundPlan {
	const leastShare, aimedPasses, leastIterations = 0.35, 250_000, 16
	r.chains, r.particles = 1, Particles(2*particles)
	r.share, r.cooling = max(2*r.share, leastShare), 0
	r.iterations = min(max(aimedPasses/r.particles, leastIterations), r.iterations)
	return r
}

// averagedEnough reports whether a search has run so long that chance leaves little error in its average.
func (s *Search) averagedEnough(parameters float64) bool {
	const passesPerNoise = 30 // for each parameter
	passes := 0
	for _, round := range s.Rounds[earlyRounds:] {
		passes += round.Chains * round.Particles * round.Iterations
	}
	return float64(passes) >= passesPerNoise*parameters*s.Noise
}

// loosenings are the shares of their correlations that a costly search's steps may give up, the least first.
var loosenings = []float64{0, 0.01, 0.08, 0.5}

const trialParticles = 1024

func (s *Search) needsLoosening() bool { return s.costly() && !s.Loosened }

// loosen weakens the correlations of a costly search's steps, as far as short trials show that the likelihood
// allows. Its lessons were mostly noise, and will have closed some directions by chance. It takes no more of them.
func (f *Fit) loosen(ctx context.Context, s *Search) error {
	const harm = 6 // the fall in Level that shows steps across a true ridge
	apart := matrix.New(len(s.Steps))
	for k := range apart {
		apart[k][k] = s.Steps[k][k]
	}
	steps, trials := make([]matrix.Square, len(loosenings)), make([]Chain, len(loosenings))
	for i, share := range loosenings {
		steps[i] = s.Steps.Scaled(1-share).Plus(apart, share)
		trials[i] = Chain{Start: s.Chains[0], Steps: steps[i].Scaled(s.nextRound().share / s.Excess), Particles: trialParticles, Iterations: lessonIterations}
	}
	ends, err := f.RunChains(ctx, &f.state.Ledger, trials)
	if err != nil {
		return err
	}
	usual := (ends[0].Level + ends[1].Level) / 2
	for i, end := range ends {
		if end.Level > usual-harm-end.Noise/trialParticles {
			s.Steps = steps[i]
		}
	}
	s.Loosened = true
	return nil
}

func (f *Fit) contestIsDue() bool {
	ranked := f.ranked()
	return !f.state.Settled && len(ranked) > 1 && ranked[0].costly() && min(len(ranked[0].Rounds), len(ranked[1].Rounds)) >= contestedRounds
}

// settleContest scores the two best searches again, and the place half way between them. Costly searches move slowly
// along a ridge, and two may well lie on either side of its top. The line through them then shows the way along it.
func (f *Fit) settleContest(ctx context.Context) error {
	best, second := f.ranked()[0], f.ranked()[1]
	between, apart := matrix.Mean(best.Best.Position, second.Best.Position), matrix.Difference(best.Best.Position, second.Best.Position)
	scores, err := f.Score(ctx, &f.state.Ledger, ScoreParticles(best.Noise, f.Tolerance/2, contestPasses), best.Best.Position, second.Best.Position, between)
	if err != nil {
		return err
	}
	best.Best, second.Best = best.Best.Pooled(scores[0]), second.Best.Pooled(scores[1])
	best, f.state.Settled = f.ranked()[0], true
	// Both ends have had their searches, and the middle has not, so it may be a little lower.
	if !best.Best.Exceeds(scores[2], 1, 1) {
		best.Best, best.Chains = scores[2], [][]float64{between}
		best.Steps = best.Steps.Scaled(1)
		best.Steps.AddOuter(apart, 0.05)
	}
	return nil
}
