package optimizer

import (
	"slices"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/model"
)

// ExactTarget returns an exact likelihood as a Target.
func ExactTarget(m *model.Model, exact *infer.Exact) Target {
	target := Target{Model: m, LogLik: exact.LogLik, Explain: exact.Explain}
	if exact.SideBySide() {
		target.LogLiks = exact.LogLiks
	}
	return target
}

// foreseen is the log-likelihood at points that a search is about to ask for. The search then runs as it would have.
type foreseen struct {
	points  [][]float64
	logliks []float64
}

// foresee evaluates some positions side by side. The target must have LogLiks.
func (f *objective) foresee(positions [][]float64) {
	ahead := foreseen{logliks: make([]float64, len(positions))}
	for _, position := range positions {
		f.moveTo(position)
		ahead.points = append(ahead.points, slices.Clone(f.point))
	}
	// After an error each point is evaluated alone, which tells whose it was.
	if !f.stopped() && f.target.LogLiks(f.ctx, ahead.points, ahead.logliks) == nil {
		f.foreseen = ahead
	}
}

// logLik returns the target's value at the present point.
func (f *objective) logLik() (float64, error) {
	for i, point := range f.foreseen.points {
		if slices.Equal(point, f.point) {
			return f.foreseen.logliks[i], nil
		}
	}
	return f.target.LogLik(f.ctx, f.point)
}

// foreseeing lets s evaluate a gradient's points at once if the target can, given its map from distances to a position.
func (f *objective) foreseeing(s *scaled, place func(x []float64) []float64) *scaled {
	if f.target.LogLiks == nil {
		return s
	}
	s.foresee = func(x []float64, steps ...float64) {
		var positions [][]float64
		for k, at := range x {
			for _, step := range steps {
				x[k] = at + step
				positions = append(positions, slices.Clone(place(x)))
			}
			x[k] = at
		}
		f.foresee(positions)
	}
	return s
}
