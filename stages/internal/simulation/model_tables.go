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
	like   *model.Model
	owners map[string]string
	series []model.Series
	models []string // for each series
}

func newSeriesTable(like *model.Model) *seriesTable {
	return &seriesTable{like: like, owners: map[string]string{}}
}

func (t *seriesTable) add(m *model.Model, all []model.Series) {
	for _, s := range all {
		if t.owners[s.Column] == "" {
			t.owners[s.Column] = m.Name
		}
		if t.owners[s.Column] == m.Name {
			t.series, t.models = append(t.series, s), append(t.models, m.Name)
		}
	}
}

func (t *seriesTable) table() (*table.Table, error) {
	rows := 0
	for _, s := range t.series {
		rows += len(s.Times)
	}
	labels := func(name string, label func(i int) string) table.Column {
		texts := make([]string, 0, rows)
		for i, s := range t.series {
			for range s.Times {
				texts = append(texts, label(i))
			}
		}
		return table.Texts(name, texts)
	}
	columns := []table.Column{labels("model", func(i int) string { return t.models[i] })}
	if t.like.DatasetColumn != "" {
		columns = append(columns, labels("dataset", func(i int) string { return t.series[i].Dataset }))
	}
	if t.like.SegmentColumn != "" || t.like.Units != nil {
		columns = append(columns, labels(t.like.SegmentLabel(), func(i int) string { return t.series[i].Segment }))
	}
	times, values := make([]float64, 0, rows), make([]float64, 0, rows)
	for _, s := range t.series {
		times, values = append(times, s.Times...), append(values, s.Values...)
	}
	variables := labels("variable", func(i int) string { return t.series[i].Column })
	return point.ResultTable(append(columns, point.TimesAsColumn(t.like, times), variables, table.Numbers("value", values))...)
}
