package table

import (
	"fmt"
	"math"
)

// Builder makes a table row by row. Columns come in order of first use, and a cell that is not set
// is missing. The zero value is ready to use.
//
//	b.Text("id", id).Number("loglik", x).EndRow()
type Builder struct {
	columns []Column
	index   map[string]int
	rows    int
}

// Declare adds columns without setting a cell, so that they exist even if there are no rows.
func (b *Builder) Declare(typ Type, names ...string) *Builder {
	for _, name := range names {
		b.column(name, typ)
	}
	return b
}

// Number sets a cell of the current row.
func (b *Builder) Number(name string, x float64) *Builder { return b.float(name, Number, x) }

// Integer sets a cell of the current row.
func (b *Builder) Integer(name string, n int) *Builder { return b.float(name, Integer, float64(n)) }

// Boolean sets a cell of the current row.
func (b *Builder) Boolean(name string, v bool) *Builder {
	if v {
		return b.float(name, Boolean, 1)
	}
	return b.float(name, Boolean, 0)
}

// Text sets a cell of the current row.
func (b *Builder) Text(name, s string) *Builder {
	c := b.column(name, Text)
	c.texts = append(c.texts[:b.rows], s)
	return b
}

// EndRow finishes the current row.
func (b *Builder) EndRow() {
	b.rows++
	for i := range b.columns {
		switch c := &b.columns[i]; {
		case c.Len() == b.rows:
		case c.typ == Text:
			c.texts = append(c.texts, "")
		default:
			c.floats = append(c.floats, math.NaN())
		}
	}
}

// Table returns the rows made so far. The last must have been ended.
func (b *Builder) Table() *Table { return Of(b.columns...) }

func (b *Builder) float(name string, typ Type, x float64) *Builder {
	c := b.column(name, typ)
	c.floats = append(c.floats[:b.rows], x)
	return b
}

func (b *Builder) column(name string, typ Type) *Column {
	i, ok := b.index[name]
	if !ok {
		if b.index == nil {
			b.index = map[string]int{}
		}
		i = len(b.columns)
		b.index[name] = i
		b.columns = append(b.columns, Missing(name, typ, b.rows))
	}
	c := &b.columns[i]
	if c.typ != typ {
		panic(fmt.Sprintf("table: column %q is %s, not %s", name, c.typ, typ))
	}
	return c
}
