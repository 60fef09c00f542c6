package infer

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
)

// Outlook is the particles of a prediction at one time. They have equal weights, and are valid only during the call
// that is given them.
type Outlook struct {
	// States and Observations are by variable. Observations is nil if the model has no rmeasure.
	States, Observations [][]float64
	// LogDensity is that of what was observed then, given the data that the prediction has seen. Only forecasts have it.
	LogDensity float64
}

// branch takes a copy of a filter's particles onward, with random numbers of its own, so the filter is not changed.
type branch struct {
	*engine // whose measure is rmeasure
	drawn   []column
	outlook Outlook
}

func newBranch(f *Filter, d *model.Dataset, key [32]byte, name string) (*branch, error) {
	e, err := newEngine(f.model, d, f.model.Rmeasure, f.particles, nil)
	if err != nil {
		return nil, err
	}
	e.setPoint(f.point)
	e.seed(sha256.Sum256(append(key[:], name...)), 0)
	b := &branch{engine: e, drawn: newColumns(len(f.model.Simulated())-len(e.states), e.tiles)}
	for _, c := range e.states {
		b.outlook.States = append(b.outlook.States, c[:e.particles])
	}
	for _, c := range b.drawn {
		b.outlook.Observations = append(b.outlook.Observations, c[:e.particles])
	}
	return b, nil
}

// draw runs rmeasure on a tile, at row n.
func (b *branch) draw(ctx context.Context, tile, n int) error {
	w := b.team.workers[0]
	if w.measure == nil {
		return nil
	}
	w.measure.bind(model.Observations, b.drawn, tile)
	return b.run(ctx, w, w.measure, tile, n, 1)
}

// Predict filters the data once, and shows visit each observation as the earlier ones predict it.
// The error is ctx's or a *Failure.
func (f *Filter) Predict(ctx context.Context, point []float64, key [32]byte, visit func(n int, o Outlook)) error {
	f.setPoint(point)
	b, err := newBranch(f, f.data, key, "predictions")
	if err != nil {
		return err
	}
	f.visit = func(n int) error {
		copyColumns(b.states, f.states)
		for tile := range b.tiles {
			b.faults[tile] = b.draw(ctx, tile, n)
		}
		visit(n, b.outlook)
		return b.fault(n)
	}
	defer func() { f.visit = nil }()
	_, err = f.Run(ctx, point, key, 0, nil)
	return err
}

// errEnough ends a pass that has reached its last origin.
var errEnough = errors.New("no origin is left")

// Forecast filters the data once, and sets out from some of its observations, which must ascend. For origin k, future
// gives the times ahead as model.Ahead does, and visit is shown the particles at each. The error is future's, ctx's or a *Failure.
func (f *Filter) Forecast(ctx context.Context, point []float64, key [32]byte, origins []int,
	future func(k int) (*model.Dataset, error), visit func(k, n int, o Outlook)) error {
	f.visit = func(n int) error {
		for k, _ := slices.BinarySearch(origins, n); k < len(origins) && origins[k] == n; k++ {
			d, err := future(k)
			if err != nil {
				return err
			}
			if err := f.forecastFrom(ctx, d, key, func(n int, o Outlook) { visit(k, n, o) }); err != nil {
				return err
			}
		}
		if n == origins[len(origins)-1] {
			return errEnough
		}
		return nil
	}
	defer func() { f.visit = nil }()
	if _, err := f.Run(ctx, point, key, 0, nil); err != errEnough {
		return err
	}
	return nil
}

// forecastFrom takes the particles that survive the present observation through the times of a data set.
func (f *Filter) forecastFrom(ctx context.Context, d *model.Dataset, key [32]byte, visit func(n int, o Outlook)) error {
	b, err := newBranch(f, d, key, fmt.Sprint("forecast ", f.n))
	if err != nil {
		return err
	}
	scorer, err := newEngine(f.model, d, f.model.Dmeasure, f.particles, nil)
	if err != nil {
		return err
	}
	scorer.setPoint(f.point)
	scorer.seed(key, 1)
	scorer.states = b.states
	for i, c := range f.states {
		if f.resampled {
			simd.Gather(b.states[i], c, f.parents)
		} else {
			copy(b.states[i], c)
		}
	}
	logs := newColumns(1, b.tiles)[0]
	for n := range d.Len() {
		for tile := range b.tiles {
			err := b.advance(ctx, b.team.workers[0], tile, n)
			if err == nil {
				err = b.draw(ctx, tile, n)
			}
			if w := scorer.team.workers[0]; err == nil && !d.Blank(n) {
				w.measure.vm.Bind(w.measure.Slot(model.Lik, 0), logs.tile(tile))
				err = scorer.run(ctx, w, w.measure, tile, n, 1)
			}
			b.faults[tile] = err
		}
		// The failure's own text has the time, and the data have no row for it.
		if err := b.fault(-1); err != nil {
			return err
		}
		b.outlook.LogDensity = math.NaN()
		if !d.Blank(n) {
			b.outlook.LogDensity = logMeanExp(logs[:b.particles])
		}
		visit(n, b.outlook)
	}
	return nil
}
