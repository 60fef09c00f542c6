package snippet

import (
	"strconv"
	"strings"
)

// parser is recursive descent. After an error it skips to the end of the statement and goes on.
type parser struct {
	*reporter
	tokens    []token
	next      int
	depth     int
	aliases   map[string]bool // the names made by typedef
	changed   map[string]bool // the names that are assigned, or whose address is taken, anywhere
	lastError int             // the index of the token at which the last error was found, plus 1
}

// badStatement is the panic that abandons a statement.
type badStatement struct{}

func newParser(r *reporter) *parser {
	return &parser{reporter: r, aliases: map[string]bool{}, changed: map[string]bool{}}
}

// unit parses a snippet or globals.
//
//	unit = {statement}
func (p *parser) unit(tokens []token) *blockStmt {
	p.tokens, p.next, p.lastError = tokens, 0, 0
	all := p.statements()
	for p.is("}") {
		p.errorf(p.take().at, "this } closes nothing")
		all.stmts = append(all.stmts, p.statements().stmts...)
	}
	return all
}

// parseCondition parses the expression of an #if, or returns nil.
func parseCondition(tokens []token, r *reporter) (condition *syntaxExpr) {
	p := newParser(r)
	p.tokens = tokens
	completes[badStatement](func() {
		x := p.expression()
		if p.peek(0).kind != tokenEnd {
			p.unexpected("the end of the line")
		}
		condition = x
	})
	return condition
}

func (p *parser) peek(ahead int) token { return p.tokens[min(p.next+ahead, len(p.tokens)-1)] }
func (p *parser) is(text string) bool  { return p.tokens[p.next].text == text }

func (p *parser) take() token {
	t := p.tokens[p.next]
	p.next = min(p.next+1, len(p.tokens)-1)
	return t
}

func (p *parser) accept(text string) bool {
	found := p.is(text)
	if found {
		p.take()
	}
	return found
}

func (p *parser) expect(text string) {
	if !p.accept(text) {
		p.unexpected(strconv.Quote(text))
	}
}

func (p *parser) fail(at place, format string, args ...any) {
	if p.lastError != p.next+1 {
		p.errorf(at, format, args...)
	}
	p.lastError = p.next + 1
	panic(badStatement{})
}

func (p *parser) unexpected(want string) {
	switch t := p.peek(0); {
	case t.kind == tokenEnd:
		p.fail(t.at, "the code ends where %s should be", want)
	case refusedWords[t.text] != "":
		p.fail(t.at, "%s is not supported%s", t.text, strings.TrimSuffix("; "+refusedWords[t.text], "; -"))
	case t.kind == tokenStray && strings.ContainsAny(t.text[:1], `"'`):
		p.fail(t.at, "this quotation is not closed")
	case t.kind == tokenStray:
		p.fail(t.at, "the character %q has no meaning in C", t.text)
	case t.text == "<" && p.peek(1).text == "-":
		p.fail(t.at, "C assigns with =, not <-")
	case t.text == "#" || t.text == "##":
		p.fail(t.at, "found # where %s should be; in C a comment starts with //", want)
	default:
		p.fail(t.at, "found %q where %s should be", t.text, want)
	}
}

// nest counts a level of nesting; the caller defers p.unnest.
func (p *parser) nest() {
	p.depth++
	if p.depth > maxNesting {
		p.fatalf(p.peek(0).at, "the code is nested too deeply")
	}
}

func (p *parser) unnest() { p.depth-- }

// semicolon ends a statement. If one is missing at the end of a line, the next line is read as usual.
func (p *parser) semicolon() {
	if p.accept(";") {
		return
	}
	last, t := p.tokens[p.next-1], p.peek(0)
	if t.kind == tokenStray || t.at.line == last.at.line && t.kind != tokenEnd && t.text != "}" {
		p.unexpected(`";"`)
	}
	last.at.col += len(last.text)
	p.errorf(last.at, `missing ";"`)
}

// statements parses up to a } or the end.
func (p *parser) statements() *blockStmt {
	block := &blockStmt{}
	for !p.is("}") && p.peek(0).kind != tokenEnd {
		start := p.next
		if !completes[badStatement](func() { block.stmts = append(block.stmts, p.statement()) }) {
			block.stmts = append(block.stmts, p.skipStatement(start))
		}
	}
	return block
}

// skipStatement passes the rest of the statement that began at start.
func (p *parser) skipStatement(start int) *brokenStmt {
	failedAt := p.next
	p.next = start
	broken := &brokenStmt{}
	first := p.peek(0)
	declares := p.startsDeclaration(first) || first.kind == tokenName && !keywords[first.text] &&
		(p.peek(1).kind == tokenName || p.peek(1).text == "*" || refusedWords[first.text] != "")
	for braces, brackets := 0, 0; p.peek(0).kind != tokenEnd; {
		if p.is("}") && braces == 0 && p.next >= failedAt {
			break
		}
		past := p.next >= failedAt
		t := p.take()
		switch t.text {
		case "{":
			braces++
		case "}":
			braces = max(braces-1, 0)
		case "(":
			brackets++
		case ")":
			brackets--
		}
		if declares && t.kind == tokenName {
			broken.names = append(broken.names, t.text)
		}
		inHeader := first.text == "for" && brackets > 0
		ends := t.text == ";" && !inHeader || t.text == "}" && (!declares && brackets == 0 || p.peek(0).first)
		if past && braces == 0 && ends && !p.is("else") && !(first.text == "do" && p.is("while")) {
			break
		}
	}
	return broken
}

// statement = block | declaration | if | loop | switch | label | jump | [expression] ";"
func (p *parser) statement() syntaxStmt {
	p.nest()
	defer p.unnest()
	switch t := p.peek(0); t.text {
	case "{":
		return p.block()
	case "if":
		p.take()
		s := &ifStmt{cond: p.bracketed(), then: p.body()}
		if p.accept("else") {
			s.other = p.body()
		}
		return s
	case "for", "while", "do":
		return p.loop()
	case "switch":
		p.take()
		return &switchStmt{tag: p.bracketed(), body: p.block()}
	case "case", "default":
		s := &wordStmt{token: p.take()}
		if t.text == "case" {
			s.x = p.choice()
		}
		p.expect(":")
		return s
	case "break", "continue", "return":
		s := &wordStmt{token: p.take()}
		if t.text == "return" && !p.is(";") && !p.is("}") && p.peek(0).kind != tokenEnd {
			s.x = p.expression()
		}
		p.semicolon()
		return s
	}
	if t := p.peek(0); t.kind == tokenName && p.peek(1).text == ":" {
		p.errorf(t.at, "labels are not supported, as goto is not")
		p.next += 2
		return &blockStmt{}
	}
	return p.simpleStatement()
}

// simpleStatement = declaration | [expression] ";"
func (p *parser) simpleStatement() syntaxStmt {
	t, after := p.peek(0), p.peek(1)
	switch {
	case p.accept(";"):
		return &blockStmt{}
	case p.startsDeclaration(t):
		return p.declaration()
	case isName(t) && isName(after) && after.at.line == t.at.line:
		p.fail(t.at, "unknown type %s%s", t.text, suggestType(t.text))
	}
	s := &exprStmt{p.expression()}
	p.semicolon()
	return s
}

// body parses the statement that an if or a loop controls.
func (p *parser) body() syntaxStmt {
	if t := p.peek(0); t.text == "case" || t.text == "default" {
		p.unexpected("a statement")
	}
	return p.statement()
}

// block = "{" {statement} "}"
func (p *parser) block() *blockStmt {
	open := p.peek(0)
	p.expect("{")
	block := p.statements()
	if !p.accept("}") {
		p.errorf(open.at, "this { is never closed")
	}
	return block
}

func (p *parser) bracketed() *syntaxExpr {
	p.expect("(")
	x := p.expression()
	p.expect(")")
	return x
}

// loop parses one of:
//
//	"while" "(" expression ")" statement
//	"do" statement "while" "(" expression ")" ";"
//	"for" "(" simpleStatement [expression] ";" [expression] ")" statement
func (p *parser) loop() *loopStmt {
	s := &loopStmt{token: p.take()}
	switch s.text {
	case "while":
		s.cond, s.body = p.bracketed(), p.body()
	case "do":
		s.body = p.body()
		p.expect("while")
		s.cond = p.bracketed()
		p.semicolon()
	default:
		p.expect("(")
		s.init = p.simpleStatement()
		if !p.is(";") {
			s.cond = p.expression()
		}
		p.expect(";")
		if !p.is(")") {
			s.post = p.expression()
		}
		p.expect(")")
		s.body = p.body()
	}
	return s
}
