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
