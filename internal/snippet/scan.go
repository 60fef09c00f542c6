package snippet

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

type tokenKind uint8

const (
	tokenEnd tokenKind = iota
	tokenName
	tokenNumber
	tokenString // text keeps its quotes and escapes, as does tokenChar's
	tokenChar
	tokenPunct
	tokenStray // reported by the parser, since text that #if skips may hold anything
)

type token struct {
	kind   tokenKind
	text   string
	at     place
	first  bool // on its line
	spaced bool // follows a space or a comment
	frozen bool // a macro's name inside its own expansion
}

// punctuation lists longer marks before their prefixes.
var punctuation = strings.Fields(`... <<= >>= -> ++ -- << >> <= >= == != && || += -= *= /= %= &= |= ^= ##
	( ) [ ] { } , ; : ? . + - * / % & | ^ ~ ! < > = #`)

type scanner struct {
	rest string
	at   place
}

// scan splits a source into tokens, the last of which is a tokenEnd.
func scan(source *Source, r *reporter) []token {
	s := scanner{rest: source.Text, at: place{source, 1, 1}}
	var tokens []token
	end := s.at
	for {
		t := token{}
		t.first, t.spaced = s.skipBlanks(r)
		t.first = t.first || len(tokens) == 0
		if s.rest == "" {
			return append(tokens, token{kind: tokenEnd, at: end, first: true})
		}
		if len(tokens) == maxTokens {
			r.fatalf(s.at, "the code is too long: more than %d words and marks", maxTokens)
		}
		t.at = s.at
		var size int
		t.kind, size = nextToken(s.rest)
		t.text = s.advance(size)
		tokens, end = append(tokens, t), s.at
	}
}

func (s *scanner) advance(size int) string {
	text := s.rest[:size]
	s.rest = s.rest[size:]
	for _, c := range text {
		s.at.col++
		if c == '\n' {
			s.at.line, s.at.col = s.at.line+1, 1
		}
	}
	return text
}

// skipBlanks passes spaces, comments and escaped line ends.
func (s *scanner) skipBlanks(r *reporter) (newLine, spaced bool) {
	for ; s.rest != ""; spaced = true {
		c, size := utf8.DecodeRuneInString(s.rest)
		switch {
		case unicode.IsSpace(c):
			newLine = newLine || c == '\n'
		case c == '\\':
			after := strings.TrimLeft(s.rest[1:], " \t\r")
			if !strings.HasPrefix(after, "\n") {
				return newLine, spaced
			}
			size = len(s.rest) - len(after) + 1
		case strings.HasPrefix(s.rest, "//"):
			size = strings.IndexByte(s.rest, '\n')
			if size < 0 {
				size = len(s.rest)
			}
		case strings.HasPrefix(s.rest, "/*"):
			length := strings.Index(s.rest[2:], "*/")
			if length < 0 {
				r.fatalf(s.at, "this comment has no closing */")
			}
			size = length + 4
		default:
			return newLine, spaced
		}
		s.advance(size)
	}
	return newLine, spaced
}

func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isLetter(c byte) bool { return c == '_' || 'a' <= c|0x20 && c|0x20 <= 'z' }

// nextToken returns the kind and length of the token that starts text.
func nextToken(text string) (tokenKind, int) {
	n := 1
	switch c := text[0]; {
	case isLetter(c):
		for n < len(text) && (isLetter(text[n]) || isDigit(text[n])) {
			n++
		}
		return tokenName, n
	case isDigit(c) || c == '.' && len(text) > 1 && isDigit(text[1]):
		for n < len(text) && continuesNumber(text[n-1], text[n]) {
			n++
		}
		return tokenNumber, n
	case c == '"' || c == '\'':
		for n < len(text) && text[n] != c && text[n] != '\n' {
			if text[n] == '\\' && n+1 < len(text) {
				n++
			}
			n++
		}
		switch {
		case n == len(text) || text[n] != c:
			return tokenStray, n
		case c == '"':
			return tokenString, n + 1
		}
		return tokenChar, n + 1
	}
	for _, mark := range punctuation {
		if strings.HasPrefix(text, mark) {
			return tokenPunct, len(mark)
		}
	}
	_, n = utf8.DecodeRuneInString(text)
	return tokenStray, n
}

func continuesNumber(last, c byte) bool {
	exponent := last|0x20 == 'e' || last|0x20 == 'p'
	return isLetter(c) || isDigit(c) || c == '.' || exponent && (c == '+' || c == '-')
}

var escapes = map[byte]byte{'n': '\n', 't': '\t', 'r': '\r', '0': 0}

// unquote returns the text of a string or character literal.
func unquote(literal string) string {
	var text []byte
	for i := 1; i < len(literal)-1; i++ {
		c := literal[i]
		if c == '\\' {
			i++
			c = literal[i]
			if meaning, ok := escapes[c]; ok {
				c = meaning
			}
		}
		text = append(text, c)
	}
	return string(text)
}
