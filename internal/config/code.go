package config

import (
	"regexp"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"github.com/pompflow/pompflow/internal/diag"
	"gopkg.in/yaml.v3"
)

// Code is a snippet or an expression, which knows where each of its characters stands in the file.
type Code struct {
	Text string
	Pos  diag.Pos

	node   *Node
	starts []int // the offset in Text of each line
}

func newCode(n *Node) Code {
	c := Code{Text: n.Text, Pos: n.Pos, node: n, starts: []int{0}}
	for i := range len(n.Text) {
		if n.Text[i] == '\n' {
			c.starts = append(c.starts, i+1)
		}
	}
	return c
}

// Locate turns a line and column of Text, counted in characters from 1, into a place in the file and that
// place's whole line.
func (c Code) Locate(line, col int) (pos diag.Pos, source string) {
	if c.node == nil {
		return c.Pos, ""
	}
	offset := c.starts[min(max(line, 1), len(c.starts))-1]
	for ; col > 1 && offset < len(c.Text) && c.Text[offset] != '\n'; col-- {
		_, width := utf8.DecodeRuneInString(c.Text[offset:])
		offset += width
	}
	return c.node.locate(offset)
}

// locate places a byte of a scalar's text.
func (n *Node) locate(offset int) (diag.Pos, string) {
	if n.layout == nil {
		return n.Pos, ""
	}
	l := n.layout
	l.once.Do(l.align)
	p := l.places[min(offsetBefore(n.edits, offset), len(l.text))]
	return l.src.pos(int(p.line), int(p.col)), shown(l.src.line(int(p.line)))
}

// layout is how a scalar was written. Its places are worked out when first needed.
type layout struct {
	src      *source
	start    diag.Pos
	style    yaml.Style
	anchored bool
	text     string

	once   sync.Once
	places []place // one for each byte of text, and one for its end
}

type place struct{ line, col int32 }

// align walks the text and the source together. YAML changes only white space, quotes and escapes, so every
// other character of the text is the source's next one. White space is placed after what precedes it.
func (l *layout) align() {
	line, row, col := l.start.Line, l.src.row(l.start.Line), l.start.Col-1
	peek := func(ahead int) rune {
		if col+ahead < len(row) {
			return row[col+ahead]
		}
		return '\n'
	}
	escapes := l.style&yaml.DoubleQuotedStyle != 0
	skipSpace := func() {
		for line <= len(l.src.lines) {
			switch {
			case col >= len(row):
				line++
				row, col = l.src.row(line), 0
			case unicode.IsSpace(peek(0)):
				col++
			case escapes && peek(0) == '\\' && strings.ContainsRune("nrtvf_NLP \t\n", peek(1)):
				col += 2
			default:
				return
			}
		}
	}
	if l.anchored {
		for !unicode.IsSpace(peek(0)) {
			col++
		}
		skipSpace()
	}
	switch {
	case l.style&(yaml.LiteralStyle|yaml.FoldedStyle) != 0:
		col = len(row)
	case l.style&(yaml.SingleQuotedStyle|yaml.DoubleQuotedStyle) != 0:
		col++
	}
	l.places = make([]place, 0, len(l.text)+1)
	here := func() place { return place{int32(min(line, len(l.src.lines))), int32(col + 1)} }
	for i, r := range l.text {
		width := 0
		if !unicode.IsSpace(r) {
			skipSpace()
			width = 1
			if escapes && peek(0) == '\\' {
				width = 2 + map[rune]int{'x': 2, 'u': 4, 'U': 8}[peek(1)]
			} else if r == '\'' && l.style&yaml.SingleQuotedStyle != 0 {
				width = 2
			}
		}
		for _, size := utf8.DecodeRuneInString(l.text[i:]); size > 0; size-- {
			l.places = append(l.places, here())
		}
		col += width
	}
	l.places = append(l.places, here())
}

// piece splits C or an expression into directives, comments, quoted text, words, white space and single characters.
var piece = regexp.MustCompile(`#(?:\\\n|.)*|//(?:\\\n|.)*|(?s:/\*.*?\*/)|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|` + "`[^`]*`" + `|[\pL\pN_.]+|\s+|.`)

// check finds what YAML or a word processor has done to the code.
func (c Code) check(errs *diag.List) {
	if !strings.ContainsAny(c.Text, "#/"+curlyQuotes) {
		return
	}
	for _, span := range piece.FindAllStringIndex(c.Text, -1) {
		text := c.Text[span[0]:span[1]]
		first, _ := utf8.DecodeRuneInString(text)
		var e *diag.Error
		pos, source := c.node.locate(span[0])
		switch {
		case strings.ContainsRune(curlyQuotes, first):
			e = diag.Errorf(pos, curlyMessage, first)
		case (first == '#' || strings.HasPrefix(text, "//")) && !strings.Contains(text, "\n"):
			if end, _ := c.node.locate(span[1] - 1); end.Line != pos.Line {
				e = diag.Errorf(pos, "YAML joins these lines, so this swallows the code after it; start the snippet with |")
			}
		}
		if e != nil {
			e.Source = source
			*errs = append(*errs, e)
			return
		}
	}
}

// joins holds the pairs of characters that mean something else without a space between them.
var joins = regexp.MustCompile(`^(?:[\pL\pN_.]{2}|[-+*/%&|^<>=!]=|\+\+|--|&&|\|\||<<|>>|->|//|/\*|\*\*|<-)$`)

// canonical returns the text without comments, and with only the spaces that matter.
func (c Code) canonical() string {
	var out strings.Builder
	var last rune
	gap := false
	for _, text := range piece.FindAllString(c.Text, -1) {
		first, _ := utf8.DecodeRuneInString(text)
		switch {
		case unicode.IsSpace(first), strings.HasPrefix(text, "//"), strings.HasPrefix(text, "/*"):
			gap = true
			continue
		case first == '#':
			text += "\n"
		case gap && joins.MatchString(string([]rune{last, first})):
			out.WriteByte(' ')
		}
		out.WriteString(text)
		last, _ = utf8.DecodeLastRuneInString(text)
		gap = false
	}
	return out.String()
}
