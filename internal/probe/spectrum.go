package probe

import (
	"math"

	"github.com/pompflow/pompflow/internal/matrix"
	"github.com/pompflow/pompflow/internal/simd"
)

// smoother gives the smoothed periodogram of one segment.
type smoother struct {
	*fourier
	first   int         // the segment's first row
	weights []float64   // for the offsets from -width to width
	trend   [][]float64 // orthonormal polynomials in time, to be removed
}

func newSmoother(p *Probe, first, length int) *smoother {
	s := &smoother{fourier: newFourier(length), first: first}
	total := 0.0
	for offset := -p.Width; offset <= p.Width; offset++ {
		weight := p.smoothingWeight(float64(offset) / float64(p.Width))
		s.weights = append(s.weights, weight)
		total += weight
	}
	s.weights = matrix.Scaled(s.weights, 1/total)
	if p.Trend > 0 {
		times := make([]float64, length)
		for n := range times {
			times[n] = float64(2*n + 1 - length)
		}
		s.trend = powersOf(times, p.Trend)
		matrix.Orthonormalise(s.trend)
	}
	return s
}

// smoothingWeight is the biweight kernel for a Spectrum and the modified Daniell kernel for a Period, at u from -1 to 1.
func (p *Probe) smoothingWeight(u float64) float64 {
	switch {
	case p.Statistic == Spectrum:
		w := 1 - float64(u*u)
		return w * w
	case math.Abs(u) == 1:
		return 0.5
	}
	return 1
}

// smooth sets a row for each harmonic from 1 to half the length.
func (s *smoother) smooth(results []row, x *series, room *scratch) {
	values, level := room.take(s.length), room.takeOne()
	// A constant changes only harmonic 0, which is not used, and without it a flat series has no power at all.
	for n := range values {
		values[n].set(simd.OpSub, x.values[s.first+n], x.values[s.first])
	}
	for _, polynomial := range s.trend {
		level.setWeightedSum(values, polynomial)
		for n := range values {
			values[n].combine(simd.OpSubMul, level, &polynomial[n])
		}
	}
	power := s.periodogram(values, room)
	for k, result := range results {
		clear(result)
		for i := range s.weights {
			// The periodogram is periodic and symmetric.
			harmonic := (k + 1 + i - len(s.weights)/2 + s.length) % s.length
			harmonic = max(1, min(harmonic, s.length-harmonic))
			result.combine(simd.OpMulAdd, power[harmonic], &s.weights[i])
		}
	}
}

// period is the length of the cycle at the first maximum of the smoothed periodogram, in rows.
func (c *calculator) period(result row, p *boundProbe, x *series) {
	const tied = 1 - 1e-12 // so that rounding does not choose among equal peaks
	s := p.smoothers[0]
	power := c.take(s.length / 2)
	s.smooth(power, x, &c.scratch)
	copy(result, power[0])
	for _, r := range power {
		result.set(simd.OpFmax, result, r)
	}
	for lane, peak := range result[:x.lanes] {
		result[lane] = math.NaN()
		for k := 0; k < len(power) && peak < math.Inf(1); k++ {
			if power[k][lane] >= peak*tied {
				result[lane] = float64(s.length) / float64(k+1)
				break
			}
		}
	}
}

// log10OfE is a variable so that a kernel can point at it.
var log10OfE = math.Log10E

func (c *calculator) logSpectrum(results []row, p *boundProbe, x *series) {
	lent, rest := c.lent, results
	for _, s := range p.smoothers {
		s.smooth(rest[:s.length/2], x, &c.scratch)
		rest, c.lent = rest[s.length/2:], lent
	}
	for _, result := range results {
		result.change(simd.OpLog)
		result.scale(result, &log10OfE)
	}
}

// Distances returns the sum of squared differences from the simulations' means over some of a set's values,
// for the data and for each simulation.
func Distances(data []float64, simulated [][]float64) (own float64, others []float64) {
	others = make([]float64, len(simulated[0]))
	for k, values := range simulated {
		mean := simd.Sum(values) / float64(len(values))
		own += float64((data[k] - mean) * (data[k] - mean))
		for j, x := range values {
			others[j] += float64((x - mean) * (x - mean))
		}
	}
	return own, others
}

// DistancePValue is the chance of lying at least as far from the simulations' mean as the data do.
func DistancePValue(own float64, others []float64) float64 {
	asFar := 1
	for _, distance := range others {
		if distance >= own {
			asFar++
		}
	}
	return float64(asFar) / float64(len(others)+1)
}
