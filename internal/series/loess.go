package series

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sort"
)

// Loess is local regression on one variable (Cleveland, Grosse and Shyu 1992), as R does it by default:
// tricube weights and no robustness passes.
type Loess struct {
	Span   float64 // the share of the points in each neighbourhood
	Degree int     // 0 to 2
	Direct bool    // fit at every point, rather than at a few that are joined by cubics
}

// At smooths the points (x, y), which may come in any order, and returns the curve's values at z.
// Points with a NaN are skipped. Only a direct fit has values beyond the data.
func (l Loess) At(ctx context.Context, x, y, z []float64) ([]float64, error) {
	fit, err := l.prepare(x, y)
	if err != nil {
		return nil, err
	}
	var vertices []float64
	if !l.Direct {
		vertices = fit.vertices()
	}
	values := make([]float64, len(z))
	for k, at := range z {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		switch {
		case math.IsNaN(at) || !l.Direct && (at < vertices[0] || at > vertices[len(vertices)-1]):
			values[k] = math.NaN()
		case l.Direct:
			values[k] = fit.local(at).value
		default:
			i, _ := slices.BinarySearch(vertices, at)
			values[k] = hermite(fit.local(vertices[max(i, 1)-1]), fit.local(vertices[max(i, 1)]), at)
		}
	}
	return values, nil
}

type loessFit struct {
	Loess
	x, y       []float64 // in order of x
	neighbours int
	done       map[float64]tangent
	u, weights []float64 // scratch
}

// tangent is a local fit's value and slope at x.
type tangent struct{ x, value, slope float64 }

func (l Loess) prepare(x, y []float64) (*loessFit, error) {
	x, y = known(x, y)
	order := make([]int, len(x))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(x[i], x[j]) })
	f := &loessFit{Loess: l, done: map[float64]tangent{}}
	for _, i := range order {
		f.x, f.y = append(f.x, x[i]), append(f.y, y[i])
	}
	n := float64(len(x))
	f.neighbours = int(min(n, math.Floor(float64(l.Span*n)+1e-5)))
	switch {
	case len(x) == 0 || f.x[0] == f.x[len(x)-1]:
		return nil, errors.New("loess needs at least two different values of x")
	case f.neighbours < l.Degree+2: // the farthest neighbour has no weight
		return nil, errors.New("the span holds too few points for a local fit; raise span")
	}
	return f, nil
}

func (f *loessFit) local(z float64) tangent {
	if t, ok := f.done[z]; ok {
		return t
	}
	q := f.neighbours
	first := sort.Search(len(f.x)-q, func(i int) bool { return z-f.x[i] <= f.x[i+q]-z })
	radius := max(z-f.x[first], f.x[first+q-1]-z) * math.Sqrt(max(f.Span, 1))
	f.u, f.weights = f.u[:0], f.weights[:0]
	for _, x := range f.x[first : first+q] {
		f.u = append(f.u, (x-z)/radius)
		f.weights = append(f.weights, Tricube(math.Abs(x-z)/radius))
	}
	t := tangent{x: z}
	if slices.ContainsFunc(f.weights, func(w float64) bool { return w > 0 }) {
		p := FitPolynomial(f.u, f.y[first:first+q], f.weights, f.Degree)
		t.value, t.slope = p.At(0), p.Slope(0)/radius
	} else {
		t.value = f.meanWithin(z, radius)
	}
	f.done[z] = t
	return t
}

// meanWithin stands in for the fit where ties put every neighbour at the same distance.
func (f *loessFit) meanWithin(z, radius float64) float64 {
	var sum, count float64
	for i, x := range f.x {
		if math.Abs(x-z) <= radius {
			sum, count = sum+f.y[i], count+1
		}
	}
	return sum / count
}

// vertices returns, in order, the places at which an interpolated surface is fitted: just beyond each
// end, and the cuts of a tree that halves the points until few enough are left.
func (f *loessFit) vertices() []float64 {
	last := len(f.x) - 1
	margin := float64(0.005 * (f.x[last] - f.x[0]))
	most := math.Floor(f.Span * float64(len(f.x)) * 0.2)
	lo, hi := f.x[0]-margin, f.x[last]+margin
	vertices := []float64{lo}
	var split func(l, u int, lo, hi float64)
	split = func(l, u int, lo, hi float64) {
		if float64(u-l+1) <= most || u <= l {
			return
		}
		m := f.middle(l, u)
		if cut := f.x[m]; cut != lo && cut != hi {
			split(l, m, lo, cut)
			vertices = append(vertices, cut)
			split(m+1, u, cut, hi)
		}
	}
	split(0, last, lo, hi)
	return append(vertices, hi)
}

// middle returns the point nearest the middle of l to u after which x changes.
func (f *loessFit) middle(l, u int) int {
	m := (l + u) / 2
	for offset := 0; m+offset >= l && m+offset < u; {
		if f.x[m+offset] != f.x[m+offset+1] {
			return m + offset
		}
		offset = -offset
		if offset >= 0 {
			offset++
		}
	}
	return m
}

// hermite returns the value at z of the cubic with the given tangents.
func hermite(a, b tangent, z float64) float64 {
	h := b.x - a.x
	s := (z - a.x) / h
	r := 1 - s
	left := float64(a.value*(1+s+s)) + float64(a.slope*h*s)
	right := float64(b.value*(1+r+r)) - float64(b.slope*h*r)
	return float64(r*r*left) + float64(s*s*right)
}
