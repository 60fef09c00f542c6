package read

import (
	"errors"
	"math"
	"slices"
	"strings"
	"unicode/utf8"
)

// sampleSize is how many records are looked at to find the separator and the header.
const sampleSize = 200

// delimited splits a text file into records.
func (r *reader) delimited(data []byte) ([]record, error) {
	text, err := r.decode(data)
	if err != nil {
		return nil, err
	}
	// Excel takes its separator from a first line such as "sep=;".
	if first, _, _ := strings.Cut(text, "\n"); len(first) == len("sep=;") && strings.HasPrefix(first, "sep=") {
		text = text[len(first):]
		if r.Separator == 0 {
			r.Separator = first[len("sep=")]
		}
	}
	if r.Separator == 0 {
		r.Separator = r.detectSeparator(text)
	}
	if countCells(text, r.Separator) > maxCells {
		return nil, r.errorf(0, 0, "the file is past the limit of %d million cells", maxCells/1_000_000)
	}
	return r.split(text, r.Separator, math.MaxInt)
}

// countCells returns the most cells that text can hold, before any memory is spent on them.
func countCells(text string, separator byte) int {
	if separator != ' ' {
		return strings.Count(text, "\n") + strings.Count(text, string(separator))
	}
	count := 0
	for range strings.FieldsSeq(text) {
		count++
	}
	return count
}

// detectSeparator chooses the separator that splits the most lines evenly.
func (r *reader) detectSeparator(text string) byte {
	best, bestScore := byte(','), 0
	for _, separator := range []byte("\t;|, ") {
		records, _ := r.split(text, separator, sampleSize) // with the wrong one, quotes may seem broken
		records = slices.DeleteFunc(records, record.isComment)
		data := records[len(records)/2:] // below any title
		widths, width, split := map[int]int{}, 0, 0
		for _, rec := range data {
			if n := len(rec.cells); n > 1 {
				split++
				widths[n]++
				if widths[n] > widths[width] {
					width = n
				}
			}
		}
		score := 0
		for _, rec := range records {
			if len(rec.cells) == width {
				score++
			}
		}
		if 2*split < len(data) || score <= bestScore {
			continue
		}
		// Spaces are common inside text, and commas inside numbers and titles, so each needs more to win.
		if bestScore == 0 || separator != ' ' && separator != ',' || !mentions(data, best) {
			best, bestScore = separator, score
		}
	}
	return best
}

// mentions reports whether the records' cells hold a separator other than as a decimal comma.
func mentions(records []record, separator byte) bool {
	for _, rec := range records {
		for _, c := range rec.cells {
			if !c.quoted && strings.IndexByte(c.text, separator) >= 0 && (!isNumber(c.text) || strings.HasSuffix(c.text, ",")) {
				return true
			}
		}
	}
	return separator == '\t' // which cells are trimmed of
}

// split returns up to limit records. It differs from encoding/csv in allowing spaces around quotes and
// runs of spaces as the separator, and in telling which cells were quoted.
func (r *reader) split(text string, separator byte, limit int) ([]record, error) {
	s := splitter{text: text, separator: separator, line: 1, col: 1}
	var records []record
	var cells []cell
	for s.text != "" && len(records) < limit && (r.LastLine == 0 || s.line <= r.LastLine) {
		line := s.line
		cells = cells[:0]
		for more := true; more; more = s.endField() {
			c, err := s.field(len(cells) > 0 && isCommentStart(cells[0]))
			if err != nil {
				return records, r.errorf(s.line, c.col, "%v", err)
			}
			if len(cells) == maxColumns {
				return records, r.errorf(line, 0, "this line is past the limit of %d columns", maxColumns)
			}
			cells = append(cells, c)
		}
		if rec := (record{line, cells}); rec.filled() > 0 {
			records = append(records, record{line, slices.Clone(cells)})
		}
	}
	return records, nil
}

type splitter struct {
	text      string // what is left
	separator byte
	line      int
	col       int32
}

func (s *splitter) advance(n int) {
	passed := s.text[:n]
	if i := strings.LastIndexByte(passed, '\n'); i >= 0 {
		s.line += strings.Count(passed, "\n")
		s.col, passed = 1, passed[i+1:]
	}
	s.col += int32(utf8.RuneCountInString(passed))
	s.text = s.text[n:]
}

func (s *splitter) skipSpaces() bool {
	n := 0
	for n < len(s.text) && (s.text[n] == ' ' || s.text[n] == '\t' && s.separator != '\t') {
		n++
	}
	s.advance(n)
	return n > 0
}

func (s *splitter) ends(b byte) bool {
	return b == s.separator || b == '\n' || b == '\t' && s.separator == ' '
}

// field reads up to the next separator or line end. In a comment, a quote is an ordinary character.
func (s *splitter) field(inComment bool) (cell, error) {
	c := cell{padded: s.skipSpaces()}
	c.col = s.col
	n := 0
	if strings.HasPrefix(s.text, `"`) && !inComment {
		for n < len(s.text) && s.text[n] == '"' { // a doubled quote goes round again
			length := strings.IndexByte(s.text[n+1:], '"')
			if length < 0 {
				return c, errors.New("this quote is never closed")
			}
			n += length + 2
		}
		inside := s.text[1 : n-1]
		after := strings.TrimLeft(s.text[n:], " ")
		if after == "" || s.ends(after[0]) || s.ends(s.text[n]) {
			c.text, c.quoted = strings.TrimSpace(strings.ReplaceAll(inside, `""`, `"`)), true
			s.advance(n)
			return c, nil
		}
		if strings.Contains(inside, "\n") {
			return c, errors.New("this quote is not closed at the end of a cell")
		}
	}
	for n < len(s.text) && !s.ends(s.text[n]) {
		n++
	}
	c.text = strings.TrimSpace(s.text[:n])
	s.advance(n)
	return c, nil
}

// endField passes the separator or line end, and reports whether the line has another field.
func (s *splitter) endField() bool {
	s.skipSpaces()
	if s.text == "" {
		return false
	}
	more := s.text[0] != '\n'
	if !more || s.separator != ' ' {
		s.advance(1)
	}
	return more
}
