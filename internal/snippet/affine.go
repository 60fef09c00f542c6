package snippet

import (
	"fmt"

	"github.com/pompflow/pompflow/internal/diag"
)

// NonAffine returns the first place at which the program does more with the names of a group than to
// add them up with coefficients, and says what it does there. It returns nil if there is none.
func (p *Program) NonAffine(group int) *diag.Error {
	a := &affinity{program: p, group: p.Outer[group], calls: map[call]bool{}}
	a.body(p.Body, map[*Variable]bool{})
	return a.fault
}

// affinity finds the values that vary with a group. It ignores the order of statements, and counts a
// pointer as varying if what it points at does.
type affinity struct {
	program *Program
	group   *Variable
	calls   map[call]bool // whether the result varies
	fault   *diag.Error
	site    Node // the user's last node so far

	varying          map[*Variable]bool // of the present function
	current, returns bool
}

// call is a function, and which of its arguments vary.
type call struct {
	function *Function
	varying  string
}

// body reports whether a function's result varies, given the variables that do.
func (a *affinity) body(b *Block, varying map[*Variable]bool) bool {
	outer, returns := a.varying, a.returns
	defer func() { a.varying, a.returns = outer, returns }()
	a.varying, a.returns = varying, false
	for found := -1; found < len(varying); {
		found = len(varying)
		a.varies(b)
	}
	return a.returns
}

func (a *affinity) refuse(guilty bool, why string) {
	if guilty && a.fault == nil {
		a.fault = a.program.places[a.site].errorf("%s", why)
	}
}

func (a *affinity) varies(part treePart) bool {
	if store, ok := part.(*Store); ok {
		return a.store(store)
	}
	var below []bool
	some := false
	for _, child := range children(part) {
		below = append(below, a.varies(child))
		if len(below) == 1 && isChoice(part) {
			a.refuse(below[0], "a condition depends on one")
		}
		some = some || below[len(below)-1]
	}
	if node := nodeOf(part); node != nil && *node != 0 {
		a.site = *node
	}
	switch x := part.(type) {
	case *Address:
		return x.Variable == a.group || a.varying[x.Variable]
	case *Current:
		return a.current
	case *Offset:
		a.refuse(below[1], "it uses one as an index")
	case *Unary:
		a.refuse(some && x.Op != Neg, "it rounds or tests one")
	case *Binary:
		a.refuse(x.Op == Mul && below[0] && below[1], "it multiplies one by another")
		a.refuse(x.Op == Div && below[1], "it divides by one")
		a.refuse(x.Op > Div && some, "it compares one")
	case *Call:
		a.refuse(some, "it passes one to "+x.Name)
	case *Invoke:
		return a.invoke(x.Function, below)
	case *Declare:
		if some {
			a.varying[x.Variable] = true
		}
	case *Return:
		a.returns = a.returns || some
	}
	_, isExpr := part.(Expr)
	return some && isExpr
}

func (a *affinity) store(x *Store) bool {
	outer := a.current
	a.current = a.varies(x.Pointer)
	varies := a.varies(x.Value)
	a.current = outer
	target := x.Pointer
	for offset, ok := target.(*Offset); ok; offset, ok = target.(*Offset) {
		target = offset.Pointer
	}
	address, direct := target.(*Address)
	if direct && varies {
		a.varying[address.Variable] = true
	}
	a.refuse(varies && !direct, "it stores one through a pointer, which cannot be followed")
	return varies
}

func (a *affinity) invoke(f *Function, args []bool) bool {
	key := call{f, fmt.Sprint(args)}
	if _, seen := a.calls[key]; !seen {
		varying := map[*Variable]bool{}
		for i, param := range f.Params {
			if args[i] {
				varying[param] = true
			}
		}
		a.calls[key] = a.body(f.Body, varying)
	}
	return a.calls[key]
}

// isChoice reports whether the first child of a part decides which of the others run.
func isChoice(part treePart) bool {
	switch part.(type) {
	case *Cond, *If, *Loop, *Switch:
		return true
	}
	return false
}
