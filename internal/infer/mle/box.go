package mle

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
)

// Range is where to look first for one coordinate, on the estimation scale.
type Range struct{ Lower, Upper float64 }

// RangeBetween returns the range between two natural values. One that is on a bound is moved a little inside.
func RangeBetween(scale model.Scale, lower, upper float64) Range {
	margin := float64((upper - lower) / 1000)
	if lower <= scale.Lower {
		lower = scale.Lower + margin
	}
	if upper >= scale.Upper {
		upper = scale.Upper - margin
	}
	return Range{scale.To(lower), scale.To(upper)}
}

// RangeAround returns a range for a parameter of which only a natural value is known: a factor of about 4 to either
// side on a log scale, and without a scale half the value, but at least 1.
func RangeAround(scale model.Scale, value float64) Range {
	centre, reach := scale.To(value), 1.4
	if scale.Kind == model.Identity {
		reach = max(float64(math.Abs(value)/2), 1)
	}
	return Range{centre - reach, centre + reach}
}

// drawStart returns a position in the box, uniform on the natural scale or on the estimation scale.
// Either can be a poor guess at where the maximum lies.
func (p *Problem) drawStart(box []Range, natural bool, stream *dist.Stream) []float64 {
	position := make([]float64, len(box))
	for k, r := range box {
		u, scale := stream.Uniform(), p.Space.Scale(k)
		between := func(lower, upper float64) float64 { return float64((1-u)*lower) + float64(u*upper) }
		position[k] = between(r.Lower, r.Upper)
		if natural {
			position[k] = r.clamp(scale.To(between(scale.From(r.Lower), scale.From(r.Upper))))
		}
	}
	return position
}

func (r Range) clamp(y float64) float64 { return min(max(y, r.Lower), r.Upper) }

// widths returns a share of each side of the box, stretched to hold the positions.
func widths(box []Range, share float64, positions ...[]float64) []float64 {
	sizes := make([]float64, len(box))
	for k, r := range box {
		for _, position := range positions {
			r = Range{min(r.Lower, position[k]), max(r.Upper, position[k])}
		}
		sizes[k] = share * (r.Upper - r.Lower)
	}
	return sizes
}

// pullInward returns a Chain's Pull away from the ends of the parameters' ranges. The estimation scale hides every
// slope out there, so a parameter that has ceased to matter would never return. At full strength it is the pull of
// a prior that is flat on the natural scale, and that fades above the box.
func (f *Fit) pullInward(strength float64) func(position []float64) []float64 {
	unscaled := f.pullUnscaled(strength)
	return func(position []float64) []float64 {
		slopes := unscaled(position)
		for k, y := range position {
			switch f.Space.Scale(k).Kind {
			case model.Log:
				slopes[k] = strength * max(1-simd.Exp(y-f.Box[k].Upper), -1)
			case model.Logit, model.Between:
				slopes[k] = strength * (1 - 2/(1+simd.Exp(-y)))
			}
		}
		return slopes
	}
}

// pullUnscaled is the part of pullInward for parameters without a scale. They can cease to matter too, as the log
// of a rate does, so their prior fades on both sides of the box.
func (f *Fit) pullUnscaled(strength float64) func(position []float64) []float64 {
	return func(position []float64) []float64 {
		slopes := make([]float64, len(position))
		for k, r := range f.Box {
			if f.Space.Scale(k).Kind == model.Identity {
				slopes[k] = -4 * strength * min(max(r.widthsBeyond(position[k]), -1), 1) / (r.Upper - r.Lower)
			}
		}
		return slopes
	}
}

// widthsBeyond returns how far a coordinate is above the range, or if negative below it, in units of its width.
func (r Range) widthsBeyond(y float64) float64 { return (y - r.clamp(y)) / (r.Upper - r.Lower) }

// latePull returns the Pull of a search's later rounds, or nil. Any steps favour a long flat tail over a peak that is
// only a little higher, so parameters without a scale are still drawn gently toward the box.
func (f *Fit) latePull(s *Search) func(position []float64) []float64 {
	if s.LeftBox {
		return nil
	}
	return f.pullUnscaled(0.5)
}

// feelsPull reports whether a parameter without a scale lies outside the box.
func (f *Fit) feelsPull(position []float64) bool {
	for k, r := range f.Box {
		if f.Space.Scale(k).Kind == model.Identity && r.widthsBeyond(position[k]) != 0 {
			return true
		}
	}
	return false
}

// stepLimits returns the largest sd of each coordinate's steps. They grow as a search leaves the box, so that it
// can go any distance, but on a bounded scale only so far: there the ground far out is flat.
func (f *Fit) stepLimits(position []float64) []float64 {
	const share, boundedLimit = 0.3, 1
	limits, stretched := widths(f.Box, share), widths(f.Box, share, position)
	for k := range limits {
		if f.Space.Scale(k).Kind == model.Identity {
			limits[k] = stretched[k]
		} else {
			limits[k] = max(limits[k], min(stretched[k], boundedLimit))
		}
	}
	return limits
}

// nearBox returns a position with each bounded parameter brought back to near the box. One that has drifted
// toward the end of its range may have ceased to matter, and would then never return.
func (f *Fit) nearBox(position []float64) []float64 {
	const slack = 1
	near := slices.Clone(position)
	for k, r := range f.Box {
		if kind := f.Space.Scale(k).Kind; kind != model.Identity && kind != model.Barycentric {
			near[k] = Range{r.Lower - slack, r.Upper + slack}.clamp(near[k])
		}
	}
	return near
}
