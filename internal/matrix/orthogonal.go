package matrix

import "math"

// AddScaled adds factor·x to sum.
func AddScaled(sum, x []float64, factor float64) {
	x = x[:len(sum)]
	for i := range sum {
		sum[i] += float64(factor * x[i])
	}
}

// Dependent is the share of its length below which what is left of a vector is taken for rounding error.
const Dependent = 1e-9

// Orthonormalise replaces some vectors by orthonormal ones, by Gram and Schmidt's method, and returns the upper triangle R
// of their QR decomposition. A vector that depends on those before it becomes 0, and has 0 on R's diagonal.
func Orthonormalise(vectors [][]float64) Square {
	r := New(len(vectors))
	for k, v := range vectors {
		whole := math.Sqrt(Dot(v, v))
		left := removeEarlier(r, vectors, k)
		// Where most of a vector cancels, rounding leaves the rest short of orthogonal.
		if left < whole/100 {
			left = removeEarlier(r, vectors, k)
		}
		if !(left > Dependent*whole) {
			clear(v)
			continue
		}
		r[k][k] = left
		inverse := 1 / left
		for i := range v {
			v[i] *= inverse
		}
	}
	return r
}

// removeEarlier takes from vector k its parts along those before it, adds their sizes to r, and returns the length left.
func removeEarlier(r Square, vectors [][]float64, k int) float64 {
	v := vectors[k]
	for j, earlier := range vectors[:k] {
		part := Dot(earlier, v)
		AddScaled(v, earlier, -part)
		r[j][k] += part
	}
	return math.Sqrt(Dot(v, v))
}

// SolveUpper returns the x for which m·x = b, given an upper triangle. It is 0 wherever the diagonal is.
func (m Square) SolveUpper(b []float64) []float64 {
	x := make([]float64, len(m))
	for i := len(m) - 1; i >= 0; i-- {
		if m[i][i] != 0 {
			x[i] = (b[i] - Dot(m[i][i+1:], x[i+1:])) / m[i][i]
		}
	}
	return x
}

// SolveTransposed returns the x for which m'·x = b, given an upper triangle without a 0 on its diagonal.
func (m Square) SolveTransposed(b []float64) []float64 {
	x := make([]float64, len(m))
	copy(x, b)
	for i, row := range m {
		x[i] /= row[i]
		AddScaled(x[i+1:], row[i+1:], -x[i])
	}
	return x
}
