package snippet

import (
	"fmt"
	"slices"
	"strings"
)

// helper is a function written in C, in globals or in the library.
type helper struct {
	*Function
	result  *cType
	params  []*symbol
	syntax  *blockStmt // nil while there is only a prototype
	callees []callSite
}

type callSite struct {
	at     place
	callee *helper
}

// globals checks the top level of globals or of the library. Bodies come last, so that a function
// needs no prototype.
func (c *checker) globals(unit *blockStmt) {
	for _, s := range unit.stmts {
		switch s := s.(type) {
		case *declaration:
			c.declaration(s)
		case *brokenStmt:
			c.ignoreUndeclared(s.names)
		default:
			if at, ok := firstPlace(s); ok {
				c.errorf(at, "globals can hold only declarations and functions, not statements")
			}
		}
	}
	var helpers []*helper
	for name, sym := range c.scope.symbols {
		switch {
		case sym.class != classHelper:
		case sym.helper.syntax != nil:
			helpers = append(helpers, sym.helper)
		case c.library.symbols[name] != nil:
			delete(c.scope.symbols, name) // the prototype of a built-in function
		}
	}
	slices.SortFunc(helpers, func(a, b *helper) int { return strings.Compare(a.Name, b.Name) })
	for _, h := range helpers {
		c.helperBody(h)
	}
	finished := map[*helper]bool{}
	for _, h := range helpers {
		c.refuseRecursion(h, finished)
	}
}

// firstPlace returns a place near the start of a statement, unless it is empty.
func firstPlace(s syntaxStmt) (place, bool) {
	switch s := s.(type) {
	case *declaration:
		return s.at, true
	case *exprStmt:
		return s.x.start, true
	case *ifStmt:
		return s.cond.start, true
	case *loopStmt:
		return s.at, true
	case *switchStmt:
		return s.tag.start, true
	case *wordStmt:
		return s.at, true
	case *blockStmt:
		for _, inner := range s.stmts {
			if at, ok := firstPlace(inner); ok {
				return at, true
			}
		}
	}
	return place{}, false
}

func (c *checker) declareHelper(base *cType, d *declarator) {
	h := &helper{Function: &Function{Name: d.name.text, Library: c.internal}, syntax: d.body}
	h.result, _ = c.derive(base, d.derived[:len(d.derived)-1])
	if h.result.kind == typeArray {
		h.result = c.fail(d.name.at, "a function cannot return an array").typ
	}
	c.open()
	for _, p := range d.function().params {
		t, _ := c.derive(c.baseType(p.specifiers), p.derived)
		if t.kind == typeArray {
			t = pointerTo(t.elem)
		} else if t.kind == typeVoid {
			t = c.fail(p.name.at, "a parameter cannot be void").typ
		}
		sym := &symbol{class: classLocal, typ: t, variable: &Variable{Name: p.name.text, Cells: 1}}
		if p.name.text != "" {
			c.declare(p.name, sym)
		}
		h.params, h.Params = append(h.params, sym), append(h.Params, sym.variable)
	}
	c.close()

	old := c.scope.symbols[h.Name]
	if old == nil || old.class != classHelper || old.helper.syntax != nil && h.syntax != nil {
		c.declare(d.name, &symbol{class: classHelper, helper: h})
		return
	}
	sameType := func(a, b *symbol) bool { return a.typ.same(b.typ) }
	// In C an empty list in a prototype says nothing about the parameters.
	if !h.result.same(old.helper.result) || old.helper.params != nil && !slices.EqualFunc(h.params, old.helper.params, sameType) {
		c.errorf(d.name.at, "the types of %s differ from those declared at %v", h.Name, old.at.pos())
	}
	if h.syntax != nil {
		old.helper, old.at = h, d.name.at
	}
}

// nestedHelper checks a function that is defined inside a block, as GNU C allows. It sees the names declared before it.
func (c *checker) nestedHelper(base *cType, d *declarator) {
	c.declareHelper(base, d)
	h := c.scope.symbols[d.name.text].helper
	c.nested++
	h.Nested = c.nested
	c.helperBody(h)
	c.refuseRecursion(h, map[*helper]bool{})
}

func (c *checker) helperBody(h *helper) {
	function, loops, breakable := c.function, c.loops, c.breakable
	c.function, c.loops, c.breakable = h, 0, 0
	c.open()
	for _, p := range h.params {
		c.scope.symbols[p.name] = p
	}
	h.Body = &Block{c.statements(h.syntax.stmts)}
	c.close()
	c.function, c.loops, c.breakable = function, loops, breakable
}

// refuseRecursion searches the calls depth first; finished is false for the helpers on the present path.
func (c *checker) refuseRecursion(h *helper, finished map[*helper]bool) {
	if _, seen := finished[h]; seen {
		return
	}
	finished[h] = false
	for _, call := range h.callees {
		if done, seen := finished[call.callee]; seen && !done {
			c.errorf(call.at, "recursion is not supported: this call of %s leads back here; use a loop", call.callee.Name)
		}
		c.refuseRecursion(call.callee, finished)
	}
	finished[h] = true
}

func (c *checker) call(x *syntaxExpr) operand {
	sym := c.lookup(x.text)
	switch {
	case sym == nil:
		c.unknown(x.token, true)
	case sym.class == classBroken:
	case !sym.callable() && c.library.symbols[x.text] != nil && c.library.symbols[x.text].callable():
		c.errorf(x.at, "%s is a variable here, which hides the function of that name", x.text)
	case !sym.callable():
		c.errorf(x.at, "%s is not a function; is a * missing?", x.text)
	case sym.class == classOfStrings:
		return c.callOfStrings(x)
	case c.static && (sym.class != classBuiltin || sym.builtin.Random):
		c.errorf(x.at, "the value of a global or static variable must be a constant, so it cannot call %s", x.text)
	case sym.class == classBuiltin:
		return c.callBuiltin(x, sym.builtin)
	case sym.class == classPrint:
		return c.print(x)
	case sym.helper.syntax == nil:
		c.errorf(x.at, "%s is declared at %v but never defined", x.text, sym.at.pos())
	default:
		return c.callHelper(x, sym.helper)
	}
	return invalidOperand
}

// arguments checks those of a call and converts them to the parameters' types.
func (c *checker) arguments(x *syntaxExpr, names []string, types []*cType) (args []Expr, ok bool) {
	if ok = len(x.args) == len(names); !ok {
		c.errorf(x.at, "%s(%s) takes %s, not %d", x.text, strings.Join(names, ", "), count(len(names), "argument"), len(x.args))
	}
	for i, arg := range x.args {
		v := c.value(arg)
		if x.text == "abs" && ok && types[i].isInt() && v.typ.kind == typeDouble {
			c.warnf(x.at, "abs drops the fraction of a double; use fabs")
		}
		if ok {
			args = append(args, c.convert(v, types[i], arg.start, fmt.Sprintf("argument %s of %s", names[i], x.text)).x)
		}
	}
	return args, ok
}

func (c *checker) callBuiltin(x *syntaxExpr, f Signature) operand {
	types := make([]*cType, len(f.Args))
	for i := range types {
		types[i] = doubleType
		if i < len(f.IsInt) && f.IsInt[i] {
			types[i] = intType
		}
	}
	args, ok := c.arguments(x, f.Args, types)
	if !ok {
		return invalidOperand
	}
	v := operand{x: &Call{Node: c.node(x.at), Name: x.text, Args: args}, typ: doubleType}
	if f.Int {
		v.typ = intType
	}
	return v
}

func (c *checker) callHelper(x *syntaxExpr, h *helper) operand {
	names, types := make([]string, len(h.params)), make([]*cType, len(h.params))
	for i, p := range h.params {
		names[i], types[i] = p.name, p.typ
	}
	args, ok := c.arguments(x, names, types)
	if !ok {
		return invalidOperand
	}
	if c.function != nil {
		c.function.callees = append(c.function.callees, callSite{x.at, h})
	}
	return operand{x: &Invoke{Node: c.node(x.at), Function: h.Function, Args: args}, typ: h.result}
}
