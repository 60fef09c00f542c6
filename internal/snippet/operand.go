package snippet

import "math"

// operand is a checked expression.
type operand struct {
	x     Expr // the value or, if it is stored, a pointer to it
	typ   *cType
	known bool // it is a constant with this value:
	value float64

	stored bool
	owner  *symbol // the variable that it is stored in, if that is plain from the text

	// rounded is a division of constant ints with a remainder, from which this int is made.
	rounded *roundedDivision
}

type roundedDivision struct {
	at   place
	x, y float64
}

var invalidOperand = operand{x: &Number{}, typ: invalidType}

func constant(t *cType, value float64) operand {
	return operand{x: &Number{value}, typ: t, known: true, value: value}
}

func (v operand) invalid() bool { return v.typ.kind == typeInvalid }
func (v operand) isNull() bool  { return v.typ == nullType || v.typ.isInt() && v.known && v.value == 0 }

func (c *checker) fail(at place, format string, args ...any) operand {
	c.errorf(at, format, args...)
	return invalidOperand
}

// load reads an operand that is stored. An array gives a pointer to its first element.
func (c *checker) load(v operand, at place) operand {
	switch {
	case !v.stored:
		return v
	case v.typ.kind == typeArray:
		return operand{x: v.x, typ: pointerTo(v.typ.elem)}
	}
	return operand{x: &Load{Node: c.node(at), Pointer: v.x}, typ: v.typ, known: v.known, value: v.value}
}

// effect checks an expression that may be void.
func (c *checker) effect(x *syntaxExpr) operand { return c.load(c.expression(x), x.start) }

// value checks an expression that must be a number or a pointer.
func (c *checker) value(x *syntaxExpr) operand {
	v := c.effect(x)
	if v.typ.kind == typeVoid {
		return c.fail(x.start, "this is void: it has no value to use")
	}
	return v
}

// condition checks an expression that is compared with 0.
func (c *checker) condition(x *syntaxExpr) operand {
	v := c.value(x)
	if v.typ.kind == typePointer {
		return c.truth(v, x.start)
	}
	return v
}

// truth returns v != 0.
func (c *checker) truth(v operand, at place) operand {
	if v.invalid() || v.typ.kind == typeBool {
		return v
	}
	return c.apply(Ne, v, constant(intType, 0), boolType, at)
}

// integer checks an expression that must be an int.
func (c *checker) integer(x *syntaxExpr, what string) operand {
	switch v := c.value(x); {
	case v.invalid() || v.typ.isInt():
		return v
	case v.typ.kind == typeDouble:
		return c.fail(x.start, "%s must be an int, not a double; put (int) before it", what)
	default:
		return c.fail(x.start, "%s must be an int, not %v", what, v.typ)
	}
}

func (c *checker) constantInt(x *syntaxExpr, what string) (value float64, ok bool) {
	v := c.integer(x, what)
	if !v.known && !v.invalid() {
		c.errorf(x.start, "%s must be a constant", what)
	}
	return v.value, v.known
}

// convert does to v what assigning it to a t does. The target names that t for messages.
func (c *checker) convert(v operand, t *cType, at place, target string) operand {
	switch {
	case v.invalid() || t.kind == typeInvalid:
		return invalidOperand
	case t.kind == typeBool:
		return c.truth(v, at)
	case t.kind == typeInt && v.typ.kind == typeDouble:
		return operand{x: &Unary{Node: c.node(at), Op: ToInt, X: v.x}, typ: intType, known: v.known, value: toInt(v.value)}
	case t.kind == typeDouble && v.typ.isNumber():
		c.warnIfRounded(v)
	case t.kind == typeInt && v.typ.isInt():
	case t.kind == typePointer && v.isNull():
	case t.kind == typePointer && v.typ.kind == typePointer && pointsAlike(t, v.typ):
	default:
		return c.fail(at, "%s must be %v, not %v", target, t, v.typ)
	}
	return operand{x: v.x, typ: t, known: v.known && t.isNumber(), value: v.value}
}

// pointsAlike reports whether two pointers lead to cells of one type. Their rows may differ, as C
// compilers allow: a matrix can be walked as one run of numbers.
func pointsAlike(t, u *cType) bool { return t.elem.scalar().kind == u.elem.scalar().kind }

func (c *checker) warnIfRounded(v operand) {
	if d := v.rounded; d != nil {
		c.warnf(d.at, "%.0f/%.0f divides ints, so it is %.0f and not %.6g; make one of them a double, as in %.1f/%.0f",
			d.x, d.y, math.Trunc(d.x/d.y)+0, d.x/d.y, d.x, d.y)
	}
}

// apply returns the operand for x op y.
func (c *checker) apply(op Op, x, y operand, t *cType, at place) operand {
	v := operand{x: &Binary{Node: c.node(at), Op: op, X: x.x, Y: y.x}, typ: t}
	if x.known && y.known {
		v.value, v.known = fold(op, x.value, y.value)
	}
	return v
}

const maxExactInt = 1 << 53

func toInt(x float64) float64 {
	if !(math.Abs(x) <= maxExactInt) {
		return math.MinInt32
	}
	return float64(int64(x))
}

func oneIf(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// fold computes x op y, unless that is a fault.
func fold(op Op, x, y float64) (value float64, ok bool) {
	switch op {
	case Add:
		return x + y, true
	case Sub:
		return x - y, true
	case Mul:
		return float64(x * y), true
	case IntMul:
		return float64(x*y) + 0, true
	case Div:
		return x / y, true
	case Lt:
		return oneIf(x < y), true
	case Le:
		return oneIf(x <= y), true
	case Gt:
		return oneIf(x > y), true
	case Ge:
		return oneIf(x >= y), true
	case Eq:
		return oneIf(x == y), true
	case Ne:
		return oneIf(x != y), true
	}
	i, j := int64(toInt(x)), int64(toInt(y))
	switch {
	case op == BitAnd:
		return float64(i & j), true
	case op == BitOr:
		return float64(i | j), true
	case op == BitXor:
		return float64(i ^ j), true
	case op == ShiftLeft || op == ShiftRight:
		if j < 0 || j > 63 {
			return 0, true
		} else if op == ShiftLeft {
			return float64(i << j), true
		}
		return float64(i >> j), true
	case j == 0:
		return 0, false
	case op == IntDiv:
		return float64(i / j), true
	}
	return float64(i % j), true
}
