package stages

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
)

// ownValues returns the parameter table of the models' own values.
func ownValues(models []*model.Model) *table.Table {
	var ps points
	for _, m := range models {
		values := m.Values()
		for _, d := range m.Datasets {
			ps.rows = append(ps.rows, point{model: m, data: d, id: "1", values: values})
		}
	}
	return ps.table()
}

// modelSides returns the side tables of a model stage.
func modelSides(models []*model.Model) (map[string]*table.Table, error) {
	var b table.Builder
	b.Declare(table.Text, "model", "parameter").Declare(table.Number, "value").Declare(table.Text, "scale")
	b.Declare(table.Boolean, "free").Declare(table.Text, "family")
	data, covariates := newSeriesTable(models[0]), newSeriesTable(models[0])
	for _, m := range models {
		family := m.Family()
		for _, p := range m.Parameters {
			b.Text("model", m.Name).Text("parameter", p.Name).Number("value", p.Value).Text("scale", string(p.Scale.Kind))
			b.Boolean("free", !p.Fixed).Text("family", family).EndRow()
		}
		data.add(m, m.ObservedSeries())
		covariates.add(m, m.CovariateSeries())
	}
	dataTable, err := data.table()
	if err != nil {
		return nil, err
	}
	covariateTable, err := covariates.table()
	return map[string]*table.Table{"parameters": b.Table(), "data": dataTable, "covariates": covariateTable}, err
}

// seriesTable lists variables over time, each under the first variant that reads its column.
type seriesTable struct {
	like                                  *model.Model
	owners                                map[string]string
	models, datasets, segments, variables []string
	times, values                         []float64
}

func newSeriesTable(like *model.Model) *seriesTable {
	return &seriesTable{like: like, owners: map[string]string{}}
}

func (t *seriesTable) add(m *model.Model, all []model.Series) {
	for _, s := range all {
		if t.owners[s.Column] == "" {
			t.owners[s.Column] = m.Name
		}
		if t.owners[s.Column] != m.Name {
			continue
		}
		for range s.Times {
			t.models, t.variables = append(t.models, m.Name), append(t.variables, s.Column)
			t.datasets, t.segments = append(t.datasets, s.Dataset), append(t.segments, s.Segment)
		}
		t.times, t.values = append(t.times, s.Times...), append(t.values, s.Values...)
	}
}

func (t *seriesTable) table() (*table.Table, error) {
	columns := []table.Column{table.Texts("model", t.models)}
	if t.like.DatasetColumn != "" {
		columns = append(columns, table.Texts("dataset", t.datasets))
	}
	if t.like.SegmentColumn != "" {
		columns = append(columns, table.Texts("segment", t.segments))
	}
	return resultTable(append(columns, timesAsColumn(t.like, t.times), table.Texts("variable", t.variables), table.Numbers("value", t.values))...)
}

func timesAsColumn(m *model.Model, times []float64) table.Column {
	if m.Dated {
		return table.Typed(m.Time, table.Date, times)
	}
	return table.Numbers(m.Time, times)
}

// timeColumns returns the columns that tell a data set's observations apart, with all of them repeated so many times.
func timeColumns(m *model.Model, d *model.Dataset, repeats int) []table.Column {
	times := timesAsColumn(m, slices.Repeat(d.Observations.T, repeats))
	if m.SegmentColumn == "" {
		return []table.Column{times}
	}
	var segments []string
	for _, s := range d.Segments {
		segments = append(segments, slices.Repeat([]string{s.Name}, s.End-s.First)...)
	}
	return []table.Column{table.Texts("segment", slices.Repeat(segments, repeats)), times}
}

// resultTable is table.New for columns that are partly named by the user's model.
func resultTable(columns ...table.Column) (*table.Table, error) {
	t, err := table.New(columns...)
	if err != nil {
		return nil, diag.Errorf(diag.Pos{}, "%v: this stage needs that name for a column of its own, so rename the model's variable or time column", err)
	}
	return t, nil
}

// eachRepeated returns every value so many times in a row.
func eachRepeated[T any](values []T, times int) []T {
	repeated := make([]T, 0, len(values)*times)
	for _, v := range values {
		for range times {
			repeated = append(repeated, v)
		}
	}
	return repeated
}

// missingNumbers returns n missing values.
func missingNumbers(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }
