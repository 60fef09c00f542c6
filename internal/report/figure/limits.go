package figure

import (
	"math"
	"slices"
)

// span is a range of values. The empty span has lo > hi.
type span struct{ lo, hi float64 }

var emptySpan = span{math.Inf(1), math.Inf(-1)}

func (s span) empty() bool          { return s.lo > s.hi }
func (s span) union(t span) span    { return span{min(s.lo, t.lo), max(s.hi, t.hi)} }
func (s span) holds(x float64) bool { return s.lo <= x && x <= s.hi }

// misses reports whether x is a value, and outside s.
func (s span) misses(x float64) bool { return x < s.lo || x > s.hi }

func wholeSpan(columns ...[]float64) span {
	s := emptySpan
	for _, column := range columns {
		for _, x := range column {
			if finite(x) {
				s = s.union(span{x, x})
			}
		}
	}
	return s
}

func sortedFinite(values []float64) []float64 {
	sorted := slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return !finite(x) })
	slices.Sort(sorted)
	return sorted
}

// Distances from the middle half of the values, in its own widths.
const (
	wildBeyond = 30 // a value further than this flattens the rest,
	keepWithin = 8  // and then the axis stops here
	jumpFactor = 20 // in a time series, a value is wild if it widens the range so far by this much at a stroke
)

// tameSpan returns the range of the values without the wild ones. At most a quarter are left out at each end.
// A time series may have tall peaks, which it climbs by degrees, so it is cut only at a jump.
func tameSpan(values []float64, timeSeries bool) span {
	sorted := sortedFinite(values)
	n := len(sorted)
	if n < 5 {
		return wholeSpan(sorted)
	}
	first, last := n/4, n-1-n/4
	// Values that agree to many digits must not make every other value wild.
	width := max(sorted[last]-sorted[first], 0.01*math.Abs(sorted[n/2]))
	if width == 0 {
		return wholeSpan(sorted)
	}
	below := make([]float64, first)
	for i := range below {
		below[i] = sorted[first] - sorted[first-1-i]
	}
	above := make([]float64, n-1-last)
	for i := range above {
		above[i] = sorted[last+1+i] - sorted[last]
	}
	size := max(math.Abs(sorted[first]), math.Abs(sorted[last]))
	return span{sorted[first-tameCount(below, width, size, timeSeries)], sorted[last+tameCount(above, width, size, timeSeries)]}
}

// tameCount returns how many of a tail's rising distances from the middle half to keep.
// The middle half has the given width, and its values the given size.
func tameCount(tail []float64, width, size float64, timeSeries bool) int {
	furthest := tail[len(tail)-1]
	if furthest <= wildBeyond*width {
		return len(tail)
	}
	kept, _ := slices.BinarySearch(tail, keepWithin*width)
	if timeSeries {
		for kept < len(tail) && tail[kept] <= jumpFactor*(width+tail[max(kept-1, 0)]*float64(min(kept, 1))) {
			kept++
		}
		return kept
	}
	// Most estimates may sit on a boundary at zero. The others are then the ones to see.
	typical := tail[len(tail)*3/4]
	if size < 1e-3*typical && furthest < wildBeyond*typical && size < 1e-3 {
		return len(tail)
	}
	return kept
}

// fewSeries is the most series of a layer that are each trusted to set limits. More are judged together.
const fewSeries = 8

// extent returns the range that an axis needs for some series: their tame values, and any others that are within reach.
// Values picks the columns that lie on that axis.
func extent(all []*series, reach span, values func(*series) [][]float64) span {
	total := emptySpan
	for len(all) > 0 {
		n := all[0].crowd
		layer := all[0].layer
		var pooled []float64
		for _, s := range all[:n] {
			for _, column := range values(s) {
				for _, x := range column {
					if finite(x) && reach.holds(x) {
						total = total.union(span{x, x})
					}
				}
				switch {
				case layer.Mark.IsRule():
					total = total.union(wholeSpan(column))
				case layer.Mark == Box:
					for _, b := range s.boxes() {
						total = total.union(tameSpan(b.values, false))
					}
				case n <= fewSeries && !layer.GroupBy.Used() && len(column) >= 5:
					total = total.union(tameSpan(column, s.isTimeSeries()))
				default:
					pooled = append(pooled, column...)
				}
			}
		}
		total, all = total.union(tameSpan(pooled, false)), all[n:]
	}
	return total
}

// isTimeSeries reports whether the series has one y for each x, in order.
func (s *series) isTimeSeries() bool {
	switch s.layer.Mark {
	case Line, Step, Band:
		return true
	case Points, ErrorBars:
		for i := 1; i < len(s.x); i++ {
			if s.x[i] <= s.x[i-1] {
				return false
			}
		}
		return true
	}
	return false
}

func (sc *scene) xExtent(p *panel, reach span) span {
	if sc.x.categories != nil {
		return span{0, float64(len(sc.x.categories.list) - 1)}
	}
	total := extent(p.series, reach, func(s *series) [][]float64 {
		if s.layer.Mark == Heatmap {
			return nil
		}
		if s.layer.Mark == Points {
			return only(func(row int) bool { return finite(s.y[row]) }, s.x)
		}
		return [][]float64{s.x, s.xMin, s.xMax}
	})
	if slices.ContainsFunc(p.series, (*series).countsWholeNumbers) {
		total = span{total.lo - 0.5, total.hi + 0.5}
	}
	return total.union(p.cellSpan(func(s *series) []float64 { return s.x }))
}

func (sc *scene) yExtent(p *panel, reach span) span {
	if sc.y.categories != nil {
		return span{0, float64(len(sc.y.categories.list) - 1)}
	}
	total := extent(p.series, reach, func(s *series) [][]float64 {
		switch {
		case s.layer.Mark == Heatmap || s.layer.Mark == Histogram:
			return nil
		case s.layer.Mark == Box:
			return [][]float64{s.y}
		case s.x != nil && sc.x.limited():
			return only(func(row int) bool { return p.x.holds(s.x[row]) }, s.y, s.yMin, s.yMax)
		}
		return [][]float64{s.y, s.yMin, s.yMax}
	})
	for _, s := range p.series {
		if s.layer.Mark == Histogram {
			total = total.union(wholeSpan(s.y, []float64{sc.y.transform(0)}))
		}
	}
	return total.union(p.cellSpan(func(s *series) []float64 { return s.y }))
}

// only returns some rows of the columns. A row that cannot be drawn should not stretch the other axis.
func only(keep func(row int) bool, columns ...[]float64) [][]float64 {
	kept := make([][]float64, len(columns))
	for i, column := range columns {
		for row, x := range column {
			if keep(row) {
				kept[i] = append(kept[i], x)
			}
		}
	}
	return kept
}

func (a Axis) limited() bool { return a.Min != nil || a.Max != nil }

// cellSpan returns the range that a panel's heat maps cover along one axis.
func (p *panel) cellSpan(centres func(*series) []float64) span {
	total := emptySpan
	for _, s := range p.series {
		if s.layer.Mark == Heatmap {
			total = total.union(wholeSpan(newGrid(centres(s)).edges))
		}
	}
	return total
}

// fitScales gives every panel its scales, and counts what they leave out.
func (sc *scene) fitScales() {
	for i, s := range sc.fit(sc.x, sc.xExtent, func(p *panel) int { return p.col }) {
		sc.panels[i].x = s
	}
	for _, p := range sc.panels {
		for _, s := range p.series {
			if s.layer.Mark == Histogram {
				sc.offScale += s.bin(p.x.data, sc.binCount(s.layer), sc.y)
			}
		}
	}
	for i, s := range sc.fit(sc.y, sc.yExtent, func(p *panel) int { return p.row }) {
		sc.panels[i].y = s
	}

	var shades []float64
	for _, p := range sc.panels {
		for _, s := range p.series {
			shades = append(shades, s.shade...)
		}
	}
	if shades != nil && sc.shade.Whole {
		sc.bar = newScale(sc.shade, wholeSpan(shades), 0)
	} else if shades != nil {
		sc.bar = newScale(sc.shade, tameSpan(shades, false), 0)
	}
	for _, p := range sc.panels {
		for _, s := range p.series {
			sc.offScale += sc.countOffScale(p, s)
			if s.shade != nil && !math.IsNaN(s.shade[0]) {
				s.style.color = shadeColor(shadeOf(sc.bar.fraction(s.shade[0])))
			}
		}
	}
}

// fit returns each panel's scale for one axis. In a grid, a free axis is still shared along a line of panels.
func (sc *scene) fit(d dimension, extent func(*panel, span) span, line func(*panel) int) []*scale {
	shared, which := slices.Repeat([]span{emptySpan}, len(sc.panels)), make([]int, len(sc.panels))
	for i, p := range sc.panels {
		switch {
		case d.Free && sc.grid:
			which[i] = line(p)
		case d.Free:
			which[i] = i
		}
		shared[which[i]] = shared[which[i]].union(extent(p, emptySpan))
	}
	// A value that is wild in its own series does no harm if others need most of the room for it anyway.
	tame := slices.Clone(shared)
	for i, p := range sc.panels {
		t := tame[which[i]]
		reach := span{t.lo - 2*(t.hi-t.lo), t.hi + 2*(t.hi-t.lo)}
		if d.Whole {
			reach = span{math.Inf(-1), math.Inf(1)}
		}
		shared[which[i]] = shared[which[i]].union(extent(p, reach))
	}
	padding := 0.04
	if slices.ContainsFunc(sc.Layers, func(l Layer) bool { return l.Mark == Heatmap }) {
		padding = 0
	}
	scales := make([]*scale, len(sc.panels))
	for i := range scales {
		scales[i] = newScale(d, shared[which[i]], padding)
	}
	return scales
}

func (sc *scene) countOffScale(p *panel, s *series) (count int) {
	switch s.layer.Mark {
	case HLine, VLine, Identity, Histogram:
		return 0
	case Line, Path, Step, Band:
		if sc.x.limited() || sc.y.limited() {
			return 0 // it can be seen to run past limits that were asked for
		}
	}
	misses := func(on *scale, column []float64, row int) bool { return column != nil && on.misses(column[row]) }
	for row := range max(len(s.x), len(s.y)) {
		if s.y != nil && math.IsNaN(s.y[row]) || s.x != nil && math.IsNaN(s.x[row]) {
			continue
		}
		if misses(p.x, s.x, row) || misses(p.y, s.y, row) || misses(sc.bar, s.shade, row) ||
			s.y == nil && misses(p.y, s.yMin, row) && misses(p.y, s.yMax, row) {
			count++
		}
	}
	return count
}
