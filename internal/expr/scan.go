package expr

import (
	"regexp"
	"strings"
	"unicode/utf8"
)

type tokenKind uint8

const (
	end tokenKind = iota
	number
	text
	name
	symbol
)

type token struct {
	kind   tokenKind
	text   string // without any quotes
	offset int
}

// Names may hold dots, as R's do. Any other column name goes in backticks.
var patterns = []struct {
	kind    tokenKind
	pattern *regexp.Regexp
}{
	{number, regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?`)},
	{name, regexp.MustCompile("^([\\pL_][\\pL\\pN\\pM_.]*|`[^`]*`)")},
	{text, regexp.MustCompile(`^("[^"]*"|'[^']*')`)},
	{symbol, regexp.MustCompile(`^(&&|\|\||[<>=!]=|[-+*/%<>!?:,()\[\]])`)},
}

var blank = regexp.MustCompile(`^([\s\pZ]+|//.*|(?s:/\*.*?\*/))*`)

// habits are symbols of R and spreadsheets, with what to write instead.
var habits = []struct{ symbol, advice string }{
	{"^", "write pow(x, y) for a power"},
	{"**", "write pow(x, y) for a power"},
	{"%in%", "write in(x, a, b)"},
	{"%%", "write % for a remainder"},
	{"&", `write && for "and"`},
	{"|", `write || for "or"`},
	{"=", "write == to compare; arguments have no names"},
}

func (e *Expr) scan() ([]token, error) {
	var tokens []token
	for offset := 0; ; {
		offset += len(blank.FindString(e.source.Text[offset:]))
		rest := e.source.Text[offset:]
		if rest == "" {
			return append(tokens, token{end, "", offset}), nil
		}
		var kind tokenKind
		var word string
		for _, p := range patterns {
			kind, word = p.kind, p.pattern.FindString(rest)
			if word != "" {
				break
			}
		}
		for _, h := range habits {
			if len(h.symbol) > len(word) && strings.HasPrefix(rest, h.symbol) {
				return nil, e.errorf(offset, "unexpected %s; %s", h.symbol, h.advice)
			}
		}
		first, _ := utf8.DecodeRuneInString(rest)
		quoted := strings.ContainsRune("\"'`", first)
		switch {
		case word == "" && quoted:
			return nil, e.errorf(offset, "this %c is never closed", first)
		case word == "":
			return nil, e.errorf(offset, "unexpected character %q", first)
		case quoted:
			tokens = append(tokens, token{kind, word[1 : len(word)-1], offset})
		default:
			tokens = append(tokens, token{kind, word, offset})
		}
		offset += len(word)
	}
}
