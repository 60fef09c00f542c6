package mle

import (
	"context"
	"slices"

	"github.com/pompflow/pompflow/internal/matrix"
)

// contestEnds reports whether the two best searches are costly, and one of those that have just had a round has ended
// their contest.
func (f *Fit) contestEnds(advanced []*Search) bool {
	ranked := f.ranked()
	ended := func(s *Search) bool { return len(s.Rounds) == contestedRounds }
	return ranked[0].costly() && ended(ranked[0]) && ended(ranked[1]) && slices.ContainsFunc(advanced, ended)
}

// settleContest scores the two best searches again, and the place half way between them. Costly searches move slowly
// along a ridge, and two may well lie on either side of its top.
func (f *Fit) settleContest(ctx context.Context) error {
	const passes = 40_000
	best, second := f.ranked()[0], f.ranked()[1]
	between := matrix.Mean(best.Best.Position, second.Best.Position)
	scores, err := f.Score(ctx, &f.state.Ledger, ScoreParticles(best.Noise, f.Tolerance/2, passes), best.Best.Position, second.Best.Position, between)
	if err != nil {
		return err
	}
	best.Best, second.Best = best.Best.Pooled(scores[0]), second.Best.Pooled(scores[1])
	best = f.ranked()[0]
	if scores[2].LogLik > best.Best.LogLik {
		best.Best, best.Chains = scores[2], [][]float64{between}
	}
	return nil
}
