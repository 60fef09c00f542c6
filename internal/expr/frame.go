package expr

import (
	"slices"

	"github.com/pompflow/pompflow/internal/table"
)

// Frame is a table whose rows are split into groups. Aggregates, lags and running totals stay
// within a group.
type Frame struct {
	table   *table.Table
	groups  [][]int
	groupOf []int        // by row
	summary *table.Table // a row for each group: its keys, and the summaries made so far
}

// NewFrame groups a table by the named columns.
func NewFrame(t *table.Table, by ...string) (*Frame, error) {
	if len(by) == 0 {
		return whole(t), nil
	}
	keys, err := t.Select(by...)
	if err != nil {
		return nil, err
	}
	f := &Frame{table: t, groupOf: make([]int, t.Len())}
	if f.groups, err = t.Groups(by...); err != nil {
		return nil, err
	}
	firsts := make([]int, len(f.groups))
	for g, rows := range f.groups {
		firsts[g] = rows[0]
		for _, row := range rows {
			f.groupOf[row] = g
		}
	}
	f.summary = keys.Take(firsts).WithOrigins(nil)
	return f, nil
}

func whole(t *table.Table) *Frame {
	return &Frame{table: t, groups: [][]int{table.Sequence(0, t.Len())}, groupOf: make([]int, t.Len()), summary: table.Of()}
}

// Table returns the rows, with the columns that Mutate has added.
func (f *Frame) Table() *table.Table { return f.table }

// Summary returns a row for each group, with its keys and the columns that Summarise has added.
func (f *Frame) Summary() *table.Table { return f.summary }

// Eval returns an expression's value in each row.
func (f *Frame) Eval(e *Expr) (table.Column, error) {
	v, err := (&evaluator{Frame: f, Expr: e}).result()
	if err != nil {
		return table.Column{}, err
	}
	return f.lift(v, perRow).Column, nil
}

// Where returns the rows in which a condition holds; it does not where it is missing.
func (f *Frame) Where(e *Expr) ([]int, error) {
	c, err := f.Eval(e)
	if err != nil {
		return nil, err
	}
	if !c.Type().Numeric() {
		return nil, e.errorf(e.root.offset, "this is %s, not a condition", c.Type())
	}
	return slices.DeleteFunc(table.Sequence(0, c.Len()), func(row int) bool { return !isTrue(c.Floats()[row]) }), nil
}

// Mutate adds or replaces a column, which later expressions can use.
func (f *Frame) Mutate(name string, e *Expr) error {
	c, err := f.Eval(e)
	if err == nil {
		f.table = f.table.With(c.Renamed(name))
	}
	return err
}

// Summarise adds a column to the summary, which later summaries can use. If it takes the name of one
// of the table's columns, that name still means the table's inside an aggregate.
func (f *Frame) Summarise(name string, e *Expr) error {
	v, err := (&evaluator{Frame: f, Expr: e, summarising: true}).result()
	if err != nil {
		return err
	}
	if v.level == perRow {
		return e.errorf(0, "%s needs one value for each group; use an aggregate such as mean or first, or group by the column", name)
	}
	f.summary = f.summary.With(f.lift(v, perGroup).Renamed(name))
	return nil
}
