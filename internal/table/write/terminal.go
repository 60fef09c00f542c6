package write

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"unicode"

	"github.com/mattn/go-runewidth"

	"github.com/pompflow/pompflow/internal/table"
)

// Layout limits what Terminal prints. Zero means no limit.
type Layout struct {
	MaxRows int
	Width   int // columns that do not fit go on in a further block
}

// Terminal writes a table with rounded numbers in aligned columns.
func Terminal(w io.Writer, t *table.Table, layout Layout) error {
	const gap = "  "
	hidden := 0
	if layout.MaxRows > 0 && t.Len() > layout.MaxRows {
		hidden, t = t.Len()-layout.MaxRows, t.Slice(0, layout.MaxRows)
	}
	var blocks [][][]string // block, column, line
	used := 0
	for _, c := range t.Columns() {
		lines, width := aligned(c)
		if blocks == nil || layout.Width > 0 && used+width > layout.Width {
			blocks, used = append(blocks, nil), 0
		}
		blocks[len(blocks)-1] = append(blocks[len(blocks)-1], lines)
		used += width + len(gap)
	}
	out := bufio.NewWriter(w)
	for i, block := range blocks {
		if i > 0 {
			out.WriteByte('\n')
		}
		cells := make([]string, len(block))
		for line := range t.Len() + 1 {
			for j, column := range block {
				cells[j] = column[line]
			}
			fmt.Fprintln(out, strings.TrimRight(strings.Join(cells, gap), " "))
		}
	}
	if hidden > 0 {
		fmt.Fprintf(out, "... and %d more of %d rows\n", hidden, hidden+t.Len())
	}
	return out.Flush()
}

// aligned returns a column's name and cells, padded to one width.
func aligned(c table.Column) (lines []string, width int) {
	lines = append([]string{c.Name()}, Cells(c)...)
	for i, line := range lines {
		lines[i] = strings.Map(printable, line)
		width = max(width, runewidth.StringWidth(lines[i]))
	}
	pad := runewidth.FillRight
	if c.Type().Numeric() {
		pad = runewidth.FillLeft
	}
	for i, line := range lines {
		lines[i] = pad(line, width)
	}
	return lines, width
}

// printable keeps a file's text from moving the cursor or colouring the terminal.
func printable(r rune) rune {
	if unicode.IsControl(r) {
		return ' '
	}
	return r
}

// Cells returns a column's values as people want to read them. Numbers share a count of decimals:
// enough to give the largest four significant digits, and at least two, unless fewer are exact.
// Missing text is blank, and other missing values are NA.
func Cells(c table.Column) []string {
	cells := make([]string, c.Len())
	places := 0
	if c.Type() == table.Number {
		places = decimals(c.Floats())
	}
	for row := range cells {
		switch {
		case c.Type() != table.Text && c.IsMissing(row):
			cells[row] = "NA"
		case c.Type() == table.Number:
			cells[row] = rounded(c.Floats()[row], places)
		default:
			cells[row] = c.String(row)
		}
	}
	return cells
}

func decimals(values []float64) int {
	largest, exact := 0.0, 0
	for _, x := range values {
		if size := math.Abs(x); size < large {
			largest = max(largest, size)
			_, fraction, _ := strings.Cut(strconv.FormatFloat(x, 'f', -1, 64), ".")
			exact = max(exact, len(fraction))
		}
	}
	places := 2
	for size := 10.0; size > largest && places < 7; size /= 10 {
		places++
	}
	return min(places, exact)
}

// large is the size from which numbers get an exponent.
const large = 1e12

func rounded(x float64, places int) string {
	if math.IsInf(x, 0) {
		return table.FormatNumber(x)
	}
	text := strconv.FormatFloat(x, 'f', places, 64)
	digits := len(strings.TrimLeft(strings.Replace(text, ".", "", 1), "-0"))
	if back, _ := strconv.ParseFloat(text, 64); math.Abs(x) >= large || digits < 2 && back != x {
		return strconv.FormatFloat(x, 'g', 3, 64) // a small value among large ones must not read as 0
	}
	return text
}
