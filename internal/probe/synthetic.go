package probe

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/matrix"
	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/simd"
)

// rounding is the relative difference below which two values of a probe are the same.
const rounding = 1e-12

// LogLik returns the synthetic log-likelihood of the last run, whose Values must be finite: the normal density of the data's
// probes, with a mean and covariance in which outlying simulations count for less (Wood 2010, after Campbell 1980).
// The error is an *infer.Failure.
func (s *Sampler) LogLik() (float64, error) {
	count, size := len(s.Values[0]), float64(len(s.Values))
	if s.weights == nil {
		s.deviations, s.weights = newColumns(len(s.Values), count), make([]float64, count)
	}
	row(s.weights).fill(1)
	if _, _, err := s.fitNormal(); err != nil {
		return math.NaN(), err
	}
	// The deviations are now orthonormal, so their squares add up to Mahalanobis distances.
	near := math.Sqrt(size) + math.Sqrt2
	clear(s.weights)
	for _, deviations := range s.deviations {
		for j, x := range deviations {
			s.weights[j] += float64(x * x)
		}
	}
	for j, squares := range s.weights {
		distance := math.Sqrt(squares * float64(count-1))
		s.weights[j] = 1
		if excess := distance - near; excess > 0 {
			s.weights[j] = near / distance * simd.Exp(-excess*excess/2.5)
		}
	}
	mean, root, err := s.fitNormal()
	if err != nil {
		return math.NaN(), err
	}
	root = root.Scaled(1 / math.Sqrt(simd.Dot(s.weights, s.weights)-1))
	z := root.SolveTransposed(matrix.Difference(s.Data, mean))
	loglik := 0.0
	for k := range z {
		loglik += simd.NormalLogDensity(z[k], 0, 1) - simd.Log(root[k][k])
	}
	if notFinite(loglik) {
		return math.NaN(), failure("the data's probes lie too far from the simulations' for a synthetic likelihood")
	}
	return loglik, nil
}

// fitNormal returns the weighted mean of Values, and the triangle R for which R'R is their weighted sum of squares.
// It never forms that sum, which would lose half the digits when probes are closely correlated.
func (s *Sampler) fitNormal() (mean []float64, root matrix.Square, err error) {
	total := simd.Sum(s.weights)
	for k, values := range s.Values {
		if err := s.checkVaries(k); err != nil {
			return nil, nil, err
		}
		centre := simd.Dot(s.weights, values) / total
		deviations := s.deviations[k]
		for j, x := range values {
			deviations[j] = s.weights[j] * (x - centre)
		}
		if notFinite(simd.Dot(deviations, deviations)) {
			return nil, nil, failure("%s is too large in some simulations to have a variance; give it a transform such as log1p(x)", s.title(k))
		}
		mean = append(mean, centre)
	}
	root = matrix.Orthonormalise(s.deviations)
	for k := range root {
		if root[k][k] == 0 {
			return nil, nil, s.redundant(root, k)
		}
	}
	return mean, root, nil
}

// checkVaries returns a failure if value k is the same in all the simulations that have much weight.
func (s *Sampler) checkVaries(k int) error {
	const outlying = 0.01
	first, same := math.NaN(), 0
	for j, x := range s.Values[k] {
		switch {
		case s.weights[j] < outlying:
		case same == 0:
			first, same = x, 1
		case isTied(x, first):
			same++
		default:
			return nil
		}
	}
	if same == len(s.weights) {
		return s.constant(k)
	}
	return failure("%s is constant but for a few outliers: it is %s in %d of %d simulations", s.title(k), phrase.Brief(first), same, len(s.weights))
}

func (s *Sampler) constant(k int) error {
	return failure("%s is constant: it is %s in all %d simulations", s.title(k), phrase.Brief(s.Values[k][0]), len(s.Values[k]))
}

// redundant names the earlier values that value k follows from.
func (s *Sampler) redundant(root matrix.Square, k int) error {
	column := func(of int) []float64 {
		x := make([]float64, len(root))
		for i := range k {
			x[i] = root[i][of]
		}
		return x
	}
	length := func(of int) float64 { return math.Sqrt(matrix.Dot(column(of), column(of))) }
	var others []string
	for i, share := range root.SolveUpper(column(k))[:k] {
		if math.Abs(share)*length(i) > 1e-6*length(k) {
			others = append(others, s.Labels[i])
		}
	}
	if others == nil {
		return s.constant(k)
	}
	return failure("%s is redundant: in the simulations it is a linear function of %s", s.title(k), phrase.List(others))
}

// Spreads returns the standard deviation of each of the last run's Values. It is an *infer.Failure if one has none.
func (s *Sampler) Spreads() ([]float64, error) {
	spreads := make([]float64, len(s.Values))
	for k, values := range s.Values {
		if !slices.ContainsFunc(values, func(x float64) bool { return !isTied(x, values[0]) }) {
			return nil, s.constant(k)
		}
		_, spreads[k] = infer.MeanSD(values)
		if notFinite(spreads[k]) {
			return nil, failure("%s is too large in some simulations to have a standard deviation", s.title(k))
		}
	}
	return spreads, nil
}

func isTied(x, y float64) bool { return math.Abs(x-y) <= rounding*math.Abs(y) }
