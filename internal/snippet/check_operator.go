package snippet

import (
	"cmp"
	"math"
	"strings"
)

var (
	comparisons = map[string]Op{"<": Lt, "<=": Le, ">": Gt, ">=": Ge, "==": Eq, "!=": Ne}
	doubleOps   = map[string]Op{"+": Add, "-": Sub, "*": Mul, "/": Div}
	intOps      = map[string]Op{
		"+": Add, "-": Sub, "*": IntMul, "/": IntDiv, "%": IntMod,
		"&": BitAnd, "|": BitOr, "^": BitXor, "<<": ShiftLeft, ">>": ShiftRight,
	}
	// forDoubles says what to use in the place of an operator that takes only ints.
	forDoubles = map[string]string{"%": "; use fmod(x, y)", "^": "; for a power use pow(x, y)", "&": "; use &&", "|": "; use ||"}
)

func (c *checker) binary(x *syntaxExpr) operand {
	switch x.text {
	case ",":
		first, second := c.effect(x.args[0]), c.effect(x.args[1])
		return operand{x: &Comma{first.x, second.x}, typ: second.typ}
	case "&&", "||":
		return c.logical(x)
	case "^":
		if x.args[0].form == formLiteral && x.args[1].form == formLiteral && !strings.ContainsAny(x.args[0].text+x.args[1].text, ".exX") {
			c.warnf(x.at, "^ is not a power in C; use pow(%s, %s)", x.args[0].text, x.args[1].text)
		}
	}
	return c.arithmetic(x.token, c.value(x.args[0]), c.value(x.args[1]))
}

func (c *checker) logical(x *syntaxExpr) operand {
	a, b := c.condition(x.args[0]), c.truth(c.value(x.args[1]), x.at)
	if a.invalid() || b.invalid() {
		return invalidOperand
	}
	early := oneIf(x.text == "||") // the result if b is skipped
	v := operand{x: &Cond{a.x, b.x, &Number{early}}, typ: boolType, known: a.known && b.known, value: b.value}
	if x.text == "||" {
		v.x = &Cond{a.x, &Number{early}, b.x}
	}
	if a.known && oneIf(a.value != 0) == early {
		v.known, v.value = true, early
	}
	return v
}

// commonType returns the type to which C converts two numbers.
func (c *checker) commonType(a, b operand) *cType {
	if a.typ.isInt() && b.typ.isInt() {
		return intType
	}
	c.warnIfRounded(a)
	c.warnIfRounded(b)
	return doubleType
}

// arithmetic applies an operator that evaluates both of its operands.
func (c *checker) arithmetic(op token, a, b operand) operand {
	if a.invalid() || b.invalid() {
		return invalidOperand
	}
	if a.typ.kind == typePointer || b.typ.kind == typePointer {
		return c.pointerArithmetic(op, a, b)
	}
	t := c.commonType(a, b)
	if code, ok := comparisons[op.text]; ok {
		if a.known && math.IsNaN(a.value) || b.known && math.IsNaN(b.value) {
			c.warnf(op.at, "comparing with NA or NaN always gives the same answer; use ISNA(x) or ISNAN(x)")
		}
		return c.apply(code, a, b, boolType, op.at)
	}
	if t == doubleType {
		if code, ok := doubleOps[op.text]; ok {
			return c.apply(code, a, b, t, op.at)
		}
		return c.fail(op.at, "%s takes ints, not doubles%s", op.text, forDoubles[op.text])
	}
	code := intOps[op.text]
	v := c.apply(code, a, b, t, op.at)
	switch {
	case (code == IntDiv || code == IntMod) && b.known && b.value == 0:
		c.warnf(op.at, "this divides an int by zero")
	case code == IntDiv && v.known && math.Mod(a.value, b.value) != 0:
		v.rounded = &roundedDivision{op.at, a.value, b.value}
	case code == Add || code == Sub || code == IntMul || code == IntDiv:
		v.rounded = cmp.Or(a.rounded, b.rounded)
	}
	return v
}

func (c *checker) pointerArithmetic(op token, a, b operand) operand {
	code, compares := comparisons[op.text]
	alike := a.typ.same(b.typ) && a.typ != nullType
	switch {
	case compares && (alike || (code == Eq || code == Ne) && (a.isNull() || b.isNull())):
		return c.apply(code, a, b, boolType, op.at)
	case op.text == "-" && alike:
		v := c.apply(Sub, a, b, intType, op.at)
		if stride := a.typ.elem.cells(); stride > 1 {
			return c.apply(IntDiv, v, constant(intType, float64(stride)), intType, op.at)
		}
		return v
	case a.typ == nullType || b.typ == nullType:
	case op.text == "+" && a.typ.isInt():
		return c.pointerArithmetic(op, b, a)
	case (op.text == "+" || op.text == "-") && b.typ.isInt():
		offset := &Offset{Node: c.node(op.at), Pointer: a.x, Index: b.x, Stride: a.typ.elem.cells()}
		if op.text == "-" {
			offset.Stride = -offset.Stride
		}
		return operand{x: offset, typ: a.typ}
	}
	return c.fail(op.at, "%s cannot take %v and %v", op.text, a.typ, b.typ)
}

// assignment lowers =, a compound assignment, ++ or --.
func (c *checker) assignment(x *syntaxExpr) operand {
	target, v := c.expression(x.args[0]), constant(intType, 1)
	op := x.token
	op.text = op.text[:len(op.text)-1]
	if x.form == formAssign {
		v = c.value(x.args[1])
	}
	if target.invalid() || !c.assignable(target, x) {
		return invalidOperand
	}
	if op.text != "" {
		v = c.arithmetic(op, operand{x: &Current{}, typ: target.typ}, v)
	}
	v = c.convert(v, target.typ, x.at, "the value assigned")
	store := &Store{Node: c.node(x.start), Pointer: target.x, Value: v.x, Compound: op.text != "", Postfix: x.form == formPostfix}
	return operand{x: store, typ: v.typ}
}

func (c *checker) assignable(target operand, x *syntaxExpr) bool {
	at, owner := x.args[0].start, target.owner
	switch {
	case !target.stored:
		c.errorf(at, "%s needs a variable or an element of an array to change", x.text)
	case target.typ.kind == typeArray:
		c.errorf(at, "a whole array cannot be assigned; set its elements in a loop")
	case target.typ.isConst && owner == nil:
		c.errorf(at, "this cannot be changed, since the pointer is to const")
	case target.typ.isConst:
		c.errorf(at, "%s cannot be changed, since it is const", owner.name)
	case c.static:
		c.errorf(at, "the value of a global or static variable must be a constant, so it cannot assign")
	case owner != nil && owner.class == classStatic:
		c.errorf(at, "writing a global or static variable (%s) is not supported, since particles would share it; use a local variable or a state", owner.name)
	case owner != nil && owner.class == classModel && !owner.group.Writable:
		c.errorf(at, "%s cannot be changed: %s are read-only here; copy it to a variable of your own", owner.name, owner.group.Name)
	default:
		return true
	}
	return false
}
