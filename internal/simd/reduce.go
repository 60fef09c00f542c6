package simd

import "math"

// The functions in this file take slices of any length. Element i goes to partial result
// i % Streams, and those are combined in a fixed order, so every path gives the same bits.

type partials = [Streams]float64

// eachRun calls visit on x in runs that a kernel can take: whole blocks, a tile at most.
// It returns how many elements that covers.
func eachRun(x []float64, visit func(n, at int)) int {
	whole := len(x) &^ (Block - 1)
	for at := 0; at < whole; at += Tile {
		visit(min(Tile, whole-at), at)
	}
	return whole
}

func total(p *partials) float64 {
	quarter := func(i int) float64 { return (p[i] + p[i+4]) + (p[i+8] + p[i+12]) }
	return (quarter(0) + quarter(1)) + (quarter(2) + quarter(3))
}

// Max returns the greatest element, −Inf if there is none, and a NaN if there is one. So
// !(Max(x) < +Inf) finds both kinds of log-likelihood that a filter cannot use.
func Max(x []float64) float64 {
	var tops, odd partials
	for i := range tops {
		tops[i] = math.Inf(-1)
	}
	done := eachRun(x, func(n, at int) { largestKernel(n, &x[at], &tops, &odd) })
	if sum := total(&odd); math.IsNaN(sum) {
		return sum
	}
	// Where the greatest lies is a matter of chance, so no branch depends on it.
	for i, v := range x[done:] {
		if math.IsNaN(v) {
			return v
		}
		tops[i%Streams] = max(tops[i%Streams], v)
	}
	quarter := func(i int) float64 { return max(max(tops[i], tops[i+4]), max(tops[i+8], tops[i+12])) }
	return max(max(quarter(0), quarter(1)), max(quarter(2), quarter(3)))
}

// Sum adds up x.
func Sum(x []float64) float64 {
	var sum partials
	done := eachRun(x, func(n, at int) { totalKernel(n, &x[at], &sum) })
	for i, v := range x[done:] {
		sum[i%Streams] += v
	}
	return total(&sum)
}

// Dot adds up x[i]·y[i]. y must be at least as long as x.
func Dot(x, y []float64) float64 {
	y = y[:len(x)]
	var sum partials
	done := eachRun(x, func(n, at int) { productsKernel(n, &x[at], &y[at], &sum) })
	for i, v := range x[done:] {
		sum[i%Streams] = math.FMA(v, y[done+i], sum[i%Streams])
	}
	return total(&sum)
}

// Weights sets w[i] to e^(logs[i] − top), and returns the sum of those and of their squares. top
// must be finite and at least Max(logs). Weights below e^−350 become 0. w may be logs.
func Weights(w, logs []float64, top float64) (sum, squares float64) {
	w = w[:len(logs)]
	var sums, sumsOfSquares partials
	done := eachRun(logs, func(n, at int) {
		weightKernel(n, &w[at], &logs[at], top)
		momentsKernel(n, &w[at], &sums, &sumsOfSquares)
	})
	if done < len(logs) {
		var last [Block]float64
		count := copy(last[:], logs[done:])
		weightKernel(Block, &last[0], &last[0], top)
		clear(last[count:])
		momentsKernel(Block, &last[0], &sums, &sumsOfSquares)
		copy(w[done:], last[:])
	}
	return total(&sums), total(&sumsOfSquares)
}
