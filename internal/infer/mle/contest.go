package mle

import (
	"context"

	"github.com/pompflow/pompflow/internal/matrix"
)

// Through a very noisy filter there is effort enough for only one search to reach its top. So two contest a few
// rounds, and the better goes on with what it can learn from the other.

const (
	contestedRounds = 5
	contestPasses   = 40_000 // for each score
)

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
		best.Best, best.Chains, best.Weight = scores[2], [][]float64{between}, 0
		best.Steps = best.Steps.Scaled(1)
		best.Steps.AddOuter(apart, 0.05)
	}
	return nil
}
