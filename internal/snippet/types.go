package snippet

type typeKind uint8

const (
	typeInvalid typeKind = iota // of something already reported
	typeVoid
	typeBool
	typeInt
	typeDouble
	typePointer
	typeArray
	typeChar // only in specifiers
)

type cType struct {
	kind    typeKind
	isConst bool
	elem    *cType
	length  int // of an array; 0 if it is not a constant
}

var (
	invalidType = &cType{}
	voidType    = &cType{kind: typeVoid}
	boolType    = &cType{kind: typeBool} // also of comparisons, which are known to be 0 or 1
	intType     = &cType{kind: typeInt}
	doubleType  = &cType{kind: typeDouble}
	nullType    = pointerTo(voidType)
)

func pointerTo(t *cType) *cType { return &cType{kind: typePointer, elem: t} }

func (t *cType) isInt() bool    { return t.kind == typeInt || t.kind == typeBool }
func (t *cType) isNumber() bool { return t.isInt() || t.kind == typeDouble }

// cells returns how many cells a t takes, or 0 if that is not a constant.
func (t *cType) cells() int {
	if t.kind == typeArray {
		return t.length * t.elem.cells()
	}
	return 1
}

// scalar returns the type of t's cells.
func (t *cType) scalar() *cType {
	for t.kind == typeArray {
		t = t.elem
	}
	return t
}

// constant returns t with cells that cannot be assigned.
func (t *cType) constant() *cType {
	c := *t
	if t.kind == typeArray {
		c.elem = t.elem.constant()
	} else {
		c.isConst = true
	}
	return &c
}

// same reports whether two types are equal but for const.
func (t *cType) same(u *cType) bool {
	return t.kind == u.kind && t.length == u.length && (t.elem == nil || t.elem.same(u.elem))
}

// String describes t for messages.
func (t *cType) String() string {
	switch {
	case t == nullType:
		return "NULL"
	case t.kind == typePointer && t.elem.kind == typeArray:
		return "a pointer to rows of " + count(t.elem.cells(), t.elem.noun())
	case t.kind == typePointer:
		return "a pointer to " + t.elem.noun()
	case t.kind == typeArray:
		return "an array"
	case t.kind == typeVoid:
		return "void"
	case t.isInt():
		return "an int"
	}
	return "a double"
}

func (t *cType) noun() string {
	switch t.scalar().kind {
	case typeBool:
		return "bool"
	case typeInt:
		return "int"
	}
	return "double"
}

// baseType returns the type that specifiers name, and declares their enumerators.
func (c *checker) baseType(s specifiers) *cType {
	next := 0.0
	for _, e := range s.enumerators {
		if e.value != nil {
			next, _ = c.constantInt(e.value, "the value of "+e.name.text)
		}
		c.declare(e.name, &symbol{class: classConstant, typ: intType, known: true, value: next})
		next++
	}
	if s.kind == typeChar {
		return c.fail(s.at, "%s", onlyConstantStrings).typ
	}
	t := &cType{kind: s.kind}
	if s.alias != "" {
		sym := c.lookup(s.alias)
		if sym == nil || sym.class != classType {
			c.errorf(s.at, "%s is not a type here", s.alias)
			return invalidType
		}
		t = sym.typ
	}
	if s.isConst {
		return t.constant()
	}
	return t
}

// derive applies derivations to t. If the result is an array whose length is given but not constant,
// it also returns that length.
func (c *checker) derive(t *cType, derived []derivation) (_ *cType, length Expr) {
	for _, d := range derived {
		problem := ""
		switch {
		case t.kind == typeInvalid:
			return t, nil
		case d.text == "(":
			problem = "pointers to functions are not supported"
		case t.kind == typePointer && d.text == "*":
			problem = "pointers to pointers are not supported; use a 2-D array"
		case t.kind == typePointer:
			problem = "arrays of pointers are not supported; use a 2-D array"
		case t.kind == typeVoid:
			problem = "pointers to void and arrays of void are not supported"
		case t.cells() == 0:
			problem = "only the first size of an array may vary or be left out; make the others constants"
		}
		if problem != "" {
			c.errorf(d.at, "%s", problem)
			return invalidType, nil
		}
		if d.text == "*" {
			t = &cType{kind: typePointer, elem: t, isConst: d.isConst}
		} else {
			t, length = c.arrayOf(t, d.length)
		}
	}
	return t, length
}

func (c *checker) arrayOf(elem *cType, length *syntaxExpr) (*cType, Expr) {
	t := &cType{kind: typeArray, elem: elem}
	if length == nil {
		return t, nil
	}
	switch n := c.integer(length, "an array's size"); {
	case n.invalid():
	case !n.known:
		return t, n.x
	case n.value < 1:
		c.errorf(length.start, "an array's size must be at least 1, not %.0f", n.value)
	case n.value > float64(maxArrayCells/elem.cells()):
		c.errorf(length.start, "this array is too large: the limit is %d values", maxArrayCells)
	default:
		t.length = int(n.value)
		return t, nil
	}
	return invalidType, nil
}
