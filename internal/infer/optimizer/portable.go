package optimizer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/optimize"

	"github.com/pompflow/pompflow/internal/matrix"
)

// portableRound runs a round of BFGS in arithmetic that is the same on every machine. Where that gains nothing,
// as at a kink or at the edge of where the model is defined, it tries one coordinate at a time.
func (f *objective) portableRound(central bool) {
	origin, widths, before := slices.Clone(f.best), f.widths(f.try), f.least
	// The scaled objective's own map is left as the identity, since the compiler may fuse it.
	ones := slices.Repeat([]float64{1}, len(origin))
	position := make([]float64, len(origin))
	s := &scaled{origin: make([]float64, len(origin)), widths: ones, position: make([]float64, len(origin))}
	place := func(x []float64) []float64 {
		for k := range x {
			position[k] = origin[k] + float64(x[k]*widths[k])
		}
		return position
	}
	s.value = func(x []float64) float64 { return f.try(place(x)) }
	f.quasiNewton(f.prefetching(s, place), central)
	if !f.gained(before) {
		f.compass(widths)
	}
}

// quasiNewton is BFGS with a backtracking line search, from the origin of s.
func (f *objective) quasiNewton(s *scaled, central bool) {
	const (
		maxStalls   = 2  // iterations in a row without a gain
		longestStep = 20 // in widths; a longer one may land on a plateau far away
	)
	size := len(s.origin)
	here := &optimize.Location{X: make([]float64, size), Gradient: make([]float64, size)}
	here.F = s.at(here.X)
	s.gradient(here, central)
	inverse := matrix.Diagonal(s.widths)
	for stalls := 0; stalls < maxStalls && !f.stopped(); {
		last, step := f.least, matrix.Scaled(inverse.Times(here.Gradient), -1)
		step = matrix.Scaled(step, min(1, longestStep/math.Sqrt(matrix.Dot(step, step))))
		next := backtrack(s, here, step)
		if next == nil {
			return
		}
		s.gradient(next, central)
		moved, turned := matrix.Difference(next.X, here.X), matrix.Difference(next.Gradient, here.Gradient)
		if curvature := matrix.Dot(moved, turned); curvature > 0 {
			image := inverse.Times(turned)
			weight := matrix.Dot(turned, image)
			inverse.AddOuter(moved, 1/curvature)
			inverse.AddOuter(image, -1/weight)
			inverse.AddOuter(matrix.Along(matrix.Scaled(moved, 1/curvature), image, -1/weight), weight)
		} else {
			inverse = inverse.Scaled(4) // the surface does not curve up yet, so lengthen the stride
		}
		here = next
		stalls++
		if f.gained(last) {
			stalls = 0
		}
	}
}

// backtrack shortens a step until it gains a share of what its slope promises. It returns nil if none does.
func backtrack(s *scaled, from *optimize.Location, step []float64) *optimize.Location {
	slope := matrix.Dot(step, from.Gradient)
	for share := 1.0; slope < 0 && share > 1e-9; share /= 3 {
		x := matrix.Along(from.X, step, share)
		if value := s.at(x); value <= from.F+float64(1e-4*share*slope) {
			return &optimize.Location{X: x, F: value, Gradient: make([]float64, len(x))}
		}
	}
	return nil
}

// compass moves one coordinate at a time from the best position, by ever smaller shares of its width.
func (f *objective) compass(widths []float64) {
	for share := 1.0; share > 1e-4 && !f.stopped(); {
		before := f.least
		for k, width := range widths {
			for _, sign := range []float64{-1, 1} {
				position := slices.Clone(f.best)
				position[k] += float64(sign * share * width)
				f.try(position)
			}
		}
		if !f.gained(before) {
			share /= 4
		}
	}
}
