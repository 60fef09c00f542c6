package vm_test

import (
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/snippet"
)

// evaluator runs a Program for one particle and one step, in the plainest way, as the reference for
// the tile engine.
type evaluator struct {
	memory   map[*snippet.Variable][]scalar
	readOnly map[*snippet.Variable]bool
	current  scalar       // the pointer of the enclosing compound assignment
	at       snippet.Node // and its node
	result   scalar
	site     snippet.Node // the user's innermost call
}

// scalar is a number, or an offset into a variable.
type scalar struct {
	x  float64
	in *snippet.Variable
}

type exit int

const (
	onward exit = iota
	broke
	continued
	returned
)

// evaluate runs p on the slots, and returns the node at which it fails, or 0.
func evaluate(p *snippet.Program, groups []snippet.Group, slots []float64) (fault snippet.Node) {
	e := &evaluator{memory: map[*snippet.Variable][]scalar{}, readOnly: map[*snippet.Variable]bool{}}
	cells := make([]scalar, len(slots))
	for i, x := range slots {
		cells[i].x = x
	}
	first := 0
	for i, v := range p.Outer {
		e.memory[v], e.readOnly[v] = cells[first:first+v.Cells], !groups[i].Writable
		first += v.Cells
	}
	defer func() {
		if cause := recover(); cause != nil {
			var ok bool
			if fault, ok = cause.(snippet.Node); !ok {
				panic(cause)
			}
		}
	}()
	for _, d := range p.Globals {
		e.run(d)
		e.readOnly[d.Variable] = true
	}
	e.run(p.Body)
	for i, c := range cells {
		slots[i] = c.x
	}
	return 0
}

func (e *evaluator) require(ok bool, node snippet.Node) {
	if ok {
		return
	}
	if node == 0 {
		node = e.site
	}
	panic(node)
}

func (e *evaluator) holds(x snippet.Expr) bool { return e.eval(x).x != 0 }

func (e *evaluator) run(s snippet.Stmt) exit {
	switch s := s.(type) {
	case *snippet.Block:
		for _, inner := range s.Stmts {
			if how := e.run(inner); how != onward {
				return how
			}
		}
	case *snippet.Declare:
		cells := make([]scalar, s.Variable.Cells)
		if s.Init == nil {
			cells = slices.Repeat([]scalar{{x: s.Unset}}, len(cells))
		}
		for i, x := range s.Init {
			cells[i] = e.eval(x)
		}
		e.memory[s.Variable] = cells
	case *snippet.Eval:
		e.eval(s.X)
	case *snippet.If:
		if e.holds(s.Cond) {
			return e.run(s.Then)
		} else if s.Else != nil {
			return e.run(s.Else)
		}
	case *snippet.Loop:
		for first := s.BodyFirst; first || e.holds(s.Cond); first = false {
			if how := e.run(s.Body); how == broke {
				break
			} else if how == returned {
				return how
			}
			e.eval(s.Post)
		}
	case *snippet.Switch:
		return e.runSwitch(s)
	case *snippet.Break:
		return broke
	case *snippet.Continue:
		return continued
	case *snippet.Return:
		e.result = e.eval(s.Value)
		return returned
	}
	return onward
}

func (e *evaluator) runSwitch(s *snippet.Switch) exit {
	tag := e.eval(s.Tag).x
	start := slices.IndexFunc(s.Cases, func(c snippet.Case) bool { return slices.Contains(c.Values, tag) })
	if start < 0 {
		start = slices.IndexFunc(s.Cases, func(c snippet.Case) bool { return c.Default })
	}
	for i := start; i >= 0 && i < len(s.Cases); i++ {
		if how := e.run(s.Cases[i].Body); how == broke {
			break
		} else if how != onward {
			return how
		}
	}
	return onward
}

func (e *evaluator) cell(pointer scalar, node snippet.Node) *scalar {
	cells := e.memory[pointer.in]
	e.require(pointer.x >= 0 && pointer.x < float64(len(cells)), node)
	return &cells[int(pointer.x)]
}

func (e *evaluator) eval(x snippet.Expr) scalar {
	switch x := x.(type) {
	case *snippet.Number:
		return scalar{x: x.Value}
	case *snippet.Address:
		return scalar{float64(x.Cell), x.Variable}
	case *snippet.Offset:
		pointer, index := e.eval(x.Pointer), e.eval(x.Index).x
		e.require(x.Limit == 0 || index >= 0 && index < float64(x.Limit), x.Node)
		return scalar{pointer.x + index*float64(x.Stride), pointer.in}
	case *snippet.Load:
		return *e.cell(e.eval(x.Pointer), x.Node)
	case *snippet.Store:
		return e.store(x)
	case *snippet.Current:
		return *e.cell(e.current, e.at)
	case *snippet.Unary:
		return scalar{x: unary(x.Op, e.eval(x.X).x)}
	case *snippet.Binary:
		return scalar{x: e.binary(x, e.eval(x.X), e.eval(x.Y))}
	case *snippet.Cond:
		if e.holds(x.If) {
			return e.eval(x.Then)
		}
		return e.eval(x.Else)
	case *snippet.Comma:
		e.eval(x.First)
		return e.eval(x.Second)
	case *snippet.Call:
		args := e.numbers(x.Args)
		if x.Name == "rbinom" { // the generator's one draw is certain: p is 1
			return scalar{x: args[0]}
		}
		return scalar{x: dist.Lookup(x.Name).Scalar(args)}
	case *snippet.Invoke:
		return e.invoke(x)
	case *snippet.Print:
		e.numbers(x.Args)
		e.require(!x.Fail, x.Node)
	}
	return scalar{}
}

func (e *evaluator) numbers(args []snippet.Expr) (values []float64) {
	for _, arg := range args {
		values = append(values, e.eval(arg).x)
	}
	return values
}

func (e *evaluator) store(x *snippet.Store) scalar {
	pointer := e.eval(x.Pointer)
	current, at := e.current, e.at
	e.current, e.at = pointer, x.Node
	value := e.eval(x.Value)
	e.current, e.at = current, at
	cell := e.cell(pointer, x.Node)
	e.require(!e.readOnly[pointer.in], x.Node)
	old := *cell
	*cell = value
	if x.Postfix {
		return old
	}
	return value
}

func (e *evaluator) invoke(x *snippet.Invoke) scalar {
	var args []scalar
	for _, arg := range x.Args {
		args = append(args, e.eval(arg))
	}
	for i, param := range x.Function.Params {
		e.memory[param] = args[i : i+1]
	}
	defer func(site snippet.Node) { e.site = site }(e.site)
	if x.Node != 0 {
		e.site = x.Node
	}
	if e.run(x.Function.Body) != returned {
		return scalar{x: dist.NA}
	}
	return e.result
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func unary(op snippet.Op, x float64) float64 {
	switch {
	case op == snippet.Neg:
		return -x
	case op == snippet.Not:
		return truth(x == 0)
	case math.Abs(x) <= 1<<53:
		return float64(int64(x))
	}
	return math.MinInt32
}

func (e *evaluator) binary(x *snippet.Binary, left, right scalar) float64 {
	a, b := left.x, right.x
	if x.Op == snippet.Eq || x.Op == snippet.Ne {
		return truth((left == right) == (x.Op == snippet.Eq))
	}
	e.require(left.in == right.in, x.Node)
	switch x.Op {
	case snippet.Add:
		return a + b
	case snippet.Sub:
		return a - b
	case snippet.Mul:
		return a * b
	case snippet.Div:
		return a / b
	case snippet.Lt:
		return truth(a < b)
	case snippet.Le:
		return truth(a <= b)
	case snippet.Gt:
		return truth(a > b)
	case snippet.Ge:
		return truth(a >= b)
	}
	i, j := int64(a), int64(b)
	switch x.Op {
	case snippet.IntMul:
		return float64(i * j)
	case snippet.IntDiv:
		e.require(j != 0, x.Node)
		return float64(i / j)
	case snippet.IntMod:
		e.require(j != 0, x.Node)
		return float64(i % j)
	case snippet.BitAnd:
		return float64(i & j)
	case snippet.BitOr:
		return float64(i | j)
	case snippet.BitXor:
		return float64(i ^ j)
	case snippet.ShiftLeft:
		return float64(i << uint64(j))
	case snippet.ShiftRight:
		return float64(i >> uint64(j))
	}
	panic(fmt.Sprint("unknown operator ", x.Op))
}
