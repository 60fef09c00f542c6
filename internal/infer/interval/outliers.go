package interval

import (
	"context"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/series"
)

// A search can only fall short of a profile. One that fails leaves a point far below its neighbours, and a smoother
// then bends its curve round that point, up as well as down.

// farBelow is the least depth, in log-likelihood units, at which a point is taken for a failed search.
const farBelow = 10

// Dips returns the points that lie far below some point on each side of them, or below another at the same value.
// A broad valley is the profile's own shape, so only runs of one or two values count.
func (p Profile) Dips() (dips []int) {
	const widest = 2
	top := p.envelope()
	depth := max(farBelow, 5*top.scatter())
	for i, x := range p.X {
		k, _ := slices.BinarySearch(top.X, x)
		deep := top.Loglik[k]-p.Loglik[i] > depth
		for left := max(k-widest, 0); left < k; left++ {
			for right := k + 1; right <= left+widest+1 && right < len(top.X); right++ {
				deep = deep || min(top.Loglik[left], top.Loglik[right])-slices.Max(top.Loglik[left+1:right]) > depth
			}
		}
		if deep {
			dips = append(dips, i)
		}
	}
	return dips
}

// scatter returns the typical distance of a point from the mean of its neighbours, were there no outliers.
func (p Profile) scatter() float64 {
	distances := []float64{0}
	for i := 1; i+1 < len(p.X); i++ {
		distances = append(distances, math.Abs(p.Loglik[i]-float64((p.Loglik[i-1]+p.Loglik[i+1])/2)))
	}
	slices.Sort(distances)
	return distances[len(distances)/4]
}

// Cliffs returns the points at either end of the grid that fall away so suddenly that they bend the smooth near its top.
// That may be a failed search or the likelihood's own shape, and a loess curve can follow neither.
func (p Profile) Cliffs(ctx context.Context, smoother series.Loess) (cliffs []int) {
	const fewest, steeper = 8, 6
	top := p.envelope()
	n := len(top.X)
	if n < fewest {
		return nil
	}
	highest := slices.Max(top.Loglik)
	for _, side := range [][2]int{{0, 1}, {n - 1, n - 2}} {
		end, next := side[0], side[1]
		if depth := highest - top.Loglik[end]; depth < 2*farBelow || depth < steeper*(highest-top.Loglik[next]) {
			continue
		}
		var atEnd []int
		for i, x := range p.X {
			if x == top.X[end] {
				atEnd = append(atEnd, i)
			}
		}
		if p.bentBy(ctx, atEnd, smoother) {
			cliffs = append(cliffs, atEnd...)
		}
	}
	return cliffs
}

// bentBy reports whether some points move the smooth by more than a unit at any of the best of the others.
func (p Profile) bentBy(ctx context.Context, points []int, smoother series.Loess) bool {
	const near = 3
	var rest Profile
	for i, x := range p.X {
		if !slices.Contains(points, i) {
			rest.X, rest.Loglik = append(rest.X, x), append(rest.Loglik, p.Loglik[i])
		}
	}
	with, errWith := smoother.At(ctx, p.X, p.Loglik, rest.X)
	without, errWithout := smoother.At(ctx, rest.X, rest.Loglik, rest.X)
	if errWith != nil || errWithout != nil {
		return false
	}
	highest := slices.Max(without)
	for i := range rest.X {
		if highest-without[i] < near && math.Abs(with[i]-without[i]) > 1 {
			return true
		}
	}
	return false
}
