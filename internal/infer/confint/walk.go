package confint

import (
	"context"
	"math"
	"slices"
)

// step does the next thing that a side needs, and reports whether there was one. Rough searches go outward until
// one is clearly beyond the cutoff, and careful ones then close in on the crossing.
func (p *Profile) step(ctx context.Context, side Side) (bool, error) {
	f := NewCurve(p.state.Points, p.Level).flank(side)
	if point := f.unchecked(); point != nil && (p.settled(f) || p.exhausted(side)) {
		return true, p.crossCheck(ctx, side, f, point)
	}
	switch {
	case p.exhausted(side):
		return false, nil
	case f.out != nil && p.topIsBlurred(f.Top):
		return true, p.sharpenTop(ctx, f.Top)
	case f.out == nil:
		return p.goOutward(ctx, side, f)
	case f.out.Careful && !f.out.Reliable && !f.out.Drowned && f.out.Position != nil && !p.state.Sides[side].Restarted:
		return true, p.restart(ctx, side, *f.out)
	case f.pinned() && f.crosses() && p.settled(f), !f.pinned() && f.out.Careful && !f.out.Reliable:
		return false, nil
	case f.drowned() >= 0 && f.pinned():
		return p.seekQuietCrossing(ctx, side, f)
	case !f.crosses() && f.drowned() < 0 && len(f.beyond) < 4 && f.beyond[len(f.beyond)-1].Position != nil:
		last := f.beyond[len(f.beyond)-1]
		return true, p.searchAt(ctx, side, last.U+float64(0.5*(last.U-f.Top.U)), last, &f.Top)
	case f.pinned() && p.settled(f):
		return false, nil
	case !f.pinned() && f.out.Stride > 3*math.Abs(f.out.U-f.in.U):
		// It was reached by a long stride, which may have thrown the other parameters off.
		return true, p.searchAgain(ctx, side, f.out, f.in)
	case f.exact() || !f.narrow():
		return true, p.searchAt(ctx, side, f.between(), f.in, f.out)
	}
	return true, p.closeIn(ctx, side, f)
}

// goOutward is step for a side on which every point is inside.
func (p *Profile) goOutward(ctx context.Context, side Side, f flank) (bool, error) {
	switch {
	case f.in.AtEnd && (f.in.U-f.Top.U)*side.sign() >= 0, !f.in.Reliable && f.in.Careful:
		return false, nil
	case !f.in.Leapt[side] && (f.slope()*p.usualStride() < 0.35 || !f.in.Searched):
		return true, p.leap(ctx, side, f.in)
	}
	stride := p.stride(f)
	// A line through two noisy points that are close together points anywhere.
	behind := f.inner()
	for i := len(f.before) - 1; behind != nil && !f.exact() && i >= 0 && math.Abs(behind.U-f.in.U) < stride && behind.U != f.Top.U; i-- {
		behind = f.before[i]
	}
	return true, p.searchAt(ctx, side, f.in.U+float64(side.sign()*stride), f.in, behind)
}

// seekQuietCrossing is step for a side on which only drowned points are clearly beyond the cutoff. It looks nearer
// in, with the larger filters of a careful search.
func (p *Profile) seekQuietCrossing(ctx context.Context, side Side, f flank) (bool, error) {
	const mostCareful, wellBeyond = 3, 0.8
	first := f.drowned()
	inner, outer := f.in, f.beyond[first]
	for _, q := range f.beyond[:first] {
		if q.Reliable {
			inner = q
		}
	}
	tried := slices.DeleteFunc(slices.Clone(f.beyond), func(q *Point) bool { return !q.Careful })
	if len(tried) >= mostCareful {
		return false, nil
	}
	share := (f.cutoff() + wellBeyond - f.depth(inner)) / (f.depth(outer) - f.depth(inner))
	if !(share > 0.25) {
		share = 0.25
	}
	u := inner.U + float64(min(share, 0.75)*(outer.U-inner.U))
	start := p.onLine(side, u, inner, outer)
	return true, p.search(ctx, side, u, inner, attempt{starts: [][]float64{start, start}, care: careful})
}

// settled reports whether more work on a crossing that is pinned would hardly move it.
func (p *Profile) settled(f flank) bool {
	const nearEnough, smallShortfall, mostSearches = 0.3, 0.08, 2.5
	point, distance := f.nearest()
	return f.exact() || distance < nearEnough && point.Shortfall < smallShortfall || point.Weight >= mostSearches*2*careful.passes*p.scale()
}

// between returns where to look next between in and out, not too near to either.
func (f flank) between() float64 {
	margin, share := 0.25, 0.5
	if f.exact() && f.narrow() {
		margin = 0.001
	} else if f.exact() {
		margin = 0.1
	}
	if !math.IsInf(f.out.LogLik, -1) {
		share = min(max(f.share(f.cutoff()), margin), 1-margin)
	}
	return f.in.U + float64(share*(f.out.U-f.in.U))
}

// inner returns the point before in, or nil if in is the top.
func (f flank) inner() *Point {
	if len(f.before) == 0 || f.in.U == f.Top.U {
		return nil
	}
	return f.before[len(f.before)-1]
}

// slope returns how fast the depth grew on the way to in, or NaN.
func (f flank) slope() float64 {
	inner := f.inner()
	if inner == nil {
		return math.NaN()
	}
	return (f.depth(f.in) - f.depth(inner)) / math.Abs(f.in.U-inner.U)
}

// usualStride is the first stride from the top.
func (p *Profile) usualStride() float64 {
	if p.Quantity.bounded() {
		return min(1.4*p.spread(), 1)
	}
	return 1.4 * p.spread()
}

// stride returns how far to go beyond the last point. It aims well past the cutoff, if that is not far.
func (p *Profile) stride(f flank) float64 {
	const mostGrowth, longestBounded, overshoot = 2, 2.5, 1
	inner := f.inner()
	if inner == nil || !f.in.Searched {
		return p.usualStride()
	}
	stride := mostGrowth * max(math.Abs(f.in.U-inner.U), f.in.Stride)
	if slope := f.slope(); slope > 0 {
		stride = min(stride, min(f.cutoff()+overshoot-f.depth(f.in), 2)/slope)
	}
	if p.Quantity.bounded() {
		return min(stride, longestBounded)
	}
	return stride
}

// end returns the value beyond which a side is as good as at the end of its range: some ten thousand times nearer
// to it than Home is, or for a quantity without bounds a thousand standard deviations away.
func (p *Profile) end(side Side) float64 {
	const farBounded, farUnbounded = 9, 1000
	home, r := side.sign()*p.state.Home.U, p.Quantity.Range
	switch {
	case !r.bounded():
		home += float64(farUnbounded * max(p.spread(), 0.01*math.Abs(home)))
	case math.IsInf(r.Upper-r.Lower, 0):
		home += farBounded
	default:
		home = min(max(home, 0)+farBounded, 30) // float64 cannot tell a share much nearer to 1
	}
	return side.sign() * home
}

// leap tries the end of the range with the other parameters left as they are. If that is inside, so is the whole side.
func (p *Profile) leap(ctx context.Context, side Side, from *Point) error {
	from.Leapt[side] = true
	s := p.surface(side.sign() * max(side.sign()*p.end(side), side.sign()*from.U+1))
	position := s.Project(from.Position, s.Normal(from.Position))
	if position == nil {
		return nil
	}
	curve := NewCurve(p.state.Points, p.Level)
	for _, se := range []float64{roughSE, fineSE} {
		scored, err := p.score(ctx, position, from.Noise, se)
		if err != nil || !(scored.LogLik > curve.Threshold()-1) {
			return err
		}
		point := Point{Scored: scored, U: s.u, AtEnd: true, Reliable: true}
		if se == fineSE && scored.LogLik-float64(2*curve.error(&point)) > curve.Threshold() {
			p.add(point)
		}
	}
	return nil
}
