package figure

import (
	"bytes"
	"image/color"
	"strings"
	"time"

	"codeberg.org/go-pdf/fpdf"
)

// pdf uses fpdf directly: gonum's canvas over it cannot write Greek, and stamps the file with the time.
type pdf struct {
	doc    *fpdf.Fpdf
	loaded map[string]bool // fonts, by name
}

func newPDF(width, height float64) *pdf {
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: width, Ht: height}})
	epoch := time.Unix(0, 0).UTC()
	doc.SetCreationDate(epoch)
	doc.SetModificationDate(epoch)
	doc.SetCatalogSort(true)
	doc.SetAutoPageBreak(false, 0)
	doc.AddPage()
	doc.SetLineJoinStyle("round")
	return &pdf{doc, map[string]bool{}}
}

func (p *pdf) setColor(c color.NRGBA) {
	r, g, b := int(c.R), int(c.G), int(c.B)
	p.doc.SetDrawColor(r, g, b)
	p.doc.SetFillColor(r, g, b)
	p.doc.SetTextColor(r, g, b)
	p.doc.SetAlpha(float64(c.A)/255, "Normal")
}

func (p *pdf) path(parts [][]point, style string) {
	for _, part := range parts {
		p.doc.MoveTo(part[0].x, part[0].y)
		for _, at := range part[1:] {
			p.doc.LineTo(at.x, at.y)
		}
	}
	p.doc.DrawPath(style)
}

func (p *pdf) stroke(lines [][]point, with pen) {
	if len(lines) > 0 {
		p.setColor(with.color)
		p.doc.SetLineWidth(with.width)
		p.doc.SetDashPattern(with.pattern(), 0)
		p.path(lines, "D")
	}
}

func (p *pdf) fill(areas [][]point, with color.NRGBA) {
	if len(areas) > 0 {
		p.setColor(with)
		p.path(areas, "F")
	}
}

// dots draws a circle as a line of no length with round ends.
func (p *pdf) dots(centres []point, with dot) {
	if with.shape != circle || len(centres) == 0 {
		p.fill(with.outlines(centres), with.color)
		return
	}
	lines := make([][]point, len(centres))
	for i, c := range centres {
		lines[i] = []point{c, c}
	}
	p.doc.SetLineCapStyle("round")
	p.stroke(lines, pen{color: with.color, width: 2 * with.radius})
	p.doc.SetLineCapStyle("butt")
}

func (p *pdf) text(at point, text string, with textStyle) {
	face := with.face()
	if !p.loaded[face.Name()] {
		var file bytes.Buffer
		if _, err := face.Face.WriteSourceTo(nil, &file); err != nil {
			p.doc.SetError(err)
		}
		p.doc.AddUTF8FontFromBytes(face.Name(), "", file.Bytes())
		p.loaded[face.Name()] = true
	}
	// fpdf knows only the first 65,536 characters.
	text = strings.Map(func(r rune) rune {
		if r > 0xffff {
			return '?'
		}
		return r
	}, text)
	p.setColor(with.color)
	p.doc.SetFont(face.Name(), "", with.size)
	at = with.start(at, text)
	if with.upright {
		p.doc.TransformBegin()
		defer p.doc.TransformEnd()
		p.doc.TransformRotate(90, at.x, at.y)
	}
	p.doc.Text(at.x, at.y, text)
}

func (p *pdf) finish() ([]byte, error) {
	var out bytes.Buffer
	err := p.doc.Output(&out)
	return out.Bytes(), err
}
