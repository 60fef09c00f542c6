// Package matrix is the little linear algebra that self-tuning searches need. Unlike gonum's, its results have the
// same bits on every machine, since each product is rounded before it is added.
package matrix

import (
	"math"
	"slices"
)

// Square is a square matrix, by rows. No method but AddOuter changes it.
type Square [][]float64

// New returns a matrix of zeros.
func New(size int) Square {
	m := make(Square, size)
	for i := range m {
		m[i] = make([]float64, size)
	}
	return m
}

// Diagonal returns the covariance of independent variables with these standard deviations.
func Diagonal(sds []float64) Square {
	m := New(len(sds))
	for i, sd := range sds {
		m[i][i] = sd * sd
	}
	return m
}

// Dot returns the inner product of two vectors.
func Dot(x, y []float64) (sum float64) {
	for i := range x {
		sum += float64(x[i] * y[i])
	}
	return sum
}

// Scaled returns a vector times a number.
func Scaled(x []float64, factor float64) []float64 {
	return Along(make([]float64, len(x)), x, factor)
}

// Along returns from + distance·direction.
func Along(from, direction []float64, distance float64) []float64 {
	to := make([]float64, len(from))
	for i := range to {
		to[i] = from[i] + float64(distance*direction[i])
	}
	return to
}

// Difference returns x - y.
func Difference(x, y []float64) []float64 { return Along(x, y, -1) }

// Mean returns the mean of some vectors.
func Mean(vectors ...[]float64) []float64 {
	sum := make([]float64, len(vectors[0]))
	for _, v := range vectors {
		sum = Along(sum, v, 1)
	}
	return Scaled(sum, 1/float64(len(vectors)))
}

// Scaled returns the matrix times a number.
func (m Square) Scaled(factor float64) Square { return New(len(m)).Plus(m, factor) }

// Plus returns m + factor·other.
func (m Square) Plus(other Square, factor float64) Square {
	sum := make(Square, len(m))
	for i := range m {
		sum[i] = Along(m[i], other[i], factor)
	}
	return sum
}

// AddOuter adds factor·x·x' to the matrix.
func (m Square) AddOuter(x []float64, factor float64) {
	for i := range m {
		for j := range m {
			m[i][j] += float64(factor * float64(x[i]*x[j]))
		}
	}
}

// Times returns the product with a vector.
func (m Square) Times(x []float64) []float64 {
	product := make([]float64, len(m))
	for i, row := range m {
		product[i] = Dot(row, x)
	}
	return product
}

// Transform returns m·s·m', which for a symmetric s is the covariance s in other coordinates.
func (m Square) Transform(s Square) Square {
	out := New(len(m))
	for i := range m {
		half := s.Times(m[i])
		for j := range i + 1 {
			out[i][j] = Dot(m[j], half)
			out[j][i] = out[i][j]
		}
	}
	return out
}

// Directions returns vectors whose outer products add up to a covariance: the columns of its Cholesky factor, with
// the coordinates taken in the given order. Each is 0 in the coordinates that come before its own, and all 0 if
// those leave it no variance.
func (m Square) Directions(order []int) [][]float64 {
	const rounding = 1e-11
	left := m.Scaled(1)
	directions := New(len(m))
	for turn, k := range order {
		if !(left[k][k] > rounding*m[k][k]) {
			continue
		}
		for _, later := range order[turn:] {
			directions[turn][later] = left[k][later] / math.Sqrt(left[k][k])
		}
		left.AddOuter(directions[turn], -1)
	}
	return directions
}

// Eigen returns the eigenvalues of a symmetric matrix, and a unit eigenvector for each, by Jacobi's rotations.
func (m Square) Eigen() (values []float64, vectors Square) {
	const mostSweeps = 50
	a, vectors := m.Scaled(1), Diagonal(slices.Repeat([]float64{1}, len(m)))
	for sweep, rotated := 0, true; rotated && sweep < mostSweeps; sweep++ {
		rotated = false
		for p := range a {
			for q := range p {
				if math.Abs(a[p][q]) > 1e-15*math.Sqrt(math.Abs(a[p][p]*a[q][q])) {
					rotate(a, vectors, p, q)
					rotated = true
				}
			}
		}
	}
	for i := range a {
		values = append(values, a[i][i])
	}
	return values, vectors
}

// rotate turns coordinates p and q so that a[p][q] becomes 0.
func rotate(a, vectors Square, p, q int) {
	theta := (a[q][q] - a[p][p]) / (2 * a[p][q])
	tan := math.Copysign(1, theta) / (math.Abs(theta) + math.Sqrt(float64(theta*theta)+1))
	cos := 1 / math.Sqrt(float64(tan*tan)+1)
	sin := tan * cos
	turn := func(x, y *float64) { *x, *y = float64(cos**x)-float64(sin**y), float64(sin**x)+float64(cos**y) }
	for k := range a {
		turn(&a[p][k], &a[q][k])
		turn(&vectors[p][k], &vectors[q][k])
	}
	for k := range a {
		turn(&a[k][p], &a[k][q])
	}
	a[p][q], a[q][p] = 0, 0
}

// Compose is the inverse of Eigen.
func Compose(values []float64, vectors Square) Square {
	m := New(len(values))
	for i, value := range values {
		m.AddOuter(vectors[i], value)
	}
	return m
}

// Map returns the symmetric matrix whose eigenvalues are a function of this one's.
func (m Square) Map(f func(eigenvalue float64) float64) Square {
	values, vectors := m.Eigen()
	for i, value := range values {
		values[i] = f(value)
	}
	return Compose(values, vectors)
}
