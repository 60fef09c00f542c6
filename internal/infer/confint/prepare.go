package confint

import (
	"context"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/matrix"
	"github.com/pompflow/pompflow/internal/model"
)

// prepare measures the top: its height, the steps that suit it, and a place to set out from.
func (p *Profile) prepare(ctx context.Context) (err error) {
	s, position := &p.state, p.PositionOf(p.Point)
	if s.Estimate, err = p.score(ctx, position, 0, roughSE); err != nil {
		return err
	}
	if s.Estimate, err = p.score(ctx, position, s.Estimate.Noise, fineSE); err != nil || math.IsInf(s.Estimate.LogLik, -1) {
		return err
	}
	home, sds := slices.Clone(position), make([]float64, len(position))
	for k := range home {
		if sds[k], err = p.measure(ctx, home, k); err != nil {
			return err
		}
		limit := 1.5
		if p.Space.Scale(k).Kind == model.Identity {
			limit = min(50*sds[k], 2*max(sds[k], 1, math.Abs(home[k])))
		}
		s.Limits, sds[k] = append(s.Limits, limit), min(1.5*sds[k], limit)
	}
	if p.Model.IsPanel() {
		s.Allowed = s.Passes
	}
	s.Steps, s.Home.Position = matrix.Diagonal(sds), home
	if spread := p.spread(); !(spread > 0) || math.IsInf(spread, 0) {
		return nil
	}
	top, err := p.climb(ctx, home)
	if err != nil {
		return err
	}
	// To take the higher of two noisy values would raise the top, and so narrow the interval.
	if !top.Exceeds(s.Estimate, 0, 1.5) {
		top = s.Estimate
	}
	p.add(Point{Scored: top, U: p.surface(0).at(top.Position), Reliable: true, Careful: true})
	s.Home = s.Points[0]
	s.Sides = [2]sideState{{Steps: s.Steps}, {Steps: s.Steps}}
	return p.leavePlateaus(ctx)
}

// drop returns how far the log-likelihood is below the estimate's, with coordinate k of a position at y.
func (p *Profile) drop(ctx context.Context, position []float64, k int, y float64) (float64, error) {
	moved := slices.Clone(position)
	moved[k] = y
	scored, err := p.score(ctx, moved, p.state.Estimate.Noise, roughSE)
	return p.state.Estimate.LogLik - scored.LogLik, err
}

// measure returns how far coordinate k can move on its own before half a unit of log-likelihood is lost.
func (p *Profile) measure(ctx context.Context, position []float64, k int) (float64, error) {
	const tries, least, aim, most = 8, 2, 6, 40 // drops: clear of the noise, and near enough to be on a parabola
	step, farthest := 0.3, 3.0
	if p.Space.Scale(k).Kind == model.Identity {
		step, farthest = 0.1*max(math.Abs(position[k]), 0.1), 100*max(math.Abs(position[k]), 1)
	}
	for range tries {
		below, err := p.drop(ctx, position, k, position[k]-step)
		if err != nil {
			return 0, err
		}
		above, err := p.drop(ctx, position, k, position[k]+step)
		if err != nil {
			return 0, err
		}
		// One side may be a cliff, or may climb.
		lost := min(float64((math.Abs(below)+math.Abs(above))/2), most+min(math.Abs(below), math.Abs(above)))
		if lost >= least && lost <= most {
			return step / math.Sqrt(2*lost), nil
		}
		if lost < least && step >= farthest {
			break
		}
		step = min(step*min(max(math.Sqrt(aim/lost), 0.05), 5), farthest)
	}
	return step, nil
}

// leavePlateaus moves Home to the edge of any plateau that it is on. Where a parameter has gone so far toward the
// end of its range that it no longer matters, no search could feel that it should come back further along the profile.
func (p *Profile) leavePlateaus(ctx context.Context) error {
	home := slices.Clone(p.state.Home.Position)
	for k := range home {
		// A parameter that the data hold tightly has much shorter steps than its limit.
		limit := p.state.Limits[k]
		if p.Space.Scale(k).Kind == model.Identity || p.state.Steps[k][k] < limit*limit/4 {
			continue
		}
		down, err := p.edge(ctx, home, k, -1)
		if err != nil {
			return err
		}
		up, err := p.edge(ctx, home, k, 1)
		if err != nil {
			return err
		}
		const margin = 2.5 // inside the edge, where little is yet lost
		if math.IsInf(down, 0) != math.IsInf(up, 0) && min(down, up) > margin {
			home[k] += math.Copysign(min(down, up)-margin, down-up)
		}
	}
	if slices.Equal(home, p.state.Home.Position) {
		return nil
	}
	scored, err := p.score(ctx, home, p.state.Estimate.Noise, fineSE)
	if err != nil || p.state.Home.Exceeds(scored, 1, 2) {
		return err
	}
	moved := Point{Scored: scored, U: p.surface(0).at(home), Reliable: true, Careful: true}
	if moved.U != p.state.Home.U {
		p.add(moved)
	}
	p.state.Home = moved
	return nil
}

// edge returns how far coordinate k can move one way before the log-likelihood clearly falls, or +Inf.
func (p *Profile) edge(ctx context.Context, position []float64, k int, sign float64) (float64, error) {
	const fall = 2
	flat, steep := 0.0, math.Inf(1)
	for distance := 3.0; steep-flat > 1; distance = min(4*flat, float64((flat+steep)/2)) {
		if flat > 12+max(-sign*position[k], 0) {
			return math.Inf(1), nil
		}
		lost, err := p.drop(ctx, position, k, position[k]+float64(sign*distance))
		switch {
		case err != nil:
			return 0, err
		case lost <= fall:
			flat = distance
		case flat == 0:
			return 0, nil
		default:
			steep = distance
		}
	}
	return flat, nil
}
