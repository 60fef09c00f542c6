package series

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/simd"
)

// Window is a span of time around each point of a series: from t-Before, which is left out, to t+After.
// So on a regular series it holds a fixed number of points, odd or even.
//
// Its methods take times that do not decrease. They skip NaN values, and give NaN for a window without any other.
type Window struct{ Before, After float64 }

// slack keeps rounding in the times from moving a point across a window's edge.
func (w Window) slack() float64 { return float64(1e-9 * (w.Before + w.After)) }

// slide moves the window along, telling of each value that enters and leaves, in order.
func (w Window) slide(times, y []float64, enter, leave func(float64), result func() float64) []float64 {
	out := make([]float64, len(y))
	first, next := 0, 0
	for i, t := range times {
		for ; next < len(y) && times[next]-t <= w.After+w.slack(); next++ {
			if !math.IsNaN(y[next]) {
				enter(y[next])
			}
		}
		for ; first < i && t-times[first] >= w.Before-w.slack(); first++ {
			if !math.IsNaN(y[first]) {
				leave(y[first])
			}
		}
		out[i] = result()
	}
	return out
}

// Full reports whether the window at point i lies within the series: it would hold no more points if the
// series went on at the spacing of its ends.
func (w Window) Full(times []float64, i int) bool {
	last := len(times) - 1
	if last == 0 {
		return false
	}
	earlier, later := times[0]-(times[1]-times[0]), times[last]+(times[last]-times[last-1])
	return times[i]-earlier >= w.Before-w.slack() && later-times[i] > w.After+w.slack()
}

// Mean returns the moving mean.
func (w Window) Mean(times, y []float64) []float64 {
	// A queue made of two stacks never subtracts, so a huge value leaves no rounding error behind it.
	var entered, sums []float64 // sums[k] is the total of the k+1 newest values that are not in entered
	total := 0.0                // of entered
	enter := func(v float64) { entered, total = append(entered, v), total+v }
	leave := func(float64) {
		if len(sums) == 0 {
			sum := 0.0
			for _, v := range slices.Backward(entered) {
				sum += v
				sums = append(sums, sum)
			}
			entered, total = entered[:0], 0
		}
		sums = sums[:len(sums)-1]
	}
	return w.slide(times, y, enter, leave, func() float64 {
		if len(sums) == 0 {
			return total / float64(len(entered))
		}
		return (sums[len(sums)-1] + total) / float64(len(sums)+len(entered))
	})
}

// GeometricMean returns exp(mean log(y + offset)) - offset. Every y + offset must be positive.
func (w Window) GeometricMean(times, y []float64, offset float64) []float64 {
	logs := make([]float64, len(y))
	for i, v := range y {
		logs[i] = simd.Log(v + offset)
	}
	means := w.Mean(times, logs)
	for i, m := range means {
		means[i] = simd.Exp(m) - offset
		if math.Abs(means[i]) < 1e-12*offset {
			means[i] = 0 // a window of zeros must not come out negative
		}
	}
	return means
}

// Median returns the moving median.
func (w Window) Median(times, y []float64) []float64 {
	var sorted []float64
	enter := func(v float64) {
		i, _ := slices.BinarySearch(sorted, v)
		sorted = slices.Insert(sorted, i, v)
	}
	leave := func(v float64) {
		i, _ := slices.BinarySearch(sorted, v)
		sorted = slices.Delete(sorted, i, i+1)
	}
	return w.slide(times, y, enter, leave, func() float64 {
		n := len(sorted)
		if n == 0 {
			return math.NaN()
		}
		return (sorted[(n-1)/2] + sorted[n/2]) / 2
	})
}
