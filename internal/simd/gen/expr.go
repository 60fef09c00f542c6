package main

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"math"
	"slices"
)

type constKey struct {
	typ  typ
	bits uint64
}

// constant returns the one value with these bits. True is all ones.
func (b *builder) constant(t typ, bits uint64) *value {
	key := constKey{t, bits}
	if b.consts[key] == nil {
		b.consts[key] = &value{op: opConst, typ: t, bits: bits, invariant: true}
	}
	return b.consts[key]
}

func (b *builder) float(x float64) *value { return b.constant(floatType, math.Float64bits(x)) }

// emit adds an operation to the current block, unless its result is at hand.
func (b *builder) emit(op string, t typ, bits uint64, args ...*value) *value {
	if folded := b.fold(op, t, args); folded != nil {
		return folded
	}
	for _, v := range b.known {
		if v.op == op && v.bits == bits && slices.Equal(v.args, args) {
			return v
		}
	}
	v := &value{op: op, typ: t, bits: bits, args: args}
	b.block, b.known = append(b.block, v), append(b.known, v)
	return v
}

// fold works out some operations on constants, rounded as a kernel would. It returns nil for any other.
func (b *builder) fold(op string, t typ, args []*value) *value {
	if slices.ContainsFunc(args, func(a *value) bool { return a.op != opConst }) {
		return nil
	}
	number := func(i int) float64 { return math.Float64frombits(args[i].bits) }
	switch op {
	case opCast:
		return b.constant(t, args[0].bits)
	case opNeg:
		return b.constant(t, args[0].bits^1<<63)
	case "*":
		return b.float(number(0) * number(1))
	}
	return nil
}

// exprs evaluates a list, or one call with several results.
func (b *builder) exprs(list []ast.Expr) []*value {
	var values []*value
	for _, e := range list {
		if call, ok := e.(*ast.CallExpr); ok && b.info.Types[e].Value == nil {
			values = append(values, b.call(call)...)
		} else {
			values = append(values, b.expr(e))
		}
	}
	return values
}

func (b *builder) expr(e ast.Expr) *value {
	if tv := b.info.Types[e]; tv.Value != nil {
		return b.literal(b.typeOf(e, tv.Type), tv.Value)
	}
	switch e := e.(type) {
	case *ast.ParenExpr:
		return b.expr(e.X)
	case *ast.StarExpr:
		return b.expr(e.X)
	case *ast.Ident:
		name := b.info.ObjectOf(e)
		if v := b.env[name]; v != nil {
			return v
		}
		if init := b.vars[name]; init != nil {
			return b.expr(init)
		}
	case *ast.UnaryExpr:
		x := b.expr(e.X)
		switch {
		case e.Op == token.NOT:
			return b.emit("!", boolType, 0, x)
		case e.Op == token.SUB && x.typ == floatType:
			return b.emit(opNeg, floatType, 0, x)
		}
	case *ast.BinaryExpr:
		return b.binary(e.Op.String(), e.X, e.Y)
	case *ast.CallExpr:
		return b.call(e)[0]
	}
	b.fail(e, "this expression cannot be used in a kernel")
	return nil
}

func (b *builder) literal(t typ, c constant.Value) *value {
	switch {
	case t == floatType:
		x, _ := constant.Float64Val(c)
		return b.float(x)
	case t == bitsType:
		bits, _ := constant.Uint64Val(constant.ToInt(c))
		return b.constant(t, bits)
	case constant.BoolVal(c):
		return b.constant(t, math.MaxUint64)
	}
	return b.constant(t, 0)
}

// integer evaluates a constant count or sign.
func (b *builder) integer(e ast.Expr) int64 {
	c := b.info.Types[e].Value
	if c == nil {
		b.fail(e, "want a constant")
	}
	n, _ := constant.Int64Val(constant.ToInt(c))
	return n
}

var (
	arithmetic = map[typ][]string{
		floatType: {"+", "-", "*", "/"},
		bitsType:  {"+", "-", "&", "|", "^", "&^"},
		boolType:  {"&&", "||"},
	}
	comparisons = map[typ][]string{
		floatType: {"<", "<=", ">", ">=", "==", "!="},
		bitsType:  {"=="},
	}
)

func (b *builder) binary(op string, left, right ast.Expr) *value {
	x := b.expr(left)
	switch {
	case op == "<<" || op == ">>":
		return b.emit(op, bitsType, uint64(b.integer(right)), x)
	case op == "!=" && x.typ == bitsType:
		return b.emit("!", boolType, 0, b.binary("==", left, right))
	case slices.Contains(arithmetic[x.typ], op):
		return b.emit(op, x.typ, 0, x, b.expr(right))
	case slices.Contains(comparisons[x.typ], op):
		return b.emit(op, boolType, 0, x, b.expr(right))
	}
	b.fail(left, op+" of "+x.typ.String()+" cannot be used in a kernel")
	return nil
}

func (b *builder) call(e *ast.CallExpr) []*value {
	if b.info.Types[e.Fun].IsType() {
		x := b.expr(e.Args[0])
		if x.typ != b.typeOf(e, b.info.TypeOf(e)) {
			b.fail(e, "a kernel cannot convert between types")
		}
		return []*value{x}
	}
	if v := b.primitive(types.ExprString(e.Fun), e.Args); v != nil {
		return []*value{v}
	}
	id, _ := e.Fun.(*ast.Ident)
	fn := b.funcs[b.info.Uses[id]]
	if fn == nil {
		b.fail(e, types.ExprString(e.Fun)+" cannot be used in a kernel")
	}
	results, _ := b.inline(fn, b.exprs(e.Args))
	return results
}

// primitive translates a call that is not inlined, and returns nil for any other.
func (b *builder) primitive(name string, args []ast.Expr) *value {
	switch name {
	case "math.Sqrt", "math.Abs", "math.Floor", "math.Ceil", "math.Trunc", "math.RoundToEven", "math.FMA":
		return b.emit(name, floatType, 0, b.exprs(args)...)
	case "math.Float64bits":
		return b.emit(opCast, bitsType, 0, b.expr(args[0]))
	case "math.Float64frombits":
		return b.emit(opCast, floatType, 0, b.expr(args[0]))
	case "math.Inf":
		return b.float(math.Inf(int(b.integer(args[0]))))
	case "bits.RotateLeft64":
		return b.emit(name, bitsType, uint64(b.integer(args[1])&63), b.expr(args[0]))
	case "ldexpIsCheap":
		return b.literal(boolType, constant.MakeBool(b.native["ldexp"]))
	case "poly":
		values := b.exprs(args)
		sum := values[len(values)-1]
		for _, c := range slices.Backward(values[1 : len(values)-1]) {
			sum = b.emit("math.FMA", floatType, 0, sum, values[0], c)
		}
		return sum
	}
	if b.native[name] {
		return b.emit(name, floatType, 0, b.exprs(args)...)
	}
	return nil
}
