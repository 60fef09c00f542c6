// Package lenient reads tables that may have passed through the user's own stages. A column that is absent, or of
// the wrong type, reads as missing, and summaries pass over missing values.
package lenient

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/table"
)

// Missing returns n missing values.
func Missing(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }

// Texts returns a column as text, or empty texts if there is none of exactly this name.
func Texts(t *table.Table, name string) []string {
	if c, ok := t.Lookup(name); ok {
		return c.Strings()
	}
	return make([]string, t.Len())
}

// Numbers returns a column of numbers, or missing values if there is none of exactly this name.
func Numbers(t *table.Table, name string) []float64 {
	if c, ok := t.Lookup(name); ok && c.Type() != table.Text {
		return c.Floats()
	}
	return Missing(t.Len())
}

// FirstText returns the first row of a column as text, or "".
func FirstText(t *table.Table, name string) string {
	if c, ok := t.Lookup(name); ok && t.Len() > 0 {
		return c.String(0)
	}
	return ""
}

// FirstNumber returns the first row of a column of numbers, or NaN.
func FirstNumber(t *table.Table, name string) float64 {
	if t.Len() == 0 {
		return math.NaN()
	}
	return Numbers(t, name)[0]
}

func present(t *table.Table, names ...string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !t.Has(name) })
}

// Pick returns those of the named columns that t has, with values in them.
func Pick(t *table.Table, names ...string) *table.Table {
	var columns []table.Column
	for i, name := range names {
		if c, ok := t.Lookup(name); ok && !c.AllMissing() && !slices.Contains(names[:i], name) {
			columns = append(columns, c)
		}
	}
	return table.Of(columns...)
}

// Keep returns those of the named columns that t has, in its own order.
func Keep(t *table.Table, names ...string) *table.Table {
	return t.Without(slices.DeleteFunc(t.Names(), func(name string) bool { return slices.Contains(names, name) })...)
}
