package expr

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/pompflow/pompflow/internal/table"
)

// operate applies an operator to operands that are all at one level.
func operate(op string, args []value, at level) (v value, err error) {
	switch {
	case len(args) == 1:
		v.Column, err = unary(op, args[0])
	case op == "?":
		return conditional(args[0], args[1], args[2])
	case op == "[":
		if args[1].Type() != table.Boolean && !args[1].AllMissing() {
			return v, errors.New("needs a condition, as in x[year > 2000]; for a position use first, last or lag")
		}
		return conditional(args[1], args[0], value{Column: table.Missing("", args[0].Type(), args[0].Len()), level: at})
	case op == "&&" || op == "||":
		return logical(args[0], args[1], truth(op == "||"))
	case comparisons[op] != nil:
		v.Column, err = compare(args[0], args[1], comparisons[op])
	default:
		v.Column, err = arithmetic(op, args[0], args[1])
	}
	if err == nil {
		v.level = at
		v.inherit(args...)
	}
	return v, err
}

func unary(op string, a value) (table.Column, error) {
	a, err := accept(a, aNumber)
	if err != nil {
		return table.Column{}, err
	}
	x := a.Floats()
	switch op {
	case "-":
		return generate(table.Number, len(x), func(i int) float64 { return 0 - x[i] }), nil // so that -0 is not shown
	case "!":
		return generate(table.Boolean, len(x), func(i int) float64 {
			if math.IsNaN(x[i]) {
				return x[i]
			}
			return truth(x[i] == 0)
		}), nil
	}
	return table.Numbers("", x), nil
}

func conditional(condition, yes, no value) (v value, err error) {
	if condition, err = accept(condition, aNumber); err != nil {
		return v, err
	}
	n := condition.Len()
	rows := make([]int, n)
	for i, x := range condition.Floats() {
		switch {
		case math.IsNaN(x):
			rows[i] = -1
		case x != 0:
			rows[i] = i
		default:
			rows[i] = n + i
		}
	}
	v.level = condition.level
	if v.Column, err = choose(rows, yes, no); err != nil {
		return v, err
	}
	v.inherit(condition)
	for i, row := range rows {
		switch row {
		case i:
			v.blame(i, yes.fault(i))
		case n + i:
			v.blame(i, no.fault(i))
		}
	}
	return v, nil
}

// logical is && or || as in R: an operand equal to decisive settles the result even if the other is missing.
func logical(a, b value, decisive float64) (v value, err error) {
	if a, err = accept(a, aNumber); err != nil {
		return v, err
	}
	if b, err = accept(b, aNumber); err != nil {
		return v, err
	}
	settles := func(v value, i int) bool { return !v.IsMissing(i) && truth(v.Floats()[i] != 0) == decisive }
	v.level = a.level
	v.Column = generate(table.Boolean, a.Len(), func(i int) float64 {
		switch {
		case settles(a, i) || settles(b, i):
			return decisive
		case a.IsMissing(i) || b.IsMissing(i):
			return math.NaN()
		}
		return 1 - decisive
	})
	v.inherit(a)
	for i, f := range b.faults {
		if !settles(a, i) {
			v.blame(i, f)
		}
	}
	return v, nil
}

var comparisons = map[string]func(order int) bool{
	"==": func(order int) bool { return order == 0 },
	"!=": func(order int) bool { return order != 0 },
	"<":  func(order int) bool { return order < 0 },
	"<=": func(order int) bool { return order <= 0 },
	">":  func(order int) bool { return order > 0 },
	">=": func(order int) bool { return order >= 0 },
}

func compare(a, b value, holds func(order int) bool) (table.Column, error) {
	var err error
	switch {
	case a.Type() == table.Date && b.Type() == table.Text:
		b, err = accept(b, aDate)
	case a.Type() == table.Text && b.Type() == table.Date:
		a, err = accept(a, aDate)
	}
	if err != nil {
		return table.Column{}, err
	}
	both, err := table.Concat("", a.Column, b.Column)
	if err != nil {
		return both, fmt.Errorf("cannot compare %s with %s", describe(a), describe(b))
	}
	n := a.Len()
	return generate(table.Boolean, n, func(i int) float64 {
		if both.IsMissing(i) || both.IsMissing(n+i) {
			return math.NaN()
		}
		return truth(holds(both.Compare(i, n+i)))
	}), nil
}

var calculations = map[string]func(x, y float64) float64{
	"+": func(x, y float64) float64 { return x + y },
	"-": func(x, y float64) float64 { return x - y },
	"*": func(x, y float64) float64 { return x * y },
	"/": func(x, y float64) float64 { return x / y },
	"%": math.Mod, // exact, so the same everywhere
}

func arithmetic(op string, a, b value) (table.Column, error) {
	wantA, wantB, typ := aNumber, aNumber, table.Number
	switch dateA, dateB := a.Type() == table.Date, b.Type() == table.Date; {
	case op == "-" && (dateB || dateA && b.Type() == table.Text):
		wantA, wantB = aDate, aDate
	case dateA && strings.Contains("+-", op):
		wantA, typ = aDate, table.Date
	case dateB && op == "+":
		wantB, typ = aDate, table.Date
	}
	a, err := accept(a, wantA)
	if err != nil {
		return table.Column{}, err
	}
	if b, err = accept(b, wantB); err != nil {
		return table.Column{}, err
	}
	x, y, calculate := a.Floats(), b.Floats(), calculations[op]
	return generate(typ, len(x), func(i int) float64 { return calculate(x[i], y[i]) }), nil
}
