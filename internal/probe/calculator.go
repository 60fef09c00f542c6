package probe

import (
	"math"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/simd"
)

// calculator computes a set's probes, on one goroutine.
type calculator struct {
	*Set
	scratch
	series []*series // by source
}

// blockWidth returns how many of count series to take at once, so that a block stays in the processor's cache.
func blockWidth(times, count int) int {
	const blockValues = 8192
	return simd.Blocks(max(1, min(blockValues/max(times, 1), count, simd.Tile)))
}

func newCalculator(set *Set, count int) *calculator {
	c := &calculator{Set: set, scratch: scratch{width: blockWidth(set.data.Len(), count)}}
	for _, of := range set.sources {
		c.series = append(c.series, newSeries(of, set.data, c.width))
	}
	return c
}

// probeBatch sets values[k][j] to value k of the probes of series j, for each series of a batch.
func (c *calculator) probeBatch(b *infer.Batch, values [][]float64) {
	for first := 0; first < b.Count; first += c.width {
		lanes := min(c.width, b.Count-first)
		for _, s := range c.series {
			s.load(b, first, lanes)
		}
		for i := range c.probes {
			p := &c.probes[i]
			c.lent = 0
			results := c.take(p.size)
			c.compute(p, results)
			c.spoil(p, results)
			for k, result := range results {
				copy(values[p.first+k][b.First+first:], result[:lanes])
			}
		}
	}
}

// compute sets a row for each of a probe's values.
func (c *calculator) compute(p *boundProbe, results []row) {
	x := c.series[p.sources[0]]
	switch p.Statistic {
	case Mean:
		trimmedMean(results[0], x, p.Trim)
	case Median:
		quantile(results[0], x, 0.5)
	case Quantile:
		for k, prob := range p.Probs {
			quantile(results[k], x, prob)
		}
	case Variance:
		variance(results[0], x)
	case SD:
		variance(results[0], x)
		results[0].change(simd.OpSqrt)
	case ACF:
		c.crossCovariances(results, p.Probe, x, x)
	case CCF:
		c.crossCovariances(results, p.Probe, x, c.series[p.sources[1]])
	case Marginal:
		c.marginal(results, p, x)
	case NLAR:
		c.autoregression(results, p.Probe, x)
	case Period:
		c.period(results[0], p, x)
	case Spectrum:
		c.logSpectrum(results, p, x)
	}
}

// spoil puts NaN in the results of the series that a probe cannot take, since a sort would hide what is wrong with them.
func (c *calculator) spoil(p *boundProbe, results []row) {
	for _, i := range p.sources {
		s := c.series[i]
		for lane, count := range s.count[:s.lanes] {
			if !s.undefined[lane] && (!p.needsWholeSeries() || int(count) == len(s.values)) {
				continue
			}
			for _, result := range results {
				result[lane] = math.NaN()
			}
		}
	}
}
