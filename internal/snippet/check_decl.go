package snippet

import "math"

// unsetDouble is R's NA: a quiet NaN whose low word is 1954.
var unsetDouble = math.Float64frombits(0x7FF8_0000_0000_07A2)

// declaration declares names, and returns the statements that bring local variables to life.
func (c *checker) declaration(s *declaration) (stmts []Stmt) {
	if s.kind == typeChar {
		c.declareStrings(s)
		return nil
	}
	base := c.baseType(s.specifiers)
	global := c.scope.parent == nil
	for _, d := range s.declarators {
		switch {
		case s.typedef:
			t, length := c.derive(base, d.derived)
			if length != nil {
				t = c.fail(d.name.at, "the size in a typedef must be a constant").typ
			}
			c.declare(d.name, &symbol{class: classType, typ: t})
		case d.function() != nil && global:
			c.declareHelper(base, d)
		case d.body != nil:
			c.nestedHelper(base, d)
		case d.function() != nil: // a prototype in a block adds nothing
		case global || s.static:
			c.static = true
			if declare := c.variable(base, d, classStatic); declare != nil {
				c.statics[declare.Variable] = declare
			}
			c.static = false
		default:
			if declare := c.variable(base, d, classLocal); declare != nil {
				stmts = append(stmts, declare)
			}
		}
	}
	return stmts
}

// variable declares one variable. It returns nil after an error.
func (c *checker) variable(base *cType, d *declarator, class symbolClass) *Declare {
	t, length := c.derive(base, d.derived)
	name := d.name
	switch {
	case t.kind == typeVoid:
		t = c.fail(name.at, "the variable %s cannot be void", name.text).typ
	case length != nil && class == classStatic:
		t = c.fail(name.at, "the size of the global or static array %s must be a constant", name.text).typ
	case length != nil && d.init != nil:
		t = c.fail(name.at, "%s cannot have initial values, since its size is not a constant", name.text).typ
	case length == nil && t.cells() == 0 && d.init == nil:
		t = c.fail(name.at, "the array %s needs a size or initial values", name.text).typ
	}
	sym := &symbol{class: class, typ: t, variable: &Variable{Name: name.text}}
	c.declare(name, sym)
	if t.kind == typeInvalid {
		return nil
	}

	declare := &Declare{Node: c.node(name.at), Variable: sym.variable, Length: length}
	if length != nil && t.elem.cells() > 1 {
		declare.Length = &Binary{Node: c.node(name.at), Op: IntMul, X: length, Y: &Number{float64(t.elem.cells())}}
	}
	if t.scalar().kind == typeDouble {
		declare.Unset = unsetDouble
	}
	if d.init != nil {
		sym.pending = true
		declare.Init = c.initialValues(sym, d.init)
		sym.pending = false
	} else if class == classStatic {
		declare.Init = []Expr{&Number{}}
	}
	sym.variable.Cells = sym.typ.cells()
	c.declared[sym.variable] = name.at
	c.cells += sym.variable.Cells
	if c.cells > maxTotalCells {
		c.fatalf(name.at, "the variables are too large: the limit is %d values in all", maxTotalCells)
	}
	return declare
}

// initialValues lowers an initialiser. It completes the type of an array that takes its size from there.
func (c *checker) initialValues(sym *symbol, init *initializer) []Expr {
	t := sym.typ
	if t.kind != typeArray {
		v := c.scalarValue(t, init, sym.name)
		if v.known && (t.isConst || sym.class == classStatic || !c.changed[sym.name]) {
			sym.known, sym.value = true, v.value
		}
		return []Expr{v.x}
	}
	if init.value != nil {
		c.errorf(init.at, "the initial values of the array %s must be in braces", sym.name)
		return nil
	}
	f := filler{checker: c, name: sym.name, values: []Expr{nil}}
	if t.length > 0 {
		f.fill(t, 0, init)
	} else {
		row := t.elem.cells()
		end := f.fill(&cType{kind: typeArray, elem: t.elem, length: maxArrayCells / row}, 0, init)
		sym.typ = &cType{kind: typeArray, elem: t.elem, length: max(1, (end+row-1)/row)}
	}
	for i, x := range f.values {
		if x == nil {
			f.values[i] = &Number{}
		}
	}
	return f.values
}

func (c *checker) scalarValue(t *cType, init *initializer, name string) operand {
	for init.value == nil {
		if len(init.list) == 0 {
			return constant(t, 0)
		}
		if len(init.list) > 1 || init.list[0].designator != nil {
			return c.fail(init.at, "too many initial values for %s", name)
		}
		init = init.list[0]
	}
	return c.convert(c.value(init.value), t, init.at, name)
}

// filler places the items of an array's initialiser in its cells.
type filler struct {
	*checker
	name   string
	values []Expr // nil where none is given
}

// fill places a list in the array of type t that starts at cell base, and returns the cell after the
// last one that the list covers. As in C, the inner braces may be left out.
func (f *filler) fill(t *cType, base int, init *initializer) (end int) {
	next := 0
	for _, item := range init.list {
		part := t.elem
		if item.designator != nil {
			part, next = f.designate(t, item.designator)
			if part == nil {
				return end
			}
		}
		if next >= t.cells() {
			f.errorf(item.at, "too many initial values for %s", f.name)
			return end
		}
		for part.kind == typeArray && (item.value != nil || next%part.cells() != 0) {
			part = part.elem
		}
		if part.kind == typeArray {
			f.fill(part, base+next, item)
		} else {
			for len(f.values) <= base+next {
				f.values = append(f.values, nil)
			}
			f.values[base+next] = f.scalarValue(part, item, f.name).x
		}
		next += part.cells()
		end = max(end, next)
	}
	return end
}

// designate returns the type and first cell of the part of t that [i][j] names, or nil.
func (f *filler) designate(t *cType, designator []*syntaxExpr) (part *cType, cell int) {
	for _, x := range designator {
		index, ok := f.constantInt(x, "an index in an initial value")
		if !ok {
			return nil, 0
		}
		if t.kind != typeArray || index < 0 || index >= float64(t.length) {
			f.errorf(x.start, "%s has no element [%.0f] to set", f.name, index)
			return nil, 0
		}
		t = t.elem
		cell += int(index) * t.cells()
	}
	return t, cell
}
