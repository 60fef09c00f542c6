package probe

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/matrix"
	"github.com/pompflow/pompflow/internal/simd"
)

// marginal regresses a series' sorted differences on the powers of the data's.
func (c *calculator) marginal(results []row, p *boundProbe, x *series) {
	sorted := c.sortedDifferences(x, p.Diff)
	for k, result := range results {
		result.setWeightedSum(sorted, p.regression[k])
	}
}

// sortedDifferences differences each segment so many times, and returns all the results centred and in ascending order.
func (c *calculator) sortedDifferences(x *series, times int) []row {
	rows, count := c.take(len(x.values)+1), 0
	for _, segment := range c.data.Segments {
		part := rows[count:][:segment.End-segment.First]
		for n := range part {
			copy(part[n], x.values[segment.First+n])
		}
		for range min(times, len(part)) {
			for n := range len(part) - 1 {
				part[n].set(simd.OpSub, part[n+1], part[n])
			}
			part = part[:len(part)-1]
		}
		count += len(part)
	}
	mean := rows[count]
	mean.setSum(rows[:count])
	for lane := range mean {
		mean[lane] /= float64(count)
	}
	for _, r := range rows[:count] {
		r.set(simd.OpSub, r, mean)
	}
	sortRows(rows[:count+1])
	return rows[:count]
}

// polynomialRegression returns, for each power of u from 1 to order, the weights that give its least-squares coefficient.
// It returns nil if u has too few distinct values.
func polynomialRegression(u []float64, order int) [][]float64 {
	powers := powersOf(u, order)[1:]
	r := matrix.Orthonormalise(powers)
	for k := range r {
		if r[k][k] == 0 {
			return nil
		}
	}
	across := make([]float64, order)
	for n := range u {
		for k := range powers {
			across[k] = powers[k][n]
		}
		for k, weight := range r.SolveUpper(across) {
			powers[k][n] = weight
		}
	}
	return powers
}

// powersOf returns u to the powers from 0 to highest.
func powersOf(u []float64, highest int) [][]float64 {
	powers := [][]float64{slices.Repeat([]float64{1}, len(u))}
	for k := range highest {
		next := make([]float64, len(u))
		for n := range next {
			next[n] = powers[k][n] * u[n]
		}
		powers = append(powers, next)
	}
	return powers
}

// autoregression regresses a centred series on powers of its own past.
func (c *calculator) autoregression(results []row, p *Probe, x *series) {
	terms, times := len(p.Lags), x.data.Len()
	columns, cases := c.take((terms+1)*times), 0
	longest := slices.Max(p.Lags)
	complete, least, greatest := c.takeOne(), c.takeOne(), c.takeOne()
	least.fill(math.Inf(1))
	greatest.fill(math.Inf(-1))
	for _, segment := range c.data.Segments {
		for n := segment.First + longest; n < segment.End; n++ {
			// A case with a missing value becomes all zeros, which changes no coefficient.
			copy(complete, x.present[n])
			for _, lag := range p.Lags {
				complete.set(simd.OpMul, complete, x.present[n-lag])
			}
			for k, lag := range p.Lags {
				term := columns[k*times+cases]
				term.set(simd.OpMul, complete, x.centred[n-lag])
				for range p.Powers[k] - 1 {
					term.set(simd.OpMul, term, x.centred[n-lag])
				}
			}
			columns[terms*times+cases].set(simd.OpMul, complete, x.centred[n])
			least.set(simd.OpFmin, least, x.values[n-longest])
			greatest.set(simd.OpFmax, greatest, x.values[n-longest])
			cases++
		}
	}
	c.leastSquares(results, func(k int) []row { return columns[k*times:][:cases] })
	constant := complete
	constant.set(simd.OpEq, least, greatest)
	for _, result := range results {
		result.set3(simd.OpSelect, constant, x.zero, result)
	}
}

// leastSquares regresses the last column on those before it, one for each coefficient, by a QR decomposition in every lane.
// As R's lm does, it sets aside a column that depends on earlier ones, whose coefficient is then 0. It overwrites the columns.
func (c *calculator) leastSquares(coefficients []row, column func(k int) []row) {
	terms := len(coefficients)
	whole, parts := c.take(terms), c.take(terms*(terms+1))
	part := func(k, of int) row { return parts[k*(terms+1)+of] }
	for k := range terms {
		clear(whole[k])
		whole[k].addProducts(column(k), column(k))
	}
	for k := range terms {
		inverse := part(k, k)
		clear(inverse)
		inverse.addProducts(column(k), column(k))
		for lane, square := range inverse {
			inverse[lane] = 1 / square
			if square <= matrix.Dependent*matrix.Dependent*whole[k][lane] {
				inverse[lane] = 0
			}
		}
		for later := k + 1; later <= terms; later++ {
			share, rest := part(k, later), column(later)
			clear(share)
			share.addProducts(column(k), rest)
			share.set(simd.OpMul, share, inverse)
			for n, x := range column(k) {
				rest[n].set3(simd.OpSubMul, x, share, rest[n])
			}
		}
	}
	for k := terms - 1; k >= 0; k-- {
		copy(coefficients[k], part(k, terms))
		for later := k + 1; later < terms; later++ {
			coefficients[k].set3(simd.OpSubMul, part(k, later), coefficients[later], coefficients[k])
		}
	}
}
