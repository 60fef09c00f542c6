package expr

import (
	"slices"
	"strconv"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/simd"
)

// Elementwise is an expression of one variable that runs on the vector kernels, for callers with millions of values.
// It follows the rules of arithmetic and not those of tables: it knows no missing values, and reports no faults.
// Each goroutine needs its own.
type Elementwise struct {
	variable string
	input    *simd.Vec
	steps    []func(lanes int)
	result   *simd.Vec
}

// kernelOps lists the operators and functions that are one kernel, by name and number of arguments.
var kernelOps = map[operation]simd.Op{
	{"+", 1}: simd.OpCopy, {"-", 1}: simd.OpNeg, {"abs", 1}: simd.OpAbs,
	{"+", 2}: simd.OpAdd, {"-", 2}: simd.OpSub, {"*", 2}: simd.OpMul, {"/", 2}: simd.OpDiv,
	{"<", 2}: simd.OpLt, {"<=", 2}: simd.OpLe, {">", 2}: simd.OpLt, {">=", 2}: simd.OpLe,
	{"==", 2}: simd.OpEq, {"!=", 2}: simd.OpNe, {"&&", 2}: simd.OpAnd, {"||", 2}: simd.OpOr,
	{"min", 2}: simd.OpFmin, {"max", 2}: simd.OpFmax, {"?", 3}: simd.OpSelect,
}

type operation struct {
	name      string
	arguments int
}

// Elementwise returns the expression as a function of the named variable. It returns nil if the expression needs more
// than arithmetic on one value at a time, as do mean(x), lag(x) and NA.
func (e *Expr) Elementwise(variable string) *Elementwise {
	f := &Elementwise{variable: variable, input: newVec()}
	f.result = f.compile(e.root)
	if f.result == nil {
		return nil
	}
	return f
}

// Apply replaces each value by that of the expression.
func (f *Elementwise) Apply(values []float64) {
	for part := range slices.Chunk(values, simd.Tile) {
		copy(f.input[:], part)
		for _, step := range f.steps {
			step(simd.Blocks(len(part)))
		}
		copy(part, f.result[:])
	}
}

func newVec() *simd.Vec { return simd.NewVecs(1)[0] }

// compile adds the steps that compute a node, and returns where they leave it, or nil if there are none such.
func (f *Elementwise) compile(n *node) *simd.Vec {
	if !n.call && n.args == nil {
		return f.leaf(n)
	}
	var args []*simd.Vec
	for _, arg := range n.args {
		args = append(args, f.compile(arg))
	}
	if slices.Contains(args, nil) {
		return nil
	}
	if n.text == ">" || n.text == ">=" {
		slices.Reverse(args)
	}
	dst := newVec()
	op, isKernel := kernelOps[operation{n.text, len(args)}]
	fn := dist.Lookup(n.text)
	switch {
	case isKernel:
		f.steps = append(f.steps, kernelStep(op, dst, args))
	case fn == nil || fn.Scalar == nil || fn.IsInt != nil || len(fn.Args) != len(args) || n.text == "ISNA":
		return nil
	case fn.Op != 0:
		f.steps = append(f.steps, kernelStep(fn.Op, dst, args))
	default:
		f.steps = append(f.steps, functionStep(fn, dst, args))
	}
	return dst
}

// leaf returns the variable or a constant, or nil.
func (f *Elementwise) leaf(n *node) *simd.Vec {
	x, known := dist.Constants[n.text]
	switch {
	case n.kind == name && n.text == f.variable:
		return f.input
	case n.kind == name && n.text == "pi":
		x, known = constants["pi"].Floats()[0], true
	case n.kind == number:
		var err error
		x, err = strconv.ParseFloat(n.text, 64)
		known = err == nil
	}
	if !known || n.kind == text || x != x {
		return nil
	}
	constant := newVec()
	simd.Fill(simd.Tile, constant, x)
	return constant
}

func kernelStep(op simd.Op, dst *simd.Vec, args []*simd.Vec) func(lanes int) {
	var operands [3]*float64
	for i, arg := range args {
		operands[i] = &arg[0]
	}
	kernel := op.Kernel(0)
	return func(lanes int) { kernel(lanes, &dst[0], operands[0], operands[1], operands[2]) }
}

func functionStep(fn *dist.Func, dst *simd.Vec, args []*simd.Vec) func(lanes int) {
	if fn.Vector != nil {
		work, vectors := dist.NewWork(), make([]dist.Arg, len(args))
		for i, arg := range args {
			vectors[i].Vec = arg
		}
		return func(lanes int) { fn.Vector(work, lanes, dst, vectors) }
	}
	numbers := make([]float64, len(args))
	return func(lanes int) {
		for lane := range lanes {
			for i, arg := range args {
				numbers[i] = arg[lane]
			}
			dst[lane] = fn.Scalar(numbers)
		}
	}
}
