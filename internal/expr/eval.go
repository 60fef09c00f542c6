package expr

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/table"
)

type evaluator struct {
	*Frame
	*Expr
	summarising bool
	depth       int // of aggregates and window functions around the current node
}

// result evaluates the whole expression and reports the first fault that reached it.
func (e *evaluator) result() (value, error) {
	v, err := e.eval(e.root)
	for _, f := range v.faults {
		if f != nil {
			return value{}, e.explain(f)
		}
	}
	return v, err
}

func (e *evaluator) eval(n *node) (value, error) {
	switch {
	case n.kind == number:
		x, err := strconv.ParseFloat(n.text, 64)
		if err != nil {
			return value{}, e.errorf(n.offset, "%s is too large for a number", n.text)
		}
		return constant(table.Number, x), nil
	case n.kind == text:
		return value{Column: table.Texts("", []string{n.text})}, nil
	case n.kind == name && !n.call:
		return e.lookup(n)
	}
	var fn function
	if n.call {
		fn = resolve(n.text, len(n.args))
	}
	if fn.aggregate != nil || fn.window != nil {
		e.depth++
		defer func() { e.depth-- }()
	}
	args := make([]value, len(n.args))
	for i, arg := range n.args {
		var err error
		if args[i], err = e.eval(arg); err != nil {
			return value{}, err
		}
	}
	var v value
	var err error
	if n.call {
		v, err = e.call(n, fn, args)
	} else {
		v, err = operate(n.text, args, e.align(args, perTable))
	}
	if err != nil {
		return value{}, e.errorf(n.offset, "%s %v", strings.NewReplacer("?", "?:", "[", "[]").Replace(n.text), err)
	}
	v.Column = v.Renamed("")
	return v, nil
}

func constant(typ table.Type, x float64) value {
	return value{Column: table.Typed("", typ, []float64{x})}
}

var constants = map[string]value{
	"NA":    constant(table.Number, math.NaN()),
	"Inf":   constant(table.Number, math.Inf(1)),
	"pi":    constant(table.Number, math.Pi),
	"true":  constant(table.Boolean, 1),
	"TRUE":  constant(table.Boolean, 1),
	"false": constant(table.Boolean, 0),
	"FALSE": constant(table.Boolean, 0),
}

func (e *evaluator) lookup(n *node) (value, error) {
	if c, ok := e.summary.Lookup(n.text); ok && e.summarising && (e.depth == 0 || !e.table.Has(n.text)) {
		return value{Column: c, level: perGroup}, nil
	}
	if !e.table.Has(n.text) {
		if v, ok := constants[n.text]; ok {
			return v, nil
		}
		if x, ok := dist.Constants[n.text]; ok {
			return constant(table.Number, x), nil
		}
	}
	c, err := e.table.Column(n.text)
	if err != nil {
		return value{}, e.errorf(n.offset, "%v", err)
	}
	return value{Column: c, level: perRow}, nil
}

func (e *evaluator) call(n *node, fn function, args []value) (v value, err error) {
	for i := range args {
		if args[i], err = accept(args[i], fn.parameter(i)); err != nil {
			return v, err
		}
	}
	switch {
	case fn.aggregate != nil:
		e.align(args, perRow)
		v.level = perGroup
		if v.Column, err = fn.aggregate(e.groups, args); err != nil {
			return v, err
		}
		for _, arg := range args {
			for row, f := range arg.faults {
				v.blame(e.groupOf[row], f)
			}
		}
		return v, nil
	case fn.window != nil:
		v.level = e.align(args, perRow)
		v.Column, err = fn.window(e.Frame, args)
	default:
		v.level = e.align(args, perTable)
		v.Column, err = fn.each(args)
	}
	if err != nil {
		return v, err
	}
	v.inherit(args...)
	if fn.failed != nil {
		for i := range v.Len() {
			if fn.failed(v.Column, i) && !anyMissing(args, i) {
				v.blame(i, &fault{n, args, i})
			}
		}
	}
	return v, nil
}

func anyMissing(args []value, i int) bool {
	for _, arg := range args {
		if arg.IsMissing(i) {
			return true
		}
	}
	return false
}

// explain words a fault: the call with its values, and the row or group that they came from.
func (e *evaluator) explain(f *fault) error {
	shown := make([]string, len(f.args))
	for i, arg := range f.args {
		shown[i] = arg.String(f.element)
		if arg.Type() == table.Text {
			shown[i] = strconv.Quote(shown[i])
		}
	}
	message := fmt.Sprintf("%s(%s) is undefined", f.call.text, strings.Join(shown, ", "))
	switch f.args[0].level {
	case perTable:
		return e.errorf(f.call.offset, "%s", message)
	case perGroup:
		if rows := e.groups[f.element]; len(rows) > 0 {
			message += " in the group of " + e.table.RowName(rows[0])
		}
	case perRow:
		message += " in " + e.table.RowName(f.element)
	}
	return e.errorf(f.call.offset, "%s; mend the data, or guard the call as in x > 0 ? log(x) : NA", message)
}
