package infer

import (
	"context"
	"math"

	"github.com/pompflow/pompflow/internal/matrix"
	"github.com/pompflow/pompflow/internal/simd"
)

// Both updates work with combinations of the observations whose errors are independent standard normals, and whose forecasts
// are uncorrelated. Each such component is then a Kalman update in one dimension, and the states' covariance is never inverted.

// component is one of those combinations.
type component struct {
	deviations column  // of the members' forecasts
	variance   float64 // of those
	surprise   float64 // the data less the forecast
}

// update records the forecast of observation n, and moves the members by the values that are not missing.
func (f *Ensemble) update(ctx context.Context, n int) error {
	mean := f.centre(f.deviations, f.states)
	for i, x := range f.deviations {
		if !isFinite(f.covariance(x, x)) {
			return &Failure{Cause: "the state " + f.model.States[i] + " has grown too large to have a variance"}
		}
	}
	forecast := f.centre(f.expected, f.expected)
	noise, err := f.noise.evaluate(ctx, f.point, mean, n)
	if err != nil {
		return err
	}
	if f.adjust {
		f.linearise()
		if forecast, err = f.expectation.evaluate(ctx, f.point, mean, n); err != nil {
			return err
		}
	}
	for i, h := range f.expected {
		f.Forecast[i][n], f.Variance[i][n] = forecast[i], f.covariance(h, h)+noise[i*len(forecast)+i]
	}

	present := f.present(n)
	root, err := f.noiseRoot(noise, present)
	if err != nil {
		return err
	}
	f.LogLik[n] = 0
	for k, c := range f.components(n, present, root) {
		f.LogLik[n] += simd.NormalLogDensity(c.surprise, 0, math.Sqrt(1+c.variance)) - simd.Log(root[k][k])
		f.move(c)
	}
	if !isFinite(f.LogLik[n]) {
		return &Failure{Cause: "the forecast's mean or variance is not finite, or lies too far from the data for a likelihood"}
	}
	return nil
}

// linearise keeps only the part of the forecasts' deviations that is linear in the states'. A state that is constant, or
// that follows from the others, is passed over.
func (f *Ensemble) linearise() {
	copyColumns(f.basis, f.deviations)
	basis := make([][]float64, len(f.basis))
	for i, c := range f.basis {
		basis[i] = c[:f.particles]
	}
	matrix.Orthonormalise(basis)
	for _, h := range f.expected {
		copy(f.spare, h)
		clear(h)
		for i, direction := range basis {
			f.addScaled(h, f.basis[i], simd.Dot(direction, f.spare))
		}
	}
}

// noiseRoot returns the upper triangle R for which R'R is the covariance of the errors of some observations.
func (f *Ensemble) noiseRoot(noise []float64, present []int) (matrix.Square, error) {
	const rounding = 1e-9
	names := f.model.Observations
	covariance := matrix.New(len(present))
	for a, i := range present {
		if v := noise[i*len(names)+i]; !(v > 0 && isFinite(v)) {
			return nil, f.noise.failure("vmeasure gave %s a variance of %s at the ensemble's mean, and it must be positive", names[i], brief(v))
		}
		for b, k := range present {
			v, mirror := noise[i*len(names)+k], noise[k*len(names)+i]
			if !(math.Abs(v-mirror) <= rounding*math.Abs(v)) {
				return nil, f.noise.failure("vmeasure gave V_%s_%s = %s and V_%[2]s_%[1]s = %[4]s, which must be finite and equal", names[i], names[k], brief(v), brief(mirror))
			}
			covariance[a][b] = v
		}
	}
	root := matrix.Square(covariance.Directions(inOrder(len(present))))
	for a, i := range present {
		if root[a][a] == 0 {
			return nil, f.noise.failure("vmeasure gave a matrix that is not positive definite: the covariances of %s are too large for its variance", names[i])
		}
	}
	return root, nil
}

// components splits the values that are present at time n. It overwrites their columns of expected.
func (f *Ensemble) components(n int, present []int, root matrix.Square) []component {
	surprises, whitened := make([]float64, len(present)), make([]column, len(present))
	for a, i := range present {
		surprises[a] = f.data.Observations.Observed[i][n] - f.Forecast[i][n]
		whitened[a] = f.expected[i]
		for b := range a {
			f.addScaled(whitened[a], whitened[b], -root[b][a])
		}
		for j := range f.particles {
			whitened[a][j] /= root[a][a]
		}
	}
	surprises = root.SolveTransposed(surprises)
	variances, axes := f.covariances(whitened).Eigen()
	components := make([]component, len(present))
	for k, axis := range axes {
		components[k] = component{f.innovations[k], max(variances[k], 0), matrix.Dot(axis, surprises)}
		clear(f.innovations[k])
		for a, share := range axis {
			f.addScaled(f.innovations[k], whitened[a], share)
		}
	}
	return components
}

// move updates the members by one component.
func (f *Ensemble) move(c component) {
	pull := f.spare[:f.particles]
	if f.adjust {
		// This leaves the deviations with just the variance that the Kalman filter would.
		spread := math.Sqrt(1 + c.variance)
		share := spread / (1 + spread)
		for j := range pull {
			pull[j] = c.surprise - float64(share*c.deviations[j])
		}
	} else {
		f.drawNormals(f.spare)
		for j := range pull {
			pull[j] += c.surprise - c.deviations[j]
		}
	}
	for i, x := range f.states {
		f.addScaled(x, f.spare, f.covariance(f.deviations[i], c.deviations)/(1+c.variance))
	}
}
