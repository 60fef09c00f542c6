package confint

import (
	"context"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/infer/mle"
	"github.com/pompflow/pompflow/internal/matrix"
)

// searchAt adds a rough point to the profile. One chain starts on the line through two known points, of which other
// may be nil. The second starts from Home, in case the first has been led onto a plateau or a lower ridge.
func (p *Profile) searchAt(ctx context.Context, side Side, u float64, near, other *Point) error {
	starts := [][]float64{p.onLine(side, u, near, other), p.carry(p.state.Home.Position, u, p.state.Steps)}
	if p.IsExact() {
		starts = append(starts, p.carry(near.Position, u, p.state.Steps))
	}
	return p.search(ctx, side, u, near, attempt{starts: starts, care: rough})
}

// searchAgain searches carefully at a point's value, from where it is and from a neighbour.
func (p *Profile) searchAgain(ctx context.Context, side Side, old, neighbour *Point) error {
	starts := [][]float64{p.carry(neighbour.Position, old.U, p.state.Sides[side].Steps), old.Position}
	return p.search(ctx, side, old.U, neighbour, attempt{starts: starts, care: careful})
}

// restart searches anew at a point whose search strayed to where the filter is noisy. It sets out from Home, with
// the steps that suit it there.
func (p *Profile) restart(ctx context.Context, side Side, strayed Point) error {
	own := &p.state.Sides[side]
	own.Restarted, own.Steps = true, p.state.Steps
	start := p.carry(p.state.Home.Position, strayed.U, own.Steps)
	strayed.Noise = 2 * p.state.Home.Noise // what to expect
	return p.search(ctx, side, strayed.U, &strayed, attempt{starts: [][]float64{start, start}, care: careful})
}

// closeIn searches carefully where the crossing seems to be. A point that is near there already is averaged into
// the new one, and gives way to it, so that all the work on a side builds up one precise point.
func (p *Profile) closeIn(ctx context.Context, side Side, f flank) error {
	const near, roughWorth = 0.45, 0.5
	u := f.in.U + float64(min(max(f.share(f.cutoff()), 0.02), 0.98)*(f.out.U-f.in.U))
	start := p.onLine(side, u, f.in, f.out)
	a, from := attempt{starts: [][]float64{start, start}, care: careful, earlier: start}, *f.in
	point, distance := f.nearest()
	if start == nil || distance >= near || !point.Searched || point.U == f.Top.U {
		return p.search(ctx, side, u, &from, a)
	}
	replaced := *point
	a.weight = replaced.Weight
	if !replaced.Careful {
		a.weight *= roughWorth
	}
	// The new point may turn out to be inside, so the only one beyond stays.
	if point != f.out || len(f.beyond) > 1 {
		p.remove(replaced.U)
	}
	if err := p.search(ctx, side, u, &from, a); err != nil {
		return err
	}
	// A search that has strayed to where the filter is noisy is worth less than the point that it was to refine.
	strayed := slices.ContainsFunc(p.state.Points, func(q Point) bool { return q.U == u && !q.Reliable })
	if strayed && replaced.Careful && replaced.Reliable {
		p.remove(u)
		replaced.Weight += float64(2 * careful.passes * p.scale()) // so that settled counts the try
		p.add(replaced)
	}
	return nil
}

// onLine returns the position with a value of the quantity that lies on the line through two points.
// Other may be nil.
func (p *Profile) onLine(side Side, u float64, near, other *Point) []float64 {
	position := near.Position
	if other != nil && !math.IsInf(other.LogLik, -1) {
		position = matrix.Along(position, matrix.Difference(other.Position, position), (u-near.U)/(other.U-near.U))
	}
	return p.carry(position, u, p.state.Sides[side].Steps)
}

// carry returns a position moved to another value of the quantity, with the other parameters following
// as the steps' covariance says. It is nil if that value cannot be reached.
func (p *Profile) carry(from []float64, u float64, steps matrix.Square) []float64 {
	s := p.surface(u)
	normal := s.Normal(from)
	if position := s.Project(from, steps.Times(normal)); position != nil {
		return position
	}
	return s.Project(from, normal)
}

// search makes an attempt at a value of the quantity, next to a known point, and stores the outcome.
func (p *Profile) search(ctx context.Context, side Side, u float64, neighbour *Point, a attempt) (err error) {
	own := &p.state.Sides[side]
	own.Searches++
	a.hold, a.steps, a.noise = p.surface(u), own.Steps, neighbour.Noise
	a.starts = slices.DeleteFunc(a.starts, func(start []float64) bool { return start == nil })
	// A value that no parameters give has no position.
	point := Point{Scored: mle.Scored{LogLik: math.Inf(-1), Noise: a.noise}, Careful: a.care == careful}
	if len(a.starts) > 0 && !p.IsExact() {
		if own.Steps, err = p.Learn(ctx, &p.state.Ledger, p.lesson(own.Steps, a.starts[0], a.hold, a.noise, 0.4)); err != nil {
			return err
		}
		a.steps = own.Steps
	}
	if len(a.starts) > 0 {
		if point, err = p.maximise(ctx, a); err != nil {
			return err
		}
	}
	point.U, point.AtEnd, point.Searched, point.Stride = u, (u-p.end(side))*side.sign() >= 0, true, math.Abs(u-neighbour.U)
	p.add(point)
	return nil
}
