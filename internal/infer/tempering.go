package infer

import (
	"math"

	"github.com/pompflow/pompflow/internal/simd"
)

// Resampling says when a filter resamples, and how much of its weight a particle then keeps, as in pomp's wpfilter.
type Resampling struct {
	// Slack is 1 less the trigger: the share of the particles that the effective sample size may lose unresampled.
	Slack float64
	// Target is the power of its parent's weight that a particle keeps.
	Target float64
}

// Plain reports whether that is the plain filter's rule.
func (r Resampling) Plain() bool { return r == Resampling{} }

// tempering is the weights that particles carry from one observation to the next. The filter calls its methods,
// which do nothing if it is nil.
type tempering struct {
	Resampling
	logs, spare column
	logMean     float64 // of the weights
	shares      []float64
}

// Temper gives a filter that is not a search another rule for resampling.
func (f *Filter) Temper(r Resampling) {
	if !r.Plain() {
		columns := newColumns(2, f.tiles)
		f.tempering = &tempering{Resampling: r, logs: columns[0][:f.particles], spare: columns[1][:f.particles], shares: make([]float64, f.tiles)}
	}
}

// reset gives all particles the same weight.
func (t *tempering) reset() {
	if t != nil {
		clear(t.logs)
		t.logMean = 0
	}
}

// addTo joins a tile's log-likelihoods with the weights that it carries. Both then hold the sum.
func (t *tempering) addTo(logs []float64, tile int) {
	if t == nil {
		return
	}
	carried := t.logs[tile*simd.Tile:]
	for j := range logs {
		logs[j] += carried[j]
		carried[j] = logs[j]
	}
}

// resample chooses the filter's parents, if it is time to, and leaves the weights that go on.
func (t *tempering) resample(f *Filter, ess float64) (resampled bool) {
	kept := t.Target
	if f.n == f.data.Segments[f.segment].End-1 {
		kept = 0 // the next segment starts afresh, and paths are drawn from equals
	} else if t.Slack > 0 && ess >= (1-t.Slack)*float64(f.particles) {
		t.scale(f.top, 1)
		return false
	}
	for tile := range f.tiles {
		logs, weights := t.logs[tile*simd.Tile:][:f.lanes(tile)], t.spare[tile*simd.Tile:][:f.lanes(tile)]
		for j, l := range logs {
			weights[j] = power(l-f.top, 1-kept)
		}
		t.shares[tile], _ = simd.Weights(weights, weights, 0)
	}
	f.resampler.Plan(t.shares, f.particles, f.chance.Uniform())
	for tile := range f.tiles {
		f.resampler.Parents(f.parents, tile, t.spare[tile*simd.Tile:][:f.lanes(tile)])
	}
	simd.Gather(t.spare, t.logs, f.parents)
	t.logs, t.spare = t.spare, t.logs
	t.scale(f.top, kept)
	return true
}

// scale raises the weights, relative to the greatest, to a power.
func (t *tempering) scale(top, exponent float64) {
	for j, l := range t.logs {
		t.logs[j] = power(l-top, exponent)
	}
	t.logMean = logMeanExp(t.logs)
}

// power is a log weight times an exponent. A weight of 0 stays 0.
func power(log, exponent float64) float64 {
	if math.IsInf(log, -1) {
		return log
	}
	return log * exponent
}
