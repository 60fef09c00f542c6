package config

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pompflow/pompflow/internal/diag"
	utf "golang.org/x/text/encoding/unicode"
)

// source is a file's text, as UTF-8 lines.
type source struct {
	name  string
	text  string
	lines []string
	rows  [][]rune // the same lines, since columns count characters
}

// newSource converts a file as an editor saved it to UTF-8 with plain line ends.
func newSource(name string, data []byte) (*source, error) {
	if len(data) > MaxFileSize {
		return nil, diag.Errorf(diag.Pos{File: name, Line: 1, Col: 1}, "the file is past the limit of %d MB for YAML", MaxFileSize>>20)
	}
	if order, ok := utf16Order(data); ok {
		var err error
		if data, err = utf.UTF16(order, utf.UseBOM).NewDecoder().Bytes(data); err != nil {
			return nil, diag.Errorf(diag.Pos{File: name, Line: 1, Col: 1}, "bad UTF-16: %v", err)
		}
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimPrefix(string(data), "\ufeff"))
	s := &source{name: name, text: text, lines: strings.Split(text, "\n")}
	for _, line := range s.lines {
		s.rows = append(s.rows, []rune(line))
	}
	return s, s.checkCharacters()
}

// utf16Order recognises UTF-16 by its mark, or by the zero byte of a first character in ASCII.
func utf16Order(data []byte) (utf.Endianness, bool) {
	switch {
	case len(data) < 2:
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}), data[0] != 0 && data[1] == 0:
		return utf.LittleEndian, true
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}), data[0] == 0 && data[1] != 0:
		return utf.BigEndian, true
	}
	return utf.LittleEndian, false
}

// checkCharacters refuses what the parser would report without a position or take for a line end.
func (s *source) checkCharacters() error {
	for i, line := range s.lines {
		col := 0
		for offset, r := range line {
			col++
			pos := s.pos(i+1, col)
			switch {
			case r == utf8.RuneError && !strings.HasPrefix(line[offset:], "\ufffd"):
				if b := line[offset]; b >= 0x91 && b <= 0x94 {
					return diag.Errorf(pos, "a curly quote in Windows-1252; use straight quotes and save the file as UTF-8")
				}
				return diag.Errorf(pos, "byte 0x%02X is not UTF-8; save the file as UTF-8", line[offset])
			case r != '\t' && unicode.IsControl(r), strings.ContainsRune("\u2028\u2029\ufeff\ufffe\uffff", r):
				return diag.Errorf(pos, "invisible character %U; delete it", r)
			}
		}
	}
	return nil
}

func (s *source) pos(line, col int) diag.Pos { return diag.Pos{File: s.name, Line: line, Col: col} }

// line returns the text of a line, or "" if there is none.
func (s *source) line(n int) string {
	if n < 1 || n > len(s.lines) {
		return ""
	}
	return s.lines[n-1]
}

func (s *source) row(n int) []rune {
	if n < 1 || n > len(s.rows) {
		return nil
	}
	return s.rows[n-1]
}

// rest returns a line from pos on.
func (s *source) rest(pos diag.Pos) []rune {
	row := s.row(pos.Line)
	return row[min(max(pos.Col-1, 0), len(row)):]
}

// errorf returns an error that shows its line.
func (s *source) errorf(pos diag.Pos, format string, args ...any) *diag.Error {
	e := diag.Errorf(pos, format, args...)
	e.Source = shown(s.line(pos.Line))
	return e
}

// shown returns a line if it is short enough to print under a message.
func shown(line string) string {
	if len(line) > 400 {
		return ""
	}
	return line
}

const (
	curlyQuotes  = "\u2018\u2019\u201c\u201d\u201e"
	curlyMessage = `a curly quote (%c); use straight quotes (" or ')`
)
