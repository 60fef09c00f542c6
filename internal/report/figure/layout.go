package figure

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
)

// Lengths, in points.
const (
	Centimetre = 72 / 2.54
	margin     = 4
	gap        = 9 // between panels
	tickLength = 2.5
	lineHeight = 12
)

var (
	tickText  = textStyle{size: 8, color: darkGrey}
	labelText = textStyle{size: 9, color: black, align: centre}
	stripText = textStyle{size: 8.5, color: black, bold: true}
	titleText = textStyle{size: 10.5, color: black, bold: true}
	keyText   = textStyle{size: 8.5, color: black}
	noteText  = textStyle{size: 7.5, color: darkGrey, align: right}
)

// size returns the figure's size, by default the width of a journal's page.
func (sc *scene) size() (width, height float64) {
	width = cmp.Or(sc.Width, max(17*Centimetre, 80*float64(sc.cols)))
	panelHeight := min(0.5*width, 0.8*width/float64(sc.cols))
	if sc.cols == 1 && sc.rows > 1 {
		panelHeight = 0.25 * width
	}
	extra := 30 + sc.drawKey(nowhere{}, 0, 0, width-2*margin)
	return width, cmp.Or(sc.Height, float64(sc.rows)*panelHeight+extra)
}

func (sc *scene) draw(s surface, width, height float64) error {
	area := rect{margin, margin, width - margin, height - margin}
	if sc.Title != "" {
		s.text(point{area.left, area.top + 9}, titleText.fit(sc.Title, area.width()), titleText)
		area.top += lineHeight + 4
	}
	area.top += sc.drawKey(s, area.left, area.top, area.width())
	if note := offScaleNote(sc.offScale); note != "" {
		s.text(point{area.right, area.bottom - 1}, note, noteText)
		area.bottom -= 9
	}
	return sc.drawPanels(s, sc.panels, area)
}

var errTooSmall = errors.New("the figure is too small for its panels and labels: raise width or height")

// drawPanels fills an area with a grid of panels, their axes and the axes' labels.
func (sc *scene) drawPanels(s surface, panels []*panel, area rect) error {
	rows, cols := panels[len(panels)-1].row+1, min(sc.cols, len(panels))
	outer := area
	if sc.y.Label != "" {
		area.left += lineHeight
	}
	if sc.x.Label != "" {
		area.bottom -= lineHeight
	}
	strip := 0.0
	if panels[0].title != "" {
		strip = lineHeight
	}
	ownX, ownY := sc.x.Free, sc.y.Free
	if sc.grid { // titles and tick labels stand only along the edges
		area.top, area.right, strip, ownX, ownY = area.top+strip, area.right-lineHeight, 0, false, false
	}

	// Tick labels set the gutters, and the gutters set how many ticks fit, so start from a guess at the panels' size.
	yTicks, left := make([][]tick, len(panels)), 0.0
	for i, p := range panels {
		yTicks[i] = p.y.verticalTicks(area.height()/float64(rows)-strip-lineHeight, area.width()/float64(cols)/2.5)
		left = max(left, widest(yTicks[i])+tickLength+3)
	}
	between := float64(gap)
	if ownY {
		between += left
	}
	area.left, area.right = area.left+left, area.right-margin
	width := (area.width() - between*float64(cols-1)) / float64(cols)

	xTicks, upright, below := make([][]tick, len(panels)), false, float64(lineHeight+1)
	for i, p := range panels {
		xTicks[i], upright = p.x.horizontalTicks(width, area.height()/float64(rows)/2.5)
		if upright {
			below = widest(xTicks[i]) + tickLength + 4
		}
	}
	under := float64(gap) - 3
	if sc.grid {
		under = gap
	}
	if ownX || rows*cols > len(panels) {
		under += below - 3
	}
	area.bottom -= below
	height := (area.height()-under*float64(rows-1))/float64(rows) - strip
	if width < 10 || height < 10 {
		return errTooSmall
	}

	for i, p := range panels {
		x, y := area.left+float64(p.col)*(width+between), area.top+float64(p.row)*(height+strip+under)+strip
		f := frame{s, rect{x, y, x + width, y + height}, p, sc}
		f.drawTitles()
		f.drawGrid(xTicks[i], yTicks[i])
		f.drawMarks()
		f.drawEdges()
		f.drawYAxis(yTicks[i], ownY || p.col == 0)
		f.drawXAxis(xTicks[i], ownX || i+cols >= len(panels), upright, outer.right+margin)
	}
	s.text(point{(area.left + area.right) / 2, outer.bottom - 2}, labelText.fit(sc.x.Label, area.width()), labelText)
	turned := labelText
	turned.upright = true
	s.text(point{outer.left + 7, (area.top + strip + area.bottom) / 2}, turned.fit(sc.y.Label, outer.height()-lineHeight), turned)
	return nil
}

func widest(ticks []tick) (width float64) {
	for _, t := range ticks {
		width = max(width, tickText.width(t.label))
	}
	return width
}

func shorten(ticks []tick, width float64) []tick {
	for i := range ticks {
		ticks[i].label = tickText.fit(ticks[i].label, width)
	}
	return ticks
}

// verticalTicks returns ticks for an axis of some length. Names of categories are cut to the room beside it.
func (s *scale) verticalTicks(length, room float64) []tick {
	if s.categories != nil {
		return shorten(s.ticks(int(length/8)), room)
	}
	return s.ticks(min(max(int(length/20), 4), 8))
}

// horizontalTicks returns as many ticks as have room for their labels. Names of categories stand upright if they must.
func (s *scale) horizontalTicks(length, room float64) (ticks []tick, upright bool) {
	fits := func(ticks []tick) bool {
		need := widest(ticks) + 5
		for i := 1; i < len(ticks); i++ {
			if (s.fraction(ticks[i].at)-s.fraction(ticks[i-1].at))*length < need {
				return false
			}
		}
		return true
	}
	if s.categories != nil {
		ticks = s.ticks(int(length / 8))
		if fits(ticks) {
			return ticks, false
		}
		return shorten(ticks, room), true
	}
	for most := min(max(int(length/32), 5), 10); ; most-- {
		ticks = s.ticks(most)
		if fits(ticks) {
			return ticks, false
		}
		if most == 2 {
			return ticks[:1], false
		}
	}
}

// frame is a panel in its place on a surface.
type frame struct {
	surface
	rect
	*panel
	scene *scene
}

func (f frame) atX(x float64) float64 { return f.left + f.x.fraction(x)*f.width() }

// atY puts categories from the top down, as in a table.
func (f frame) atY(y float64) float64 {
	if f.y.categories != nil {
		return f.top + f.y.fraction(y)*f.height()
	}
	return f.bottom - f.y.fraction(y)*f.height()
}

func (f frame) at(x, y float64) point { return point{f.atX(x), f.atY(y)} }

func (f frame) drawTitles() {
	if f.row == 0 || !f.scene.grid {
		f.text(point{f.left, f.top - 3.5}, stripText.fit(f.title, f.width()), stripText)
	}
	if f.col == f.scene.cols-1 {
		style := stripText
		style.upright, style.align = true, centre
		f.text(point{f.right + lineHeight, (f.top + f.bottom) / 2}, style.fit(f.rowTitle, f.height()+gap), style)
	}
}

var axisPen = pen{color: darkGrey, width: 0.5}

func (f frame) drawGrid(xTicks, yTicks []tick) {
	var lines [][]point
	if f.x.categories == nil {
		for _, t := range xTicks {
			lines = append(lines, []point{{f.atX(t.at), f.top}, {f.atX(t.at), f.bottom}})
		}
	}
	for _, t := range yTicks {
		lines = append(lines, []point{{f.left, f.atY(t.at)}, {f.right, f.atY(t.at)}})
	}
	f.stroke(lines, pen{color: gridColor, width: 0.5})
}

func (f frame) drawEdges() {
	f.stroke([][]point{{{f.left, f.top}, {f.left, f.bottom}, {f.right, f.bottom}}}, axisPen)
	if !slices.ContainsFunc(f.series, (*series).hasValues) {
		f.text(point{(f.left + f.right) / 2, (f.top + f.bottom) / 2}, "no values", textStyle{size: 8, color: grey, align: centre})
	}
}

func (s *series) hasValues() bool {
	return !wholeSpan(s.y, s.yMin, s.yMax).empty() || s.layer.Mark == VLine
}

func (f frame) drawYAxis(ticks []tick, labelled bool) {
	var lines [][]point
	for _, t := range ticks {
		lines = append(lines, []point{{f.left - tickLength, f.atY(t.at)}, {f.left, f.atY(t.at)}})
	}
	f.stroke(lines, axisPen)
	if !labelled {
		return
	}
	style := tickText
	style.align = right
	for _, t := range ticks {
		f.text(point{f.left - tickLength - 1.5, f.atY(t.at) + 2.8}, t.label, style)
	}
}

// drawXAxis keeps labels to the left of edge, and out of the next panel.
func (f frame) drawXAxis(ticks []tick, labelled, upright bool, edge float64) {
	var lines [][]point
	for _, t := range ticks {
		lines = append(lines, []point{{f.atX(t.at), f.bottom}, {f.atX(t.at), f.bottom + tickLength}})
	}
	f.stroke(lines, axisPen)
	if !labelled {
		return
	}
	style := tickText
	style.align, style.upright = centre, upright
	for _, t := range ticks {
		at := point{f.atX(t.at), f.bottom + tickLength + 8}
		if upright {
			style.align, at = right, point{at.x + 2.8, f.bottom + tickLength + 2}
		} else {
			at.x = min(at.x, min(edge, f.right+gap-3)-style.width(t.label)/2)
		}
		f.text(at, t.label, style)
	}
}

// maxLegend is the most entries that a legend lists.
const maxLegend = 24

// drawKey draws the colour bar and the legend from a top left corner, and returns the height that they take.
func (sc *scene) drawKey(s surface, left, top, width float64) float64 {
	y := top
	if sc.bar != nil {
		y += sc.drawBar(s, left, top, width)
	}
	if len(sc.legend) == 0 {
		return y - top
	}
	const sample = 14
	x := left
	place := func(need float64) float64 {
		if x > left && x+need > left+width {
			x, y = left, y+lineHeight
		}
		x += need + gap
		return x - need - gap
	}
	write := func(text string, style textStyle, indent float64) float64 {
		text = style.fit(text, width-indent)
		at := place(indent + style.width(text))
		s.text(point{at + indent, y + 8}, text, style)
		return at
	}
	if sc.Legend != "" && sc.bar == nil {
		write(sc.Legend, stripText, 0)
	}
	for i, e := range sc.legend {
		if i == maxLegend {
			write(fmt.Sprintf("and %d more", len(sc.legend)-i), keyText, 0)
			break
		}
		at := write(e.label, keyText, sample+3)
		for _, mark := range e.marks {
			mark.drawSample(s, rect{at, y + 1, at + sample, y + 9})
		}
	}
	return y + lineHeight + 3 - top
}

func (sc *scene) drawBar(s surface, left, top, width float64) float64 {
	label := keyText.fit(cmp.Or(sc.Legend, sc.shade.Label), width/3)
	s.text(point{left, top + 7.5}, label, keyText)
	left += keyText.width(label) + 2*gap
	length := min(width/2, 170)
	for shade := range shades {
		from, to := left+length*float64(shade)/shades, left+length*math.Min(float64(shade)+1.5, shades)/shades
		s.fill([][]point{rect{from, top + 1, to, top + 8}.corners()}, shadeColor(shade))
	}
	style := tickText
	style.align = centre
	ticks, _ := sc.bar.horizontalTicks(length, 0)
	for _, t := range ticks {
		x := left + length*sc.bar.fraction(t.at)
		s.stroke([][]point{{{x, top + 8}, {x, top + 8 + tickLength}}}, axisPen)
		s.text(point{x, top + 18.5}, t.label, style)
	}
	return 2 * lineHeight
}
