package mle

import (
	"context"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/matrix"
	"github.com/pompflow/pompflow/internal/simd"
)

// finalPasses returns the most that the last choice and score may take.
func (f *Fit) finalPasses() float64 {
	return max(min(f.state.Passes/6, 180_000), f.state.Passes/12, ScorePasses(1024))
}

// finishByFilter makes the estimate from the searches that agree, and gives the verdict.
func (f *Fit) finishByFilter(ctx context.Context, result *Result) error {
	ranked := f.ranked()
	best := ranked[0]
	agreeing := slices.DeleteFunc(ranked, func(s *Search) bool { return s != best && !(s.Best.LogLik > best.Best.LogLik-f.Tolerance) })
	_, _, result.Verdict = f.decide()
	candidates := [][]float64{best.Best.Position}
	if result.Verdict == Agreed && len(agreeing) > 1 {
		joined, err := f.join(ctx, agreeing)
		if err != nil {
			return err
		}
		candidates = append(joined, best.Best.Position, agreeing[1].Best.Position)
	}
	var err error
	result.Estimate, _, err = f.Choose(ctx, &f.state.Ledger, candidates, best.Noise, f.Tolerance/20, f.finalPasses())
	if err != nil {
		return err
	}
	// The last filters are the largest, and may show that the searches' own were too kind.
	if result.Verdict == Agreed && (result.Estimate.SE > f.Tolerance/2 || best.Best.Exceeds(result.Estimate, f.Tolerance, 2)) {
		result.Verdict = Noisy
	}
	if result.Estimate.Undefined > 0 || math.IsInf(result.Estimate.LogLik, -1) {
		result.Trouble, err = f.diagnose(ctx, result.Estimate)
		return err
	}
	filter, err := infer.NewFilter(f.Model, f.Data, simd.Tile)
	if err != nil {
		return err
	}
	result.Hidden, err = filter.ExplainHidden(ctx, f.PointAt(result.Estimate.Position), f.Stream(&f.state.Ledger), 0)
	return err
}

// join returns positions that should be higher than any of some searches that agree, the likeliest first.
// Their mean has little Monte Carlo error, but their steps have biased it. A last round with small steps has
// little bias but more error, and half way between is better than either.
func (f *Fit) join(ctx context.Context, agreeing []*Search) ([][]float64, error) {
	const share, cooling = 0.03, 0.4
	var positions [][]float64
	steps := matrix.New(len(f.Box))
	for _, s := range agreeing {
		positions = append(positions, s.Best.Position)
		steps = steps.Plus(s.Steps, share/s.Excess/float64(len(agreeing)))
	}
	mean, last := matrix.Mean(positions...), agreeing[0].Rounds[len(agreeing[0].Rounds)-1]
	chain := Chain{Start: mean, Steps: steps, Particles: last.Particles, Iterations: last.Iterations * 3 / 4, Cooling: cooling}
	chain.Pull = f.latePull(agreeing[0])
	ends, err := f.RunChains(ctx, &f.state.Ledger, slices.Repeat([]Chain{chain}, last.Chains))
	if err != nil {
		return nil, err
	}
	settled := MeanOfAverages(Leaders(ends))
	return [][]float64{matrix.Mean(mean, settled), settled}, nil
}

// diagnose says why particles were dropped at an estimate, or why its likelihood is 0.
func (f *Fit) diagnose(ctx context.Context, estimate Scored) (*infer.Failure, error) {
	filter, err := infer.NewFilter(f.Model, f.Data, 4096)
	if err != nil {
		return nil, err
	}
	_, err = filter.Run(ctx, f.PointAt(estimate.Position), f.Stream(&f.state.Ledger), 0, nil)
	if failure, ok := err.(*infer.Failure); ok {
		return failure, nil
	}
	if math.IsInf(estimate.LogLik, -1) {
		return &infer.Failure{Observation: filter.Collapse(), Cause: "every particle had zero weight"}, err
	}
	return &infer.Failure{Observation: -1, Cause: "dmeasure gave NaN for a few particles"}, err
}
