package figure

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/table/lenient"
)

// binCount returns the number of bins for a layer: the same in each of its series, so that they can be compared.
func (sc *scene) binCount(l *Layer) int {
	if l.Bins > 0 {
		return l.Bins
	}
	most := 0
	for _, p := range sc.panels {
		for _, s := range p.series {
			if s.layer == l {
				most = max(most, len(s.x))
			}
		}
	}
	return min(max(int(math.Sqrt(float64(most))), 5), 40)
}

// bin sets a histogram's bars, from xMin to xMax and as high as y, and returns how many values fall outside the range.
func (s *series) bin(over span, bins int, y dimension) (outside int) {
	width := (over.hi - over.lo) / float64(bins)
	if s.countsWholeNumbers() && over.hi-over.lo <= 1e6 {
		// Bins of equal width would hold unequal numbers of whole values, and look like a comb.
		width = math.Ceil(width)
		over.lo = math.Ceil(over.lo) - 0.5
		bins = max(int(math.Ceil((over.hi-over.lo)/width)), 1)
	}
	counts, total := make([]float64, bins), 0.0
	for _, x := range s.x {
		if math.IsNaN(x) {
			continue
		}
		total++
		if over.holds(x) {
			counts[min(int((x-over.lo)/width), bins-1)]++
		} else {
			outside++
		}
	}
	for i, count := range counts {
		if s.layer.Density && count > 0 {
			count /= total * width
		}
		s.xMin = append(s.xMin, over.lo+float64(i)*width)
		s.xMax = append(s.xMax, over.lo+float64(i+1)*width)
		s.y = append(s.y, y.transform(count))
	}
	return outside
}

// countsWholeNumbers reports whether the series is a histogram whose bars should be centred on whole numbers.
func (s *series) countsWholeNumbers() bool {
	return s.layer.Mark == Histogram && s.layer.Bins == 0 && !slices.ContainsFunc(s.x, func(x float64) bool { return finite(x) && x != math.Trunc(x) })
}

// box is the finite values of one category, in order.
type box struct {
	at     float64
	values []float64
}

func (s *series) boxes() []box {
	byCategory := map[float64][]float64{}
	for i, x := range s.x {
		if finite(s.y[i]) {
			byCategory[x] = append(byCategory[x], s.y[i])
		}
	}
	var boxes []box
	for at, values := range byCategory {
		slices.Sort(values)
		boxes = append(boxes, box{at, values})
	}
	slices.SortFunc(boxes, func(a, b box) int { return int(a.at - b.at) })
	return boxes
}

// summary returns Tukey's box: the quartiles, and whiskers to the last values within 1.5 boxes of them.
func (b box) summary() (whiskers, quartiles span, median float64) {
	quartiles = span{lenient.QuantileOfSorted(b.values, 0.25), lenient.QuantileOfSorted(b.values, 0.75)}
	reach := 1.5 * (quartiles.hi - quartiles.lo)
	fences := span{quartiles.lo - reach, quartiles.hi + reach}
	whiskers = quartiles
	for _, y := range b.values {
		if fences.holds(y) {
			whiskers = whiskers.union(span{y, y})
		}
	}
	return whiskers, quartiles, lenient.QuantileOfSorted(b.values, 0.5)
}

// grid is the distinct centres of a heat map's cells along one axis, and the edges halfway between them.
type grid struct{ centres, edges []float64 }

func newGrid(values []float64) grid {
	c := slices.Compact(sortedFinite(values))
	switch len(c) {
	case 0:
		return grid{}
	case 1:
		return grid{c, []float64{c[0] - 0.5, c[0] + 0.5}}
	}
	edges := []float64{c[0] - (c[1]-c[0])/2}
	for i := 1; i < len(c); i++ {
		edges = append(edges, (c[i-1]+c[i])/2)
	}
	last := len(c) - 1
	return grid{c, append(edges, c[last]+(c[last]-c[last-1])/2)}
}

// cell returns the edges around a centre.
func (g grid) cell(centre float64) span {
	i, _ := slices.BinarySearch(g.centres, centre)
	return span{g.edges[i], g.edges[i+1]}
}
