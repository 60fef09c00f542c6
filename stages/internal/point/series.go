package point

import (
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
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
	return []table.Column{table.Texts("segment", slices.Repeat(segments, repeats)), times}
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
