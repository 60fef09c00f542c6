package model

import (
	"regexp"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/snippet"
)

// defineHead matches a #define up to its body, and captures the macro's name.
var defineHead = regexp.MustCompile(`^\s*#\s*define\s+(\w+)(\([^)]*\))?`)

// sourceLine is a line of text and the way back to the user's file. Its first shift columns are not the user's.
type sourceLine struct {
	text        string
	from        config.Code
	line, shift int
}

// redefine returns globals with the bodies of some macros replaced. Each keeps its place and its arguments,
// so helper functions see the new body too.
func redefine(globals config.Code, bodies config.Map[config.Code]) (snippet.Source, error) {
	var lines []sourceLine
	var defined []string
	old := strings.Split(globals.Text, "\n")
	for i := 0; i < len(old); i++ {
		head := defineHead.FindStringSubmatch(old[i])
		at := -1
		if head != nil {
			defined = append(defined, head[1])
			at = slices.Index(bodies.Names(), head[1])
		}
		if at < 0 {
			lines = append(lines, sourceLine{text: old[i], from: globals, line: i + 1})
			continue
		}
		for i+1 < len(old) && strings.HasSuffix(strings.TrimSpace(old[i]), `\`) {
			i++
		}
		lines = append(lines, macroLines(head[0]+" ", bodies[at].Value)...)
	}
	var errs diag.List
	for _, body := range bodies {
		if !slices.Contains(defined, body.Name) {
			errs.Addf(body.Pos, "globals has no #define %s%s", body.Name, diag.Suggest(body.Name, defined))
		}
	}
	texts := make([]string, len(lines))
	for i, l := range lines {
		texts[i] = l.text
	}
	locate := func(line, col int) (diag.Pos, string) {
		l := lines[min(max(line, 1), len(lines))-1]
		return l.from.Locate(l.line, max(col-l.shift, 1))
	}
	return snippet.Source{Text: strings.Join(texts, "\n"), Locate: locate}, errs.Err()
}

// macroLines returns the lines of a #define, with a body of several lines continued by backslashes.
func macroLines(head string, body config.Code) []sourceLine {
	texts := strings.Split(strings.TrimRight(body.Text, " \t\n"), "\n")
	lines := make([]sourceLine, len(texts))
	for i, text := range texts {
		if i < len(texts)-1 {
			// A comment would run on into the next line.
			text, _, _ = strings.Cut(text, "//")
			text = strings.TrimRight(text, ` \`) + ` \`
		}
		lines[i] = sourceLine{text: text, from: body, line: i + 1}
	}
	lines[0].text, lines[0].shift = head+lines[0].text, len(head)
	return lines
}
