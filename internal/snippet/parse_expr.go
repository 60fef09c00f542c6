package snippet

import "strings"

var precedence = map[string]int{
	"||": 1, "&&": 2, "|": 3, "^": 4, "&": 5, "==": 6, "!=": 6, "<": 7, "<=": 7, ">": 7, ">=": 7,
	"<<": 8, ">>": 8, "+": 9, "-": 9, "*": 10, "/": 10, "%": 10,
}

var assignments = wordSet("= += -= *= /= %= &= |= ^= <<= >>=")

func infix(form exprForm, op token, args ...*syntaxExpr) *syntaxExpr {
	return &syntaxExpr{form: form, token: op, start: args[0].start, args: args}
}

// expression = assignment {"," assignment}
func (p *parser) expression() *syntaxExpr {
	x := p.assignment()
	for p.is(",") {
		x = infix(formBinary, p.take(), x, p.assignment())
	}
	return x
}

// assignment = choice [("=" | "+=" | ...) assignment]
func (p *parser) assignment() *syntaxExpr {
	p.nest()
	defer p.unnest()
	x := p.choice()
	if !assignments[p.peek(0).text] {
		return x
	}
	p.noteChange(x)
	return infix(formAssign, p.take(), x, p.assignment())
}

func (p *parser) noteChange(target *syntaxExpr) {
	if target.form == formName {
		p.changed[target.text] = true
	}
}

// choice = binary ["?" expression ":" assignment]
func (p *parser) choice() *syntaxExpr {
	x := p.binary(1)
	if !p.is("?") {
		return x
	}
	op, then := p.take(), p.expression()
	p.expect(":")
	return infix(formChoice, op, x, then, p.assignment())
}

// binary parses operands joined by operators of at least the given precedence.
func (p *parser) binary(least int) *syntaxExpr {
	x := p.unary()
	for precedence[p.peek(0).text] >= least {
		op := p.take()
		x = infix(formBinary, op, x, p.binary(precedence[op.text]+1))
	}
	return x
}

// unary = postfix | operator unary | "(" type ")" unary | "sizeof" (unary | "(" type ")")
func (p *parser) unary() *syntaxExpr {
	p.nest()
	defer p.unnest()
	x := &syntaxExpr{token: p.peek(0), start: p.peek(0).at}
	switch x.text {
	case "-", "+", "!", "~", "*", "&", "++", "--":
		p.take()
		x.form, x.args = formPrefix, []*syntaxExpr{p.unary()}
		if x.text == "&" || x.text == "++" || x.text == "--" {
			p.noteChange(x.args[0])
		}
		return x
	case "sizeof":
		p.take()
		x.form, x.typ = formSizeof, p.bracketedType()
		if x.typ == nil {
			x.args = []*syntaxExpr{p.unary()}
		}
		return x
	}
	x.typ = p.bracketedType()
	if x.typ == nil {
		return p.postfix()
	}
	if p.is("{") {
		p.fail(x.at, "compound literals are not supported; declare an array")
	}
	x.form, x.args = formCast, []*syntaxExpr{p.unary()}
	return x
}

// bracketedType parses "(" type ")" if that comes next.
func (p *parser) bracketedType() *typeSyntax {
	if !p.is("(") || !p.startsDeclaration(p.peek(1)) {
		return nil
	}
	p.take()
	t := &typeSyntax{p.specifiers(), p.declarator()}
	if t.name.text != "" {
		p.fail(t.name.at, "found %q where \")\" should be", t.name.text)
	}
	p.expect(")")
	return t
}

// postfix = primary {"[" expression "]" | "++" | "--"}
func (p *parser) postfix() *syntaxExpr {
	x := p.primary()
	for {
		switch t := p.peek(0); {
		case t.text == "[":
			x = infix(formIndex, p.take(), x, p.expression())
			p.expect("]")
		case t.text == "++" || t.text == "--":
			p.noteChange(x)
			x = infix(formPostfix, p.take(), x)
		case t.text == "(" && !t.first:
			p.fail(t.at, "only a function's name can be called; is a * or a ; missing?")
		case x.form == formName && t.text == "." && p.peek(1).kind == tokenName:
			name := x.text + "." + p.peek(1).text
			if spelling := fromR[name]; spelling != "" {
				p.fail(x.at, "C has no %s; write %s", name, spelling)
			}
			p.fail(t.at, "struct members are not supported; the model's name %s is %s here", name, CName(name))
		case x.form == formName && t.kind == tokenNumber && t.text[0] == '.' && !t.spaced:
			p.fail(t.at, "a name cannot hold a dot; the model's name %s%s is %[1]s_%[3]s here", x.text, t.text, t.text[1:])
		case t.text == "." || t.text == "->":
			p.fail(t.at, "struct members are not supported")
		default:
			return x
		}
	}
}

// primary = name | name "(" [assignment {"," assignment}] ")" | literal | "(" expression ")"
func (p *parser) primary() *syntaxExpr {
	x := &syntaxExpr{token: p.peek(0), start: p.peek(0).at}
	switch {
	case x.text == "(":
		return p.bracketed()
	case x.kind == tokenNumber || x.kind == tokenChar:
		p.take()
		x.form = formLiteral
	case x.kind == tokenString:
		var text strings.Builder
		for p.peek(0).kind == tokenString {
			text.WriteString(unquote(p.take().text))
		}
		x.form, x.text = formString, text.String()
	case isName(x.token):
		p.take()
		if p.accept("(") {
			x.form = formCall
			for more := !p.is(")"); more; more = p.accept(",") {
				if advice := refusal(x.text); advice != "" && p.startsDeclaration(p.peek(0)) { // as in R_Calloc(n, double)
					p.fail(x.at, "%s is not supported; %s", x.text, advice)
				}
				x.args = append(x.args, p.assignment())
			}
			p.expect(")")
		}
	default:
		p.unexpected("a value")
	}
	return x
}
