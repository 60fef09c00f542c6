package snippet

import (
	"errors"
	"strconv"
	"strings"
)

func (c *checker) expression(x *syntaxExpr) operand {
	// The parser reads a + b + c + ... in a loop, but that too makes a deep tree.
	c.depth++
	if c.depth > maxNesting {
		c.fatalf(x.start, "this expression is too long; split it")
	}
	defer func() { c.depth-- }()
	switch x.form {
	case formName:
		return c.name(x.token)
	case formLiteral:
		return c.literal(x.token)
	case formString:
		return c.fail(x.at, "%s", onlyConstantStrings)
	case formPrefix:
		return c.prefix(x)
	case formPostfix, formAssign:
		return c.assignment(x)
	case formBinary:
		return c.binary(x)
	case formChoice:
		return c.choice(x)
	case formCall:
		return c.call(x)
	case formIndex:
		return c.index(x, true)
	case formCast:
		return c.cast(x)
	}
	return c.sizeof(x)
}

func (c *checker) name(t token) operand {
	sym := c.lookup(t.text)
	switch {
	case sym == nil || sym.class == classBuiltin && c.elsewhere[t.text] != "":
		return c.unknown(t, false)
	case sym.class == classBroken:
		return invalidOperand
	case sym.callable():
		return c.fail(t.at, "%s is a function, not a variable%s", t.text, c.suggest(t.text, false))
	case sym.class == classString:
		return c.fail(t.at, "%s", onlyConstantStrings)
	case sym.class == classType:
		return c.fail(t.at, "%s is a type, not a variable", t.text)
	case sym.typ.kind == typeInvalid:
		return invalidOperand
	case sym.class == classConstant || c.static && sym.known:
		return constant(sym.typ, sym.value)
	case c.sizing > 0:
	case sym.pending:
		return c.fail(t.at, "%s is used in its own initial value; if it is meant to be another %[1]s, rename one", t.text)
	case c.static && sym.class != classStatic:
		return c.fail(t.at, "the value of a static variable must be a constant, so it cannot use %s; leave out static", t.text)
	}
	return operand{x: &Address{sym.variable, sym.cell}, typ: sym.typ, known: sym.known, value: sym.value, stored: true, owner: sym}
}

func (c *checker) literal(t token) operand {
	if t.kind == tokenChar {
		if text := unquote(t.text); len(text) == 1 {
			return constant(intType, float64(text[0]))
		}
		return c.fail(t.at, "single quotes hold one character; a string has double quotes")
	}
	text := strings.ToLower(t.text)
	hex := strings.HasPrefix(text, "0x")
	switch {
	case strings.Contains(text, "_") || strings.HasPrefix(text, "0o"): // Go's spellings
	case hex && strings.Contains(text, "p") || !hex && strings.ContainsAny(text, ".e"):
		value, err := strconv.ParseFloat(strings.TrimRight(text, "fl"), 64)
		if err == nil || errors.Is(err, strconv.ErrRange) {
			return constant(doubleType, value)
		}
	default:
		value, err := strconv.ParseUint(strings.TrimRight(text, "ul"), 0, 64)
		if errors.Is(err, strconv.ErrRange) || value > maxExactInt {
			return c.fail(t.at, "%s is too large for an int; write it as a double", t.text)
		}
		if err == nil {
			return constant(intType, float64(value))
		}
	}
	return c.fail(t.at, "%s is not a number", t.text)
}

func (c *checker) prefix(x *syntaxExpr) operand {
	switch x.text {
	case "++", "--":
		return c.assignment(x)
	case "&":
		return c.addressOf(x)
	case "!":
		v := c.condition(x.args[0])
		if v.invalid() {
			return v
		}
		return operand{x: &Unary{Node: c.node(x.at), Op: Not, X: v.x}, typ: boolType, known: v.known, value: oneIf(v.value == 0)}
	case "~":
		if v := c.integer(x.args[0], "the operand of ~"); !v.invalid() {
			return c.apply(Sub, constant(intType, -1), v, intType, x.at)
		}
		return invalidOperand
	}
	v := c.value(x.args[0])
	_, isLiteral := v.x.(*Number)
	switch {
	case v.invalid():
		return v
	case x.text == "*" && v.typ.kind == typePointer && v.typ != nullType:
		return operand{x: v.x, typ: v.typ.elem, stored: true}
	case x.text == "*":
		return c.fail(x.at, "* needs a pointer here, not %v; for a power use pow(x, y)", v.typ)
	case !v.typ.isNumber():
		return c.fail(x.at, "%s needs a number, not %v", x.text, v.typ)
	case x.text == "+":
		return v
	case isLiteral && v.typ.isInt():
		return constant(intType, 0-v.value)
	case isLiteral:
		return constant(doubleType, -v.value)
	case v.typ.isInt():
		return c.arithmetic(x.token, constant(intType, 0), v)
	}
	return operand{x: &Unary{Node: c.node(x.at), Op: Neg, X: v.x}, typ: doubleType, known: v.known, value: -v.value}
}

func (c *checker) addressOf(x *syntaxExpr) operand {
	var v operand
	if x.args[0].form == formIndex {
		v = c.index(x.args[0], false) // &a[n] is a valid end to walk to
	} else {
		v = c.expression(x.args[0])
	}
	switch {
	case v.invalid():
		return v
	case !v.stored:
		return c.fail(x.at, "& needs a variable or an element of an array")
	case v.typ.kind == typePointer:
		return c.fail(x.at, "pointers to pointers are not supported; this is already a pointer")
	case v.typ.cells() == 0:
		return operand{x: v.x, typ: pointerTo(v.typ.elem)}
	}
	return operand{x: v.x, typ: pointerTo(v.typ)}
}

// index lowers a[i]. If bounded, i must be one of the array's own indices.
func (c *checker) index(x *syntaxExpr, bounded bool) operand {
	array := c.expression(x.args[0])
	pointer, i := c.load(array, x.start), c.integer(x.args[1], "an index")
	if pointer.invalid() || i.invalid() {
		return invalidOperand
	}
	if pointer.typ.kind != typePointer || pointer.typ == nullType {
		return c.fail(x.at, "only an array or a pointer can be indexed, not %v", pointer.typ)
	}
	offset := &Offset{Node: c.node(x.start), Pointer: pointer.x, Index: i.x, Stride: pointer.typ.elem.cells()}
	v := operand{x: offset, typ: pointer.typ.elem, stored: true}
	if array.typ.kind == typeArray {
		v.owner = array.owner
		if bounded {
			offset.Limit = array.typ.length
		}
	}
	if offset.Limit > 0 && i.known && c.sizing == 0 && (i.value < 0 || i.value >= float64(offset.Limit)) {
		c.warnf(x.args[1].start, "index %.0f is out of range: this array runs from 0 to %d", i.value, offset.Limit-1)
	}
	return v
}

func (c *checker) cast(x *syntaxExpr) operand {
	t, _ := c.derive(c.baseType(x.typ.specifiers), x.typ.derived)
	if t.kind == typeVoid {
		if x.args[0].form == formName { // (void) x only marks x as used
			c.expression(x.args[0])
			return operand{x: &Number{}, typ: voidType}
		}
		return operand{x: c.effect(x.args[0]).x, typ: voidType}
	}
	return c.convert(c.value(x.args[0]), t, x.at, "the operand of this cast")
}

func (c *checker) sizeof(x *syntaxExpr) operand {
	var t *cType
	if x.typ != nil {
		t, _ = c.derive(c.baseType(x.typ.specifiers), x.typ.derived)
	} else {
		c.sizing++
		t = c.expression(x.args[0]).typ
		c.sizing--
	}
	switch {
	case t.kind == typeInvalid:
		return invalidOperand
	case t.cells() == 0:
		return c.fail(x.at, "sizeof is not supported for an array whose size is not a constant")
	case t.scalar().isInt():
		return constant(intType, float64(4*t.cells()))
	}
	return constant(intType, float64(8*t.cells()))
}

func (c *checker) choice(x *syntaxExpr) operand {
	cond, a, b := c.condition(x.args[0]), c.effect(x.args[1]), c.effect(x.args[2])
	v := operand{x: &Cond{cond.x, a.x, b.x}}
	switch {
	case cond.invalid() || a.invalid() || b.invalid():
		return invalidOperand
	case a.typ.kind == typeVoid || b.typ.kind == typeVoid:
		v.typ = voidType
	case a.typ.isNumber() && b.typ.isNumber():
		v.typ = c.commonType(a, b)
	case a.typ.kind == typePointer && (b.isNull() || a.typ.same(b.typ)):
		v.typ = a.typ
	case b.typ.kind == typePointer && a.isNull():
		v.typ = b.typ
	default:
		return c.fail(x.at, "one side of this choice is %v and the other %v", a.typ, b.typ)
	}
	if v.typ.isInt() {
		v.rounded = a.rounded
		if v.rounded == nil {
			v.rounded = b.rounded
		}
	}
	if cond.value == 0 {
		a = b
	}
	v.known, v.value = cond.known && a.known && v.typ.isNumber(), a.value
	return v
}
