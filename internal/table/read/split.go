package read

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/pompflow/pompflow/internal/memory"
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
	separator := r.Separator
	if separator == 0 {
		r.Separator = r.detectSeparator(text)
	}
	cells := countCells(text, r.Separator)
	if cells > maxCells {
		return nil, r.errorf(0, 0, "the file is past the limit of %d million cells", maxCells/1_000_000)
	}
	const cellBytes, lineBytes = 45, 150
	if err := memory.Check(float64(2*len(text) + cellBytes*cells + lineBytes*strings.Count(text, "\n"))); err != nil {
		return nil, r.errorf(0, 0, "reading this file %v", err)
	}
	records, err := r.split(text, r.Separator, math.MaxInt)
	if !strings.Contains(text, `\"`) {
		return records, err
	}
	// R's write.table puts a backslash before a quote. In other files a backslash is just that, as in "C:\".
	other := *r
	other.escapes = true
	other.Separator = cmp.Or(separator, other.detectSeparator(text))
	escaped, escapedErr := other.split(text, other.Separator, math.MaxInt)
	if escapedErr == nil && (err != nil || flaws(escaped) < flaws(records)) {
		*r = other
		return escaped, nil
	}
	return records, err
}

// flaws counts the signs that quotes have been misread.
func flaws(records []record) (count int) {
	for i, rec := range records {
		if i > 0 && len(rec.cells) != len(records[i-1].cells) {
			count++
		}
		if rec.hasStrayQuote() {
			count++
		}
	}
	return count
}

// hasStrayQuote reports whether a cell starts with a quote that does not enclose it.
func (rec record) hasStrayQuote() bool {
	return slices.ContainsFunc(rec.cells, func(c cell) bool { return !c.quoted && strings.HasPrefix(c.text, `"`) })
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

// split returns up to limit records. It differs from encoding/csv in allowing spaces around quotes and
// runs of spaces as the separator, and in telling which cells were quoted.
func (r *reader) split(text string, separator byte, limit int) ([]record, error) {
	s := splitter{text: text, separator: separator, escapes: r.escapes, line: 1, col: 1}
	var records []record
	var cells []cell
	gaps := 0
	r.lastGaps = 0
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
		if (record{cells: cells}).filled() > 0 {
			records = append(records, record{line, slices.Clone(cells), gaps})
			gaps, r.lastGaps = 0, 0
			continue
		}
		gaps++
		if cells[0].quoted {
			r.lastGaps = gaps
		}
	}
	return records, nil
}

type splitter struct {
	text      string // what is left
	separator byte
	escapes   bool // as in reader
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
			length := s.nextQuote(s.text[n+1:])
			if length < 0 {
				return c, errors.New("this quote is never closed")
			}
			n += length + 2
		}
		inside := s.text[1 : n-1]
		after := strings.TrimLeft(s.text[n:], " ")
		if after == "" || s.ends(after[0]) || s.ends(s.text[n]) {
			quote := `""`
			if s.escapes {
				quote = `\"`
			}
			c.text, c.quoted = strings.TrimSpace(strings.ReplaceAll(inside, quote, `"`)), true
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

// nextQuote returns the place of the first quote that is not escaped, or -1.
func (s *splitter) nextQuote(text string) int {
	for from := 0; ; {
		i := strings.IndexByte(text[from:], '"')
		if i < 0 {
			return -1
		}
		from += i + 1
		if !s.escapes || !strings.HasSuffix(text[:from], `\"`) {
			return from - 1
		}
	}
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
