package series

import (
	"math"

	"github.com/pompflow/pompflow/internal/simd"
)

// library holds the complete rows of an Embedding as columns, and fits weighted regressions to them.
// Columns are padded with rows of no weight to a length that simd's kernels take.
type library struct {
	size     int
	columns  [][]float64 // ones, the lags, the values
	weighted [][]float64
	distance []float64
	r        [][]float64 // the unit upper triangle of weighted's QR factors
	squares  []float64   // the squared lengths of the orthogonal columns
	b, se    []float64
	inverse  []float64 // a row of the inverse of r
	operand  float64
}

func newLibrary(size, e int) *library {
	matrix := func(count, length int) [][]float64 {
		m := make([][]float64, count)
		for i := range m {
			m[i] = make([]float64, length)
		}
		return m
	}
	padded := simd.Blocks(size)
	return &library{
		size: size, columns: matrix(e+2, padded), weighted: matrix(e+2, padded), distance: make([]float64, padded),
		r: matrix(e+1, e+2), squares: make([]float64, e+1),
		b: make([]float64, e+1), se: make([]float64, e+1), inverse: make([]float64, e+1),
	}
}

// withOwnScratch returns a library of the same rows, for another goroutine.
func (l *library) withOwnScratch() *library {
	other := newLibrary(l.size, len(l.b)-1)
	other.columns = l.columns
	return other
}

func (l *library) set(i int, lags []float64, value float64) {
	l.columns[0][i], l.columns[len(lags)+1][i] = 1, value
	for k, x := range lags {
		l.columns[k+1][i] = x
	}
}

// sweep applies op along whole columns. A nil operand stands for x in every row.
func (l *library) sweep(op simd.Op, x float64, dst []float64, operands ...[]float64) {
	l.operand = x
	for at := 0; at < len(dst); at += simd.Tile {
		var from [3]*float64
		var uniform uint8
		for i, column := range operands {
			if column == nil {
				from[i], uniform = &l.operand, uniform|1<<i
			} else {
				from[i] = &column[at]
			}
		}
		op.Kernel(uniform)(min(simd.Tile, len(dst)-at), &dst[at], from[0], from[1], from[2])
	}
}

// measure finds each row's distance from the lags that are not missing, and returns their sum.
func (l *library) measure(lags []float64) float64 {
	difference := l.weighted[0]
	clear(l.distance)
	for k, x := range lags {
		if !math.IsNaN(x) {
			l.sweep(simd.OpSub, x, difference, l.columns[k+1], nil)
			l.sweep(simd.OpMulAdd, 0, l.distance, difference, difference, l.distance)
		}
	}
	l.sweep(simd.OpSqrt, 0, l.distance, l.distance)
	return simd.Sum(l.distance[:l.size])
}

// regress multiplies each row by exp(-decay × the distance just measured), leaves one row out (or -1), and
// solves by least squares. It uses modified Gram-Schmidt, because under steep weights the normal equations
// lose all their digits.
func (l *library) regress(decay float64, without int) (b, se []float64, ok bool) {
	// A column is taken to depend on the earlier ones when they leave less than this of its length.
	const dependent = 1e-10
	logs, weights, used := l.distance, l.weighted[0], l.size
	l.sweep(simd.OpMul, -decay, logs, logs, nil)
	if without >= 0 {
		logs[without], used = math.Inf(-1), used-1
	}
	top := simd.Max(logs[:l.size])
	if !(top > math.Inf(-1)) {
		return nil, nil, false
	}
	clear(weights[l.size:])
	simd.Weights(weights, logs[:l.size], top)
	for k := 1; k < len(l.columns); k++ {
		l.sweep(simd.OpMul, 0, l.weighted[k], l.columns[k], weights)
	}
	p := len(l.b)
	for j, column := range l.weighted[:p] {
		l.squares[j] = simd.Dot(column, column)
		whole := l.squares[j]
		for i := range j {
			whole += float64(l.r[i][j] * l.r[i][j] * l.squares[i])
		}
		if !(l.squares[j] > dependent*dependent*whole) {
			return nil, nil, false
		}
		for k := j + 1; k <= p; k++ {
			l.r[j][k] = simd.Dot(column, l.weighted[k]) / l.squares[j]
			l.sweep(simd.OpSubMul, l.r[j][k], l.weighted[k], column, nil, l.weighted[k])
		}
	}
	l.solve(simd.Dot(l.weighted[p], l.weighted[p]) / float64(used-p))
	return l.b, l.se, true
}

// solve turns the factors into coefficients and their standard errors, given the residual variance.
func (l *library) solve(variance float64) {
	p := len(l.b)
	for j := p - 1; j >= 0; j-- {
		l.b[j] = l.r[j][p] - simd.Dot(l.r[j][j+1:p], l.b[j+1:])
		l.inverse[j] = 1
		spread := 1 / l.squares[j]
		for k := j + 1; k < p; k++ {
			l.inverse[k] = 0
			for i := j; i < k; i++ {
				l.inverse[k] -= float64(l.inverse[i] * l.r[i][k])
			}
			spread += l.inverse[k] * l.inverse[k] / l.squares[k]
		}
		l.se[j] = math.Sqrt(variance * spread)
	}
}
