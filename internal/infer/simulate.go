package infer

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
)

// Simulator draws series from a model. It takes them all from one time to the next, so it needs no memory for their
// past. It fills whole tiles, so that a series is the same however many others are asked for.
type Simulator struct {
	*engine
	// Variables names the states and then, if the model has rmeasure, the observations.
	Variables []string

	count    int
	observed []column
	values   [][]float64 // by variable, for the series asked for
}

// NewSimulator returns a simulator of so many series, at the times of a data set.
func NewSimulator(m *model.Model, d *model.Dataset, count int) (*Simulator, error) {
	e, err := newEngine(m, d, m.Rmeasure, tileCount(count)*simd.Tile, nil)
	if err != nil {
		return nil, err
	}
	s := &Simulator{engine: e, Variables: m.Simulated(), count: count}
	s.observed = newColumns(len(s.Variables)-len(m.States), e.tiles)
	for _, c := range slices.Concat(e.states, s.observed) {
		s.values = append(s.values, c[:count])
	}
	return s, nil
}

// Run calls visit at each observation time, with the values of each variable in all the series.
// A NaN does not end a simulation, but the first is described by nan. The error is ctx's or a *Failure.
func (s *Simulator) Run(ctx context.Context, point []float64, key [32]byte, visit func(n int, values [][]float64)) (nan *Failure, err error) {
	s.setPoint(point)
	err = s.pass(ctx, key, func(n int) error {
		if nan == nil {
			nan = s.findNaN(n)
		}
		visit(n, s.values)
		return nil
	})
	if err != nil || nan == nil {
		return nil, err
	}
	err = s.explain(ctx, nan, func() error {
		return s.pass(ctx, key, func(n int) error {
			if n < nan.Observation {
				return nil
			}
			return s.findNaN(n)
		})
	})
	if errors.As(err, &nan) {
		err = nil
	}
	return nan, err
}

func (s *Simulator) pass(ctx context.Context, key [32]byte, visit func(n int) error) error {
	defer s.team.dismiss()
	s.seed(key, 0)
	var segment, n int
	job := func(w *worker, tile int) { s.faults[tile] = s.draw(ctx, w, tile, segment, n) }
	for segment = range s.data.Segments {
		for n = s.data.Segments[segment].First; n < s.data.Segments[segment].End; n++ {
			s.team.hire()
			s.team.each(job)
			if err := s.fault(n); err != nil {
				return err
			}
			if err := visit(n); err != nil {
				return err
			}
		}
	}
	return nil
}

// draw takes one tile to observation n.
func (s *Simulator) draw(ctx context.Context, w *worker, tile, segment, n int) error {
	if n == s.data.Segments[segment].First {
		if err := s.run(ctx, w, w.rinit, tile, segment, 1); err != nil {
			return err
		}
	}
	if err := s.advance(ctx, w, tile, n); err != nil || w.measure == nil {
		return err
	}
	w.measure.bind(model.Observations, s.observed, tile)
	return s.run(ctx, w, w.measure, tile, n, 1)
}

// findNaN describes the first NaN at observation n, or returns nil. An observation may be NA on purpose.
func (s *Simulator) findNaN(n int) *Failure {
	for v, values := range s.values {
		if !math.IsNaN(simd.Sum(values)) {
			continue
		}
		j := slices.IndexFunc(values, func(x float64) bool { return math.IsNaN(x) && (v < len(s.states) || !dist.IsNA(x)) })
		if j >= 0 {
			return &Failure{
				Observation: n, Cause: s.Variables[v] + " is " + brief(values[j]), nans: []float64{values[j]},
				Particle: s.describeStates(j/simd.Tile, j%simd.Tile) + s.describeParameters(nil, 0),
			}
		}
	}
	return nil
}
