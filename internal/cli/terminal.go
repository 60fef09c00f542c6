package cli

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"time"
	"unicode"

	"github.com/mattn/go-runewidth"
	"golang.org/x/term"
)

// isTerminal reports whether f is a terminal that can move its cursor.
func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" }

// useColor follows no-color.org.
func useColor(f *os.File) bool { return isTerminal(f) && os.Getenv("NO_COLOR") == "" }

// width returns the number of columns of standard output, or 0 if it is not a terminal.
func width() int {
	columns, _, _ := term.GetSize(int(os.Stdout.Fd()))
	return max(columns, 0)
}

// bold marks a heading that is going to f.
func bold(f *os.File, text string) string {
	if useColor(f) {
		return "\x1b[1m" + text + "\x1b[0m"
	}
	return text
}

// printable keeps text from the user's files from steering the terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return ' '
		}
		return r
	}, text)
}

// wrap breaks text into lines that fit standard output, each after the first starting with indent.
func wrap(text, indent string) string {
	limit := min(width(), 110)
	if limit == 0 {
		return text
	}
	var out strings.Builder
	used := 0
	for i, word := range strings.Split(text, " ") {
		if i > 0 && used+1+len(word) > limit {
			out.WriteString("\n" + indent)
			used = len(indent)
		} else if i > 0 {
			out.WriteByte(' ')
			used++
		}
		out.WriteString(word)
		used += len(word)
	}
	return out.String()
}

func printJSON(value any) error {
	out := json.NewEncoder(os.Stdout)
	out.SetIndent("", "  ")
	out.SetEscapeHTML(false)
	return out.Encode(value)
}

// count writes "1 task" or "2 tasks".
func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// duration rounds a time for people: "0.4s", "12s", "3m05s", "2h10m".
func duration(d time.Duration) string {
	switch seconds := int(d.Round(time.Second).Seconds()); {
	case seconds < 10:
		return fmt.Sprintf("%.1fs", d.Seconds())
	case seconds < 60:
		return fmt.Sprintf("%ds", seconds)
	case seconds < 3600:
		return fmt.Sprintf("%dm%02ds", seconds/60, seconds%60)
	default:
		return fmt.Sprintf("%dh%02dm", seconds/3600, seconds/60%60)
	}
}

// columns aligns rows of cells, to the right in the columns that right marks.
func columns(rows [][]string, right []bool) string {
	widths := make([]int, len(right))
	clean := func(cell string) string { return strings.Join(strings.Fields(printable(cell)), " ") }
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], runewidth.StringWidth(clean(cell)))
		}
	}
	var out strings.Builder
	for _, row := range rows {
		line := ""
		for i, cell := range row {
			pad := runewidth.FillRight
			if right[i] {
				pad = runewidth.FillLeft
			}
			line += "  " + pad(clean(cell), widths[i])
		}
		out.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return out.String()
}
