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

// prefetched is the log-likelihood at points that a search is about to ask for. The search then runs as it would have.
type prefetched struct {
	points  [][]float64
	logliks []float64
}

// prefetch evaluates some positions side by side, if the target can. ask must pass them to its argument.
func (f *objective) prefetch(ask func(position func([]float64))) {
	if f.target.LogLiks == nil {
		return
	}
	var ahead prefetched
	ask(func(position []float64) {
		f.moveTo(position)
		if _, known := f.prefetched.find(f.point); !known {
			ahead.points = append(ahead.points, slices.Clone(f.point))
		}
	})
	ahead.logliks = make([]float64, len(ahead.points))
	// After an error each point is evaluated alone, which tells whose it was.
	if len(ahead.points) > 0 && f.target.LogLiks(f.ctx, ahead.points, ahead.logliks) == nil {
		f.prefetched = ahead
	}
}

func (f *prefetched) find(point []float64) (loglik float64, known bool) {
	if i := slices.IndexFunc(f.points, func(other []float64) bool { return slices.Equal(other, point) }); i >= 0 {
		return f.logliks[i], true
	}
	return 0, false
}

// logLik returns the target's value at the present point.
func (f *objective) logLik() (float64, error) {
	if loglik, known := f.prefetched.find(f.point); known {
		return loglik, nil
	}
	return f.target.LogLik(f.ctx, f.point)
}

// eachMove calls visit with each coordinate of x in turn moved by each of its steps.
func eachMove(x []float64, steps func(k int) []float64, visit func([]float64)) {
	for k, at := range x {
		for _, step := range steps(k) {
			x[k] = at + step
			visit(x)
		}
		x[k] = at
	}
}

// prefetching lets s evaluate a gradient's points at once, given its map from distances to a position.
func (f *objective) prefetching(s *scaled, place func(x []float64) []float64) *scaled {
	if f.target.LogLiks != nil {
		s.prefetch = func(x []float64, steps ...float64) {
			f.prefetch(func(position func([]float64)) {
				eachMove(x, func(int) []float64 { return steps }, func(x []float64) { position(place(x)) })
			})
		}
	}
	return s
}
