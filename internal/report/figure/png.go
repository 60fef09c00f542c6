package figure

import (
	"bytes"
	"image"
	"image/color"
	"math"

	"golang.org/x/image/vector"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
)

// png draws at 300 pixels to the inch, or fewer if that would make more than maxPixels.
type png struct {
	canvas *vgimg.Canvas
	height float64
	raster vector.Rasterizer
}

const maxPixels = 40e6

func newPNG(width, height float64) *png {
	dpi := min(300, 72*math.Sqrt(maxPixels/(width*height)))
	return &png{canvas: vgimg.NewWith(vgimg.UseWH(vg.Length(width), vg.Length(height)), vgimg.UseDPI(int(dpi))), height: height}
}

// place turns a point into gonum's, whose y runs upward.
func (p *png) place(at point) vg.Point {
	return vg.Point{X: vg.Length(at.x), Y: vg.Length(p.height - at.y)}
}

// stroke draws a few segments at a time, because the canvas takes time quadratic in the crossings of a row of pixels.
func (p *png) stroke(lines [][]point, with pen) {
	const segments = 12
	var pattern []vg.Length
	for _, length := range with.pattern() {
		pattern = append(pattern, vg.Length(length))
	}
	p.canvas.SetColor(with.color)
	p.canvas.SetLineWidth(vg.Length(with.width))
	for _, line := range lines {
		travelled := 0.0
		for first := 0; first < len(line)-1; first += segments {
			p.canvas.SetLineDash(pattern, vg.Length(travelled))
			var path vg.Path
			path.Move(p.place(line[first]))
			for i := first + 1; i <= min(first+segments, len(line)-1); i++ {
				path.Line(p.place(line[i]))
				travelled += math.Hypot(line[i].x-line[i-1].x, line[i].y-line[i-1].y)
			}
			p.canvas.Stroke(path)
		}
	}
}

// fill paints on the canvas's image with a rasteriser that takes linear time, since an area cannot be drawn in pieces.
func (p *png) fill(areas [][]point, with color.NRGBA) {
	scale := p.canvas.DPI() / 72
	var bounds image.Rectangle
	for _, area := range areas {
		for _, at := range area {
			x, y := int(at.x*scale), int(at.y*scale)
			bounds = bounds.Union(image.Rect(x, y, x+1, y+1))
		}
	}
	bounds = bounds.Intersect(p.canvas.Image().Bounds())
	if bounds.Empty() {
		return
	}
	pixel := func(at point) (x, y float32) {
		return float32(at.x*scale - float64(bounds.Min.X)), float32(at.y*scale - float64(bounds.Min.Y))
	}
	p.raster.Reset(bounds.Dx(), bounds.Dy())
	for _, area := range areas {
		p.raster.MoveTo(pixel(area[0]))
		for _, at := range area[1:] {
			p.raster.LineTo(pixel(at))
		}
		p.raster.ClosePath()
	}
	p.raster.Draw(p.canvas.Image(), bounds, image.NewUniform(with), image.Point{})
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
