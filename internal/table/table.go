package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/memory"
)

// MaxCells limits the size of a table that a pipeline may ask for: 1.6 GB of numbers.
const MaxCells = 200_000_000

// CheckSize refuses a table that would be too large. Rows is a float so that products of counts
// cannot overflow.
func CheckSize(rows float64, columns int) error {
	if rows*float64(max(columns, 4)) > MaxCells {
		return faultf("the table would have %s rows of %d columns; the limit is %d rows or %d cells",
			FormatNumber(rows), columns, MaxCells/4, MaxCells)
	}
	const cellBytes = 20 // in the table, and in the copies that storing it takes
	if err := memory.Check(rows * float64(columns) * cellBytes); err != nil {
		return faultf("a table of %s rows and %d columns %v", FormatNumber(rows), columns, err)
	}
	return nil
}

// faultf returns a fault in the user's input. The caller knows where: diag.List.Add gives it its place.
func faultf(format string, args ...any) error { return diag.Errorf(diag.Pos{}, format, args...) }

// Table is a list of columns of equal length and distinct names. It never changes.
type Table struct {
	columns []Column
	index   map[string]int
	rows    int
	origins []diag.Pos // where each row was read, or nil; no part of the table's value
}

// New returns a table, or an error if two columns share a name. Unequal lengths are a bug, and panic.
func New(columns ...Column) (*Table, error) {
	t := &Table{columns: slices.Clone(columns), index: make(map[string]int, len(columns))}
	for i, c := range columns {
		if _, taken := t.index[c.name]; taken {
			return nil, faultf("two columns are named %q", c.name)
		}
		if i > 0 && c.Len() != t.rows {
			panic(fmt.Sprintf("table: column %q has %d rows, not %d", c.name, c.Len(), t.rows))
		}
		t.index[c.name], t.rows = i, c.Len()
	}
	return t, nil
}

// Of is New for columns whose names are known to differ.
func Of(columns ...Column) *Table {
	t, err := New(columns...)
	if err != nil {
		panic("table: " + err.Error())
	}
	return t
}

// Len returns the number of rows.
func (t *Table) Len() int { return t.rows }

// Columns returns the columns in order.
func (t *Table) Columns() []Column { return slices.Clone(t.columns) }

// Names returns the columns' names in order.
func (t *Table) Names() []string {
	names := make([]string, len(t.columns))
	for i, c := range t.columns {
		names[i] = c.name
	}
	return names
}

// Lookup returns the column with exactly this name.
func (t *Table) Lookup(name string) (Column, bool) {
	i, ok := t.index[name]
	if !ok {
		return Column{}, false
	}
	return t.columns[i], true
}

// Has reports whether a column has exactly this name.
func (t *Table) Has(name string) bool {
	_, ok := t.index[name]
	return ok
}

// Column returns the column that a user means by name: the one so named, or else the only one that
// differs in letter case or outer spaces. Its error offers the nearest spelling, and has no position.
func (t *Table) Column(name string) (Column, error) {
	if c, ok := t.Lookup(name); ok {
		return c, nil
	}
	var fits []Column
	for _, c := range t.columns {
		if strings.EqualFold(strings.TrimSpace(c.name), strings.TrimSpace(name)) {
			fits = append(fits, c)
		}
	}
	switch {
	case len(fits) == 1:
		return fits[0], nil
	case len(fits) > 1:
		return Column{}, faultf("no column %q; both %q and %q fit it", name, fits[0].name, fits[1].name)
	}
	names := t.Names()
	if hint := diag.Suggest(name, names); hint != "" {
		return Column{}, faultf("no column %q%s", name, hint)
	}
	if len(names) > 20 {
		names = append(names[:20], "...")
	}
	return Column{}, faultf("no column %q; the table has %s", name, strings.Join(names, ", "))
}

// LacksColumn reports whether a fault is Column's, whatever position or prefix it has been given since.
func LacksColumn(fault *diag.Error) bool { return strings.Contains(fault.Message, `no column "`) }

// Floats returns the values of the column that Column finds, which must not hold text.
// Dates are days since 1970-01-01.
func (t *Table) Floats(name string) ([]float64, error) {
	c, err := t.Column(name)
	if err != nil || c.typ != Text {
		return c.floats, err
	}
	if c.AllMissing() {
		return slices.Repeat([]float64{math.NaN()}, t.rows), nil
	}
	row := max(0, slices.IndexFunc(c.texts, func(s string) bool {
		_, err := strconv.ParseFloat(s, 64)
		return s != "" && err != nil
	}))
	return nil, faultf("column %q holds text, not numbers: %s has %q", c.name, t.RowName(row), c.texts[row])
}

// Strings returns, as text, the values of the column that Column finds.
func (t *Table) Strings(name string) ([]string, error) {
	c, err := t.Column(name)
	if err != nil {
		return nil, err
	}
	return c.Strings(), nil
}

// With returns the table with these columns, each in place of its namesake or else at the end.
func (t *Table) With(columns ...Column) *Table {
	all := t.Columns()
	for _, c := range columns {
		if i := slices.IndexFunc(all, func(old Column) bool { return old.name == c.name }); i >= 0 {
			all[i] = c
		} else {
			all = append(all, c)
		}
	}
	return Of(all...).WithOrigins(t.origins)
}

// Without returns the table less any columns with exactly these names.
func (t *Table) Without(names ...string) *Table {
	kept := slices.DeleteFunc(t.Columns(), func(c Column) bool { return slices.Contains(names, c.name) })
	return Of(kept...).WithOrigins(t.origins)
}

// Select returns the columns that Column finds, in the order and spelling given.
func (t *Table) Select(names ...string) (*Table, error) {
	columns := make([]Column, len(names))
	for i, name := range names {
		c, err := t.Column(name)
		if err != nil {
			return nil, err
		}
		columns[i] = c.Renamed(name)
	}
	out, err := New(columns...)
	if err != nil {
		return nil, err
	}
	return out.WithOrigins(t.origins), nil
}

// Take returns the given rows, in that order; they may repeat. Row -1 gives missing values.
func (t *Table) Take(rows []int) *Table {
	out := &Table{columns: make([]Column, len(t.columns)), index: t.index, rows: len(rows)}
	for i, c := range t.columns {
		out.columns[i] = c.Take(rows)
	}
	if t.origins != nil {
		out.origins = take(t.origins, rows, diag.Pos{})
	}
	return out
}

// Slice returns rows from up to but not including to.
func (t *Table) Slice(from, to int) *Table { return t.Take(Sequence(from, to)) }

// Sequence returns from, from+1, ... up to but not including to.
func Sequence(from, to int) []int {
	rows := make([]int, to-from)
	for i := range rows {
		rows[i] = from + i
	}
	return rows
}

// WithOrigins returns the table with a place in a file for each row, so that errors can name it.
// Origins follow rows through Take, With and Stack, but are neither hashed nor stored.
func (t *Table) WithOrigins(origins []diag.Pos) *Table {
	out := *t
	out.origins = nil
	if len(origins) == t.rows {
		out.origins = origins
	}
	return &out
}

// Origins returns where the rows were read, or nil.
func (t *Table) Origins() []diag.Pos { return t.origins }

// Origin returns where a row was read, or the zero Pos.
func (t *Table) Origin(row int) diag.Pos {
	if t.origins == nil {
		return diag.Pos{}
	}
	return t.origins[row]
}

// RowName names a row for a message, counting from 1: "row 3 (counts.csv:4)".
func (t *Table) RowName(row int) string {
	if origin := t.Origin(row); origin != (diag.Pos{}) {
		return fmt.Sprintf("row %d (%s)", row+1, origin)
	}
	return fmt.Sprintf("row %d", row+1)
}
