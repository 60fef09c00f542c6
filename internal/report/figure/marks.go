package figure

import (
	"cmp"
	"image/color"
	"math"
	"slices"
)

func (f frame) drawMarks() {
	for i, s := range f.series {
		switch s.layer.Mark {
		case Line, Path, Step:
			f.drawLine(s)
		case Points:
			f.drawPoints(s)
		case Band:
			f.drawBand(s)
		case ErrorBars:
			f.drawErrorBars(s)
		case Histogram:
			f.drawHistogram(s)
		case Box:
			f.drawBoxes(s, i-slices.IndexFunc(f.series, func(t *series) bool { return t.layer == s.layer }))
		case Heatmap:
			f.drawCells(s)
		case HLine, VLine, Identity:
			f.drawRules(s)
		}
	}
}

// pen returns the series' line, which is finer and fainter in a crowd.
func (s *series) pen() pen {
	width, opacity := 1.1, 1.0
	switch {
	case s.layer.Mark.IsRule() || s.layer.Mark == ErrorBars:
		width = 0.8
	case s.layer.GroupBy.Used() && s.crowd > fewSeries:
		width, opacity = 0.6, max(0.15, min(0.7, 3/math.Sqrt(float64(s.crowd))))
	case len(s.x) > 1000:
		width = 0.7
	}
	return pen{withOpacity(s.style.color, cmp.Or(s.layer.Opacity, opacity)), width * cmp.Or(s.layer.Size, 1), s.style.dash}
}

// paint returns the colour of the series' areas.
func (s *series) paint() color.NRGBA {
	opacity := 0.25
	if s.layer.Mark == Histogram {
		opacity = 0.75
		if s.colorLevel >= 0 {
			opacity = 0.5
		}
	}
	return withOpacity(s.style.color, cmp.Or(s.layer.Opacity, opacity))
}

// dot returns the series' point, which is smaller and fainter in a crowd.
func (s *series) dot() dot {
	radius, opacity := 1.9, 1.0
	switch n := len(s.x); {
	case n > 2000:
		radius, opacity = 1, 0.45
	case n > 300:
		radius, opacity = 1.4, 0.6
	}
	return dot{withOpacity(s.style.color, cmp.Or(s.layer.Opacity, opacity)), radius * cmp.Or(s.layer.Size, 1), s.style.shape}
}

// drawSample draws the series' mark in a legend.
func (s *series) drawSample(on surface, r rect) {
	middle := point{(r.left + r.right) / 2, (r.top + r.bottom) / 2}
	switch s.layer.Mark {
	case Points:
		on.dots([]point{middle}, s.dot())
	case Band, Histogram, Box:
		on.fill([][]point{r.corners()}, s.paint())
	default:
		on.stroke([][]point{{{r.left, middle.y}, {r.right, middle.y}}}, s.pen())
	}
}

// runs returns the rows in the order in which they are joined, broken where a column is missing.
// A lone line plunges to an infinite value, but in a crowd such plunges would hide the other lines.
func (s *series) runs(columns ...[]float64) (runs [][]int) {
	breaks := func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) && s.layer.GroupBy.Used() }
	var order []int
	for row, x := range s.x {
		if !math.IsNaN(x) || s.layer.Mark == Path {
			order = append(order, row)
		}
	}
	if s.layer.Mark != Path {
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(s.x[a], s.x[b]) })
	}
	start := 0
	for i := 0; i <= len(order); i++ {
		if i == len(order) || slices.ContainsFunc(columns, func(c []float64) bool { return breaks(c[order[i]]) }) {
			if i > start {
				runs = append(runs, order[start:i])
			}
			start = i + 1
		}
	}
	return runs
}

func (f frame) trace(rows []int, x, y []float64, steps bool) []point {
	line := make([]point, 0, len(rows))
	for i, row := range rows {
		p := f.at(x[row], y[row])
		if steps && i > 0 {
			line = append(line, point{p.x, line[len(line)-1].y})
		}
		line = append(line, p)
	}
	return thinLine(line)
}

func (f frame) drawLine(s *series) {
	var lines [][]point
	var lone []point // a value between two gaps would not show as a line
	for _, run := range s.runs(s.x, s.y) {
		line := f.trace(run, s.x, s.y, s.layer.Mark == Step)
		if len(run) > 1 {
			lines = append(lines, f.clipLine(line)...)
		} else if f.contains(line[0]) {
			lone = append(lone, line[0])
		}
	}
	p := s.pen()
	f.stroke(lines, p)
	f.dots(lone, dot{color: p.color, radius: p.width})
}

func (f frame) drawBand(s *series) {
	var areas [][]point
	for _, run := range s.runs(s.yMin, s.yMax) {
		upper, lower := f.trace(run, s.x, s.yMax, false), f.trace(run, s.x, s.yMin, false)
		if len(run) == 1 { // a value between two gaps needs some width
			widen := func(p point) []point { return []point{{p.x - 1, p.y}, {p.x + 1, p.y}} }
			upper, lower = widen(upper[0]), widen(lower[0])
		}
		slices.Reverse(lower)
		if area := f.clipArea(append(upper, lower...)); len(area) > 2 {
			areas = append(areas, area)
		}
	}
	f.fill(areas, s.paint())
}

func (f frame) drawPoints(s *series) {
	byShade := make([][]point, shades)
	for row := range s.x {
		if !f.x.holds(s.x[row]) || !f.y.holds(s.y[row]) {
			continue
		}
		shade := 0
		if s.shade != nil {
			if math.IsNaN(s.shade[row]) {
				continue
			}
			shade = shadeOf(f.scene.bar.fraction(s.shade[row]))
		}
		byShade[shade] = append(byShade[shade], f.at(s.x[row], s.y[row]))
	}
	d := s.dot()
	for shade, points := range byShade {
		if s.shade != nil {
			d.color = withOpacity(shadeColor(shade), cmp.Or(s.layer.Opacity, 1))
		}
		for _, coat := range thinDots(points, d) {
			f.dots(coat, d)
		}
	}
}

func (f frame) drawErrorBars(s *series) {
	const serif = 1.8
	var lines [][]point
	var centres []point
	for row := range max(len(s.x), len(s.y)) {
		var from, to, across point
		if s.xMin != nil {
			from, to, across = f.at(s.xMin[row], s.y[row]), f.at(s.xMax[row], s.y[row]), point{0, serif}
		} else {
			from, to, across = f.at(s.x[row], s.yMin[row]), f.at(s.x[row], s.yMax[row]), point{serif, 0}
		}
		if s.x != nil && s.y != nil && f.contains(f.at(s.x[row], s.y[row])) {
			centres = append(centres, f.at(s.x[row], s.y[row]))
		}
		if !finite(from.x + from.y + to.x + to.y) {
			continue
		}
		lines = append(lines, f.clipLine([]point{from, to})...)
		for _, end := range []point{from, to} {
			if f.contains(end) && len(s.x) <= 100 {
				lines = append(lines, []point{{end.x - across.x, end.y - across.y}, {end.x + across.x, end.y + across.y}})
			}
		}
	}
	f.stroke(lines, s.pen())
	f.dots(centres, s.dot())
}

// cut returns the part of a rectangle, given by its values, that is inside the frame.
func (f frame) cut(x, y span) (r rect, ok bool) {
	a, b := f.at(x.lo, y.lo), f.at(x.hi, y.hi)
	r = rect{max(a.x, f.left), max(min(a.y, b.y), f.top), min(b.x, f.right), min(max(a.y, b.y), f.bottom)}
	return r, r.left < r.right && r.top <= r.bottom
}

func (f frame) drawHistogram(s *series) {
	var bars [][]point
	for i, height := range s.y {
		if r, ok := f.cut(span{s.xMin[i], s.xMax[i]}, span{f.y.transform(0), height}); ok && r.height() > 0 {
			r.right -= min(0.4, r.width()/10)
			bars = append(bars, r.corners())
		}
	}
	f.fill(bars, s.paint())
}

// drawBoxes draws a series in one of the slots into which its layer divides each category.
func (f frame) drawBoxes(s *series, slot int) {
	width := min(0.7, 40*float64(s.crowd)*(f.x.hi-f.x.lo)/f.width()) / float64(s.crowd)
	outline := pen{color: s.style.color, width: 0.7}
	for _, b := range s.boxes() {
		x := b.at + (float64(slot)-float64(s.crowd-1)/2)*width
		whiskers, quartiles, median := b.summary()
		sides := span{x - 0.43*width, x + 0.43*width}
		lines := append(f.clipLine([]point{f.at(x, whiskers.lo), f.at(x, quartiles.lo)}),
			f.clipLine([]point{f.at(x, quartiles.hi), f.at(x, whiskers.hi)})...)
		if r, ok := f.cut(sides, quartiles); ok {
			f.fill([][]point{r.corners()}, s.paint())
			lines = append(lines, append(r.corners(), point{r.left, r.top}))
		}
		f.stroke(lines, outline)
		f.stroke(f.clipLine([]point{f.at(sides.lo, median), f.at(sides.hi, median)}), pen{color: s.style.color, width: 1.6})
		var outliers []point
		for _, y := range b.values {
			if whiskers.misses(y) && f.y.holds(y) {
				outliers = append(outliers, f.at(x, y))
			}
		}
		d := dot{color: withOpacity(s.style.color, 0.5), radius: 1}
		for _, coat := range thinDots(outliers, d) {
			f.dots(coat, d)
		}
	}
}

func (f frame) drawCells(s *series) {
	// Cells overlap a little, or viewers would show seams between them.
	const overlap, finest = 0.35, 0.75
	across, up := newGrid(s.x), newGrid(s.y)
	byShade := make([][][]point, shades)
	taken := map[[2]int]bool{}
	for row, value := range s.shade {
		if !finite(s.x[row]) || !finite(s.y[row]) || math.IsNaN(value) {
			continue
		}
		r, ok := f.cut(across.cell(s.x[row]), up.cell(s.y[row]))
		spot := [2]int{int(r.left / finest), int(r.top / finest)}
		if !ok || taken[spot] {
			continue
		}
		taken[spot] = true
		if r.width() < finest {
			r.left = float64(spot[0]) * finest
			r.right = r.left + 2*finest
		}
		if r.height() < finest {
			r.top = float64(spot[1]) * finest
			r.bottom = r.top + 2*finest
		}
		r = rect{r.left - overlap, r.top - overlap, r.right + overlap, r.bottom + overlap}
		shade := shadeOf(f.scene.bar.fraction(value))
		byShade[shade] = append(byShade[shade], r.corners())
	}
	for shade, cells := range byShade {
		f.fill(cells, shadeColor(shade))
	}
}

func (f frame) drawRules(s *series) {
	var lines [][]point
	for _, x := range slices.Compact(sortedFinite(s.x)) {
		if f.x.holds(x) {
			lines = append(lines, []point{{f.atX(x), f.top}, {f.atX(x), f.bottom}})
		}
	}
	for _, y := range slices.Compact(sortedFinite(s.y)) {
		if f.y.holds(y) {
			lines = append(lines, []point{{f.left, f.atY(y)}, {f.right, f.atY(y)}})
		}
	}
	if s.layer.Mark == Identity {
		// It is a curve when only one axis is logarithmic.
		const pieces = 200
		var line []point
		for i := range pieces + 1 {
			x := f.x.lo + (f.x.hi-f.x.lo)*float64(i)/pieces
			value := x
			if f.x.Log {
				value = math.Pow(10, x)
			}
			line = append(line, f.at(x, f.y.transform(value)))
		}
		lines = f.clipLine(thinLine(line))
	}
	f.stroke(lines, s.pen())
}
