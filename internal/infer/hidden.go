package infer

import (
	"context"
	"errors"
	"math"

	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/simd"
)

// A NaN is hidden when a particle that has one still gets a likelihood, because a comparison or fmax has swallowed it.
// The filter then gives a plausible, wrong number. A filter that watches for this looks only at its first tile, which
// keeps the cost near nothing.

// watchDraws readies a worker for a tile.
func (f *Filter) watchDraws(w *worker, tile int) {
	for _, m := range w.machines {
		m.vm.WatchDraws(f.watches(tile))
	}
}

func (f *Filter) watches(tile int) bool { return f.Watch && tile == 0 && !f.hidden }

// findHidden describes a hidden NaN in the first tile, given its log-likelihoods and the highest, or returns nil.
func (f *Filter) findHidden(w *worker, logs []float64, top float64) *Failure {
	// A dmeasure that tests for NaN, and gives such particles next to no weight, hides nothing.
	const negligible = 10
	counts := func(lane int) bool { return logs[lane] > top-negligible }
	for _, m := range w.machines {
		if draw := m.vm.UndefinedDraw(); draw != nil && counts(draw.Lane) {
			return &Failure{Role: m.Role, Node: draw.Node, Cause: m.birthCause(&draw.Birth), Particle: f.undefinedStates(draw.Lane)}
		}
	}
	for i, c := range f.states {
		if !math.IsNaN(simd.Sum(c[:len(logs)])) {
			continue
		}
		for lane, x := range c[:len(logs)] {
			if math.IsNaN(x) && counts(lane) {
				return &Failure{Role: model.Rprocess, Cause: "state " + f.model.States[i] + " is " + brief(x), Particle: f.undefinedStates(lane), nans: []float64{x}}
			}
		}
	}
	return nil
}

// undefinedStates names those that are NaN in a lane of the first tile.
func (f *Filter) undefinedStates(lane int) string {
	var names []string
	for i, c := range f.states {
		if math.IsNaN(c[lane]) {
			names = append(names, f.model.States[i])
		}
	}
	return phrase.List(names)
}

// Hidden reports whether the last pass, if it watched, met a hidden NaN.
func (f *Filter) Hidden() bool { return f.hidden }

// ExplainHidden makes a pass as far as its first hidden NaN, and says where that was born. The failure's Particle
// names the states that it reached. It returns nil if there is
// none, or if the pass fails first. The error is ctx's.
func (f *Filter) ExplainHidden(ctx context.Context, point []float64, key [32]byte, pass int) (*Failure, error) {
	f.Watch, f.stopAtHidden = true, true
	_, err := f.Run(ctx, point, key, pass, nil)
	f.stopAtHidden = false
	if failure, ok := errors.AsType[*Failure](err); ok && f.hidden {
		return failure, nil
	}
	return nil, ctx.Err()
}
