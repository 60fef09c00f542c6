package point

import (
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
)

func TimesAsColumn(m *model.Model, times []float64) table.Column {
	if m.Dated {
		return table.Typed(m.Time, table.Date, times)
	}
	return table.Numbers(m.Time, times)
}

// TimeColumns returns the columns that tell a data set's observations apart, with all of them repeated so many times.
func TimeColumns(m *model.Model, d *model.Dataset, repeats int) []table.Column {
	times := TimesAsColumn(m, slices.Repeat(d.Observations.T, repeats))
	if m.SegmentColumn == "" {
		return []table.Column{times}
	}
	var segments []string
	for _, s := range d.Segments {
		segments = append(segments, slices.Repeat([]string{s.Name}, s.End-s.First)...)
	}
	return []table.Column{table.Texts(m.SegmentLabel(), slices.Repeat(segments, repeats)), times}
}

// ResultTable is table.New for columns that are partly named by the user's model.
func ResultTable(columns ...table.Column) (*table.Table, error) {
	t, err := table.New(columns...)
	if err != nil {
		return nil, diag.Errorf(diag.Pos{}, "%v: this stage needs that name for a column of its own, so rename the model's variable or time column", err)
	}
	return t, nil
}

// EachRepeated returns every value so many times in a row.
func EachRepeated[T any](values []T, times int) []T {
	repeated := make([]T, 0, len(values)*times)
	for _, v := range values {
		for range times {
			repeated = append(repeated, v)
		}
	}
	return repeated
}

// VariableColumns returns the column that names some of a model's variables, each so many times in a row.
// Those of coupled units are told apart by a column of units before it.
func VariableColumns(m *model.Model, column string, names []string, times int) []table.Column {
	if m.Coupling == nil {
		return []table.Column{table.Texts(column, EachRepeated(names, times))}
	}
	labels := m.Units.Labels
	return []table.Column{
		table.Texts("unit", slices.Repeat(EachRepeated(labels, times), len(names)/len(labels))),
		table.Texts(column, EachRepeated(m.Unnumbered(names), len(labels)*times)),
	}
}

// OverVariables returns the columns that lead a table with a row for each of some variables and each observation.
func OverVariables(m *model.Model, d *model.Dataset, column string, names []string) []table.Column {
	variables := VariableColumns(m, column, names, d.Len())
	return slices.Concat(variables[:len(variables)-1], TimeColumns(m, d, len(names)), variables[len(variables)-1:])
}

// Lengthen gives a table with the numbered variables of coupled units a row for each unit, and a column of units
// before the time. It leaves the table of any other model as it is.
func Lengthen(m *model.Model, t *table.Table, names []string) (*table.Table, error) {
	if m.Coupling == nil {
		return t, nil
	}
	labels := m.Units.Labels
	columns := t.Without(names...).Take(slices.Repeat(table.Sequence(0, t.Len()), len(labels))).Columns()
	columns = slices.Insert(slices.Clone(columns), len(columns)-1, table.Texts("unit", EachRepeated(labels, t.Len())))
	for i, name := range m.Unnumbered(names) {
		var values []float64
		for _, numbered := range names[i*len(labels):][:len(labels)] {
			values = append(values, lenient.Numbers(t, numbered)...)
		}
		columns = append(columns, table.Numbers(name, values))
	}
	return ResultTable(columns...)
}
