package read

import (
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/pompflow/pompflow/internal/table"
)

// doubtNumbers warns if a column that has been read as these numbers may hold labels, or thousands.
func (c *column) doubtNumbers(values []float64, inFile marks) {
	if !c.doubtThousands(values, inFile) && !c.declared {
		c.doubtLabels(values)
	}
}

func (c *column) warnAt(row int, format string, args ...any) {
	c.warnf(c.rows[row].line, c.cell(row).col, "%.60q in column %q %s", c.cell(row).text, c.name, fmt.Sprintf(format, args...))
}

// doubtThousands reports whether it has warned that 1.500 may be 1500.
func (c *column) doubtThousands(values []float64, inFile marks) bool {
	if c.Decimal != 0 || c.marks.point+c.marks.comma > 0 {
		return false
	}
	// Every point that is left has three digits after it.
	first, padded, whole := -1, false, false
	for row, x := range values {
		switch here := c.cell(row); {
		case here.native || math.IsNaN(x):
		case strings.Contains(here.text, "."):
			padded = padded || strings.HasSuffix(here.text, "0")
			if first < 0 {
				first = row
			}
		default:
			whole = true
		}
	}
	// Semicolons go with decimal commas. And whoever pads 1.5 to 1.500 would not leave 950 bare.
	if first < 0 || !(c.Separator == ';' && inFile.point == 0 || padded && whole) {
		return false
	}
	thousands, _, _ := parseNumber(c.cell(first).text, ',')
	c.warnAt(first, "was read as %s, but may be %s with a thousands separator; set decimal: point or decimal: comma to say which",
		table.FormatNumber(values[first]), table.FormatNumber(thousands))
	return true
}

// calendarName matches the columns whose numbers are often padded with zeros.
var calendarName = regexp.MustCompile(`(?i)year|month|week|day|hour|minute|second|^(yr|yy|mo|mon|mm|wk|dd|doy|hh|hr|min|sec|ss|time)$`)

// doubtLabels warns if spellings that differ became one number, or if leading zeros were lost.
func (c *column) doubtLabels(values []float64) {
	zeroLed, unusual := -1, map[float64]int{} // the first row that has each value with needless zeros
	for row, x := range values {
		text := c.cell(row).text
		if c.cell(row).native || math.IsNaN(x) {
			continue
		}
		leading := len(text) > 1 && text[0] == '0' && allDigits(text)
		if leading && zeroLed < 0 {
			zeroLed = row
		}
		// 1 and 1.0 are surely one number, but 1.1 and 1.10 may be two plots.
		trailing := x != math.Trunc(x) && text[len(text)-1] == '0' && !strings.ContainsAny(text, "eE")
		if _, seen := unusual[x]; !seen && (trailing || leading && !calendarName.MatchString(c.name)) {
			unusual[x] = row
		}
	}
	advice := fmt.Sprintf("set types: {%s: text} if they are labels, or number if not", c.name)
	for row := 0; row < len(values) && len(unusual) > 0; row++ {
		if other, ok := unusual[values[row]]; ok && c.cell(other).text != c.cell(row).text {
			c.warnAt(max(row, other), "and %q on line %d were read as the same number; %s", c.cell(min(row, other)).text, c.rows[min(row, other)].line, advice)
			return
		}
	}
	if zeroLed >= 0 && !calendarName.MatchString(c.name) {
		c.warnAt(zeroLed, "was read as a number, and so lost its leading zeros; %s", advice)
	}
}
