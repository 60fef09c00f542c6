package figure

import (
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// point is a place on a surface, in points from its top left corner.
type point struct{ x, y float64 }

type rect struct{ left, top, right, bottom float64 }

func (r rect) width() float64  { return r.right - r.left }
func (r rect) height() float64 { return r.bottom - r.top }

func (r rect) contains(p point) bool {
	return r.left <= p.x && p.x <= r.right && r.top <= p.y && p.y <= r.bottom
}

func (r rect) corners() []point {
	return []point{{r.left, r.top}, {r.right, r.top}, {r.right, r.bottom}, {r.left, r.bottom}}
}

func (r rect) clipper() *draw.Canvas {
	corners := toVG([]point{{r.left, r.top}, {r.right, r.bottom}})
	return &draw.Canvas{Rectangle: vg.Rectangle{Min: corners[0], Max: corners[1]}}
}

func (r rect) clipLine(line []point) (pieces [][]point) {
	for _, piece := range r.clipper().ClipLinesXY(toVG(line)) {
		pieces = append(pieces, fromVG(piece))
	}
	return pieces
}

func (r rect) clipArea(outline []point) []point {
	return fromVG(r.clipper().ClipPolygonXY(toVG(outline)))
}

func toVG(points []point) []vg.Point {
	out := make([]vg.Point, len(points))
	for i, p := range points {
		out[i] = vg.Point{X: vg.Length(p.x), Y: vg.Length(p.y)}
	}
	return out
}

func fromVG(points []vg.Point) []point {
	out := make([]point, len(points))
	for i, p := range points {
		out[i] = point{float64(p.X), float64(p.Y)}
	}
	return out
}

// tolerance is how far thinning may move a line, in points: less than a pixel at 300 to the inch.
const tolerance = 0.15

// thinLine drops the points of a line that make no visible difference. It overwrites its argument.
func thinLine(line []point) []point {
	// Of the points in a column narrower than the pen, only the first, lowest, highest and last show.
	const column = 2 * tolerance
	kept := line[:0]
	for first := 0; first < len(line); {
		last, low, high := first, first, first
		for last+1 < len(line) && math.Abs(line[last+1].x-line[first].x) < column {
			last++
			if line[last].y < line[low].y {
				low = last
			}
			if line[last].y > line[high].y {
				high = last
			}
		}
		previous := -1
		for _, i := range []int{first, min(low, high), max(low, high), last} {
			if i != previous {
				kept, previous = append(kept, line[i]), i
			}
		}
		first = last + 1
	}
	if len(kept) < 3 {
		return kept
	}
	// Douglas and Peucker's method can take quadratic time, so it gets a stretch at a time.
	const stretch = 256
	simple := []point{kept[0]}
	for i := 0; i < len(kept)-1; i += stretch {
		simple = simplify(simple, kept[i:min(i+stretch+1, len(kept))])
	}
	return simple
}

// simplify appends the points of line, after its first, that are needed to keep within the tolerance of it.
func simplify(dst, line []point) []point {
	a, b := line[0], line[len(line)-1]
	dx, dy := b.x-a.x, b.y-a.y
	furthest, worst := 0, tolerance*tolerance
	for i := 1; i < len(line)-1; i++ {
		px, py := line[i].x-a.x, line[i].y-a.y
		along := min(max((px*dx+py*dy)/max(dx*dx+dy*dy, 1e-12), 0), 1)
		px, py = px-along*dx, py-along*dy
		if d := px*px + py*py; d > worst {
			furthest, worst = i, d
		}
	}
	if furthest == 0 {
		return append(dst, b)
	}
	return simplify(simplify(dst, line[:furthest+1]), line[furthest:])
}

// thinDots drops the points that others hide, and deals the rest into coats. A coat is painted at a stroke,
// so faint points darken each other only across coats; there are as many as it takes to look solid.
func thinDots(points []point, d dot) (coats [][]point) {
	cell, most := d.radius/2, 1
	if d.color.A < 255 {
		cell, most = d.radius, min(3*255/max(int(d.color.A), 1), 30)
	}
	count := make(map[[2]int]int, min(len(points), 1<<14))
	for _, p := range points {
		spot := [2]int{int(p.x / cell), int(p.y / cell)}
		coat := count[spot]
		if coat == most {
			continue
		}
		count[spot]++
		if coat == len(coats) {
			coats = append(coats, nil)
		}
		coats[coat] = append(coats[coat], p)
	}
	return coats
}
