package confint

import (
	"context"

	"github.com/pompflow/pompflow/internal/infer/mle"
)

// judgeNoise decides whether a search's low result can be put down to the likelihood. A noisy filter makes searches
// fall short. Where the held value itself makes it far noisier than at the top, as when observation error nears 0,
// the profile would seem to fall although it does not, so there much less noise is borne.
func (p *Profile) judgeNoise(ctx context.Context, point *Point, hold mle.Surface, end mle.ChainEnd) (err error) {
	const mostVariance, mostSE, mostVarianceThen = 2.5, 0.6, 1
	variance := end.Noise / float64(end.Particles)
	point.Reliable = variance <= mostVariance && point.SE <= mostSE
	if point.Reliable && variance <= mostVarianceThen || end.Noise <= farNoisier*p.state.TopNoise {
		return nil
	}
	point.Drowned, err = p.forcesNoise(ctx, hold)
	point.Reliable = point.Reliable && !point.Drowned && variance <= (mostVariance+mostVarianceThen)/2
	return err
}

// farNoisier is the factor over the top's noise at which a held value comes under suspicion.
const farNoisier = 2.5

// forcesNoise reports whether a held value makes the filter far noisier by itself. A search may instead have chosen
// the noise, by moving other parameters. Then it is absent with those left as they were.
func (p *Profile) forcesNoise(ctx context.Context, hold mle.Surface) (bool, error) {
	if hold == nil {
		return true, nil
	}
	// A value that moves alone may spoil the fit, which also makes a filter noisy. So the others may follow it.
	home := p.state.Home.Position
	normal := hold.Normal(home)
	for _, along := range [][]float64{p.state.Steps.Times(normal), normal} {
		position := hold.Project(home, along)
		if position == nil {
			continue
		}
		scored, err := p.score(ctx, position, p.state.Estimate.Noise, roughSE/2)
		if err != nil || scored.Noise <= farNoisier*p.state.Estimate.Noise {
			return false, err
		}
	}
	return true, nil
}
