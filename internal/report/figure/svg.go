package figure

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"fmt"
	"image/color"
	"math"
	"strconv"
)

// svg writes small files, because a report holds hundreds: whole coordinates in tenths of a point,
// relative moves, and one group for each run of shapes that look alike. It uses no ids, so files can share a page.
type svg struct {
	out   bytes.Buffer
	group string // attributes of the open group
	x, y  int    // where the current path stands
}

func tenths(length float64) int { return int(math.Round(length * 10)) }

func newSVG(width, height float64, title string) *svg {
	s := &svg{}
	fmt.Fprintf(&s.out, `<svg xmlns="http://www.w3.org/2000/svg" width="%.1fpt" height="%.1fpt" viewBox="0 0 %d %d" role="img" `+
		`font-family="Helvetica,Arial,'Liberation Sans',sans-serif" stroke-linejoin="round"><title>`, width, height, tenths(width), tenths(height))
	s.escape(cmp.Or(title, "Figure"))
	s.out.WriteString(`</title><rect width="100%" height="100%" fill="#fff"/>`)
	return s
}

func (s *svg) escape(text string) {
	_ = xml.EscapeText(&s.out, []byte(text)) // a Buffer's writes do not fail
}

func (s *svg) enter(group string) {
	if group == s.group {
		return
	}
	if s.group != "" {
		s.out.WriteString("</g>\n")
	}
	s.group = group
	if group != "" {
		s.out.WriteString("<g " + group + ">")
	}
}

func paintAttributes(name string, c color.NRGBA) string {
	text := fmt.Sprintf(`%s="#%02x%02x%02x"`, name, c.R, c.G, c.B)
	if c.A < 255 {
		text += fmt.Sprintf(` %s-opacity="%.2f"`, name, float64(c.A)/255)
	}
	return text
}

// path writes a path element, with the command end after each part.
func (s *svg) path(parts [][]point, end string) {
	s.out.WriteString(`<path d="`)
	s.x, s.y = 0, 0
	for _, part := range parts {
		// After a move, further pairs of numbers draw lines.
		s.out.WriteByte('m')
		for i, p := range part {
			s.moveTo(p, i == 0)
		}
		s.out.WriteString(end)
		if end == "z" {
			s.x, s.y = tenths(part[0].x), tenths(part[0].y)
		}
	}
	s.out.WriteString(`"/>`)
}

func (s *svg) moveTo(p point, first bool) {
	x, y := tenths(p.x), tenths(p.y)
	for i, step := range [2]int{x - s.x, y - s.y} {
		if step >= 0 && (i > 0 || !first) {
			s.out.WriteByte(' ')
		}
		s.out.Write(strconv.AppendInt(s.out.AvailableBuffer(), int64(step), 10))
	}
	s.x, s.y = x, y
}

func (s *svg) stroke(lines [][]point, with pen) {
	if len(lines) == 0 {
		return
	}
	group := fmt.Sprintf(`fill="none" %s stroke-width="%d"`, paintAttributes("stroke", with.color), max(tenths(with.width), 1))
	if pattern := with.pattern(); pattern != nil {
		group += fmt.Sprintf(` stroke-dasharray="%d %d"`, tenths(pattern[0]), tenths(pattern[1]))
	}
	s.enter(group)
	s.path(lines, "")
}

func (s *svg) fill(areas [][]point, with color.NRGBA) {
	if len(areas) > 0 {
		s.enter(paintAttributes("fill", with))
		s.path(areas, "z")
	}
}

// dots draws a circle as a line of no length with round ends.
func (s *svg) dots(centres []point, with dot) {
	if with.shape != circle || len(centres) == 0 {
		s.fill(with.outlines(centres), with.color)
		return
	}
	parts := make([][]point, len(centres))
	for i := range centres {
		parts[i] = centres[i : i+1]
	}
	s.enter(fmt.Sprintf(`fill="none" %s stroke-width="%d" stroke-linecap="round"`, paintAttributes("stroke", with.color), tenths(2*with.radius)))
	s.path(parts, "h0")
}

func (s *svg) text(at point, text string, with textStyle) {
	if text == "" {
		return
	}
	group := fmt.Sprintf(`%s font-size="%d"`, paintAttributes("fill", with.color), tenths(with.size))
	group += []string{"", centre: ` text-anchor="middle"`, right: ` text-anchor="end"`}[with.align]
	if with.bold {
		group += ` font-weight="bold"`
	}
	s.enter(group)
	if with.upright {
		fmt.Fprintf(&s.out, `<text transform="translate(%d %d) rotate(-90)">`, tenths(at.x), tenths(at.y))
	} else {
		fmt.Fprintf(&s.out, `<text x="%d" y="%d">`, tenths(at.x), tenths(at.y))
	}
	s.escape(text)
	s.out.WriteString("</text>")
}

func (s *svg) bytes() []byte {
	s.enter("")
	s.out.WriteString("</svg>\n")
	return s.out.Bytes()
}

func (s *svg) finish() ([]byte, error) { return s.bytes(), nil }
