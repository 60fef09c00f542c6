package mle

import (
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/infer"
)

// Budget is the most passes that a fit's searches and scores take at an effort of 1.
const Budget = 2_250_000

// Fit seeks the maximum of a Problem.
type Fit struct {
	*Problem
	// Box says where to look first, and Starts are positions that the user thinks good. It may be empty.
	Box    []Range
	Starts [][]float64
	// Tolerance is how near the maximum is near enough, and Effort multiplies the Budget.
	Tolerance, Effort float64
	// Checkpoint is offered the state after each step, and with final after the last.
	Checkpoint func(state func() []byte, final bool) error

	state fitState
}

// fitState is what a checkpoint holds. Effort decides only where the steps end, so a fit can go on from the state
// of one with less. Its form is part of the algorithm version of fit.
type fitState struct {
	Ledger
	Searches []*Search
	// Needed is the least budget with which a fit gets this far.
	Needed float64
	// Settled says that the contest between costly searches has been.
	Settled bool
}

// Result is the outcome of a Fit.
type Result struct {
	// Estimate is scored by filters that played no part in choosing it.
	Estimate Scored
	Verdict  Verdict
	// Gap is how far the second best search ended below the best.
	Gap      float64
	Searches []*Search
	Passes   float64
	// Trouble, if not nil, is what the model does wrong at the estimate. It is never nil if the likelihood is 0 there.
	Trouble *infer.Failure
	// Hidden, if not nil, is a NaN at the estimate that the likelihood does not show.
	Hidden *infer.Failure
}

// Run fits the model, going on from a state that an equal fit gave, or from the start if that is nil.
// Its error is that of Checkpoint, ctx's, or a fault in the model's files.
func (f *Fit) Run(ctx context.Context, state []byte) (*Result, error) {
	budget, checkpoint := Budget*f.Effort, f.Checkpoint
	if gob.NewDecoder(bytes.NewReader(state)).Decode(&f.state) != nil {
		f.state = fitState{}
	} else if f.state.Needed > budget {
		// The state is of a greater effort, and is worth more than any that this fit could leave.
		f.state, checkpoint = fitState{}, func(func() []byte, bool) error { return nil }
	}
	f.Resume(f.state.Ledger)
	step, finish := f.stepByFilter, f.finishByFilter
	if f.IsExact() {
		step, finish = f.stepExactly, f.finishExactly
	}
	for more := true; more; {
		var err error
		if more, err = step(ctx, budget); err != nil {
			return nil, err
		}
		if err := checkpoint(f.encodeState, !more); err != nil {
			return nil, err
		}
	}
	result := &Result{Searches: f.state.Searches, Gap: math.NaN()}
	if ranked := f.ranked(); len(ranked) > 1 {
		result.Gap = ranked[0].Best.LogLik - ranked[1].Best.LogLik
	}
	err := finish(ctx, result)
	result.Passes = f.state.Passes
	return result, err
}

func (f *Fit) encodeState() []byte {
	var data bytes.Buffer
	if err := gob.NewEncoder(&data).Encode(&f.state); err != nil {
		panic("mle: a fit's state cannot be encoded: " + err.Error())
	}
	return data.Bytes()
}

// afford reports whether a step of so many passes is within the budget. The first step always is.
func (f *Fit) afford(passes, budget float64) bool {
	if len(f.state.Searches) == 0 {
		return true
	}
	if f.state.Passes+passes > budget {
		return false
	}
	f.state.Needed = max(f.state.Needed, f.state.Passes+passes)
	return true
}

// ranked returns the searches, the best first.
func (f *Fit) ranked() []*Search {
	return slices.SortedStableFunc(slices.Values(f.state.Searches), func(a, b *Search) int { return cmp.Compare(b.Best.LogLik, a.Best.LogLik) })
}

// stepByFilter runs a round of the searches that need one, and reports whether it did.
func (f *Fit) stepByFilter(ctx context.Context, budget float64) (bool, error) {
	if doubtful := f.closeCall(); doubtful != nil {
		passes := f.finalPasses() + ScorePasses(f.rescoreParticles(doubtful))
		if !f.afford(passes, budget) {
			return false, nil
		}
		return true, f.rescore(ctx, doubtful)
	}
	if f.contestIsDue() {
		if !f.afford(f.finalPasses()+3*contestPasses, budget) {
			return false, nil
		}
		return true, f.settleContest(ctx)
	}
	searches, fresh, _ := f.decide()
	passes := f.finalPasses() + float64(float64(fresh)*(schedule[0].passes()+schedule[0].scoringPasses()))
	for _, s := range searches {
		rounds := 1
		if s.costly() && s != f.ranked()[0] && len(s.Rounds) >= contestedRounds {
			rounds = max(len(schedule)-len(s.Rounds), 1) // it confirms nothing unless it gets to its end
		}
		passes += float64(float64(rounds) * f.roundPasses(s))
	}
	if len(searches)+fresh == 0 || !f.afford(passes, budget) {
		return false, nil
	}
	for range fresh {
		s := f.newSearch()
		searches, f.state.Searches = append(searches, s), append(f.state.Searches, s)
	}
	var chains []Chain
	for _, s := range searches {
		for range s.nextRound().lessons {
			var err error
			lesson := f.lessonFor(s)
			if s.Steps, err = f.Learn(ctx, &f.state.Ledger, lesson); err != nil {
				return false, err
			}
			s.Excess = lesson.Excess(s.Noise)
		}
		if s.needsLoosening() {
			if err := f.loosen(ctx, s); err != nil {
				return false, err
			}
		}
		chains = append(chains, f.chainsOf(s)...)
	}
	ends, err := f.RunChains(ctx, &f.state.Ledger, chains)
	for _, s := range searches {
		if err != nil {
			break
		}
		count := s.nextRound().chains
		err = f.finishRound(ctx, s, ends[:count])
		ends = ends[count:]
	}
	return true, err
}
