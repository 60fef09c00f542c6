package model

import (
	"math"
	"slices"
	"sort"
)

// In continuous time, the time between two observations is cut at the rows of the covariates. Within a piece, each
// covariate is then a value and a slope.

// cuts returns the times strictly between a and b at which a segment's process must stop, in order.
func (m *Model) cuts(s *Segment, a, b float64) (times []float64) {
	if !m.Stepper.continuous() {
		return nil
	}
	for i, c := range s.curves {
		if c != nil && m.process().Reads(Covariates, i) {
			first := sort.SearchFloat64s(c.times, math.Nextafter(a, b))
			times = append(times, c.times[first:max(first, sort.SearchFloat64s(c.times, b))]...)
		}
	}
	slices.Sort(times)
	return slices.Compact(times)
}

// appendPieces adds the pieces from time a to time b to a frame.
func appendPieces(f *Frame, a, b float64, cuts []float64) {
	for _, end := range append(cuts, b) {
		if end > a {
			f.T, f.Dt = append(f.T, a), append(f.Dt, end-a)
		}
		a = end
	}
}

// slope returns that of the line on which the curve leaves time t.
func (c *curve) slope(t float64) float64 {
	if c.source.Constant || len(c.times) == 1 {
		return 0
	}
	i := min(max(sort.Search(len(c.times), func(i int) bool { return c.times[i] > t })-1, 0), len(c.times)-2)
	if width := c.times[i+1] - c.times[i]; width > 0 {
		return (c.values[i+1] - c.values[i]) / width
	}
	return 0
}

// fillSlopes gives the pieces of a data set the slopes of the covariates that they have.
func (d *Dataset) fillSlopes() {
	d.Steps.Slopes = make([][]float64, len(d.Steps.Covariates))
	for c, values := range d.Steps.Covariates {
		if values == nil {
			continue
		}
		d.Steps.Slopes[c] = make([]float64, len(values))
		for _, s := range d.Segments {
			for k := d.FirstStep[s.First]; k < d.FirstStep[s.End]; k++ {
				d.Steps.Slopes[c][k] = s.curves[c].slope(d.Steps.T[k])
			}
		}
	}
}
