package expr

import "strconv"

// maxTokens bounds the depth of the tree, and so of recursion.
const maxTokens = 10_000

// node is a literal, a name, or an operator or function with its arguments.
type node struct {
	token
	call bool
	args []*node
}

// precedence is C's.
var precedence = map[string]int{
	"||": 1, "&&": 2, "==": 3, "!=": 3, "<": 4, "<=": 4, ">": 4, ">=": 4, "+": 5, "-": 5, "*": 6, "/": 6, "%": 6,
}

// parser keeps the first error, and from then on sees only the end of the text.
type parser struct {
	*Expr
	tokens []token
	err    error
}

func (p *parser) next() token {
	t := p.tokens[0]
	if t.kind != end {
		p.tokens = p.tokens[1:]
	}
	return t
}

func (p *parser) sees(s string) bool { return p.tokens[0].kind == symbol && p.tokens[0].text == s }

func (p *parser) fail(at token, format string, args ...any) {
	if p.err == nil {
		p.err = p.errorf(at.offset, format, args...)
	}
	p.tokens = p.tokens[len(p.tokens)-1:]
}

func (p *parser) unexpected(t token, wanted string) {
	if t.kind == end {
		p.fail(t, "the expression ends where %s should be", wanted)
	} else {
		p.fail(t, "found %q where %s should be", t.text, wanted)
	}
}

func (p *parser) expect(s string) {
	if !p.sees(s) {
		p.unexpected(p.tokens[0], strconv.Quote(s))
	}
	p.next()
}

// expression = binary ["?" expression ":" expression]
func (p *parser) expression() *node {
	condition := p.binary(1)
	if !p.sees("?") {
		return condition
	}
	op, yes := p.next(), p.expression()
	p.expect(":")
	return &node{token: op, args: []*node{condition, yes, p.expression()}}
}

// binary = unary {operator unary}
func (p *parser) binary(least int) *node {
	left := p.unary()
	for last := 0; p.tokens[0].kind == symbol && precedence[p.tokens[0].text] >= least; {
		op := p.next()
		if last == precedence["<"] && last == precedence[op.text] {
			p.fail(op, "comparisons do not chain; write a < x && x < b")
		}
		last = precedence[op.text]
		left = &node{token: op, args: []*node{left, p.binary(last + 1)}}
	}
	return left
}

// unary = ("-" | "+" | "!") unary | operand {"[" expression "]"}
func (p *parser) unary() *node {
	if p.sees("-") || p.sees("+") || p.sees("!") {
		return &node{token: p.next(), args: []*node{p.unary()}}
	}
	n := p.operand()
	for p.sees("[") {
		n = &node{token: p.next(), args: []*node{n, p.expression()}}
		p.expect("]")
	}
	return n
}

// operand = number | text | name ["(" [expression {"," expression}] ")"] | "(" expression ")"
func (p *parser) operand() *node {
	if p.sees("(") {
		p.next()
		defer p.expect(")")
		return p.expression()
	}
	n := &node{token: p.next()}
	switch {
	case n.kind == symbol || n.kind == end:
		p.unexpected(n.token, "a value")
	case n.kind == name && p.sees("("):
		n.call = true
		p.next()
		for more := !p.sees(")"); more; {
			n.args = append(n.args, p.expression())
			more = p.sees(",")
			if more {
				p.next()
			}
		}
		p.expect(")")
		if n.text == "ifelse" {
			return p.asChoice(n)
		}
		if err := checkCall(n.text, len(n.args)); err != nil {
			p.fail(n.token, "%v", err)
		}
	}
	return n
}

// asChoice turns R's ifelse(test, yes, no) into test ? yes : no.
func (p *parser) asChoice(n *node) *node {
	if len(n.args) != 3 {
		p.fail(n.token, "wrong number of arguments; write ifelse(test, yes, no)")
	}
	n.call, n.kind, n.text = false, symbol, "?"
	return n
}
