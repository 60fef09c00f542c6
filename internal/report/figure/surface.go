package figure

import (
	"image/color"
	"math"
	"strings"
	"sync"
	"unicode"

	xfont "golang.org/x/image/font"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/font/liberation"
)

// surface is an image being drawn. Each call paints its shapes as one, and does nothing if there are none.
type surface interface {
	stroke(lines [][]point, with pen)
	fill(areas [][]point, with color.NRGBA)
	dots(centres []point, with dot)
	text(at point, text string, with textStyle) // at is on the baseline
	finish() ([]byte, error)
}

// nowhere is a surface for measuring.
type nowhere struct{}

func (nowhere) stroke([][]point, pen)         {}
func (nowhere) fill([][]point, color.NRGBA)   {}
func (nowhere) dots([]point, dot)             {}
func (nowhere) text(point, string, textStyle) {}
func (nowhere) finish() ([]byte, error)       { return nil, nil }

type pen struct {
	color color.NRGBA
	width float64
	dash  dash
}

type dash int

const (
	solid dash = iota
	dashed
	dotted
	dashes // how many there are
)

// pattern returns the lengths of the pen's dashes and gaps.
func (p pen) pattern() []float64 {
	unit := max(p.width, 1)
	return [dashes][]float64{solid: nil, dashed: {4 * unit, 2.5 * unit}, dotted: {unit, 1.5 * unit}}[p.dash]
}

type dot struct {
	color  color.NRGBA
	radius float64
	shape  shape
}

type shape int

const (
	circle shape = iota
	triangle
	square
	diamond
	shapes // how many there are
)

// outlines returns a polygon about each centre. All shapes look equally heavy.
func (d dot) outlines(centres []point) [][]point {
	corners := [shapes][]point{
		triangle: {{0, -1.4}, {1.25, 0.8}, {-1.25, 0.8}},
		square:   {{-0.87, -0.87}, {0.87, -0.87}, {0.87, 0.87}, {-0.87, 0.87}},
		diamond:  {{0, -1.25}, {1.25, 0}, {0, 1.25}, {-1.25, 0}},
	}[d.shape]
	if d.shape == circle {
		const sides = 20
		for i := range sides {
			y, x := math.Sincos(2 * math.Pi * float64(i) / sides)
			corners = append(corners, point{x, y})
		}
	}
	outlines := make([][]point, len(centres))
	for i, c := range centres {
		for _, corner := range corners {
			outlines[i] = append(outlines[i], point{c.x + d.radius*corner.x, c.y + d.radius*corner.y})
		}
	}
	return outlines
}

type textStyle struct {
	size    float64
	color   color.NRGBA
	align   align
	bold    bool
	upright bool // reads from bottom to top
}

// align is how much of a text lies before its anchor, in halves.
type align int

const (
	centre align = 1
	right  align = 2
)

// fonts has the widths of Arial and Helvetica, so a layout holds in viewers that substitute those.
var fonts = sync.OnceValue(func() *font.Cache { return font.NewCache(liberation.Collection()) })

func (t textStyle) face() font.Face {
	f := font.Font{Typeface: "Liberation", Variant: "Sans"}
	if t.bold {
		f.Weight = xfont.WeightBold
	}
	return fonts().Lookup(f, font.Length(t.size))
}

func (t textStyle) width(text string) float64 {
	face := t.face()
	return float64(face.Width(text))
}

// start returns where a text begins if it is anchored at a point.
func (t textStyle) start(at point, text string) point {
	before := t.width(text) * float64(t.align) / 2
	if t.upright {
		return point{at.x, at.y + before}
	}
	return point{at.x - before, at.y}
}

// fit returns text on one line, cut short if it is wider than the room.
func (t textStyle) fit(text string, room float64) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return ' '
		}
		return r
	}, text))
	const longest = 400
	if len(runes) <= longest && t.width(string(runes)) <= room {
		return string(runes)
	}
	runes = runes[:min(len(runes), longest)]
	for len(runes) > 1 && t.width(string(runes)+"…") > room {
		runes = runes[:len(runes)-max(len(runes)/20, 1)]
	}
	return string(runes) + "…"
}
