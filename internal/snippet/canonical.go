package snippet

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Canonical returns text that is equal for two programs only if they mean the same and number their
// nodes alike. Comments, spacing, positions and unused globals and names do not change it.
// It goes into the keys of stored results, so its form must not change.
func (p *Program) Canonical() string {
	w := canonicalWriter{variables: map[*Variable]int{}, functions: map[*Function]bool{}}
	for i, v := range p.Outer {
		if p.walked[i] {
			fmt.Fprintf(&w, "(walks %s)", strings.Join(v.Names, " "))
		}
	}
	for _, d := range p.Globals {
		w.write(d)
	}
	w.write(p.Body)
	return w.String()
}

type canonicalWriter struct {
	strings.Builder
	variables map[*Variable]int
	functions map[*Function]bool
}

var opNames = [...]string{
	Neg: "neg", Not: "not", ToInt: "int", Add: "+", Sub: "-", Mul: "*", Div: "/",
	IntMul: "i*", IntDiv: "i/", IntMod: "%", BitAnd: "&", BitOr: "|", BitXor: "^", ShiftLeft: "<<", ShiftRight: ">>",
	Lt: "<", Le: "<=", Gt: ">", Ge: ">=", Eq: "==", Ne: "!=",
}

func (w *canonicalWriter) write(part treePart) {
	parts := children(part)
	call, isCall := part.(*Invoke)
	if len(parts) > 0 || isCall {
		w.WriteByte('(')
		defer w.WriteByte(')')
	}
	w.WriteString(w.head(part))
	if isCall && !call.Function.Library && !w.functions[call.Function] {
		w.functions[call.Function] = true
		for _, param := range call.Function.Params {
			w.WriteString(" " + w.variable(param))
		}
		parts = append([]treePart{call.Function.Body}, parts...)
	}
	for _, child := range parts {
		w.WriteByte(' ')
		w.write(child)
	}
}

// head returns all that a part holds besides its children.
func (w *canonicalWriter) head(part treePart) string {
	switch x := part.(type) {
	case *Number:
		return exactText(x.Value)
	case *Address:
		if x.Variable.Names != nil {
			return x.Variable.Names[x.Cell]
		}
		return fmt.Sprintf("%s+%d", w.variable(x.Variable), x.Cell)
	case *Offset:
		return fmt.Sprintf("offset:%d:%d", x.Stride, x.Limit)
	case *Load:
		return "load"
	case *Store:
		if x.Postfix {
			return "store:postfix"
		}
		return "store"
	case *Current:
		return "@"
	case *Unary:
		return opNames[x.Op]
	case *Binary:
		return opNames[x.Op]
	case *Cond:
		return "?"
	case *Comma:
		return ","
	case *Call:
		return "call:" + x.Name
	case *Invoke:
		if x.Function.Nested > 0 {
			return fmt.Sprintf("invoke:%s#%d", x.Function.Name, x.Function.Nested)
		}
		return fmt.Sprintf("invoke:%s:%t", x.Function.Name, x.Function.Library)
	case *Print:
		return fmt.Sprintf("print:%t:%q", x.Fail, x.Format)
	case *Block:
		return "{}"
	case *Declare:
		if x.Variable.Table != nil {
			return fmt.Sprintf("table:%s:%x", w.variable(x.Variable), hashTable(x.Variable.Table))
		}
		return fmt.Sprintf("declare:%s:%d:%s", w.variable(x.Variable), x.Variable.Cells, exactText(x.Unset))
	case *Eval:
		return ";"
	case *If:
		return "if"
	case *Loop:
		return fmt.Sprintf("loop:%t", x.BodyFirst)
	case *Switch:
		text := "switch"
		for _, c := range x.Cases {
			text += fmt.Sprintf(":%v%t", c.Values, c.Default)
		}
		return text
	case *Break:
		return "break"
	case *Continue:
		return "continue"
	}
	return "return"
}

// variable tells apart variables of one name by the order in which they are met.
func (w *canonicalWriter) variable(v *Variable) string {
	if _, seen := w.variables[v]; !seen {
		w.variables[v] = len(w.variables)
	}
	return fmt.Sprintf("%s#%d", v.Name, w.variables[v])
}

func exactText(x float64) string {
	if math.IsNaN(x) {
		return fmt.Sprintf("nan%d", uint32(math.Float64bits(x))) // the low word tells NA from other NaNs
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

func hashTable(values []float64) [sha256.Size]byte {
	data := make([]byte, 0, 8*len(values))
	for _, x := range values {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(x))
	}
	return sha256.Sum256(data)
}
