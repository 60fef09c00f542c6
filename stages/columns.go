package stages

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/table"
)

// columnName is a setting that names a column, and columnList one that names several.
type (
	columnName = config.At[string]
	columnList = config.List[columnName]
)

// blame makes an error, unless it is an interruption, a fault in the user's file: at pos, if it has no place yet.
func blame(pos diag.Pos, err error) error {
	if err == nil || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	var errs diag.List
	errs.Add(pos, err)
	return errs.Err()
}

// findColumns checks that a table has the columns, and returns their names as the table spells them.
func findColumns(t *table.Table, list columnList) ([]string, error) {
	var errs diag.List
	names := make([]string, len(list))
	for i, name := range list {
		c, err := t.Column(name.Value)
		if errs.Add(name.Pos, err); err == nil && slices.Contains(names, c.Name()) {
			errs.Addf(name.Pos, "column %q is listed twice", name.Value)
		}
		names[i] = c.Name()
	}
	return names, errs.Err()
}

// groupRows splits a table's rows by the values of some columns.
func groupRows(t *table.Table, by columnList) ([][]int, error) {
	names, err := findColumns(t, by)
	if err != nil {
		return nil, err
	}
	return t.Groups(names...)
}

// measuredColumn returns a column of numbers or dates that are finite or missing.
func measuredColumn(t *table.Table, name columnName) (table.Column, error) {
	values, err := t.Floats(name.Value)
	if err != nil {
		return table.Column{}, blame(name.Pos, err)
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

// timeColumn returns a column of numbers or dates that are all finite.
func timeColumn(t *table.Table, name columnName) (table.Column, error) {
	c, err := measuredColumn(t, name)
	if row := slices.IndexFunc(c.Floats(), math.IsNaN); row >= 0 {
		return c, diag.Errorf(name.Pos, "%s is missing in %s", name.Value, t.RowName(row))
	}
	return c, err
}

// scatter puts values in the given rows of dst.
func scatter(dst []float64, rows []int, values []float64) {
	for i, row := range rows {
		dst[row] = values[i]
	}
}
