package snippet

import (
	"slices"
	"strconv"
	"strings"
)

type macro struct {
	at       place
	function bool
	params   map[string]int // by name, the argument's index
	variadic bool
	body     []token
}

const variadicName = "__VA_ARGS__"

func (p *preprocessor) define(name token, rest []token) {
	m := &macro{at: name.at, body: rest, params: map[string]int{}}
	if len(rest) > 0 && rest[0].text == "(" && !rest[0].spaced {
		end := slices.IndexFunc(rest, func(t token) bool { return t.text == ")" })
		if end < 0 || !m.readParams(rest[1:end]) {
			p.errorf(name.at, "the parameters of macro %s must be different names between brackets, with commas", name.text)
			return
		}
		m.function, m.body = true, rest[end+1:]
	}
	if old := p.macros[name.text]; old != nil && spell(old.body) != spell(m.body) {
		p.warnf(name.at, "macro %s is defined again; the first is at %v", name.text, old.at.pos())
	}
	p.macros[name.text] = m
}

func (m *macro) readParams(list []token) bool {
	for i, t := range list {
		_, repeated := m.params[t.text]
		switch {
		case i%2 == 1 && t.text == "," && i < len(list)-1:
		case i%2 == 0 && t.kind == tokenName && !repeated:
			m.params[t.text] = i / 2
		case i%2 == 0 && t.text == "..." && i == len(list)-1:
			m.params[variadicName], m.variadic = i/2, true
		default:
			return false
		}
	}
	return true
}

// spell returns tokens as text.
func spell(tokens []token) string {
	var text strings.Builder
	for i, t := range tokens {
		if i > 0 && t.spaced {
			text.WriteByte(' ')
		}
		text.WriteString(t.text)
	}
	return text.String()
}

// pending is the tokens yet to be read, last first, so that an expansion can be put back cheaply.
// A tokenEnd in it marks where the expansion of the macro that it names stops.
type pending []token

func (s *pending) push(tokens []token) {
	for _, t := range slices.Backward(tokens) {
		*s = append(*s, t)
	}
}

// peek returns the next token, or nil if there is none.
func (p *preprocessor) peek(s *pending) *token {
	for n := len(*s); n > 0; n-- {
		t := &(*s)[n-1]
		if t.kind != tokenEnd {
			t.frozen = t.frozen || p.active[t.text]
			return t
		}
		delete(p.active, t.text)
		*s = (*s)[:n-1]
	}
	return nil
}

func (s *pending) pop() token {
	t := (*s)[len(*s)-1]
	*s = (*s)[:len(*s)-1]
	return t
}

// expand replaces the macros in tokens. What comes from a macro's body takes the place of its use.
func (p *preprocessor) expand(tokens []token) []token {
	var out []token
	var rest pending
	rest.push(tokens)
	for p.peek(&rest) != nil {
		t := rest.pop()
		m := p.macros[t.text]
		if m == nil || t.frozen {
			out = append(out, t)
			continue
		}
		var args [][]token
		if m.function {
			if next := p.peek(&rest); next == nil || next.text != "(" {
				out = append(out, t)
				continue
			}
			args = p.arguments(t, m, &rest)
			if len(args) != len(m.params) {
				p.errorf(t.at, "macro %s takes %s, not %d", t.text, count(len(m.params), "argument"), len(args))
				out = append(out, digit(true, t.at))
				continue
			}
		}
		body := p.substitute(t, m, args)
		p.active[t.text] = true
		rest.push(append(body, token{kind: tokenEnd, text: t.text}))
	}
	return out
}

func (p *preprocessor) arguments(name token, m *macro, rest *pending) [][]token {
	rest.pop()
	args := [][]token{nil}
	for depth := 0; ; {
		if p.peek(rest) == nil {
			p.fatalf(name.at, "this use of macro %s has no closing bracket", name.text)
		}
		p.spend(name, 1)
		switch t := rest.pop(); {
		case t.text == ")" && depth == 0:
			if len(m.params) == 0 && len(args) == 1 && args[0] == nil {
				return nil
			}
			if m.variadic && len(args) == len(m.params)-1 {
				return append(args, nil)
			}
			return args
		case t.text == "," && depth == 0 && !(m.variadic && len(args) == len(m.params)):
			args = append(args, nil)
		default:
			if t.text == "(" {
				depth++
			} else if t.text == ")" {
				depth--
			}
			args[len(args)-1] = append(args[len(args)-1], t)
		}
	}
}

// substitute returns the body of m with the arguments put in, and # and ## applied.
func (p *preprocessor) substitute(use token, m *macro, args [][]token) []token {
	p.depth++
	if p.depth > maxNesting {
		p.fatalf(use.at, "macros are nested too deeply")
	}
	defer func() { p.depth-- }()
	var out []token
	pasting, leftEmpty := false, true
	for i := 0; i < len(m.body); i++ {
		t, next := m.body[i], ""
		if i+1 < len(m.body) {
			next = m.body[i+1].text
		}
		t.at = use.at
		piece := []token{t}
		param, isParam := m.params[t.text]
		quoted, quotes := m.params[next]
		switch {
		case t.text == "##":
			pasting = true
			continue
		case t.text == "#" && quotes:
			piece[0].kind, piece[0].text = tokenString, strconv.Quote(spell(args[quoted]))
			p.spend(use, len(piece[0].text))
			i++
		case isParam && (pasting || next == "##"):
			piece = args[param]
		case isParam:
			piece = p.expand(args[param])
		}
		p.spend(use, 1+len(piece))
		empty := len(piece) == 0 && (!pasting || leftEmpty)
		if pasting && !leftEmpty && len(piece) > 0 {
			out[len(out)-1], piece = p.paste(use, out[len(out)-1], piece[0]), piece[1:]
		}
		out, pasting, leftEmpty = append(out, piece...), false, empty
	}
	return out
}

func (p *preprocessor) paste(use, left, right token) token {
	text := left.text + right.text
	p.spend(use, len(text))
	kind, size := nextToken(text)
	if size != len(text) {
		p.fatalf(use.at, "macro %s joins %s and %s, which do not make one word", use.text, left.text, right.text)
	}
	return token{kind: kind, text: text, at: left.at, spaced: left.spaced}
}

func (p *preprocessor) spend(use token, tokens int) {
	p.spent += tokens
	if p.spent > maxTokens {
		p.fatalf(use.at, "macro %s expands to too much code", use.text)
	}
}

// count returns "1 argument" or "2 arguments".
func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}
