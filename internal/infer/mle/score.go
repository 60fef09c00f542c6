package mle

import (
	"context"
	"errors"
	"math"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/simd"
)

// Scored is a position with an estimate of its log-likelihood.
type Scored struct {
	Position []float64
	// LogLik is -Inf if the model failed. SE is 0 for an exact likelihood.
	LogLik, SE float64
	// Noise is the variance of a filter's log-likelihood times its particles.
	Noise float64
	// Undefined counts the particles that were dropped for a likelihood of NaN.
	Undefined int
	// Particles counts those of all its filters.
	Particles int
}

const (
	// replicates is how many filters a score takes.
	replicates          = 8
	leastScoreParticles = 256
	// filterCost is that of a filter's particle, in passes. It has no parameters of its own to move.
	filterCost = 0.6
	// MostParticles limits the memory of any one filter or chain.
	MostParticles = 1 << 17
)

// Particles rounds a count up to whole blocks, within the limit.
func Particles(count float64) int { return simd.Blocks(int(min(max(count, 1), MostParticles))) }

// ScoreParticles returns the particles in each filter of a score that is to have a standard error, if that takes
// no more than so many passes.
func ScoreParticles(noise, se, passes float64) int {
	return Particles(max(leastScoreParticles, min(noise/(se*se), passes/filterCost)/replicates))
}

// ScorePasses returns the cost of one score.
func ScorePasses(particles int) float64 { return float64(filterCost * replicates * float64(particles)) }

// Score estimates the log-likelihood at some positions, by fresh filters. The error is ctx's.
func (p *Problem) Score(ctx context.Context, l *Ledger, particles int, positions ...[]float64) ([]Scored, error) {
	key := p.Stream(l)
	l.Passes += float64(float64(len(positions)) * ScorePasses(particles))
	logliks, healths := make([]float64, len(positions)*replicates), make([]infer.Health, len(positions)*replicates)
	err := p.each(ctx, len(logliks), func(i int) error {
		filter, err := infer.NewFilter(p.Model, p.Data, particles)
		if err != nil {
			return err
		}
		filter.Tolerant = true
		filter.UseCores(p.Cores)
		logliks[i], err = filter.Try(ctx, p.PointAt(positions[i/replicates]), key, i)
		healths[i] = filter.Health()
		p.advance(filterCost * float64(particles))
		if _, failed := errors.AsType[*infer.Failure](err); failed {
			logliks[i] = math.Inf(-1)
			return nil
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	scores := make([]Scored, len(positions))
	for i, position := range positions {
		scores[i] = combine(logliks[i*replicates:][:replicates], healths[i*replicates:][:replicates], particles)
		scores[i].Position = position
	}
	return scores, nil
}

// combine makes a score of replicated filters.
func combine(logliks []float64, healths []infer.Health, particles int) (s Scored) {
	s.LogLik, s.SE = infer.LogMeanExp(logliks)
	expected := 0.0
	for _, h := range healths {
		expected += h.Noise / replicates
		s.Undefined += h.Undefined
	}
	_, sd := infer.MeanSD(logliks)
	if math.IsNaN(sd) {
		sd = 3 // some filters collapsed, so there are far too few particles
	}
	// A few replicates can agree by luck, and the sample sizes miss errors that carry over from step to step.
	variance := max(expected, float64(expected/2)+float64(sd*sd/2))
	s.Noise, s.Particles = variance*float64(particles), particles*replicates
	if least := math.Sqrt(expected / replicates); !(s.SE > least) {
		s.SE = max(least, sd/math.Sqrt(replicates))
	}
	return s
}

// Pooled returns the estimate from the filters of two scores of one position together.
func (s Scored) Pooled(other Scored) Scored {
	top := max(s.LogLik, other.LogLik)
	if math.IsInf(top, 0) {
		return s
	}
	share := float64(s.Particles) / float64(s.Particles+other.Particles)
	s.LogLik = top + simd.Log(float64(share*simd.Exp(s.LogLik-top))+float64((1-share)*simd.Exp(other.LogLik-top)))
	own, others := share*s.SE, (1-share)*other.SE
	s.SE = math.Sqrt(float64(own*own) + float64(others*others))
	s.Particles, s.Undefined = s.Particles+other.Particles, s.Undefined+other.Undefined
	return s
}

// Exceeds reports whether the score is above another by more than a margin and so many standard errors.
func (s Scored) Exceeds(other Scored, margin, errors float64) bool {
	return s.LogLik > other.LogLik+margin+float64(errors*math.Sqrt(float64(s.SE*s.SE)+float64(other.SE*other.SE)))
}

// Choose returns the best of some positions and its place among them, scored afresh to a standard error if so many passes allow. The first
// is an average of the others, and so is the best unless they lie apart on a curved ridge. It is therefore taken
// unless another is clearly higher.
func (p *Problem) Choose(ctx context.Context, l *Ledger, positions [][]float64, noise, se, passes float64) (best Scored, chosen int, err error) {
	if len(positions) > 1 {
		rough, err := p.Score(ctx, l, ScoreParticles(noise, 2*se, passes/2/float64(len(positions))), positions...)
		if err != nil {
			return Scored{}, 0, err
		}
		for i, s := range rough {
			if s.Exceeds(rough[0], 0, 1.75) && s.LogLik > rough[chosen].LogLik {
				chosen = i
			}
		}
		passes /= 2
	}
	fresh, err := p.Score(ctx, l, ScoreParticles(noise, se, passes), positions[chosen])
	if err != nil {
		return Scored{}, 0, err
	}
	return fresh[0], chosen, nil
}
