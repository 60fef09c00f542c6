package confint

import (
	"context"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/infer/mle"
)

// A search's own perturbations act as noise, so it prefers less noise in the model than the likelihood does. Where
// a parameter for noise hardly matters, that can leave it well off the profile, however long the search. Points
// further out, where the parameter does matter, then show a better place.

// unchecked returns the point that pins a crossing, if crossCheck has yet to see it.
func (f flank) unchecked() *Point {
	if f.out == nil || f.exact() || !f.pinned() {
		return nil
	}
	if point, _ := f.nearest(); !point.Checked {
		return point
	}
	return nil
}

// crossCheck scores the places at a point's value that lie between the top and the points beyond it. The point
// moves to one that is clearly higher.
func (p *Profile) crossCheck(ctx context.Context, side Side, f flank, point *Point) error {
	const mostPlaces, margin = 2, 0.05
	point.Checked = true
	further := slices.DeleteFunc(slices.Clone(f.beyond), func(q *Point) bool { return q == point || math.IsInf(q.LogLik, -1) })
	for _, outer := range further[max(len(further)-mostPlaces, 0):] {
		position := p.onLine(side, point.U, &f.Top, outer)
		if position == nil {
			continue
		}
		glance, err := p.score(ctx, position, point.Noise, rough.se)
		if err != nil {
			return err
		}
		if !(glance.LogLik > point.LogLik) {
			continue
		}
		scored, err := p.score(ctx, position, point.Noise, careful.se)
		if err != nil {
			return err
		}
		if scored.Exceeds(point.Scored, margin, 1) {
			scored.Noise = point.Noise
			point.Scored = scored
		}
	}
	return nil
}

// Both limits are measured from the top, so its error counts twice. It was also chosen for being high.

// topIsBlurred reports whether the top's height is worth measuring again. That waits until both sides have had a
// turn, and leaves enough effort to follow a crossing that then moves.
func (p *Profile) topIsBlurred(top Point) bool {
	const mostTimes, spentShare = 2, 0.75
	affordable := p.state.Turn >= 2 && p.state.Passes < spentShare*Budget*p.Effort
	return affordable && top.SE > 1.5*fineSE && !top.Checked && p.state.Sharpened < mostTimes
}

// sharpenTop replaces the top's score with a fresh one from larger filters.
func (p *Profile) sharpenTop(ctx context.Context, top Point) error {
	const passes = 90_000
	scores, err := p.Score(ctx, &p.state.Ledger, mle.Particles(passes*p.scale()/mle.ScorePasses(1)), top.Position)
	if err != nil {
		return err
	}
	p.state.Sharpened++
	top.Checked = true
	if !math.IsInf(scores[0].LogLik, -1) {
		top.LogLik, top.SE = scores[0].LogLik, scores[0].SE
	}
	p.add(top)
	return nil
}
