package infer

import (
	"github.com/pompflow/pompflow/internal/matrix"
	"github.com/pompflow/pompflow/internal/simd"
)

// These treat an engine's columns as samples of some variables.

// centre sets deviations to the columns less their means, which it returns.
func (e *engine) centre(deviations, columns []column) []float64 {
	means := make([]float64, len(columns))
	for i, c := range columns {
		to := deviations[i][:e.particles]
		copy(to, c)
		// A second round takes out the rounding of the first, so that a constant has no deviations at all.
		for range 2 {
			shift := simd.Sum(to) / float64(e.particles)
			for j := range to {
				to[j] -= shift
			}
			means[i] += shift
		}
	}
	return means
}

// covariance is that of two columns of deviations.
func (e *engine) covariance(x, y column) float64 {
	return simd.Dot(x[:e.particles], y) / float64(e.particles-1)
}

// covariances is the matrix of those among some columns of deviations.
func (e *engine) covariances(deviations []column) matrix.Square {
	m := matrix.New(len(deviations))
	for i := range m {
		for k := range i + 1 {
			m[i][k] = e.covariance(deviations[i], deviations[k])
			m[k][i] = m[i][k]
		}
	}
	return m
}

// addScaled adds factor·x to sum.
func (e *engine) addScaled(sum, x column, factor float64) {
	const factorIsUniform = 2
	kernel := simd.OpMulAdd.Kernel(factorIsUniform)
	for tile := range e.tiles {
		to := &sum.tile(tile)[0]
		kernel(simd.Blocks(e.lanes(tile)), to, &x.tile(tile)[0], &factor, to)
	}
}

// drawNormals fills a column with standard normals, each tile from its own stream.
func (e *engine) drawNormals(c column) {
	for tile := range e.tiles {
		e.streams[tile].Normals(simd.Blocks(e.lanes(tile)), c.tile(tile))
	}
}

// inOrder returns the numbers from 0 up to count.
func inOrder(count int) []int {
	order := make([]int, count)
	for i := range order {
		order[i] = i
	}
	return order
}
