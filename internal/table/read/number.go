package read

import (
	"math"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/table"
)

// typography maps a typesetter's minus sign and thousands separators to plain ones.
var typography = strings.NewReplacer("−", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", " ", "'", " ")

// parseNumber reads text with the given decimal mark. Grouped says that the other mark separated thousands.
func parseNumber(text string, decimal byte) (x float64, grouped, ok bool) {
	if plain(text, decimal) {
		x, err := strconv.ParseFloat(text, 64)
		return x, false, err == nil
	}
	if strings.ContainsAny(text, "'\u00a0\u202f\u2009−’") {
		text = typography.Replace(text)
	}
	unsigned := strings.TrimLeft(text, "+-")
	if unsigned == "" || !isDigit(unsigned[0]) && unsigned[0] != decimal {
		if !strings.EqualFold(unsigned, "inf") && !strings.EqualFold(unsigned, "infinity") {
			return 0, false, false
		}
	}
	whole, fraction, hasFraction := strings.Cut(unsigned, string(decimal))
	if i := strings.IndexAny(whole, "., "); i >= 0 {
		groups := strings.Split(whole, whole[i:i+1])
		for k, group := range groups {
			if !allDigits(group) || len(group) > 3 || k > 0 && len(group) < 3 || k == 0 && group[0] == '0' {
				return 0, false, false
			}
		}
		grouped, whole = whole[i] != ' ', strings.Join(groups, "")
	}
	if decimal == ',' || len(whole) < len(unsigned) && strings.ContainsAny(unsigned, ", ") {
		text = text[:len(text)-len(unsigned)] + whole
		if hasFraction {
			text += "." + fraction
		}
	}
	x, err := strconv.ParseFloat(text, 64)
	return x, grouped, err == nil && !strings.ContainsAny(text, "xX_") // Go's own forms are not people's
}

// plain recognises the usual case quickly: only digits, a minus sign and a decimal point.
func plain(text string, decimal byte) bool {
	for i := range len(text) {
		if b := text[i]; !isDigit(b) && (b != '-' || i > 0) && (b != '.' || decimal != '.') {
			return false
		}
	}
	return true
}

func isDigit(b byte) bool { return b >= '0' && b <= '9' }

func allDigits(text string) bool {
	for i := range len(text) {
		if !isDigit(text[i]) {
			return false
		}
	}
	return text != ""
}

// isNumber reports whether text is a number with either decimal mark.
func isNumber(text string) bool {
	_, _, ok := parseNumber(text, '.')
	if !ok {
		_, _, ok = parseNumber(text, ',')
	}
	return ok
}

var markNames = map[byte]string{'.': "point", ',': "comma"}

// marks counts the cells that can be read with only one of the decimal marks.
type marks struct {
	point, comma int
	grouped      bool // one of them has thousands separators, as 1,234.5 does
}

func (c *column) countMarks() {
	for row := range c.rows {
		here := c.cell(row)
		if here.native || !strings.ContainsAny(here.text, ".,") || c.isMissing(here.text) {
			continue
		}
		_, commaGroups, point := parseNumber(here.text, '.')
		_, pointGroups, comma := parseNumber(here.text, ',')
		switch {
		case point && !comma:
			c.marks.point++
			c.marks.grouped = c.marks.grouped || commaGroups
		case comma && !point:
			c.marks.comma++
			c.marks.grouped = c.marks.grouped || pointGroups
		}
	}
}

// numbers converts a column. Its decimal mark is the one that its cells show, or else the one that the
// rest of the file shows. But 1,234 is read as thousands only on the column's own evidence, or the user's word.
func (c *column) numbers(inFile marks) (table.Column, error) {
	decimal, other := byte('.'), byte(',')
	unmarked := c.marks.point+c.marks.comma == 0
	if c.Decimal == ',' || c.Decimal == 0 && (c.marks.comma > c.marks.point || unmarked && inFile.comma > 0 && inFile.point == 0) {
		decimal, other = other, decimal
	}
	return c.values(func(row int) (float64, error) {
		here, mark := c.cell(row), decimal
		if here.native {
			mark = '.'
		}
		x, grouped, ok := parseNumber(here.text, mark)
		switch {
		case !ok && isNumber(here.text):
			return 0, c.errorAt(row, "does not fit the other numbers, which have a decimal %s; correct it, or set decimal", markNames[decimal])
		case !ok:
			return 0, c.stray(row)
		case grouped && c.Decimal == 0 && !c.marks.grouped:
			y, _, _ := parseNumber(here.text, other)
			return 0, c.errorAt(row, "is ambiguous: set decimal: %s if it is %s (with a thousands separator), or decimal: %s if it is %s",
				markNames[decimal], table.FormatNumber(x), markNames[other], table.FormatNumber(y))
		case c.typ == table.Integer && (x != math.Floor(x) || math.Abs(x) > table.MaxInteger):
			return 0, c.errorAt(row, "is not a whole number")
		case !c.declared && x > table.MaxInteger && allDigits(here.text) && strconv.FormatFloat(x, 'f', 0, 64) != here.text &&
			strconv.FormatFloat(x, 'f', -1, 64) != here.text:
			return 0, c.errorAt(row, "has too many digits for a number; set types: {%s: text} to keep them, or number to round", c.name)
		}
		return x, nil
	})
}
