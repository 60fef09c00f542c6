package mle

import (
	"context"
	"errors"
	"math"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/infer/optimizer"
)

const (
	// EvaluationCost is that of an exact likelihood, in passes.
	EvaluationCost = 4
	// exactBatch is how many exact searches start at a time, and leastExact how many there are before any verdict.
	exactBatch, leastExact = 8, 32
	// exactWitnesses is how many must reach the maximum. They are cheap, and one that few reach hints at another.
	exactWitnesses = 3
)

// ExactMethod returns the optimiser for a likelihood of so many parameters.
func ExactMethod(parameters int) optimizer.Method {
	return optimizer.Method{Portable: true, Evaluations: 2000 * (parameters + 2), Tolerance: 1e-7}
}

// ExactTarget returns the problem's exact likelihood, for one goroutine.
func (p *Problem) ExactTarget() (optimizer.Target, error) {
	exact, err := infer.NewExact(p.Model, p.Data)
	if err != nil {
		return optimizer.Target{}, err
	}
	return optimizer.ExactTarget(p.Model, exact), nil
}

// Spend counts so many evaluations of an exact likelihood.
func (p *Problem) Spend(l *Ledger, evaluations int) {
	l.Passes += float64(EvaluationCost * evaluations)
	p.advance(float64(EvaluationCost * evaluations))
}

// stepExactly runs a batch of searches unless enough agree, and reports whether it did.
func (f *Fit) stepExactly(ctx context.Context, budget float64) (bool, error) {
	done := len(f.state.Searches)
	likely := float64(f.state.Passes / float64(max(done, 1)) * exactBatch)
	if done >= leastExact && f.exactVerdict() == Agreed || !f.afford(likely, budget) {
		return false, nil
	}
	var stream dist.Stream
	stream.Seed(f.Stream(&f.state.Ledger))
	starts, searches := make([][]float64, exactBatch), make([]*Search, exactBatch)
	for i := range starts {
		starts[i] = f.drawStart(f.Box, i%2 == 0, &stream)
		if given := (done + i) / 2; i%2 == 0 && given < len(f.Starts) {
			starts[i] = f.Starts[given]
		}
	}
	err := f.each(ctx, exactBatch, func(i int) (err error) {
		searches[i], err = f.searchExactly(ctx, starts[i])
		return err
	})
	if err != nil {
		return false, err
	}
	for _, s := range searches {
		f.Spend(&f.state.Ledger, s.Rounds[0].Iterations)
	}
	f.state.Searches = append(f.state.Searches, searches...)
	return true, nil
}

func (f *Fit) searchExactly(ctx context.Context, start []float64) (*Search, error) {
	const failedStart = 1000 // evaluations that a failure counts for, so that a hopeless model ends soon
	target, err := f.ExactTarget()
	if err != nil {
		return nil, err
	}
	s := &Search{Best: Scored{Position: start, LogLik: math.Inf(-1)}}
	round := Round{Chains: 1, Iterations: failedStart}
	optimum, err := ExactMethod(len(start)).Maximize(ctx, target, f.PointAt(start), f.Space.Free)
	if failure, ok := errors.AsType[*infer.Failure](err); ok {
		s.Failure = failure
	} else if err != nil {
		return nil, err
	} else {
		s.Best = Scored{Position: f.PositionOf(optimum.Point), LogLik: optimum.LogLik}
		round.Iterations = optimum.Evaluations
	}
	round.Scored = s.Best
	s.Rounds = []Round{round}
	return s, nil
}

func (f *Fit) exactVerdict() Verdict {
	ranked := f.ranked()
	if ranked[0].Best.LogLik-ranked[exactWitnesses-1].Best.LogLik <= min(f.Tolerance, 0.05) {
		return Agreed
	}
	return Separate
}

func (f *Fit) finishExactly(_ context.Context, result *Result) error {
	ranked := f.ranked()
	result.Estimate, result.Trouble, result.Verdict = ranked[0].Best, ranked[0].Failure, f.exactVerdict()
	result.Gap = ranked[0].Best.LogLik - ranked[exactWitnesses-1].Best.LogLik
	return nil
}
