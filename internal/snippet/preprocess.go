package snippet

import "slices"

// preprocessor obeys directives and expands macros. Its macros last from one source to the next.
type preprocessor struct {
	*reporter
	macros map[string]*macro
	active map[string]bool // the macros being expanded
	spent  int             // tokens copied so far
	depth  int
}

func newPreprocessor(r *reporter) *preprocessor {
	return &preprocessor{reporter: r, macros: map[string]*macro{}, active: map[string]bool{}}
}

// conditional is an #if that has not met its #endif.
type conditional struct {
	at      place
	live    bool // the present branch is kept
	settled bool // no later branch can be
	sawElse bool
}

// run returns the tokens that the parser should see.
func (p *preprocessor) run(source *Source) []token {
	tokens := scan(source, p.reporter)
	var out []token
	var open []conditional
	for tokens[0].kind != tokenEnd {
		live := len(open) == 0 || open[len(open)-1].live
		if !startsDirective(tokens[0]) {
			n := slices.IndexFunc(tokens, func(t token) bool { return t.kind == tokenEnd || startsDirective(t) })
			if live {
				out = append(out, p.expand(tokens[:n])...)
			}
			tokens = tokens[n:]
			continue
		}
		n := 1 + slices.IndexFunc(tokens[1:], func(t token) bool { return t.first })
		if n > 1 {
			open = p.directive(tokens[1], tokens[2:n], open, live)
		}
		tokens = tokens[n:]
	}
	for _, c := range open {
		p.errorf(c.at, "this #if has no #endif")
	}
	return append(out, tokens[0])
}

func startsDirective(t token) bool { return t.first && (t.text == "#" || t.text == "##") }

// directive obeys one line and returns the conditionals that are open after it.
func (p *preprocessor) directive(word token, rest []token, open []conditional, live bool) []conditional {
	switch word.text {
	case "if", "ifdef", "ifndef":
		holds := live && p.holds(word, rest)
		return append(open, conditional{at: word.at, live: holds, settled: holds || !live})
	case "elif", "else", "endif":
		if len(open) == 0 || open[len(open)-1].sawElse && word.text != "endif" {
			p.errorf(word.at, "this #%s has no #if", word.text)
			return open
		}
		if word.text == "endif" {
			return open[:len(open)-1]
		}
		c := &open[len(open)-1]
		c.sawElse = word.text == "else"
		c.live = !c.settled && (c.sawElse || p.holds(word, rest))
		c.settled = c.settled || c.live
		return open
	}
	if !live {
		return open
	}
	switch word.text {
	case "include", "pragma", "line":
	case "define":
		if p.hasName(word, rest) {
			p.define(rest[0], rest[1:])
		}
	case "undef":
		if p.hasName(word, rest) {
			delete(p.macros, rest[0].text)
		}
	case "error":
		p.errorf(word.at, "#error %s", spell(rest))
	case "warning":
		p.warnf(word.at, "#warning %s", spell(rest))
	default:
		p.errorf(word.at, "unknown directive #%s; in C a comment starts with //", word.text)
	}
	return open
}

func (p *preprocessor) hasName(word token, rest []token) bool {
	if len(rest) == 0 || rest[0].kind != tokenName {
		p.errorf(word.at, "#%s needs a name", word.text)
		return false
	}
	return true
}

// holds evaluates the condition of an #if or its kin.
func (p *preprocessor) holds(word token, rest []token) bool {
	if word.text == "ifdef" || word.text == "ifndef" {
		return p.hasName(word, rest) && (p.macros[rest[0].text] != nil) == (word.text == "ifdef")
	}
	tokens := p.expand(p.resolveDefined(rest))
	for i, t := range tokens {
		if t.kind == tokenName {
			tokens[i] = digit(t.text == "true" || t.text == "TRUE", t.at)
		}
	}
	condition := parseCondition(append(tokens, token{kind: tokenEnd, at: word.at}), p.reporter)
	if condition == nil {
		return false
	}
	value, _ := newChecker(p.reporter, nil).constantInt(condition, "the condition of #"+word.text)
	return value != 0
}

// resolveDefined replaces "defined X" and "defined(X)" by 0 or 1.
func (p *preprocessor) resolveDefined(line []token) []token {
	var out []token
	for len(line) > 0 {
		t, n := line[0], 1
		switch {
		case t.text != "defined":
		case len(line) > 1 && line[1].kind == tokenName:
			t, n = digit(p.macros[line[1].text] != nil, t.at), 2
		case len(line) > 3 && line[1].text == "(" && line[3].text == ")":
			t, n = digit(p.macros[line[2].text] != nil, t.at), 4
		}
		out, line = append(out, t), line[n:]
	}
	return out
}

func digit(one bool, at place) token {
	if one {
		return token{kind: tokenNumber, text: "1", at: at}
	}
	return token{kind: tokenNumber, text: "0", at: at}
}
