package expr

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/table"
)

// parameter says what an argument may be.
type parameter uint8

const (
	anything parameter = iota
	aNumber
	aText // any value, as it would be printed
	aDate // or text in ISO form
)

// function is one of three kinds: of each element, of a group to one value, or of a group to its rows.
// Its errors finish a sentence that begins with its name.
type function struct {
	usage      string
	parameters []parameter
	optional   int  // how many of the last parameters may be left out
	repeats    bool // the last parameter may be given again and again

	each      func(args []value) (table.Column, error)
	aggregate func(groups [][]int, args []value) (table.Column, error)
	window    func(f *Frame, args []value) (table.Column, error)

	failed func(result table.Column, i int) bool // whether a result shows arguments outside the domain
}

func takes(parameters ...parameter) []parameter { return parameters }

func (f function) parameter(i int) parameter { return f.parameters[min(i, len(f.parameters)-1)] }

func (f function) fits(count int) bool {
	return count >= len(f.parameters)-f.optional && (f.repeats || count <= len(f.parameters))
}

var families = []map[string]function{general, aggregates, windows, textFunctions, dateFunctions}

// overloads returns the functions with a name: this package's, then the snippets'.
func overloads(name string) []function {
	var found []function
	for _, family := range families {
		if f, ok := family[name]; ok {
			found = append(found, f)
		}
	}
	if f := dist.Lookup(name); f != nil && f.Scalar != nil {
		found = append(found, mathematical(f))
	}
	return found
}

// resolve returns the function for a call that checkCall has passed.
func resolve(name string, count int) function {
	found := overloads(name)
	return found[slices.IndexFunc(found, func(f function) bool { return f.fits(count) })]
}

func checkCall(name string, count int) error {
	found := overloads(name)
	switch {
	case slices.ContainsFunc(found, func(f function) bool { return f.fits(count) }):
		return nil
	case found != nil:
		return fmt.Errorf("wrong number of arguments; write %s(%s)", name, found[0].usage)
	case dist.Lookup(name) != nil:
		return fmt.Errorf("%s draws random numbers, which only a model can do", name)
	}
	var names []string
	for _, family := range families {
		names = slices.AppendSeq(names, maps.Keys(family))
	}
	for _, f := range dist.Funcs() {
		if f.Scalar != nil {
			names = append(names, f.Name)
		}
	}
	return fmt.Errorf("unknown function %q%s", name, diag.Suggest(name, names))
}

// accept checks an argument, and converts it where the parameter allows.
func accept(v value, p parameter) (value, error) {
	switch {
	case p == anything || p == aNumber && v.Type().Numeric() || p == aDate && v.Type() == table.Date:
	case p == aText:
		v.Column = table.Texts(v.Name(), v.Strings())
	case v.AllMissing():
		v.Column = table.Missing(v.Name(), table.Number, v.Len())
	case p == aNumber:
		return v, fmt.Errorf("needs a number, not %s", describe(v))
	case v.Type() != table.Text:
		return v, fmt.Errorf("needs a date, not %s", describe(v))
	default:
		dates := parseDates(v.Column)
		for i := range v.Len() {
			if dates.IsMissing(i) && !v.IsMissing(i) {
				return v, fmt.Errorf("needs a date such as \"1999-12-31\", not %q", v.String(i))
			}
		}
		v.Column = dates
	}
	return v, nil
}

func describe(v value) string {
	if v.Name() != "" {
		return fmt.Sprintf("the %s column %q", v.Type(), v.Name())
	}
	if v.Type() == table.Text {
		return "text"
	}
	if v.Type() == table.Date {
		return "a date"
	}
	return "a number"
}

// general holds the functions of each element that are not about text or dates.
var general = map[string]function{
	"is_na": {usage: "x", parameters: takes(anything), each: isMissing},
	"ISNA":  {usage: "x", parameters: takes(anything), each: isMissing},
	"is_finite": {usage: "x", parameters: takes(aNumber), each: func(a []value) (table.Column, error) {
		x := a[0].Floats()
		return generate(table.Boolean, len(x), func(i int) float64 { return truth(math.Abs(x[i]) <= math.MaxFloat64) }), nil
	}},
	"coalesce": {usage: "x, otherwise, ...", parameters: takes(anything, anything), repeats: true, each: coalesce},
	"in":       {usage: "x, a, b, ...", parameters: takes(anything, anything), repeats: true, each: isIn},
	"min":      {usage: "x, y, ...", parameters: takes(anything, anything), repeats: true, each: extreme(-1)},
	"max":      {usage: "x, y, ...", parameters: takes(anything, anything), repeats: true, each: extreme(1)},
	"abs": {usage: "x", parameters: takes(aNumber), each: func(a []value) (table.Column, error) {
		return generate(table.Number, a[0].Len(), func(i int) float64 { return math.Abs(a[0].Floats()[i]) }), nil
	}},
	"round": {usage: "x, decimals", parameters: takes(aNumber, aNumber), each: roundTo, failed: table.Column.IsMissing},
	"desc": {usage: "x", parameters: takes(anything), each: func([]value) (table.Column, error) {
		return table.Column{}, errors.New("belongs only around a whole key of sort")
	}},
}

func isMissing(a []value) (table.Column, error) {
	return generate(table.Boolean, a[0].Len(), func(i int) float64 { return truth(a[0].IsMissing(i)) }), nil
}

func coalesce(a []value) (table.Column, error) {
	rows := make([]int, a[0].Len())
	for i := range rows {
		rows[i] = max(0, slices.IndexFunc(a, func(v value) bool { return !v.IsMissing(i) }))*len(rows) + i
	}
	return choose(rows, a...)
}

func isIn(a []value) (table.Column, error) {
	found := make([]bool, a[0].Len())
	for _, candidate := range a[1:] {
		equal, err := compare(a[0], candidate, comparisons["=="])
		if err != nil {
			return equal, err
		}
		for i, x := range equal.Floats() {
			found[i] = found[i] || isTrue(x)
		}
	}
	return table.Booleans("", found), nil
}

// extreme returns min (sign -1) or max (1) across arguments; it is missing if any of them is.
func extreme(sign int) func([]value) (table.Column, error) {
	return func(a []value) (table.Column, error) {
		n := a[0].Len()
		all, err := choose(table.Sequence(0, n*len(a)), a...)
		if err != nil {
			return all, err
		}
		best := table.Sequence(0, n)
		for i := n; i < all.Len(); i++ {
			if old := &best[i%n]; all.IsMissing(i) || !all.IsMissing(*old) && all.Compare(i, *old) == sign {
				*old = i
			}
		}
		return all.Take(best), nil
	}
}

// roundTo goes through decimal text, which is exact and the same on every machine.
func roundTo(a []value) (table.Column, error) {
	return generate(table.Number, a[0].Len(), func(i int) float64 {
		x, places := a[0].Floats()[i], a[1].Floats()[i]
		if places != math.Floor(places) || places < 0 || places > 300 {
			return math.NaN()
		}
		x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'f', int(places), 64), 64) // reads all that FormatFloat writes
		return x + 0
	}), nil
}
