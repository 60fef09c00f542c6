package snippet

import (
	"strings"

	"github.com/pompflow/pompflow/internal/diag"
)

// checker resolves names, checks types, and lowers syntax to the tree of a Program in one walk.
//
// Names are sought in the enclosing blocks, then among the model's names (in a snippet only), then
// in globals, then in the library, and last in the userdata. An operand that was reported has the invalid type, about which
// nothing more is said.
type checker struct {
	*reporter
	library   *builtins // nil in an #if
	internal  bool      // checking the library itself
	scope     *scope
	model     map[string]*symbol
	changed   map[string]bool   // see parser
	elsewhere map[string]string // see Scope
	userdata  userdata

	places    []place // by Node - 1, until the nodes are renumbered
	statics   map[*Variable]*Declare
	declared  map[*Variable]place
	cells     int
	function  *helper // nil outside one
	nested    int     // functions defined inside blocks, so far
	loops     int     // around the present statement
	breakable int     // loops and switches
	depth     int     // of the present expression
	sizing    int     // sizeofs around the present expression
	static    bool    // a global or static variable is being declared
}

type symbolClass uint8

const (
	classBroken symbolClass = iota // perhaps declared by a statement that did not parse
	classLocal
	classStatic // a global, or a static local
	classModel
	classConstant
	classType
	classHelper
	classBuiltin
	classPrint
	classString    // a constant one
	classOfStrings // a function that takes such
)

type symbol struct {
	class    symbolClass
	name     string
	at       place
	typ      *cType
	variable *Variable
	cell     int
	group    Group
	known    bool // it always has this value:
	value    float64
	text     string // of a string
	pending  bool   // its initial value is being checked
	helper   *helper
	builtin  Signature
}

type scope struct {
	parent  *scope
	symbols map[string]*symbol
}

func newChecker(r *reporter, library *builtins) *checker {
	c := &checker{reporter: r, library: library, statics: map[*Variable]*Declare{}, declared: map[*Variable]place{}}
	c.open()
	return c
}

func (c *checker) open() { c.scope = &scope{parent: c.scope, symbols: map[string]*symbol{}} }

func (c *checker) close() { c.scope = c.scope.parent }

func (c *checker) node(at place) Node {
	if c.internal {
		return 0
	}
	c.places = append(c.places, at)
	return Node(len(c.places))
}

func (c *checker) lookup(name string) *symbol {
	var broken *symbol
	for s := c.scope; s != nil; s = s.parent {
		if sym := s.symbols[name]; sym != nil && sym.class != classBroken {
			return sym
		} else if sym != nil {
			broken = sym
		}
	}
	if c.library != nil && c.library.symbols[name] != nil {
		return c.library.symbols[name]
	}
	if sym := c.matrix(name); sym != nil {
		return sym
	}
	if sym := c.userArray(name, doubleType); sym != nil {
		return sym
	}
	return broken
}

func (c *checker) declare(name token, sym *symbol) {
	sym.name, sym.at = name.text, name.at
	if old := c.scope.symbols[name.text]; old != nil && old.class != classBroken {
		c.errorf(name.at, "%s is already declared at %v", name.text, old.at.pos())
	} else if old := c.lookup(name.text); old != nil && old.class == classModel && old.group.Writable {
		c.warnf(name.at, "this declares a new %s, which hides the model's; to set that, leave out the type", name.text)
	}
	c.scope.symbols[name.text] = sym
}

// ignoreUndeclared keeps quiet about names that a statement with a syntax error may have declared.
func (c *checker) ignoreUndeclared(names []string) {
	for _, name := range names {
		if c.scope.symbols[name] == nil {
			c.scope.symbols[name] = &symbol{class: classBroken}
		}
	}
}

// unknown reports a name that is not declared, once in a block.
func (c *checker) unknown(name token, called bool) operand {
	defer c.ignoreUndeclared([]string{name.text})
	if c.model[name.text] != nil {
		return c.fail(name.at, "globals cannot see the model's %s; pass it to a function as an argument", name.text)
	}
	if hint := c.elsewhere[name.text]; hint != "" && !called {
		return c.fail(name.at, "%s", hint)
	}
	if advice := refusal(name.text); called && advice != "" {
		return c.fail(name.at, "%s is not supported; %s", name.text, advice)
	}
	if spelling := fromR[name.text]; spelling != "" {
		return c.fail(name.at, "C has no %s; write %s", name.text, spelling)
	}
	what := "name"
	if called {
		what = "function"
	}
	return c.fail(name.at, "unknown %s %s%s", what, name.text, c.suggest(name.text, called))
}

// suggest offers the nearest name that could stand in the place of one, preferring the user's own.
func (c *checker) suggest(name string, called bool) string {
	var names []string
	add := func(symbols map[string]*symbol) {
		for name, sym := range symbols {
			if sym.class != classBroken && sym.callable() == called {
				names = append(names, name)
			}
		}
	}
	for s := c.scope; s != nil; s = s.parent {
		add(s.symbols)
	}
	if hint := diag.Suggest(name, names); hint != "" || c.library == nil {
		return hint
	}
	add(c.library.symbols)
	return diag.Suggest(name, names)
}

func (s *symbol) callable() bool {
	return s.class == classHelper || s.class == classBuiltin || s.class == classPrint || s.class == classOfStrings
}

// CName returns the spelling of a model's name in snippets.
func CName(name string) string { return strings.ReplaceAll(name, ".", "_") }

// bindModel makes the symbols of the model's names, and returns a Variable for each group.
func (c *checker) bindModel(groups []Group) []*Variable {
	c.model = map[string]*symbol{}
	outer := make([]*Variable, len(groups))
	for i, g := range groups {
		outer[i] = &Variable{Name: g.Name, Cells: len(g.Names), Names: g.Names}
		t := doubleType
		if g.Int {
			t = intType
		}
		for cell, name := range g.Names {
			c.model[CName(name)] = &symbol{class: classModel, name: CName(name), typ: t, variable: outer[i], cell: cell, group: g}
		}
	}
	return outer
}

// copyArguments opens a scope with a local copy of each ByValue name that the snippet changes, and returns their declarations.
func (c *checker) copyArguments(groups []Group, at place) (copies []Stmt) {
	c.open()
	for _, g := range groups {
		if !g.ByValue || !c.changed[g.Names[0]] {
			continue
		}
		name := token{text: g.Names[0], at: at}
		value, v := c.load(c.name(name), at), &Variable{Name: name.text, Cells: 1}
		c.declare(name, &symbol{class: classLocal, typ: value.typ, variable: v})
		copies = append(copies, &Declare{Node: c.node(at), Variable: v, Init: []Expr{value.x}})
	}
	return copies
}
