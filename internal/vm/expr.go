package vm

import (
	"fmt"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/snippet"
)

func (b *builder) number(e snippet.Expr) *value { return b.expr(e).value }

func (b *builder) condition(e snippet.Expr) *value { return b.truth(b.number(e)) }

func (b *builder) numbers(list []snippet.Expr) []*value {
	values := make([]*value, len(list))
	for i, e := range list {
		values[i] = b.number(e)
	}
	return values
}

func (b *builder) expr(e snippet.Expr) term {
	b.work++
	switch e := e.(type) {
	case *snippet.Number:
		return term{value: b.constant(e.Value)}
	case *snippet.Address:
		o := b.bound[e.Variable]
		return term{b.constant(o.base + float64(e.Cell)), []*object{o}, e}
	case *snippet.Offset:
		return b.offset(e)
	case *snippet.Load:
		return b.load(b.places(e.Pointer, e.Node))
	case *snippet.Store:
		return b.assign(e)
	case *snippet.Current:
		return b.current()
	case *snippet.Unary:
		x := b.number(e.X)
		b.at(e.Node)
		return term{value: b.unary(e.Op, x)}
	case *snippet.Binary:
		x, y := b.number(e.X), b.number(e.Y)
		b.at(e.Node)
		return term{value: b.binary(e.Op, x, y)}
	case *snippet.Cond:
		var yes, no term
		cond := b.condition(e.If)
		b.branch(cond, func() { yes = b.expr(e.Then) }, func() { no = b.expr(e.Else) })
		return b.either(cond, yes, no)
	case *snippet.Comma:
		b.expr(e.First)
		return b.expr(e.Second)
	case *snippet.Call:
		return term{value: b.builtin(e)}
	case *snippet.Invoke:
		return b.invoke(e)
	case *snippet.Print:
		b.print(e)
		return term{value: b.zero}
	}
	panic(fmt.Sprintf("vm: unknown expression %T", e))
}

// places evaluates a pointer that is about to be followed.
func (b *builder) places(pointer snippet.Expr, node snippet.Node) []place {
	// A plain variable needs no pointer arithmetic, and most accesses are to one.
	if a, ok := pointer.(*snippet.Address); ok && a.Cell < a.Variable.Cells {
		return []place{{b.bound[a.Variable], b.constant(float64(a.Cell)), b.one}}
	}
	t := b.expr(pointer)
	b.at(node)
	places := b.locate(t)
	b.noteWalks(t, places)
	return places
}

func (b *builder) offset(e *snippet.Offset) term {
	pointer, index := b.expr(e.Pointer), b.number(e.Index)
	b.at(e.Node)
	if e.Limit != 0 {
		limit, name := b.constant(float64(e.Limit)), "the array"
		if len(pointer.targets) == 1 {
			name = pointer.targets[0].variable.Name
		}
		if inside := b.between(index, b.zero, limit); inside != b.one {
			b.check(b.not(inside), "index %d is outside "+name+", whose length is %d", index, limit)
		}
	}
	pointer.value = b.op(simd.OpAdd, pointer.value, b.op(simd.OpMul, index, b.constant(float64(e.Stride))))
	return pointer
}

func (b *builder) assign(e *snippet.Store) term {
	places := b.places(e.Pointer, e.Node)
	if enclosing := b.current; e.Compound {
		b.current = func() term { return b.load(places) }
		defer func() { b.current = enclosing }()
	}
	t := b.expr(e.Value)
	result := t
	if e.Postfix {
		result = b.load(places)
	}
	b.at(e.Node)
	b.store(places, t)
	return result
}

func (b *builder) unary(op snippet.Op, x *value) *value {
	switch op {
	case snippet.Neg:
		return b.op(simd.OpNeg, x)
	case snippet.Not:
		return b.not(x)
	}
	return b.op(simd.OpToInt, x)
}

var kernelOps = map[snippet.Op]simd.Op{
	snippet.Add: simd.OpAdd, snippet.Sub: simd.OpSub, snippet.Div: simd.OpDiv,
	snippet.Lt: simd.OpLt, snippet.Le: simd.OpLe, snippet.Eq: simd.OpEq, snippet.Ne: simd.OpNe,
}

func (b *builder) binary(op snippet.Op, x, y *value) *value {
	switch op {
	case snippet.Mul:
		return b.multiply(x, y)
	case snippet.Gt:
		return b.op(simd.OpLt, y, x)
	case snippet.Ge:
		return b.op(simd.OpLe, y, x)
	case snippet.IntMul:
		return b.op(simd.OpAdd, b.op(simd.OpMul, x, y), b.zero) // adding 0 turns -0 into 0
	case snippet.IntDiv, snippet.IntMod:
		b.check(b.not(y), "integer division of %d by zero", x)
		quotient := b.op(simd.OpToInt, b.op(simd.OpDiv, x, y))
		if op == snippet.IntDiv {
			return quotient
		}
		return b.op(simd.OpSub, x, b.op(simd.OpMul, quotient, y))
	case snippet.BitAnd:
		if x.boolean && y.boolean {
			return b.and(x, y)
		}
	case snippet.BitOr:
		if x.boolean && y.boolean {
			return b.or(x, y)
		}
	}
	if fn := bitOps[op]; fn != nil {
		return b.call(fn, x, y)
	}
	return b.op(kernelOps[op], x, y)
}

var bitOps = map[snippet.Op]*dist.Func{
	snippet.BitAnd: bitOp("&", func(x, y int64) int64 { return x & y }),
	snippet.BitOr:  bitOp("|", func(x, y int64) int64 { return x | y }),
	snippet.BitXor: bitOp("^", func(x, y int64) int64 { return x ^ y }),
	// A negative count becomes a huge one, and shifts everything out.
	snippet.ShiftLeft: bitOp("<<", func(x, y int64) int64 { return x << uint64(y) }),
	snippet.ShiftRight: bitOp(">>", func(x, y int64) int64 {
		if uint64(y) > 63 {
			return 0
		}
		return x >> y
	}),
}

func bitOp(name string, f func(x, y int64) int64) *dist.Func {
	return &dist.Func{Name: name, Args: []string{"x", "y"}, Scalar: func(a []float64) float64 {
		return float64(f(toInt(a[0]), toInt(a[1])))
	}}
}

// toInt converts as a snippet's cast does. Go's own conversion depends on the machine when out of range.
func toInt(x float64) int64 { return int64(simd.OpToInt.Scalar(x, 0, 0)) }

func (b *builder) builtin(e *snippet.Call) *value {
	args, fn := b.numbers(e.Args), lookup(e.Name)
	b.at(e.Node)
	if fn.Draw != nil {
		return b.add(&value{kind: kindDraw, fn: fn, args: args, mask: b.lanes(), vector: true})
	}
	return b.call(fn, args...)
}

func (b *builder) invoke(e *snippet.Invoke) term {
	args := make([]term, len(e.Args))
	for i, arg := range e.Args {
		args[i] = b.expr(arg)
	}
	b.at(e.Node)
	if b.exhausted() {
		return term{value: b.zero}
	}
	if e.Function.Library && b.library == (site{}) {
		b.library = site{e.Node, e.Function.Name}
		defer func() { b.library = site{} }()
	}
	defer b.release(len(b.objects))
	for i, param := range e.Function.Params {
		b.setCell(b.create(param, 1, b.zero), 0, args[i])
	}
	return b.function(e.Function.Body)
}

func (b *builder) print(e *snippet.Print) {
	args := b.numbers(e.Args)
	b.at(e.Node)
	if e.Fail {
		b.check(b.one, e.Format, args...)
		return
	}
	b.add(&value{kind: kindPrint, format: e.Format, args: args, mask: b.lanes()})
}
