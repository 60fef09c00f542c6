package simulation

import (
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/point"
)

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
	return point.ResultTable(append(columns, point.TimesAsColumn(t.like, t.times), table.Texts("variable", t.variables), table.Numbers("value", t.values))...)
}
