package confint

import (
	"context"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/infer/mle"
	"github.com/pompflow/pompflow/internal/matrix"
	"github.com/pompflow/pompflow/internal/model"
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

// crossCheck tries other places at a point's value: that on the line from the top to the furthest point, and then
// those at which the parameter that has moved most has gone further still.
func (p *Profile) crossCheck(ctx context.Context, side Side, f flank, point *Point) error {
	const mostStrides = 2
	point.Checked = true
	further := slices.DeleteFunc(slices.Clone(f.beyond), func(q *Point) bool { return q == point || math.IsInf(q.LogLik, -1) })
	if len(further) > 0 {
		if _, err := p.moveIfHigher(ctx, point, p.onLine(side, point.U, &f.Top, further[len(further)-1])); err != nil {
			return err
		}
	}
	for range mostStrides {
		if moved, err := p.moveIfHigher(ctx, point, p.strideFrom(&f.Top, point)); err != nil || !moved {
			return err
		}
	}
	return nil
}

// strideFrom returns a point's position with the bounded parameter that has come furthest from the top taken on
// in that direction. It is nil if none has come far.
func (p *Profile) strideFrom(top, point *Point) []float64 {
	const leastWay, stride = 0.25, 0.45
	s, way := p.surface(point.U), matrix.Difference(point.Position, top.Position)
	normal, chosen := s.Normal(point.Position), -1
	for k := range way {
		free := normal[k] == 0 && p.Space.Scale(k).Kind != model.Identity
		if free && math.Abs(way[k]) > leastWay && (chosen < 0 || math.Abs(way[k]) > math.Abs(way[chosen])) {
			chosen = k
		}
	}
	if chosen < 0 {
		return nil
	}
	position := slices.Clone(point.Position)
	position[chosen] += math.Copysign(stride, way[chosen])
	return s.Project(position, normal)
}

// moveIfHigher moves a point to a position, which may be nil, if a glance and then a fresh score both find that higher.
func (p *Profile) moveIfHigher(ctx context.Context, point *Point, position []float64) (moved bool, err error) {
	if position == nil {
		return false, nil
	}
	glance, err := p.score(ctx, position, point.Noise, 1.5*rough.se)
	if err != nil || point.Exceeds(glance, 0, 0.7) {
		return false, err
	}
	scored, err := p.score(ctx, position, point.Noise, careful.se)
	if err != nil || !scored.Exceeds(point.Scored, 0, 0.5) {
		return false, err
	}
	scored.Noise = point.Noise
	point.Scored = scored
	return true, nil
}

// Both limits are measured from the top, so its error counts twice. It was also chosen for being high.

// topIsBlurred reports whether the top's height is worth measuring again. That is for the effort that the walks leave.
func (p *Profile) topIsBlurred(top Point) bool {
	const mostTimes, firstTurn, spentShare = 2, 4, 0.9
	affordable := p.state.Turn >= firstTurn && p.state.Passes < spentShare*Budget*p.Effort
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
