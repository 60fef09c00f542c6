package optimizer

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/matrix"
)

// MaximizeRough is Maximize for a target that is rough on a small scale, as simulations with a fixed seed make it. It runs
// the simplex method of Nelder and Mead (1965), with the same bits on every machine, and begins anew from the best position for as long
// as that gains. It finds no Boundary.
func (o Method) MaximizeRough(ctx context.Context, target Target, start []float64, free []int) (*Optimum, error) {
	f, err := o.begin(ctx, target, start, free)
	if f == nil {
		return nil, err
	}
	fit := &Optimum{Converged: len(free) == 0}
	for !fit.Converged && !f.stopped() {
		before := f.least
		f.simplexRound()
		fit.Converged = !f.stopped() && !f.gained(before)
	}
	f.moveTo(f.best)
	fit.Point, fit.LogLik, fit.Evaluations = f.point, -f.least, f.count
	return fit, f.err
}

// vertex is a corner of a simplex.
type vertex struct {
	position []float64
	value    float64
}

func (f *objective) vertexAt(position []float64) vertex { return vertex{position, f.try(position)} }

// simplexRound starts a simplex at the best position, and moves it until it is level or has shrunk into the roughness.
func (f *objective) simplexRound() {
	const side, smallest = 0.25, 1e-3
	simplex := []vertex{{slices.Clone(f.best), f.least}}
	for k := range f.best {
		position := slices.Clone(simplex[0].position)
		position[k] += side
		simplex = append(simplex, f.vertexAt(position))
	}
	for !f.stopped() {
		slices.SortStableFunc(simplex, func(a, b vertex) int { return cmp.Compare(a.value, b.value) })
		if simplex[len(simplex)-1].value-simplex[0].value < f.Tolerance/10 || extent(simplex) < smallest {
			return
		}
		f.simplexStep(simplex)
	}
}

// extent returns how far any coordinate of a vertex lies from the first's.
func extent(simplex []vertex) (longest float64) {
	for _, v := range simplex[1:] {
		for k, x := range v.position {
			longest = max(longest, math.Abs(x-simplex[0].position[k]))
		}
	}
	return longest
}

// simplexStep replaces the worst vertex, or else shrinks the simplex towards the best. The vertices must be in order.
func (f *objective) simplexStep(simplex []vertex) {
	last := len(simplex) - 1
	var others [][]float64
	for _, v := range simplex[:last] {
		others = append(others, v.position)
	}
	centre := matrix.Mean(others...)
	away := matrix.Difference(centre, simplex[last].position)
	along := func(distance float64) vertex { return f.vertexAt(matrix.Along(centre, away, distance)) }

	reflected := along(1)
	switch {
	case reflected.value < simplex[0].value:
		simplex[last] = reflected
		if expanded := along(2); expanded.value < reflected.value {
			simplex[last] = expanded
		}
		return
	case reflected.value < simplex[last-1].value:
		simplex[last] = reflected
		return
	}
	distance := -0.5
	if reflected.value < simplex[last].value {
		distance = 0.5
	}
	if contracted := along(distance); contracted.value < min(reflected.value, simplex[last].value) {
		simplex[last] = contracted
		return
	}
	for i := 1; i <= last; i++ {
		simplex[i] = f.vertexAt(matrix.Mean(simplex[0].position, simplex[i].position))
	}
}
