package figure

import (
	"bytes"
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
)

// png draws at 300 pixels to the inch, or fewer if that would make more than maxPixels.
type png struct {
	canvas *vgimg.Canvas
	height float64
}

const maxPixels = 40e6

func newPNG(width, height float64) *png {
	dpi := min(300, 72*math.Sqrt(maxPixels/(width*height)))
	return &png{vgimg.NewWith(vgimg.UseWH(vg.Length(width), vg.Length(height)), vgimg.UseDPI(int(dpi))), height}
}

// place turns a point into gonum's, whose y runs upward.
func (p *png) place(at point) vg.Point {
	return vg.Point{X: vg.Length(at.x), Y: vg.Length(p.height - at.y)}
}

func (p *png) path(parts [][]point, closed bool) (path vg.Path) {
	for _, part := range parts {
		path.Move(p.place(part[0]))
		for _, at := range part[1:] {
			path.Line(p.place(at))
		}
		if closed {
			path.Close()
		}
	}
	return path
}

func (p *png) stroke(lines [][]point, with pen) {
	if len(lines) == 0 {
		return
	}
	var pattern []vg.Length
	for _, length := range with.pattern() {
		pattern = append(pattern, vg.Length(length))
	}
	p.canvas.SetColor(with.color)
	p.canvas.SetLineWidth(vg.Length(with.width))
	p.canvas.SetLineDash(pattern, 0)
	p.canvas.Stroke(p.path(lines, false))
}

func (p *png) fill(areas [][]point, with color.NRGBA) {
	if len(areas) > 0 {
		p.canvas.SetColor(with)
		p.canvas.Fill(p.path(areas, true))
	}
}

func (p *png) dots(centres []point, with dot) { p.fill(with.outlines(centres), with.color) }

func (p *png) text(at point, text string, with textStyle) {
	p.canvas.Push()
	defer p.canvas.Pop()
	p.canvas.SetColor(with.color)
	p.canvas.Translate(p.place(with.start(at, text)))
	if with.upright {
		p.canvas.Rotate(math.Pi / 2)
	}
	p.canvas.FillString(with.face(), vg.Point{}, text)
}

func (p *png) finish() ([]byte, error) {
	var out bytes.Buffer
	_, err := vgimg.PngCanvas{Canvas: p.canvas}.WriteTo(&out)
	return out.Bytes(), err
}
