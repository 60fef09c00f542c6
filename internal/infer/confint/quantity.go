package confint

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/infer/mle"
	"github.com/pompflow/pompflow/internal/matrix"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
)

// Quantity is what an interval is for: a parameter, or a function of several.
type Quantity struct {
	Range
	// Of returns its value at a point, or NaN.
	Of func(point []float64) float64
	// coordinate is the one that the quantity is, or -1.
	coordinate int
}

// Range is the values that a quantity can take, without its ends. A profile walks on a scale that maps it onto the whole line.
type Range struct{ Lower, Upper float64 }

// To returns a natural value on the scale of the walk.
func (r Range) To(x float64) float64 {
	switch below, above := !math.IsInf(r.Lower, 0), !math.IsInf(r.Upper, 0); {
	case below && above:
		return simd.Log((x - r.Lower) / (r.Upper - x))
	case below:
		return simd.Log(x - r.Lower)
	case above:
		return -simd.Log(r.Upper - x)
	}
	return x
}

// From is the inverse of To.
func (r Range) From(u float64) float64 {
	switch below, above := !math.IsInf(r.Lower, 0), !math.IsInf(r.Upper, 0); {
	case below && above:
		return (r.Upper-r.Lower)/(simd.Exp(-u)+1) + r.Lower
	case below:
		return simd.Exp(u) + r.Lower
	case above:
		return r.Upper - simd.Exp(-u)
	}
	return u
}

// bounded reports whether the scale of the walk is logarithmic, so that its units are factors and not the quantity's own.
func (r Range) bounded() bool { return !math.IsInf(r.Lower, 0) || !math.IsInf(r.Upper, 0) }

// Parameter returns the quantity that is the free parameter with index i.
func Parameter(p *mle.Problem, i int) Quantity {
	scale := p.Model.Parameters[i].Scale
	q := Quantity{Range{scale.Lower, scale.Upper}, func(point []float64) float64 { return point[i] }, slices.Index(p.Space.Free, i)}
	if scale.Kind != model.Barycentric {
		return q
	}
	// A share depends on all its group's coordinates, and can be no more than the fixed shares leave.
	q.Upper, q.coordinate = 1, -1
	for k, other := range p.Model.Parameters {
		if other.Scale.Group == scale.Group && !slices.Contains(p.Space.Free, k) {
			q.Upper -= p.Point[k]
		}
	}
	return q
}

// Derived returns the quantity that a function gives. Its range has an end at 0 or 1 if the function never passes
// that value, at parameter sets drawn from far and near.
func Derived(p *mle.Problem, of func(point []float64) float64) Quantity {
	const draws = 2000
	var stream dist.Stream
	stream.Seed([32]byte{})
	centre, at := p.PositionOf(p.Point), of(p.Point)
	lowest, highest := at, at
	for draw := range draws {
		position := slices.Clone(centre)
		for k := range position {
			if p.Space.Scale(k).Kind == model.Identity {
				position[k] += float64(stream.Normal() * (1 + math.Abs(centre[k])) * simd.Pow(10, float64(draw%6-2)))
			} else {
				position[k] = float64(float64(draw%2)*centre[k]) + float64(stream.Normal()*float64(1+draw%7))
			}
		}
		if x := of(p.PointAt(position)); !math.IsNaN(x) {
			lowest, highest = min(lowest, x), max(highest, x)
		}
	}
	r := Range{math.Inf(-1), math.Inf(1)}
	for _, end := range []float64{0, 1} {
		if lowest >= end && at > end {
			r.Lower = end
		}
		if other := 1 - end; highest <= other && at < other {
			r.Upper = other
		}
	}
	return Quantity{r, of, -1}
}

// surface is the positions at which a quantity has one value, on the scale of the walk.
type surface struct {
	problem  *mle.Problem
	quantity *Quantity
	u        float64
}

// at returns the quantity at a position, on the scale of the walk.
func (s surface) at(position []float64) float64 {
	if k := s.quantity.coordinate; k >= 0 {
		return position[k]
	}
	return s.quantity.To(s.quantity.Of(s.problem.PointAt(position)))
}

// Normal returns the quantity's gradient.
func (s surface) Normal(position []float64) []float64 {
	normal := make([]float64, len(position))
	if k := s.quantity.coordinate; k >= 0 {
		normal[k] = 1
		return normal
	}
	moved := slices.Clone(position)
	for k, y := range position {
		step := float64(1e-5 * (0.01 + math.Abs(y)))
		moved[k] = y + step
		up := s.at(moved)
		moved[k] = y - step
		normal[k] = (up - s.at(moved)) / (2 * step)
		moved[k] = y
	}
	return normal
}

// Project finds the surface along a direction by the secant method, halving any step that does not bring it nearer.
func (s surface) Project(position, along []float64) []float64 {
	const mostSteps = 60
	slope := matrix.Dot(s.Normal(position), along)
	miss := s.at(position) - s.u
	step := -miss / slope
	for range mostSteps {
		if math.Abs(miss) <= 1e-10*(1+math.Abs(s.u)) {
			return position
		}
		next := matrix.Along(position, along, step)
		nextMiss := s.at(next) - s.u
		if !(math.Abs(nextMiss) < math.Abs(miss)) {
			step /= 2
			continue
		}
		position, miss, step = next, nextMiss, step*nextMiss/(miss-nextMiss)
	}
	// Near the end of its range a quantity is known to few digits.
	if math.Abs(miss) <= 1e-4*(1+math.Abs(s.u)) && s.quantity.bounded() {
		return position
	}
	return nil
}
