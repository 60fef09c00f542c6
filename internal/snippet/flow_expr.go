package snippet

import "math"

// missingTests are the functions that tell whether a datum is missing.
var missingTests = wordSet("ISNA ISNAN R_IsNA R_IsNaN R_FINITE R_finite isnan isfinite")

var logarithms = wordSet("log log2 log10")

func (f *flow) expression(x Expr) fact {
	f.spend(1)
	if f.facts == nil {
		return fact{}
	}
	switch x := x.(type) {
	case *Number:
		return knownFact(x.Value)
	case *Address:
		return fact{target: x.Variable, known: true, value: float64(x.Cell)}
	case *Offset:
		pointer, index := f.expression(x.Pointer), f.expression(x.Index)
		offset := pointer.value + float64(index.value*float64(x.Stride))
		if !pointer.known || !index.known || !(math.Abs(offset) <= maxTotalCells) {
			return fact{target: pointer.target}
		}
		return fact{target: pointer.target, known: true, value: offset}
	case *Load:
		return f.read(x.Node, f.expression(x.Pointer))
	case *Store:
		return f.store(x)
	case *Current:
		return f.current
	case *Unary:
		return unaryFact(x.Op, f.expression(x.X))
	case *Binary:
		a, b := f.expression(x.X), f.expression(x.Y)
		if (x.Op == Eq || x.Op == Ne) && x.Node != 0 {
			f.tested |= a.sources & b.sources // y != y
		}
		if a.known && b.known && a.target == b.target {
			if value, ok := fold(x.Op, a.value, b.value); ok {
				return knownFact(value)
			}
		}
		return fact{sources: a.sources | b.sources}
	case *Cond:
		v := fact{status: neverSet}
		f.branch(f.expression(x.If), func() { v = v.join(f.expression(x.Then)) }, func() { v = v.join(f.expression(x.Else)) })
		v.status = surelySet
		return v
	case *Comma:
		f.expression(x.First)
		return f.expression(x.Second)
	case *Call:
		return f.call(x)
	case *Invoke:
		return f.invoke(x)
	case *Print:
		f.all(x.Args)
		if x.Fail {
			f.facts = nil
		}
	}
	return fact{}
}

func (f *flow) call(x *Call) fact {
	if x.Node == 0 || len(x.Args) != 1 {
		return f.all(x.Args)
	}
	v := f.expression(x.Args[0])
	if missingTests[x.Name] {
		f.tested |= v.sources
	}
	if logarithms[x.Name] && v.known && v.value == 0 && v.sources != 0 {
		f.zeroLog = x.Node
	}
	return fact{sources: v.sources}
}

func unaryFact(op Op, v fact) fact {
	switch {
	case !v.known:
		return fact{sources: v.sources}
	case op == Neg:
		return knownFact(-v.value)
	case op == Not:
		return knownFact(oneIf(v.value == 0))
	}
	return knownFact(toInt(v.value))
}

func (f *flow) all(args []Expr) (v fact) {
	for _, arg := range args {
		v.sources |= f.expression(arg).sources
	}
	return v
}

func (f *flow) read(node Node, pointer fact) (v fact) {
	if pointer.target == nil || f.facts == nil {
		return v
	}
	if !pointer.known {
		f.spend(len(f.facts) / 8)
		for at, known := range f.facts {
			if at.variable == pointer.target {
				v.sources |= known.sources
			}
		}
		return v
	}
	at := cell{pointer.target, int(pointer.value)}
	if node == 0 {
		node = f.site
	}
	v = f.get(f.facts, at)
	if (v.status == neverSet || v.status == perhapsSet) && 0 <= at.index && at.index < at.variable.Cells {
		f.unset(node, at, v.status)
	}
	v.status = surelySet
	return v
}

func (f *flow) store(x *Store) fact {
	pointer, outer := f.expression(x.Pointer), f.current
	if x.Compound {
		f.current = f.read(x.Node, pointer)
	}
	old, v := f.current, f.expression(x.Value)
	f.current = outer
	switch {
	case f.facts == nil:
	case pointer.target == nil:
		panic(giveUp{}) // it could set anything
	case pointer.known:
		f.facts[cell{pointer.target, int(pointer.value)}] = v
	default:
		f.spend(pointer.target.Cells)
		for i := range max(pointer.target.Cells, 1) {
			at := cell{pointer.target, i}
			f.facts[at] = fact{status: assumedSet, sources: v.sources | f.facts[at].sources}
		}
	}
	if x.Postfix {
		return old
	}
	return v
}

func (f *flow) invoke(x *Invoke) fact {
	args := make([]fact, len(x.Args))
	for i, arg := range x.Args {
		args[i] = f.expression(arg)
	}
	if f.facts == nil {
		return fact{}
	}
	for i, param := range x.Function.Params {
		f.facts[cell{param, 0}] = args[i]
	}
	returns, result, site := f.returns, f.result, f.site
	f.returns, f.result = nil, fact{status: neverSet}
	if x.Node != 0 {
		f.site = x.Node
	}
	f.statement(x.Function.Body)
	v := f.result
	v.status = surelySet
	f.facts = f.join(f.facts, f.returns)
	f.returns, f.result, f.site = returns, result, site
	return v
}
