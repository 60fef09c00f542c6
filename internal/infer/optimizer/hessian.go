package optimizer

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
)

// Covariance returns that of a fit's free parameters on the natural scale, row after row, from the Hessian of the
// log-likelihood. Parameters on a boundary are held there. Their rows and columns are NaN, as are those of
// any that can move along a direction in which the likelihood does not curve down. The error is ctx's.
func Covariance(ctx context.Context, target Target, fit *Optimum, free []int) ([]float64, error) {
	covariance := slices.Repeat([]float64{math.NaN()}, len(free)*len(free))
	interior := slices.DeleteFunc(slices.Clone(free), func(i int) bool { return slices.Contains(fit.Boundary, i) })
	n := len(interior)
	if n == 0 {
		return covariance, nil
	}
	f := newObjective(ctx, target, fit.Point, interior)
	f.least = -fit.LogLik
	s, centre := f.scaled(f.value), make([]float64, n)
	hessian := mat.NewSymDense(n, nil)
	differences := &fd.Settings{Formula: fd.Central, Step: 4e-4 * math.Pow(1+math.Abs(fit.LogLik), 0.25)}
	f.prefetch(func(visit func([]float64)) {
		fd.Hessian(hessian, func(x []float64) float64 { visit(s.place(x)); return 0 }, centre, differences)
	})
	fd.Hessian(hessian, s.at, centre, differences)
	var eigen mat.EigenSym
	if sum := mat.Sum(hessian); f.err != nil || math.IsNaN(sum) || math.IsInf(sum, 0) || !eigen.Factorize(hessian, true) {
		return covariance, ctx.Err()
	}

	// loadings holds how far each parameter moves along each eigenvector.
	var vectors, loadings mat.Dense
	eigen.VectorsTo(&vectors)
	slopes := mat.NewDense(n, n, nil)
	point := slices.Clone(f.point)
	fd.Jacobian(slopes, func(natural, x []float64) {
		f.space.From(point, s.place(x))
		for k, i := range interior {
			natural[k] = point[i]
		}
	}, centre, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-3})
	loadings.Mul(slopes, &vectors)

	// In units of widths, a parameter on its own has a curvature of 1.
	const flat, involved = 2e-6, 1e-2
	curvatures := eigen.Values(nil)
	for k := range n {
		row := loadings.RawRowView(k)
		size := mat.Norm(loadings.RowView(k), 2)
		for j, curvature := range curvatures {
			switch {
			case curvature > flat:
				row[j] /= math.Sqrt(curvature)
			case math.Abs(row[j]) > involved*size:
				row[j] = math.NaN()
			default:
				row[j] = 0
			}
		}
	}
	for a, i := range interior {
		for b, j := range interior {
			covariance[slices.Index(free, i)*len(free)+slices.Index(free, j)] = mat.Dot(loadings.RowView(a), loadings.RowView(b))
		}
	}
	return covariance, nil
}
