package read

import (
	"slices"
	"strings"
)

// trial is how the start of a file looks when it is split at one separator.
type trial struct {
	separator byte
	data      []record // the later records, below any title
	// even counts the records that have the usual width, and values the numbers and dates in them.
	even, values int
	whole        bool // every record has that width
}

func (r *reader) try(text string, separator byte) trial {
	sample := *r                                            // which takes what splitting finds
	records, _ := sample.split(text, separator, sampleSize) // with the wrong separator, quotes may seem broken
	records = slices.DeleteFunc(records, record.isComment)
	t := trial{separator: separator, data: records[len(records)/2:]}
	widths, width, split := map[int]int{}, 0, 0
	for _, rec := range t.data {
		if n := len(rec.cells); n > 1 {
			split++
			widths[n]++
			if widths[n] > widths[width] {
				width = n
			}
		}
	}
	if 2*split < len(t.data) {
		return t
	}
	for _, rec := range records {
		if len(rec.cells) == width {
			t.even++
		}
		for _, c := range rec.cells {
			if _, isDate := scanDate(c.text); isDate || isNumber(c.text) {
				t.values++
			}
		}
	}
	t.whole = t.even == len(records)
	return t
}

// beats reports whether a trial is better than the best of those before it.
func (t trial) beats(best trial) bool {
	switch {
	case t.even < best.even || t.even == 0:
		return false
	case t.even == best.even:
		// Both split the lines alike, as when every note holds a semicolon. Only the right one frees the numbers and the quotes.
		misquoted := slices.ContainsFunc(best.data, record.hasStrayQuote) && !slices.ContainsFunc(t.data, record.hasStrayQuote)
		return t.separator != ' ' && (misquoted || t.values > best.values)
	case best.even == 0 || t.separator != ' ' && t.separator != ',':
		return true
	}
	// Spaces are common inside text, and commas inside numbers and titles, so each needs more to win.
	return !mentions(t.data, best.separator) || t.whole && (t.values > best.values || t.separator == ',' && best.values == 0)
}

// detectSeparator chooses the separator that splits the most lines evenly.
func (r *reader) detectSeparator(text string) byte {
	best := trial{separator: ','}
	for _, separator := range []byte("\t;|, ") {
		if t := r.try(text, separator); t.beats(best) {
			best = t
		}
	}
	return best.separator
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
