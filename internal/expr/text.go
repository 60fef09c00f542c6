package expr

import (
	"math"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/table"
)

// textFunctions treat missing text as empty.
var textFunctions = map[string]function{
	"text":        transform(func(s string) string { return s }),
	"lower":       transform(strings.ToLower),
	"upper":       transform(strings.ToUpper),
	"contains":    predicate(strings.Contains),
	"starts_with": predicate(strings.HasPrefix),
	"ends_with":   predicate(strings.HasSuffix),
	"concat": {usage: "a, b, ...", parameters: takes(aText), repeats: true, each: func(a []value) (table.Column, error) {
		return generateText(a[0].Len(), func(i int) (s string) {
			for _, part := range a {
				s += part.String(i)
			}
			return s
		}), nil
	}},
	"replace": {usage: "x, old, new", parameters: takes(aText, aText, aText), each: func(a []value) (table.Column, error) {
		return generateText(a[0].Len(), func(i int) string {
			return strings.ReplaceAll(a[0].String(i), a[1].String(i), a[2].String(i))
		}), nil
	}},
	"substr": {usage: "x, first, last", parameters: takes(aText, aNumber, aNumber), each: substring},
	"number": {usage: "x", parameters: takes(anything), each: toNumber, failed: table.Column.IsMissing},
}

func generateText(n int, element func(i int) string) table.Column {
	values := make([]string, n)
	for i := range values {
		values[i] = element(i)
	}
	return table.Texts("", values)
}

func transform(change func(string) string) function {
	return function{usage: "x", parameters: takes(aText), each: func(a []value) (table.Column, error) {
		return generateText(a[0].Len(), func(i int) string { return change(a[0].String(i)) }), nil
	}}
}

func predicate(holds func(s, part string) bool) function {
	return function{usage: "x, part", parameters: takes(aText, aText), each: func(a []value) (table.Column, error) {
		return generate(table.Boolean, a[0].Len(), func(i int) float64 { return truth(holds(a[0].String(i), a[1].String(i))) }), nil
	}}
}

// substring counts characters from 1 and includes both ends, as R's substr does.
func substring(a []value) (table.Column, error) {
	return generateText(a[0].Len(), func(i int) string {
		letters := []rune(a[0].String(i))
		first, last := max(a[1].Floats()[i], 1), min(a[2].Floats()[i], float64(len(letters)))
		if first <= last {
			return string(letters[int(first)-1 : int(last)])
		}
		return ""
	}), nil
}

func toNumber(a []value) (table.Column, error) {
	if a[0].Type() != table.Text {
		return table.Numbers("", a[0].Floats()), nil
	}
	return generate(table.Number, a[0].Len(), func(i int) float64 {
		if x, err := strconv.ParseFloat(strings.TrimSpace(a[0].String(i)), 64); err == nil {
			return x
		}
		return math.NaN()
	}), nil
}
