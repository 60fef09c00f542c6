package config

import (
	"fmt"
	"reflect"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/pompflow/pompflow/internal/diag"
	"gopkg.in/yaml.v3"
)

var yamlPrefix = regexp.MustCompile(`^yaml: (line \d+: )?`)

// syntaxError places a parser's error exactly and rewords the common ones.
func syntaxError(src *source, decoder *yaml.Decoder, err error) error {
	message := yamlPrefix.ReplaceAllString(err.Error(), "")
	pos, opened := mark(src, decoder, "parser", "problem_mark"), mark(src, decoder, "parser", "context_mark")
	const quote = "put the value in quotes"
	switch has := func(part string) bool { return strings.Contains(message, part) }; {
	case has("max depth"):
		return tooDeep(pos)
	case has("unknown anchor"):
		pos, message = mark(src, decoder, "event", "start_mark"), message+"; if the * is not an alias, "+quote
	case has("unexpected end of stream"), has("unexpected document indicator"):
		pos, message = opened, "this quote is never closed"
	case has("could not find expected ':'"):
		pos, message = opened, `expected "key: value"; check the indentation and the space after the colon`
	case has("mapping values are not allowed"):
		message = `unexpected ":"; check the indentation, or if the colon is part of a value, ` + quote
	case has("did not find expected key"), has("expected '-' indicator"):
		message = "expected the next key or item; check the indentation, or if this is part of a value, put all of it in quotes"
	case has("expected ',' or"):
		message = fmt.Sprintf("expected a comma or the end of the %c opened on line %d; if this is part of a value, %s",
			map[bool]rune{true: '{', false: '['}[has("}")], opened.Line, quote)
		if pos.Line > len(src.lines) || strings.TrimSpace(src.line(pos.Line)) == "" {
			pos, message = opened, "this bracket is never closed"
		}
	case has("unknown escape"), has("hexdecimal number"):
		message = `inside double quotes \ starts an escape; write paths with /, or use single quotes`
	}
	pos.Line = min(pos.Line, len(src.lines))

	// A stray character on the line is a likelier cause than whatever the parser then tripped on.
	line := src.line(pos.Line)
	indent := line[:len(line)-len(strings.TrimLeft(line, " \t\u00a0-"))]
	at := func(offset int) diag.Pos { return src.pos(pos.Line, utf8.RuneCountInString(line[:offset])+1) }
	if i := strings.IndexByte(indent, '\t'); i >= 0 {
		return src.errorf(at(i), "a tab; indent YAML with spaces")
	}
	if i := strings.IndexRune(line, '\u00a0'); i >= 0 {
		return src.errorf(at(i), "a non-breaking space; use ordinary spaces")
	}
	if i := strings.IndexAny(line, curlyQuotes); i >= 0 {
		r, _ := utf8.DecodeRuneInString(line[i:])
		return src.errorf(at(i), curlyMessage, r)
	}
	if rest := src.rest(src.pos(pos.Line, pos.Col-1)); pos.Col > 1 && strings.HasPrefix(string(rest), "${") {
		return src.errorf(src.pos(pos.Line, pos.Col-1), `inside { } or [ ], write $name, or "${name}" in quotes`)
	}
	return src.errorf(pos, "%s", message)
}

// mark reads a position from the decoder's private state, because yaml.v3's messages have no column and
// often the wrong line. The version is pinned, and the tests notice if these fields move.
func mark(src *source, decoder *yaml.Decoder, part, name string) diag.Pos {
	m := reflect.ValueOf(decoder).Elem().FieldByName("parser").Elem().FieldByName(part).FieldByName(name)
	return src.pos(int(m.FieldByName("line").Int())+1, int(m.FieldByName("column").Int())+1)
}
