package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
)

// Tables may have passed through the user's own stages, so a column that is absent, or of the wrong type, reads as missing.

func numbers(t *table.Table, name string) []float64 {
	if c, ok := t.Lookup(name); ok && c.Type() != table.Text {
		return c.Floats()
	}
	return slices.Repeat([]float64{math.NaN()}, t.Len())
}

func texts(t *table.Table, name string) []string {
	if c, ok := t.Lookup(name); ok {
		return c.Strings()
	}
	return make([]string, t.Len())
}

// values returns a column for a figure.
func values(t *table.Table, name string) figure.Values {
	if c, ok := t.Lookup(name); ok {
		return figure.Column(c)
	}
	return figure.Numbers(name, numbers(t, name)...)
}

// label returns the first row of a column as text, or "".
func label(t *table.Table, name string) string {
	if c, ok := t.Lookup(name); ok && t.Len() > 0 {
		return c.String(0)
	}
	return ""
}

// first returns the first row of a column of numbers, or NaN.
func first(t *table.Table, name string) float64 {
	if t.Len() == 0 {
		return math.NaN()
	}
	return numbers(t, name)[0]
}

func present(t *table.Table, names ...string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !t.Has(name) })
}

// pick returns those of the named columns that t has, with values in them.
func pick(t *table.Table, names ...string) *table.Table {
	var columns []table.Column
	for i, name := range names {
		if c, ok := t.Lookup(name); ok && !c.AllMissing() && !slices.Contains(names[:i], name) {
			columns = append(columns, c)
		}
	}
	return table.Of(columns...)
}

// groups returns the rows that share values in those of the named columns that t has.
func groups(t *table.Table, by ...string) [][]int {
	if t.Len() == 0 {
		return nil
	}
	rows, _ := t.Groups(present(t, by...)...) // the columns exist
	return rows
}

func split(t *table.Table, by ...string) []*table.Table {
	var parts []*table.Table
	for _, rows := range groups(t, by...) {
		parts = append(parts, t.Take(rows))
	}
	return parts
}

func where(t *table.Table, keep func(row int) bool) *table.Table {
	var rows []int
	for row := range t.Len() {
		if keep(row) {
			rows = append(rows, row)
		}
	}
	return t.Take(rows)
}

// matching returns the rows of t that agree with the first row of like, in those of the named columns that both have.
func matching(t, like *table.Table, names ...string) *table.Table {
	for _, name := range present(like, present(t, names...)...) {
		column, want := texts(t, name), label(like, name)
		t = where(t, func(row int) bool { return column[row] == want })
	}
	return t
}

// index finds the rows of a table by their values in some columns, where matching would be called too often.
type index struct {
	t    *table.Table
	by   []string
	rows map[string][]int
}

func newIndex(t *table.Table, by ...string) index {
	ix := index{t, by, map[string][]int{}}
	for _, rows := range groups(t, by...) {
		ix.rows[ix.key(t.Slice(rows[0], rows[0]+1))] = rows
	}
	return ix
}

func (ix index) key(t *table.Table) (key string) {
	for _, name := range ix.by {
		key += strconv.Quote(label(t, name))
	}
	return key
}

// like returns the rows that agree with the first row of t.
func (ix index) like(t *table.Table) *table.Table { return ix.t.Take(ix.rows[ix.key(t)]) }

// ranked returns the rows that have a log-likelihood, best first.
func ranked(t *table.Table) *table.Table {
	loglik := numbers(t, "loglik")
	return t.Take(bestFirst(loglik))
}

// bestFirst returns the places of the values that are not missing, highest first.
func bestFirst(scores []float64) []int {
	order := slices.DeleteFunc(table.Sequence(0, len(scores)), func(i int) bool { return math.IsNaN(scores[i]) })
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(scores[b], scores[a]) })
	return order
}

// spread returns at most n of the items, evenly spaced from the first to the last.
func spread[T any](items []T, n int) []T {
	if len(items) <= n {
		return items
	}
	chosen := make([]T, n)
	for i := range chosen {
		chosen[i] = items[i*(len(items)-1)/(n-1)]
	}
	return chosen
}

func head[T any](items []T, n int) []T { return items[:min(n, len(items))] }

// timeColumn returns the column that follows the ids in a table of results over time.
func timeColumn(t *table.Table) string {
	for _, name := range t.Names() {
		if !slices.Contains([]string{"model", "dataset", "id", "profiled", "segment"}, name) {
			return name
		}
	}
	return ""
}

// fitName names the variant, data set and held parameter of t's first row.
func fitName(t *table.Table) string {
	name := label(t, "model")
	if dataset := label(t, "dataset"); dataset != "" {
		name += " on data set " + dataset
	}
	if held := label(t, "profiled"); held != "" {
		name += " with " + held + " held"
	}
	return name
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// sorted returns the finite values in order.
func sorted(x []float64) []float64 {
	x = slices.DeleteFunc(slices.Clone(x), func(x float64) bool { return !finite(x) })
	slices.Sort(x)
	return x
}

func quantile(x []float64, p float64) float64 { return figure.Quantile(sorted(x), p) }

func differences(x []float64) (steps []float64) {
	for i := 1; i < len(x); i++ {
		steps = append(steps, x[i]-x[i-1])
	}
	return steps
}

func orZero(x float64) float64 {
	if math.IsNaN(x) {
		return 0
	}
	return x
}

// short writes a number for a sentence.
func short(x float64) string {
	if math.Abs(x) >= 100 && math.Abs(x) < 1e9 {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', 3, 64)
}

// count writes "1 search" or "2 searches".
func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

// list joins a few items for a sentence, and counts the rest.
func list(items []string) string {
	const most = 4
	if len(items) > most {
		items = append(slices.Clone(items[:most-1]), fmt.Sprintf("%d more", len(items)-most+1))
	}
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " and " + items[len(items)-1]
}
