package infer

import "math"

// MeanSE returns the plain mean of some replicates and its standard error, which is NaN for a single one.
// It suits log-likelihoods that are not logs of unbiased estimates; LogMeanExp is for those that are.
func MeanSE(x []float64) (mean, se float64) {
	mean, sd := MeanSD(x)
	if len(x) < 2 {
		return mean, math.NaN()
	}
	return mean, sd / math.Sqrt(float64(len(x)))
}
