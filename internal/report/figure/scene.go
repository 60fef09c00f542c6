package figure

import (
	"cmp"
	"errors"
	"fmt"
	"image/color"
	"math"
	"slices"
)

// scene is a figure whose rows have been dealt into panels and series, with scales fitted to them.
type scene struct {
	*Figure
	panels     []*panel
	rows, cols int
	grid       bool // rows of panels have one meaning, and columns another
	x, y       dimension
	shade      dimension // of a colour bar
	bar        *scale    // nil without a colour bar
	colors     levels    // of a legend
	legend     []entry
	offScale   int
}

type panel struct {
	title, rowTitle string
	row, col        int
	series          []*series
	x, y            *scale
}

// series is the rows of one layer that are drawn together: one panel, one colour, one group.
// Its values are in the space of the scales: logged, or numbered by category.
type series struct {
	layer                  *Layer
	style                  style
	colorLevel             int // -1 without a legend colour
	x, y                   []float64
	xMin, xMax, yMin, yMax []float64
	shade                  []float64
	crowd                  int // how many series the layer has in this panel
}

type style struct {
	color color.NRGBA
	dash  dash
	shape shape
}

// entry is a line of the legend: a label, and the marks that it explains.
type entry struct {
	label string
	marks []*series
}

// dimension turns the columns that share an axis into numbers on it.
type dimension struct {
	Axis
	date       bool
	categories *levels
}

func newDimension(axis Axis, columns []Values, categorical bool) dimension {
	d := dimension{Axis: axis}
	for _, v := range columns {
		categorical = categorical || v.Texts != nil
		d.date = d.date || v.Date
	}
	if !d.Bare {
		d.Label = cmp.Or(d.Label, firstName(columns))
	}
	if categorical {
		ls := levelsOf(columns...)
		d.categories = &ls
	}
	d.Log = d.Log && !categorical && !d.date
	return d
}

func firstName(columns []Values) string {
	for _, v := range columns {
		if v.Name != "" {
			return v.Name
		}
	}
	return ""
}

// hugest bounds what counts as finite, so that differences of values cannot overflow.
const hugest = 1e300

func (d dimension) transform(x float64) float64 {
	switch {
	case d.Log && x <= 0:
		return math.Inf(-1)
	case d.Log:
		return math.Log10(x)
	case math.Abs(x) > hugest:
		return x * math.Inf(1)
	}
	return x
}

// add appends a row of v, if v is used.
func (d dimension) add(dst *[]float64, v Values, row int) {
	switch {
	case !v.Used():
	case d.categories != nil:
		*dst = append(*dst, float64(d.categories.of(v, row)))
	default:
		*dst = append(*dst, d.transform(v.number(row)))
	}
}

func newScene(f *Figure) (*scene, error) {
	sc := &scene{Figure: f}
	layers := slices.Clone(f.Layers)
	var xs, ys, colors, shaded, facets, facetRows []Values
	boxes := false
	for i := range layers {
		l := &layers[i]
		if err := l.Check(); err != nil {
			return nil, err
		}
		if l.Mark == Box && !l.X.Used() {
			l.X = Texts("", " ")
		}
		boxes = boxes || l.Mark == Box
		xs, ys = append(xs, l.X), append(ys, l.Y)
		if l.Mark == Histogram {
			ys = append(ys, Values{Name: l.histogramLabel()})
		}
		facets, facetRows = append(facets, l.Facet), append(facetRows, l.FacetRow)
		if l.shaded() {
			shaded = append(shaded, l.ColorBy)
		} else {
			colors = append(colors, l.ColorBy)
		}
	}
	for _, l := range layers { // last, because their names make poor labels
		xs, ys = append(xs, l.XMin, l.XMax), append(ys, l.YMin, l.YMax)
	}
	sc.x, sc.y = newDimension(f.X, xs, boxes), newDimension(f.Y, ys, false)
	if (sc.x.categories != nil || sc.y.categories != nil) && slices.ContainsFunc(layers, func(l Layer) bool { return l.Mark == Histogram }) {
		return nil, errors.New("a histogram cannot share its axes with boxes or text")
	}
	sc.shade, sc.colors = newDimension(f.Color, shaded, false), levelsOf(colors...)

	across, down := levelsOf(facets...), levelsOf(facetRows...)
	if err := sc.makePanels(across, down, firstName(facets), firstName(facetRows)); err != nil {
		return nil, err
	}
	styles := sc.layerStyles(layers)
	for i := range layers {
		sc.addToPanels(&layers[i], styles[i], across, down)
	}
	sc.makeLegend(layers, styles, firstName(colors))
	sc.fitScales()
	return sc, nil
}

func (sc *scene) makePanels(across, down levels, acrossName, downName string) error {
	nAcross, nDown := max(len(across.list), 1), max(len(down.list), 1)
	n := nAcross * nDown
	if n > MaxPanels {
		return fmt.Errorf("a panel for each value of %s makes %d panels; the most is %d", joinNames(downName, acrossName), n, MaxPanels)
	}
	sc.grid = len(down.list) > 0
	switch {
	case sc.grid:
		sc.cols = nAcross
	case sc.Columns > 0:
		sc.cols = min(sc.Columns, n)
	case n <= 3:
		sc.cols = n
	default:
		sc.cols = min(int(math.Ceil(math.Sqrt(float64(n)))), 5)
	}
	sc.rows = (n + sc.cols - 1) / sc.cols
	for i := range n {
		sc.panels = append(sc.panels, &panel{
			title: across.title(acrossName, i%nAcross), rowTitle: down.title(downName, i/nAcross), row: i / sc.cols, col: i % sc.cols,
		})
	}
	return nil
}

// layerStyles gives each layer its own look. Labelled layers take the colours that nothing else has,
// except that a line straight after a band is taken to be its middle, and matches it.
func (sc *scene) layerStyles(layers []Layer) []style {
	styles := make([]style, len(layers))
	spare := slices.DeleteFunc(slices.Clone(palette[min(len(sc.colors.list), len(palette)):]), func(c color.NRGBA) bool {
		return slices.ContainsFunc(layers, func(l Layer) bool { named, _ := ParseColor(l.Color); return named == c })
	})
	for i, l := range layers {
		st := style{color: palette[0]}
		switch {
		case l.Color != "":
			st.color, _ = ParseColor(l.Color) // checked by Check
		case l.Mark.IsRule():
			st.color = darkGrey
		case l.Mark == Line && i > 0 && layers[i-1].Mark == Band:
			st.color = styles[i-1].color
		case l.Label != "" && !l.ColorBy.Used() && len(spare) > 0:
			st.color, spare = spare[0], spare[1:]
		case len(sc.colors.list) > 0 || l.Mark == Points && len(layers) > 1:
			st.color = black
		}
		if l.Dashed {
			st.dash = dashed
		}
		styles[i] = st
	}
	return styles
}

func levelStyle(base style, level int) style {
	st := style{color: palette[level%len(palette)], dash: base.dash, shape: shape(level % int(shapes))}
	if round := level / len(palette); round > 0 {
		st.dash, st.shape = dash(round%int(dashes)), shape((level+round)%int(shapes))
	}
	return st
}

// addToPanels sorts a layer's rows into series, and adds those to the panels that they belong in.
func (sc *scene) addToPanels(l *Layer, base style, across, down levels) {
	type key struct {
		across, down, color int
		group, shade        level
	}
	index := map[key]*series{}
	var keys []key
	shaded := l.shaded()
	for row := range l.Rows() {
		k := key{across.of(l.Facet, row), down.of(l.FacetRow, row), -1, l.GroupBy.level(row), level{}}
		if !shaded {
			k.color = sc.colors.of(l.ColorBy, row)
		} else if !l.Mark.colorsEachRow() {
			k.shade = l.ColorBy.level(row)
		}
		s := index[k]
		if s == nil {
			s = &series{layer: l, style: base, colorLevel: k.color}
			if k.color >= 0 {
				s.style = levelStyle(base, k.color)
			}
			index[k], keys = s, append(keys, k)
		}
		sc.x.add(&s.x, l.X, row)
		sc.x.add(&s.xMin, l.XMin, row)
		sc.x.add(&s.xMax, l.XMax, row)
		sc.y.add(&s.y, l.Y, row)
		sc.y.add(&s.yMin, l.YMin, row)
		sc.y.add(&s.yMax, l.YMax, row)
		if shaded {
			sc.shade.add(&s.shade, l.ColorBy, row)
		}
	}
	nAcross := max(len(across.list), 1)
	for i, p := range sc.panels {
		first := len(p.series)
		for _, k := range keys {
			if (k.across < 0 || k.across == i%nAcross) && (k.down < 0 || k.down == i/nAcross) {
				own := *index[k]
				p.series = append(p.series, &own)
			}
		}
		for _, s := range p.series[first:] {
			s.crowd = len(p.series) - first
		}
	}
}

func (sc *scene) makeLegend(layers []Layer, styles []style, colorName string) {
	if sc.Legend != "" {
		colorName = ""
	}
	for level := range sc.colors.list {
		e := entry{label: sc.colors.title(colorName, level)}
		for i := range layers {
			if l := &layers[i]; l.ColorBy.Used() && !l.shaded() && sc.shows(l, level) {
				e.marks = append(e.marks, &series{layer: l, style: levelStyle(styles[i], level)})
			}
		}
		sc.legend = append(sc.legend, e)
	}
	for i := range layers {
		l := &layers[i]
		if l.Label == "" || l.Rows() == 0 {
			continue
		}
		mark := &series{layer: l, style: styles[i]}
		if j := slices.IndexFunc(sc.legend, func(e entry) bool { return e.label == l.Label }); j >= 0 {
			sc.legend[j].marks = append(sc.legend[j].marks, mark)
		} else {
			sc.legend = append(sc.legend, entry{l.Label, []*series{mark}})
		}
	}
}

// shows reports whether a layer draws anything in a level's colour.
func (sc *scene) shows(l *Layer, level int) bool {
	return level < maxLegend && slices.ContainsFunc(sc.panels, func(p *panel) bool {
		return slices.ContainsFunc(p.series, func(s *series) bool { return s.layer == l && s.colorLevel == level })
	})
}

func offScaleNote(count int) string {
	switch count {
	case 0:
		return ""
	case 1:
		return "1 point is off the scale"
	}
	return fmt.Sprintf("%d points are off the scale", count)
}
