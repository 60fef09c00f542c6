// Package snippet reads the subset of C in which models are written.
//
// Source text is scanned, its macros expanded, parsed and checked. The outcome is a Program: a small
// typed tree in which names are resolved and every conversion and memory access is spelt out, so
// that what runs it needs to know nothing more of C. Every value in that tree is a float64 (an int is
// a whole one) or a pointer, which is a Variable and an offset into it.
package snippet

import "github.com/pompflow/pompflow/internal/diag"

// Program is a checked snippet.
type Program struct {
	// Outer holds the names that the model supplies, one Variable for each Group of the Scope, in order.
	Outer []*Variable
	// Globals declares the global variables that Body can reach. Nothing assigns to them later.
	Globals []*Declare
	Body    *Block
	// Positions gives the place of each Node: Positions[0] is the snippet's start.
	Positions []diag.Pos
	// MostUnrolled, if above 0, is the most turns of a loop that should be written out. The caller may set it.
	MostUnrolled int

	places        []place  // as Positions
	reads         [][]bool // by group and cell: it is read by name
	walked        []bool   // by group: a pointer into it is made
	draws, prints bool
}

// Node numbers the parts of a Program that can fail, from 1. Comments, spacing and unused globals do
// not change it, so it may be stored. Code of the built-in library has Node 0.
type Node int

// Variable is a run of cells: a scalar, an array (row after row), or a Group of the model's names.
type Variable struct {
	Name  string
	Cells int      // 0 if its Declare gives a Length
	Names []string // of each cell, for a Group only
	// Table has the values of a matrix that the Scope supplies. Its Declare has no Init.
	Table []float64
}

// Function is a helper from a snippet, from globals or from the built-in library. None is recursive.
type Function struct {
	Name    string
	Params  []*Variable // one cell each
	Body    *Block
	Library bool
	// Nested numbers, from 1, those that are defined inside a block. They may use its variables, and may share a name.
	Nested int
}

// Expr is an expression. Operands and arguments are evaluated from left to right.
type Expr interface{ expr() }

type (
	// Number is a constant.
	Number struct{ Value float64 }

	// Address points at a cell of a variable. Reading x is Load{Address{x}}.
	Address struct {
		Variable *Variable
		Cell     int
	}

	// Offset moves a pointer by Index times Stride cells (Stride is negative for p - i).
	// If Limit is not 0, Index subscripts an array of that length and must lie in [0, Limit).
	Offset struct {
		Node           Node
		Pointer, Index Expr
		Stride, Limit  int
	}

	// Load reads the cell that Pointer points at, which must lie inside its Variable.
	Load struct {
		Node    Node
		Pointer Expr
	}

	// Store evaluates Pointer, then Value, and writes the cell. Its own value is the new content, or the
	// old if Postfix. Compound says that Value contains a Current. The cell must lie inside its
	// Variable, and that must be neither a global nor a read-only Group.
	Store struct {
		Node              Node
		Pointer, Value    Expr
		Compound, Postfix bool
	}

	// Current is the content of the cell that the nearest enclosing Compound Store is about to write,
	// read at the time that Current is evaluated.
	Current struct{}

	// Unary applies Neg, Not or ToInt.
	Unary struct {
		Node Node
		Op   Op
		X    Expr
	}

	// Binary applies an Op to two numbers. Sub and the comparisons also take two pointers into one
	// Variable, and then act on the offsets; Eq and Ne take any two.
	Binary struct {
		Node Node
		Op   Op
		X, Y Expr
	}

	// Cond evaluates Then if If is not 0, and Else otherwise. It also stands for && and ||.
	Cond struct{ If, Then, Else Expr }

	// Comma evaluates First and then Second, whose value it has.
	Comma struct{ First, Second Expr }

	// Call calls a built-in function of numbers.
	Call struct {
		Node Node
		Name string
		Args []Expr
	}

	// Invoke calls a Function. Arguments have the parameters' types. A void one has the value 0.
	Invoke struct {
		Node     Node
		Function *Function
		Args     []Expr
	}

	// Print is Rprintf, with the value 0. Args are the numbers for Format's conversions; %s and its
	// literal are already merged into Format. With Fail it is error(), which ends the task.
	Print struct {
		Node   Node
		Format string
		Args   []Expr
		Fail   bool
	}
)

// Op is an operator.
type Op uint8

// Comparisons and Not give 0 or 1. Ints do not wrap round: they are exact up to 2^53.
const (
	Neg   Op = iota // of a double; -i is 0 - i, so that no int is -0
	Not             // X == 0
	ToInt           // truncates, never to -0; a NaN or a value beyond ±2^53 gives -2^31, as on x86
	Add
	Sub
	Mul
	Div
	IntMul // as Mul, but never -0
	IntDiv // truncates; Y == 0 is a fault
	IntMod // has the sign of X; Y == 0 is a fault
	BitAnd // ~i is -1 - i
	BitOr
	BitXor
	ShiftLeft // a count outside [0, 63] gives 0
	ShiftRight
	Lt
	Le
	Gt
	Ge
	Eq
	Ne
)

// Stmt is a statement.
type Stmt interface{ stmt() }

type (
	// Block is a sequence of statements.
	Block struct{ Stmts []Stmt }

	// Declare brings a variable to life. Without Init, its cells hold Unset. Otherwise Init gives the
	// first cells, row after row, and the rest are 0.
	Declare struct {
		Node     Node
		Variable *Variable
		Length   Expr // of a 1-D array whose size is not a constant expression, or nil
		Init     []Expr
		Unset    float64 // NA for doubles; 0 for ints and for pointers, where it is the null pointer
	}

	// Eval evaluates an expression for its effects.
	Eval struct{ X Expr }

	// If runs Then if Cond is not 0, and otherwise Else, which may be nil.
	If struct {
		Cond       Expr
		Then, Else *Block
	}

	// Loop is for, while, and (with BodyFirst) do. Post may be nil; Continue goes to it.
	Loop struct {
		Node       Node
		Cond, Post Expr
		Body       *Block
		BodyFirst  bool
	}

	// Switch starts at the Case that has Tag's value, or else at the default, and falls through the rest.
	Switch struct {
		Tag   Expr
		Cases []Case
	}

	// Break leaves the nearest Loop or Switch.
	Break struct{}

	// Continue ends this turn of the nearest Loop.
	Continue struct{}

	// Return leaves the function or the snippet. Value may be nil. A function that ends without one gives NA.
	Return struct{ Value Expr }
)

// Case is a run of labels in a Switch, and the statements up to the next.
type Case struct {
	Values  []float64
	Default bool
	Body    *Block
}

func (*Number) expr()  {}
func (*Address) expr() {}
func (*Offset) expr()  {}
func (*Load) expr()    {}
func (*Store) expr()   {}
func (*Current) expr() {}
func (*Unary) expr()   {}
func (*Binary) expr()  {}
func (*Cond) expr()    {}
func (*Comma) expr()   {}
func (*Call) expr()    {}
func (*Invoke) expr()  {}
func (*Print) expr()   {}

func (*Block) stmt()    {}
func (*Declare) stmt()  {}
func (*Eval) stmt()     {}
func (*If) stmt()       {}
func (*Loop) stmt()     {}
func (*Switch) stmt()   {}
func (*Break) stmt()    {}
func (*Continue) stmt() {}
func (*Return) stmt()   {}
