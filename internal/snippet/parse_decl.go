package snippet

import "slices"

func (p *parser) startsDeclaration(t token) bool {
	_, isType := typeWords[t.text]
	return isType || qualifiers[t.text] || p.aliases[t.text] || t.text == "enum"
}

// declaration parses one of:
//
//	specifiers [declarator ["=" initializer] {"," declarator ["=" initializer]}] ";"
//	specifiers declarator block
func (p *parser) declaration() *declaration {
	s := &declaration{specifiers: p.specifiers()}
	for more := !p.is(";"); more; more = p.accept(",") {
		d := p.declarator()
		if d.name.text == "" {
			p.unexpected("a name")
		}
		s.declarators = append(s.declarators, &d)
		if s.typedef {
			p.aliases[d.name.text] = true
		}
		if d.function() != nil && p.is("{") {
			d.body = p.block()
			return s
		}
		if p.accept("=") {
			d.init = p.initializer()
		}
	}
	p.semicolon()
	return s
}

// specifiers = {qualifier | type word | typedef name | enum}
func (p *parser) specifiers() specifiers {
	s := specifiers{at: p.peek(0).at, kind: typeInt}
	typed := false
	for {
		t := p.peek(0)
		kind, isType := typeWords[t.text]
		switch {
		case qualifiers[t.text]:
			s.isConst = s.isConst || t.text == "const"
			s.static = s.static || t.text == "static"
			s.typedef = s.typedef || t.text == "typedef"
		case isType:
			typed = true
			if kind != typeInt {
				s.kind = kind
			}
		case t.text == "enum":
			typed, s.enumerators = true, p.enum()
			continue
		case p.aliases[t.text] && !typed:
			typed, s.alias = true, t.text
		case t.text == "__attribute__":
			p.skipAttribute()
			continue
		case typed:
			return s
		case isName(t) && isName(p.peek(1)):
			p.fail(t.at, "unknown type %s%s", t.text, suggestType(t.text))
		default:
			p.unexpected("a type such as double or int")
		}
		p.take()
	}
}

func (p *parser) skipAttribute() {
	p.take()
	p.expect("(")
	for depth := 1; depth > 0 && p.peek(0).kind != tokenEnd; {
		switch p.take().text {
		case "(":
			depth++
		case ")":
			depth--
		}
	}
}

// enum = "enum" [name] ["{" name ["=" choice] {"," name ["=" choice]} [","] "}"]
func (p *parser) enum() (list []enumerator) {
	p.take()
	if isName(p.peek(0)) {
		p.take()
	}
	if !p.accept("{") {
		return nil
	}
	for more := true; more && !p.is("}"); more = p.accept(",") {
		if !isName(p.peek(0)) {
			p.unexpected("a name")
		}
		e := enumerator{name: p.take()}
		if p.accept("=") {
			e.value = p.choice()
		}
		list = append(list, e)
	}
	p.expect("}")
	return list
}

// declarator = {"*" {qualifier}} [name | "(" declarator ")"] {"[" [assignment] "]" | parameters}
func (p *parser) declarator() declarator {
	p.nest()
	defer p.unnest()
	var pointers, suffixes []derivation
	for p.is("*") {
		star := derivation{token: p.take()}
		for qualifiers[p.peek(0).text] {
			star.isConst = p.take().text == "const" || star.isConst
		}
		pointers = append(pointers, star)
	}
	d := declarator{name: token{at: p.peek(0).at}}
	if isName(p.peek(0)) {
		d.name = p.take()
	} else if p.is("(") && p.peek(1).text == "*" {
		p.take()
		d = p.declarator()
		p.expect(")")
	}
	for p.is("[") || p.is("(") {
		suffix := derivation{token: p.take()}
		if suffix.text == "(" {
			suffix.params = p.parameters()
		} else {
			if !p.is("]") {
				suffix.length = p.assignment()
			}
			p.expect("]")
		}
		suffixes = append(suffixes, suffix)
	}
	if p.is("__attribute__") {
		p.skipAttribute()
	}
	slices.Reverse(suffixes)
	d.derived = slices.Concat(pointers, suffixes, d.derived)
	if len(d.derived) > maxDerivations {
		p.fail(d.name.at, "this type has too many dimensions")
	}
	return d
}

const maxDerivations = 8

// parameters = "(" ["void" | specifiers declarator {"," specifiers declarator}] ")"
func (p *parser) parameters() (list []typeSyntax) {
	if p.is("void") && p.peek(1).text == ")" {
		p.take()
	}
	for more := !p.is(")"); more; more = p.accept(",") {
		if p.is("...") {
			p.fail(p.peek(0).at, "functions with a variable number of arguments are not supported")
		}
		list = append(list, typeSyntax{p.specifiers(), p.declarator()})
	}
	p.expect(")")
	return list
}

// initializer parses:
//
//	initializer = assignment | "{" [item {"," item} [","]] "}"
//	item        = [{"[" choice "]"} "="] initializer
func (p *parser) initializer() *initializer {
	p.nest()
	defer p.unnest()
	init := &initializer{at: p.peek(0).at}
	if !p.accept("{") {
		init.value = p.assignment()
		return init
	}
	for more := true; more && !p.is("}"); more = p.accept(",") {
		var designator []*syntaxExpr
		for p.accept("[") {
			designator = append(designator, p.choice())
			p.expect("]")
		}
		if designator != nil {
			p.expect("=")
		}
		item := p.initializer()
		item.designator = designator
		init.list = append(init.list, item)
	}
	p.expect("}")
	return init
}
