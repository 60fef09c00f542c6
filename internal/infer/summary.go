package infer

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/simd"
)

// LogMeanExp returns the log of the mean of e^x, and its jackknife standard error. That is NaN for a single value,
// or if leaving one out would leave only -Inf.
func LogMeanExp(x []float64) (estimate, se float64) {
	estimate = logMeanExp(x)
	n := float64(len(x))
	if len(x) < 2 || math.IsInf(estimate, 0) || math.IsNaN(estimate) {
		return estimate, math.NaN()
	}
	// Sums to the left and to the right give each value's absence without cancellation.
	// Only without the best value must the rest be scaled anew.
	best := slices.Index(x, slices.Max(x))
	without := make([]float64, len(x))
	left, right := 0.0, 0.0
	for i := range x {
		k := len(x) - 1 - i
		without[i] += left
		without[k] += right
		left += simd.Exp(x[i] - x[best])
		right += simd.Exp(x[k] - x[best])
	}
	for i, sum := range without {
		without[i] = simd.Log(sum / (n - 1))
	}
	without[best] = logMeanExp(slices.Delete(slices.Clone(x), best, best+1)) - x[best]
	_, sd := MeanSD(without)
	return estimate, (n - 1) * sd / math.Sqrt(n)
}

func logMeanExp(x []float64) float64 {
	top := slices.Max(x)
	if math.IsInf(top, 0) {
		return top
	}
	sum := 0.0
	for _, v := range x {
		sum += simd.Exp(v - top)
	}
	return top + simd.Log(sum/float64(len(x)))
}

// MeanSD returns the mean, and the standard deviation with divisor n - 1.
func MeanSD(x []float64) (mean, sd float64) {
	n := float64(len(x))
	mean = simd.Sum(x) / n
	squares := 0.0
	for _, v := range x {
		squares += float64((v - mean) * (v - mean))
	}
	return mean, math.Sqrt(squares / (n - 1))
}

// Quantile returns the quantile of x by R's default rule (type 7), in linear time. It reorders x,
// which must hold no NaN.
func Quantile(x []float64, p float64) float64 {
	if len(x) == 0 {
		return math.NaN()
	}
	at := float64(p * float64(len(x)-1))
	k := int(at)
	placeRank(x, k)
	if at == float64(k) {
		return x[k]
	}
	next, h := slices.Min(x[k+1:]), at-float64(k)
	if next == x[k] {
		return next
	}
	return float64((1-h)*x[k]) + float64(h*next)
}

// placeRank moves the element of rank k to x[k], with none greater before it and none less after it (Hoare's FIND).
func placeRank(x []float64, k int) {
	for lo, hi := 0, len(x)-1; lo < hi; {
		pivot, i, j := x[k], lo, hi
		for i <= j {
			for x[i] < pivot {
				i++
			}
			for pivot < x[j] {
				j--
			}
			if i <= j {
				x[i], x[j] = x[j], x[i]
				i, j = i+1, j-1
			}
		}
		if j < k {
			lo = i
		}
		if k < i {
			hi = j
		}
	}
}
