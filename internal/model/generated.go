package model

import (
	"fmt"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/snippet"
)

// generated is C text written round a user's expressions. Its own names start with two underscores, and
// its own lines are said to be at home.
type generated struct {
	home  diag.Pos
	lines []sourceLine // line is 0 in those that are not the user's
}

func (g *generated) printf(format string, args ...any) {
	for line := range strings.SplitSeq(fmt.Sprintf(format, args...), "\n") {
		g.lines = append(g.lines, sourceLine{text: line})
	}
}

// printfAt writes one line whose faults are put down to the start of the user's code.
func (g *generated) printfAt(code config.Code, format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	g.lines = append(g.lines, sourceLine{text: text, from: code, line: 1, shift: len(text)})
}

// assign writes target = code.
func (g *generated) assign(target string, code config.Code) {
	g.printf("%s = (", target)
	texts := strings.Split(strings.TrimRight(code.Text, "; \t\n"), "\n")
	for i, text := range texts {
		g.lines = append(g.lines, sourceLine{text: text, from: code, line: i + 1})
	}
	// An expression that stops short is reported at its own end.
	g.lines = append(g.lines, sourceLine{text: ");", from: code, line: len(texts), shift: -len(texts[len(texts)-1])})
}

// insert writes some of the user's statements.
func (g *generated) insert(code config.Code) {
	if !given(code) {
		return
	}
	for i, text := range strings.Split(strings.TrimRight(code.Text, "\n"), "\n") {
		g.lines = append(g.lines, sourceLine{text: text, from: code, line: i + 1})
	}
}

func (g *generated) source() snippet.Source {
	var text strings.Builder
	for _, l := range g.lines {
		text.WriteString(l.text + "\n")
	}
	return snippet.Source{Text: text.String(), Locate: func(line, col int) (diag.Pos, string) {
		if l := g.lines[min(line, len(g.lines))-1]; l.line > 0 {
			return l.from.Locate(l.line, max(col-l.shift, 1))
		}
		return g.home, ""
	}}
}
