package expr

import (
	"errors"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/table"
)

// aggregates give one value for each group. All of them skip rows in which an argument is missing.
var aggregates = map[string]function{
	"n":          {usage: "x", parameters: takes(anything), optional: 1, aggregate: count},
	"n_distinct": {usage: "x", parameters: takes(anything), aggregate: countDistinct},
	"first":      pick(func(table.Column, int, int) bool { return false }),
	"last":       pick(func(table.Column, int, int) bool { return true }),
	"min":        pick(func(c table.Column, row, best int) bool { return c.Compare(row, best) < 0 }),
	"max":        pick(func(c table.Column, row, best int) bool { return c.Compare(row, best) > 0 }),
	"sum":        statistic(table.Number, sum),
	"mean":       statistic(table.Number, mean),
	"var":        statistic(table.Number, func(x []float64) float64 { return covariance(x, x) }),
	"sd":         statistic(table.Number, func(x []float64) float64 { return math.Sqrt(covariance(x, x)) }),
	"median":     statistic(table.Number, func(x []float64) float64 { return quantile(x, 0.5) }),
	"any":        statistic(table.Boolean, func(x []float64) float64 { return truth(slices.ContainsFunc(x, isTrue)) }),
	"all":        statistic(table.Boolean, func(x []float64) float64 { return truth(!slices.Contains(x, 0)) }),
	"cov":        paired(covariance),
	"cor": paired(func(x, y []float64) float64 {
		return max(-1, min(1, covariance(x, y)/(math.Sqrt(covariance(x, x))*math.Sqrt(covariance(y, y)))))
	}),
	"quantile": {usage: "x, probability", parameters: takes(aNumber, aNumber), aggregate: quantiles},
}

// complete returns the rows in which no argument is missing.
func complete(rows []int, args []value) []int {
	return slices.DeleteFunc(slices.Clone(rows), func(row int) bool { return anyMissing(args, row) })
}

func count(groups [][]int, args []value) (table.Column, error) {
	return generate(table.Integer, len(groups), func(g int) float64 { return float64(len(complete(groups[g], args))) }), nil
}

func countDistinct(groups [][]int, args []value) (table.Column, error) {
	return generate(table.Integer, len(groups), func(g int) float64 {
		rows := complete(groups[g], args)
		slices.SortFunc(rows, args[0].Compare)
		return float64(len(slices.CompactFunc(rows, func(i, j int) bool { return args[0].Compare(i, j) == 0 })))
	}), nil
}

// pick makes an aggregate that chooses one of the group's values.
func pick(beats func(c table.Column, row, best int) bool) function {
	return function{usage: "x", parameters: takes(anything), aggregate: func(groups [][]int, args []value) (table.Column, error) {
		best := slices.Repeat([]int{-1}, len(groups))
		for g, rows := range groups {
			for _, row := range complete(rows, args) {
				if best[g] < 0 || beats(args[0].Column, row, best[g]) {
					best[g] = row
				}
			}
		}
		return args[0].Take(best), nil
	}}
}

func statistic(typ table.Type, of func(x []float64) float64) function {
	return function{usage: "x", parameters: takes(aNumber), aggregate: func(groups [][]int, args []value) (table.Column, error) {
		return generate(typ, len(groups), func(g int) float64 { return of(args[0].Take(complete(groups[g], args)).Floats()) }), nil
	}}
}

func paired(of func(x, y []float64) float64) function {
	return function{usage: "x, y", parameters: takes(aNumber, aNumber), aggregate: func(groups [][]int, args []value) (table.Column, error) {
		return generate(table.Number, len(groups), func(g int) float64 {
			rows := complete(groups[g], args)
			return of(args[0].Take(rows).Floats(), args[1].Take(rows).Floats())
		}), nil
	}}
}

func quantiles(groups [][]int, args []value) (table.Column, error) {
	p := args[1].Floats()
	for _, rows := range groups {
		if slices.ContainsFunc(rows, func(row int) bool { return p[row] != p[rows[0]] || p[row] < 0 || p[row] > 1 }) {
			return table.Column{}, errors.New("needs one probability, from 0 to 1")
		}
	}
	return generate(table.Number, len(groups), func(g int) float64 {
		rows := complete(groups[g], args)
		if len(rows) == 0 {
			return math.NaN()
		}
		return quantile(args[0].Take(rows).Floats(), p[rows[0]])
	}), nil
}

func sum(x []float64) (total float64) {
	for _, v := range x {
		total += v
	}
	return total
}

// mean corrects its rounding error in a second pass, so that the mean of equal values is that value.
func mean(x []float64) float64 {
	n := float64(len(x))
	m, residue := sum(x)/n, 0.0
	if math.IsInf(m, 0) {
		return m
	}
	for _, v := range x {
		residue += v - m
	}
	return m + residue/n
}

func covariance(x, y []float64) float64 {
	if len(x) < 2 {
		return math.NaN()
	}
	meanX, meanY, total := mean(x), mean(y), 0.0
	for i := range x {
		total += float64((x[i] - meanX) * (y[i] - meanY))
	}
	return total / float64(len(x)-1)
}

// quantile is R's default, type 7 of Hyndman and Fan (1996). It sorts x.
func quantile(x []float64, p float64) float64 {
	if len(x) == 0 {
		return math.NaN()
	}
	slices.Sort(x)
	index, part := math.Modf(float64(p * float64(len(x)-1)))
	i := int(index)
	if part == 0 || x[i] == x[i+1] {
		return x[i]
	}
	return float64((1-part)*x[i]) + float64(part*x[i+1])
}
