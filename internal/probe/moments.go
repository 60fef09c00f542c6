package probe

import (
	"math"

	"github.com/pompflow/pompflow/internal/simd"
)

// trimmedMean leaves out a share of the values at each end.
func trimmedMean(result row, x *series, trim float64) {
	if trim == 0 {
		copy(result, x.mean)
		return
	}
	sorted := x.inOrder()
	for lane, count := range x.count[:x.lanes] {
		dropped := int(count * trim)
		kept := sorted[dropped : int(count)-dropped]
		sum := 0.0
		for _, values := range kept {
			sum += values[lane]
		}
		result[lane] = sum / float64(len(kept))
	}
}

// quantile follows R's default rule, type 7.
func quantile(result row, x *series, prob float64) {
	sorted := x.inOrder()
	for lane, count := range x.count[:x.lanes] {
		if count == 0 {
			result[lane] = math.NaN()
			continue
		}
		at := float64(prob * (count - 1))
		below := int(at)
		low, high, share := sorted[below][lane], sorted[below+1][lane], at-float64(below)
		result[lane] = low
		if share > 0 && high != low {
			result[lane] = float64((1-share)*low) + float64(share*high)
		}
	}
}

func variance(result row, x *series) {
	clear(result)
	result.addProducts(x.centred, x.centred)
	for lane, count := range x.count[:x.lanes] {
		result[lane] /= max(count-1, 0)
	}
}

// crossCovariances sets the covariance or correlation of x with y at each of the probe's lags.
func (c *calculator) crossCovariances(results []row, p *Probe, x, y *series) {
	pairs := c.takeOne()
	for k, lag := range p.Lags {
		c.crossCovariance(results[k], pairs, x, y, lag)
	}
	if !p.Correlation {
		return
	}
	divisor := c.takeOne()
	c.crossCovariance(divisor, pairs, x, x, 0)
	if y != x {
		other := c.takeOne()
		c.crossCovariance(other, pairs, y, y, 0)
		divisor.set(simd.OpMul, divisor, other)
		divisor.change(simd.OpSqrt)
	}
	for _, result := range results {
		result.set(simd.OpDiv, result, divisor)
	}
}

// crossCovariance is the mean product of x with y so many rows later, over the complete pairs that lie within a segment.
func (c *calculator) crossCovariance(result, pairs row, x, y *series, lag int) {
	if lag < 0 {
		x, y, lag = y, x, -lag
	}
	clear(result)
	clear(pairs)
	for _, segment := range c.data.Segments {
		if first, end := segment.First, segment.End-lag; first < end {
			result.addProducts(x.centred[first:end], y.centred[first+lag:])
			pairs.addProducts(x.present[first:end], y.present[first+lag:])
		}
	}
	result.set(simd.OpDiv, result, pairs)
}
