package expr

import (
	"errors"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/table"
)

// windows give each row a value that depends on the other rows of its group, in their present order.
var windows = map[string]function{
	"lag":        shift(-1),
	"lead":       shift(1),
	"row_number": {window: rowNumber},
	"rank":       {usage: "x", parameters: takes(anything), window: rank},
	"fill_down":  {usage: "x", parameters: takes(anything), window: fillDown},
	"cumsum":     running(func(total, x float64) float64 { return total + x }),
	"cumprod":    running(func(total, x float64) float64 { return total * x }),
	"cummin":     running(func(total, x float64) float64 { return min(total, x) }),
	"cummax":     running(func(total, x float64) float64 { return max(total, x) }),
}

func shift(direction int) function {
	window := func(f *Frame, args []value) (table.Column, error) {
		n := f.table.Len()
		from := make([]int, n)
		for _, rows := range f.groups {
			for i, row := range rows {
				distance := 1.0
				if len(args) > 1 {
					distance = args[1].Floats()[row]
				}
				if distance != math.Floor(distance) || distance < 0 {
					return table.Column{}, errors.New("needs a whole number of rows, 0 or more, as its second argument")
				}
				switch j := i + direction*int(min(distance, float64(n))); {
				case j >= 0 && j < len(rows):
					from[row] = rows[j]
				case len(args) > 2:
					from[row] = n + row
				default:
					from[row] = -1
				}
			}
		}
		if len(args) > 2 {
			return choose(from, args[0], args[2])
		}
		return args[0].Take(from), nil
	}
	return function{usage: "x, rows, fill", parameters: takes(anything, aNumber, anything), optional: 2, window: window}
}

func rowNumber(f *Frame, _ []value) (table.Column, error) {
	numbers := make([]int, f.table.Len())
	for _, rows := range f.groups {
		for i, row := range rows {
			numbers[row] = i + 1
		}
	}
	return table.Integers("", numbers), nil
}

// rank gives tied values the lowest of their ranks.
func rank(f *Frame, args []value) (table.Column, error) {
	ranks := slices.Repeat([]float64{math.NaN()}, f.table.Len())
	for _, rows := range f.groups {
		rows = complete(rows, args)
		slices.SortFunc(rows, args[0].Compare)
		for i, row := range rows {
			ranks[row] = float64(i + 1)
			if i > 0 && args[0].Compare(row, rows[i-1]) == 0 {
				ranks[row] = ranks[rows[i-1]]
			}
		}
	}
	return table.Typed("", table.Integer, ranks), nil
}

func fillDown(f *Frame, args []value) (table.Column, error) {
	from := make([]int, f.table.Len())
	for _, rows := range f.groups {
		latest := -1
		for _, row := range rows {
			if !args[0].IsMissing(row) {
				latest = row
			}
			from[row] = latest
		}
	}
	return args[0].Take(from), nil
}

// running makes a running total. As in R, it is missing from the first missing value on.
func running(step func(total, x float64) float64) function {
	return function{usage: "x", parameters: takes(aNumber), window: func(f *Frame, args []value) (table.Column, error) {
		totals := slices.Clone(args[0].Floats())
		for _, rows := range f.groups {
			for i := 1; i < len(rows); i++ {
				totals[rows[i]] = step(totals[rows[i-1]], totals[rows[i]])
			}
		}
		return table.Numbers("", totals), nil
	}}
}
