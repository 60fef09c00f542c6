// Package write prints tables: exactly, as CSV or JSON, or rounded and aligned for people.
package write

import (
	"bufio"
	"encoding/json"
	"io"
	"math"
	"strings"

	"github.com/pompflow/pompflow/internal/table"
)

// CSV writes a table with exact digits and NA for missing values.
func CSV(w io.Writer, t *table.Table) error {
	out := bufio.NewWriter(w)
	columns := t.Columns()
	for row := -1; row < t.Len(); row++ {
		for i, c := range columns {
			if i > 0 {
				out.WriteByte(',')
			}
			switch {
			case row < 0:
				out.WriteString(csvText(c.Name()))
			case c.IsMissing(row):
				out.WriteString("NA")
			case c.Type() == table.Text:
				out.WriteString(csvText(c.String(row)))
			default:
				out.WriteString(c.String(row))
			}
		}
		out.WriteByte('\n')
	}
	return out.Flush() // reports the first error of any write
}

func csvText(s string) string {
	if table.LooksLikeFormula(s) {
		s = "'" + s
	}
	// Semicolons and tabs are quoted because some spreadsheets would start a new cell there.
	if s == "NA" || strings.ContainsAny(s, ",;\t\"\r\n") || strings.HasPrefix(s, "#") || s != strings.TrimSpace(s) {
		return `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
	}
	return s
}

// JSON writes a table as an array with an object for each row. Missing values are null.
// JSON has no infinities, so they are the strings "Inf" and "-Inf".
func JSON(w io.Writer, t *table.Table) error {
	out := bufio.NewWriter(w)
	columns := t.Columns()
	keys := make([]string, len(columns))
	for i, c := range columns {
		keys[i] = jsonText(c.Name()) + ": "
	}
	out.WriteByte('[')
	for row := range t.Len() {
		if row > 0 {
			out.WriteByte(',')
		}
		out.WriteString("\n  {")
		for i, c := range columns {
			if i > 0 {
				out.WriteString(", ")
			}
			out.WriteString(keys[i])
			switch {
			case c.IsMissing(row):
				out.WriteString("null")
			case !c.Type().Numeric() || math.IsInf(c.Floats()[row], 0):
				out.WriteString(jsonText(c.String(row)))
			default:
				out.WriteString(c.String(row))
			}
		}
		out.WriteByte('}')
	}
	out.WriteString("\n]\n")
	return out.Flush()
}

func jsonText(s string) string {
	quoted, _ := json.Marshal(s) // a string always encodes
	return string(quoted)
}
