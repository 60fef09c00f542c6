package point

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
)

// parameterColumns is where the source has the parameters of one model.
type parameterColumns struct {
	// These are by parameter, and nil where the table has none. Plain serves a unit that has no value of its own.
	own, plain [][]float64
	// strays name a unit's value that the model does not have. They must be missing in its rows.
	strays []string
}

// readValues gives a point the values of its row, and those of its model where the row has none.
func (r *rowReader) readValues(p *Point) error {
	columns, seen := r.columns[p.Model]
	if !seen {
		var err error
		if columns, err = r.findColumns(p.Model); err != nil {
			return err
		}
		r.columns[p.Model] = columns
	}
	for _, name := range columns.strays {
		if !math.IsNaN(lenient.Numbers(r.Input, name)[p.Row]) {
			return r.Errorf(p, "%v", p.Model.CheckName(name))
		}
	}
	p.Values = p.Model.Values()
	for k, column := range columns.own {
		if column == nil || math.IsNaN(column[p.Row]) {
			column = columns.plain[k]
		}
		switch parameter := &p.Model.Parameters[k]; {
		case column == nil || math.IsNaN(column[p.Row]) || column[p.Row] == p.Values[k]:
		case parameter.Pinned:
			r.warn("%s fixes %s at %s, so its values in %s are not used", p.Model.Name, parameter.Name, table.FormatNumber(parameter.Value), r.Name)
		default:
			p.Values[k] = column[p.Row]
		}
	}
	return nil
}

func (r *rowReader) findColumns(m *model.Model) (*parameterColumns, error) {
	columns := &parameterColumns{own: make([][]float64, len(m.Parameters)), plain: make([][]float64, len(m.Parameters))}
	var others []string
	for _, name := range r.Input.Names() {
		if plain, unit := model.SplitName(name); m.Units != nil && unit != "" && m.Indices(plain) != nil && m.Indices(name) == nil {
			columns.strays = append(columns.strays, name)
		} else if !slices.Contains(model.RowColumns, name) && !hasParameter(r.Models, name) {
			others = append(others, name)
		}
	}
	var err error
	for k := 0; k < len(m.Parameters) && err == nil; k++ {
		p := &m.Parameters[k]
		if p.Unit < 0 {
			columns.own[k], err = r.findColumn(p.Name, others)
			continue
		}
		if r.Input.Has(p.Name) {
			columns.own[k], err = r.findColumn(p.Name, nil)
		}
		if first := m.Indices(p.Plain())[0]; k > first {
			columns.plain[k] = columns.plain[first]
		} else if err == nil {
			columns.plain[k], err = r.findColumn(p.Plain(), others)
		}
	}
	return columns, err
}

// findColumn returns a parameter's column, or nil. One of the others serves if its name differs only in case.
func (r *rowReader) findColumn(name string, others []string) ([]float64, error) {
	c, err := r.Input.Column(name)
	switch {
	case err != nil || c.Name() != name && !slices.Contains(others, c.Name()):
		if near := diag.Nearest(name, others); near != "" && len(name) > 2 {
			r.warn("%s has a column %s but none named %s, which therefore takes the model's value", r.Name, near, name)
		}
		return nil, nil
	case c.Name() != name:
		r.warn("column %q of %s is taken for the parameter %s", c.Name(), r.Name, name)
	}
	values, err := r.Input.Floats(c.Name())
	if err != nil {
		return nil, diag.Errorf(r.Pos, "%s: %v", r.Name, err)
	}
	r.used[c.Name()] = true
	return values, nil
}
