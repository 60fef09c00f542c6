package tabular

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
)

// ColumnName is a setting that names a column, and ColumnList one that names several.
type (
	ColumnName = config.At[string]
	ColumnList = config.List[ColumnName]
)

// FindColumns checks that a table has the columns, and returns their names as the table spells them.
func FindColumns(t *table.Table, list ColumnList) ([]string, error) {
	var errs diag.List
	names := make([]string, len(list))
	for i, name := range list {
		c, err := t.Column(name.Value)
		errs.Add(name.Pos, err)
		if err == nil && slices.Contains(names, c.Name()) {
			errs.Addf(name.Pos, "column %q is listed twice", name.Value)
		}
		names[i] = c.Name()
	}
	return names, errs.Err()
}

// GroupRows splits a table's rows by the values of some columns.
func GroupRows(t *table.Table, by ColumnList) ([][]int, error) {
	names, err := FindColumns(t, by)
	if err != nil {
		return nil, err
	}
	return t.Groups(names...)
}

// MeasuredColumn returns a column of numbers or dates that are finite or missing.
func MeasuredColumn(t *table.Table, name ColumnName) (table.Column, error) {
	values, err := t.Floats(name.Value)
	if err != nil {
		return table.Column{}, diag.Blame(name.Pos, err)
	}
	if row := slices.IndexFunc(values, func(x float64) bool { return math.IsInf(x, 0) }); row >= 0 {
		return table.Column{}, diag.Errorf(name.Pos, "%s is infinite in %s", name.Value, t.RowName(row))
	}
	c, _ := t.Column(name.Value) // Floats found it
	if c.Type() == table.Text {
		c = table.Numbers(c.Name(), values)
	}
	return c, nil
}

// TimeColumn returns a column of numbers or dates that are all finite.
func TimeColumn(t *table.Table, name ColumnName) (table.Column, error) {
	c, err := MeasuredColumn(t, name)
	if row := slices.IndexFunc(c.Floats(), math.IsNaN); row >= 0 {
		return c, diag.Errorf(name.Pos, "%s is missing in %s", name.Value, t.RowName(row))
	}
	return c, err
}

// Scatter puts values in the given rows of dst.
func Scatter(dst []float64, rows []int, values []float64) {
	for i, row := range rows {
		dst[row] = values[i]
	}
}

// Select returns the listed columns, spelt as in the list.
func Select(t *table.Table, list ColumnList) (*table.Table, error) {
	if _, err := FindColumns(t, list); err != nil {
		return nil, err
	}
	names := make([]string, len(list))
	for i, name := range list {
		names[i] = name.Value
	}
	return t.Select(names...)
}

func StackOnto(env *kind.Env, t *table.Table, refs []config.Ref) (*table.Table, error) {
	if len(refs) == 0 {
		return t, nil
	}
	tables := []*table.Table{t}
	for _, ref := range refs {
		tables = append(tables, env.Table(ref))
	}
	t, err := table.Stack(tables...)
	return t, diag.Blame(refs[0].Pos, err)
}
