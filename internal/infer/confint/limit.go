package confint

import (
	"cmp"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/infer/interval"
)

// Side is the lower or the upper half of a profile.
type Side int

// The sides.
const (
	Lower Side = iota
	Upper
)

func (s Side) sign() float64 { return float64(2*s - 1) }

// Status says what is known of a limit.
type Status string

// The statuses.
const (
	Found      Status = "found"      // the profile crosses the cutoff there
	Open       Status = "open"       // it stays above the cutoff to the end of the range
	Unresolved Status = "unresolved" // there is no telling
)

// Limit is one end of an interval.
type Limit struct {
	Status Status
	// Value is NaN if the limit is unresolved. Inside is the furthest value that is known to lie in the interval.
	Value, Inside float64
	// Doubt says why it is unresolved.
	Doubt Doubt
}

// Doubt is the reason that a limit is unresolved.
type Doubt int

// The doubts.
const (
	OutOfEffort Doubt = iota // the walk had not got there
	NoisyFilter              // beyond Inside the filter fails before the likelihood does
	Shallow                  // the profile lies too near the cutoff, for too long, to say where it crosses
	MissedTop                // another profile of the same estimate went far higher
)

// Curve is a profile's points, in order, with the maximum that they are measured from.
type Curve struct {
	Points []Point
	Top    Point
	Level  float64
}

// NewCurve returns the curve of some points, of which there must be one. The highest of many noisy points is too
// high, so they are ranked by what they surely reach.
func NewCurve(points []Point, level float64) Curve {
	assured := func(p Point) float64 { return p.LogLik - float64(2*p.SE) }
	return Curve{points, slices.MaxFunc(points, func(a, b Point) int { return cmp.Compare(assured(a), assured(b)) }), level}
}

// depth returns the square root of twice a point's drop from the top. On that scale a profile is nearly straight.
func (c Curve) depth(p *Point) float64 {
	return math.Sqrt(2 * max(c.Top.LogLik-p.LogLik-p.Shortfall, 0))
}

// cutoff returns the depth at which the interval ends.
func (c Curve) cutoff() float64 { return math.Sqrt(2 * interval.LikelihoodDrop(c.Level)) }

// Threshold returns the log-likelihood at which the interval ends.
func (c Curve) Threshold() float64 { return c.Top.LogLik - interval.LikelihoodDrop(c.Level) }

// error returns the Monte Carlo error of a point's drop.
func (c Curve) error(p *Point) float64 {
	return math.Sqrt(float64(p.SE*p.SE) + float64(c.Top.SE*c.Top.SE))
}

// flank is one side of a curve. Its points run outward, from the far end of the other side.
type flank struct {
	Curve
	outward []*Point
	// in is the furthest point inside the interval and out the next, or nil.
	in, out *Point
	// before holds the points up to in, and beyond those from out.
	before, beyond []*Point
}

func (c Curve) flank(side Side) flank {
	f := flank{Curve: c}
	for i := range c.Points {
		f.outward = append(f.outward, &c.Points[i])
	}
	if side == Lower {
		slices.Reverse(f.outward)
	}
	for i, p := range f.outward {
		if c.depth(p) < c.cutoff() {
			f.in, f.before, f.beyond = p, f.outward[:i], f.outward[i+1:]
		}
	}
	if len(f.beyond) > 0 {
		f.out = f.beyond[0]
	}
	return f
}

// share returns how far from in to out the profile reaches a depth.
func (f flank) share(depth float64) float64 {
	return (depth - f.depth(f.in)) / (f.depth(f.out) - f.depth(f.in))
}

// nearest returns the one of in and out that is nearer to the cutoff, and how near in depth.
func (f flank) nearest() (*Point, float64) {
	short, over := f.cutoff()-f.depth(f.in), f.depth(f.out)-f.cutoff()
	if short < over {
		return f.in, short
	}
	return f.out, over
}

// narrow reports whether in and out are near enough in depth to interpolate between them.
func (f flank) narrow() bool {
	if f.exact() {
		return f.depth(f.out)-f.depth(f.in) < 0.3
	}
	return f.depth(f.out)-f.depth(f.in) < 2.6
}

// pinned reports whether a careful search lies so near the cutoff that the crossing can be read off.
func (f flank) pinned() bool {
	point, distance := f.nearest()
	if f.exact() {
		return distance < 0.003 && f.narrow() || f.cliff()
	}
	return (distance < 0.35 && f.narrow() || distance < 0.1) && point.Careful && point.Reliable
}

// bracketed reports whether the crossing can be read off all the same, once the effort is spent. What a bend in the
// profile can do to an interpolation grows with the product of the distances to the two points.
func (f flank) bracketed() bool {
	short, over := f.cutoff()-f.depth(f.in), f.depth(f.out)-f.cutoff()
	return !f.exact() && short*over < 0.8 && (f.in.Careful && short < 1 || f.out.Careful && over < 1)
}

func (f flank) exact() bool { return f.Top.SE == 0 && f.Top.Particles == 0 }

// cliff reports whether an exact profile falls past the cutoff in a jump.
func (f flank) cliff() bool {
	return f.exact() && math.Abs(f.out.U-f.in.U) <= float64(1e-5*math.Abs(f.out.U-f.Top.U))+float64(1e-12*math.Abs(f.out.U))
}

// crosses reports whether some point is below the cutoff by more than chance, and more than its search may fall short.
func (f flank) crosses() bool { return f.crossesBy(1) }

// crossesBy is crosses with a share of the usual margin. A walk seeks all of it, and a limit is read with less, so
// that a small change in the top cannot undo what the walk has found.
func (f flank) crossesBy(share float64) bool {
	return slices.ContainsFunc(f.beyond, func(p *Point) bool {
		highest := p.LogLik + p.Shortfall + float64(share*(float64(0.5*p.Shortfall)+float64(2*f.error(p))))
		return (p.Reliable || !p.Drowned && !math.IsInf(p.LogLik, -1)) && highest < f.Threshold()
	})
}

// drowned returns the place in beyond of the first point that is Drowned, or -1 if there is none or the profile crosses.
func (f flank) drowned() int {
	if f.crosses() {
		return -1
	}
	return slices.IndexFunc(f.beyond, func(p *Point) bool { return p.Drowned })
}

// Limit reads a limit off the curve. With lenient, the points were placed for a top that was slightly lower, and
// any that lie on either side of the cutoff will do.
func (c Curve) Limit(side Side, r Range, lenient bool) Limit {
	const readingMargin = 0.6
	f := c.flank(side)
	limit := Limit{Status: Unresolved, Value: math.NaN(), Inside: r.From(f.in.U)}
	switch {
	case f.out == nil && f.in.AtEnd && (f.in.U-c.Top.U)*side.sign() >= 0:
		limit.Status, limit.Value = Open, [2]float64{r.Lower, r.Upper}[side]
	case (f.out == nil || !f.pinned()) && (!f.in.Reliable || f.out != nil && !f.out.Reliable), f.drowned() >= 0 && !f.crossesBy(readingMargin):
		limit.Doubt = NoisyFilter
	case f.out == nil || !f.pinned() && !f.bracketed() && !(lenient && f.narrow()):
		limit.Doubt = OutOfEffort
	case !f.crossesBy(readingMargin) && !f.fallsSteadily() || f.uncertainty() > 0.3*math.Abs(f.out.U-c.Top.U):
		limit.Doubt = Shallow
	default:
		limit.Status, limit.Value = Found, r.From(f.crossing())
	}
	return limit
}

// crossing returns where the profile meets the cutoff, on the scale of the walk. As in the Monte Carlo adjusted
// profile of Ionides et al. (2017), the Monte Carlo variance of that place is added to the statistical one.
func (f flank) crossing() float64 {
	point, _ := f.nearest()
	noise := f.error(point) / f.cutoff()
	share := f.share(f.cutoff() * math.Sqrt(1+float64(noise*noise)))
	return f.in.U + float64(min(share, 1)*(f.out.U-f.in.U))
}

// uncertainty returns the Monte Carlo error of the crossing.
func (f flank) uncertainty() float64 {
	point, _ := f.nearest()
	return f.error(point) / f.cutoff() / f.slopeAtCrossing()
}

// slopeAtCrossing returns how fast the depth grows there, over a stretch that is long enough to be measured.
func (f flank) slopeAtCrossing() float64 {
	const stretch = 0.5
	inner := f.in
	for i := len(f.before) - 1; i >= 0 && f.depth(f.out)-f.depth(inner) < stretch && inner.U != f.Top.U; i-- {
		inner = f.before[i]
	}
	return (f.depth(f.out) - f.depth(inner)) / math.Abs(f.out.U-inner.U)
}

// fallsSteadily reports whether the profile passes the cutoff with no sign of levelling off.
func (f flank) fallsSteadily() bool {
	sinceTop := f.depth(f.out) / math.Abs(f.out.U-f.Top.U)
	return f.out.Careful && f.out.Reliable && f.slopeAtCrossing() > 0.8*sinceTop
}
