package stages

import (
	"cmp"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
)

// rowReader turns the rows of a table into points.
type rowReader struct {
	*points
	env      *kind.Env
	given    []*model.Model // by the stage's model key
	variants map[string]*model.Model

	// table is the source with a variant and a data set named in every row, and origin gives each row's in the source.
	table  *table.Table
	origin []int

	columns map[*model.Model][][]float64 // by parameter; nil where the table has none
	used    map[string]bool              // the columns that hold parameters
	warned  map[string]bool
}

// variant returns the variant of that name. Its error has no position.
func (r *rowReader) variant(name string) (*model.Model, error) {
	if m := r.variants[name]; m != nil {
		return m, nil
	}
	m, err := kind.Lookup[*model.Model](r.env, name)
	if err == nil {
		r.variants[name], r.models = m, append(r.models, m)
	}
	return m, err
}

// expand sets table. A row that names no variant stands for each of the given ones, and so does a row of a table
// that is about other variants altogether. A row that names no data set stands for each that its variant has.
func (r *rowReader) expand() error {
	names, datasets := textsOf(r.source, "model"), textsOf(r.source, "dataset")
	foreign := len(r.given) > 0 && !slices.ContainsFunc(names, r.isGiven)
	var models, sets []string
	for row, name := range names {
		// A name that is not known is left for resolve to report, unless where drops its row.
		var own *model.Model
		if name != "" && (!foreign || len(r.given) > 1) {
			own, _ = r.variant(name)
		}
		targets := []*model.Model{own}
		switch {
		case name == "" && len(r.given) == 0:
			return diag.Errorf(r.pos, "%s of %s names no variant in a column `model`: give this stage `model:` as well", r.source.RowName(row), r.name)
		case name == "" || foreign && (own != nil || len(r.given) == 1):
			targets = r.given
		case own == nil:
			models, sets, r.origin = append(models, name), append(sets, datasets[row]), append(r.origin, row)
			continue
		}
		for _, m := range targets {
			if m.DatasetColumn != "" && datasets[row] != "" {
				models, sets, r.origin = append(models, m.Name), append(sets, datasets[row]), append(r.origin, row)
				continue
			}
			for _, d := range m.Datasets {
				models, sets, r.origin = append(models, m.Name), append(sets, d.Name), append(r.origin, row)
			}
		}
		if err := checkPointCount(float64(len(models)), r.pos); err != nil {
			return err
		}
	}
	r.table = r.source.Take(r.origin).With(table.Texts("model", models), table.Texts("dataset", sets))
	return nil
}

func checkPointCount(rows float64, pos diag.Pos) error {
	if rows > maxPoints {
		return diag.Errorf(pos, "this makes at least %.0f rows of parameters; the limit is %d", rows, maxPoints)
	}
	return nil
}

func (r *rowReader) isGiven(name string) bool {
	return slices.ContainsFunc(r.given, func(m *model.Model) bool { return m.Name == name })
}

// resolve makes a point of each of these rows of table.
func (r *rowReader) resolve(rows []int) error {
	r.columns, r.used, r.warned = map[*model.Model][][]float64{}, map[string]bool{}, map[string]bool{}
	names, datasets, ids := textsOf(r.table, "model"), textsOf(r.table, "dataset"), textsOf(r.table, "id")
	profiled, status, messages := textsOf(r.table, "profiled"), textsOf(r.table, "status"), textsOf(r.table, "message")
	r.rows = make([]point, len(rows))
	for i, row := range rows {
		p := &r.rows[i]
		*p = point{id: ids[row], profiled: profiled[row], failed: status[row] == "failed", row: r.origin[row]}
		if p.failed {
			p.message = cmp.Or(messages[row], "it had failed before")
		}
		var err error
		if p.model, err = r.variant(names[row]); err != nil {
			return diag.Errorf(r.pos, "%s of %s: %v", r.source.RowName(p.row), r.name, err)
		}
		if len(r.given) > 0 && !r.isGiven(p.model.Name) {
			return r.errorf(p, "this is not a variant of the stage's `model:`; choose rows with `where:`, or leave out `model:`")
		}
		if p.data = p.model.Dataset(datasets[row]); p.data == nil {
			return r.errorf(p, "its data have no %s %q", p.model.DatasetColumn, datasets[row])
		}
		if p.profiled != "" && p.model.Index(p.profiled) < 0 {
			return r.errorf(p, "it has no parameter %q to be profiled", p.profiled)
		}
		if err := r.readValues(p); err != nil {
			return err
		}
	}
	r.findExtras()
	return nil
}

// readValues gives a point the values of its row, and those of its model where the row has none.
func (r *rowReader) readValues(p *point) error {
	columns, seen := r.columns[p.model]
	if !seen {
		var err error
		if columns, err = r.findColumns(p.model); err != nil {
			return err
		}
		r.columns[p.model] = columns
	}
	p.values = p.model.Values()
	for k, column := range columns {
		switch parameter := &p.model.Parameters[k]; {
		case column == nil || math.IsNaN(column[p.row]) || column[p.row] == p.values[k]:
		case parameter.Pinned:
			r.warn("%s fixes %s at %s, so its values in %s are not used", p.model.Name, parameter.Name, table.FormatNumber(parameter.Value), r.name)
		default:
			p.values[k] = column[p.row]
		}
	}
	return nil
}

// findColumns returns the source's column for each of a model's parameters.
func (r *rowReader) findColumns(m *model.Model) ([][]float64, error) {
	columns := make([][]float64, len(m.Parameters))
	var others []string
	for _, name := range r.source.Names() {
		if !slices.Contains(model.RowColumns, name) && checkParameter(r.models, name, r.pos) != nil {
			others = append(others, name)
		}
	}
	for k, p := range m.Parameters {
		c, err := r.source.Column(p.Name)
		switch {
		case err != nil || c.Name() != p.Name && !slices.Contains(others, c.Name()):
			if near := diag.Nearest(p.Name, others); near != "" && len(p.Name) > 2 {
				r.warn("%s has a column %s but none named %s, which therefore takes the model's value", r.name, near, p.Name)
			}
			continue
		case c.Name() != p.Name:
			r.warn("column %q of %s is taken for the parameter %s", c.Name(), r.name, p.Name)
		}
		if columns[k], err = r.source.Floats(c.Name()); err != nil {
			return nil, diag.Errorf(r.pos, "%s: %v", r.name, err)
		}
		r.used[c.Name()] = true
	}
	return columns, nil
}

// warn gives a warning once.
func (r *rowReader) warn(format string, args ...any) {
	if w := diag.Errorf(r.pos, format, args...); !r.warned[w.Message] {
		r.warned[w.Message] = true
		r.env.Warn(w)
	}
}

// findExtras lists the columns to be carried along: all but labels, parameters and an earlier stage's results.
func (r *rowReader) findExtras() {
	names := r.source.Names()
	first, last := slices.Index(names, "loglik"), slices.Index(names, "status")
	for i, c := range r.source.Columns() {
		isResult := first >= 0 && first < i && i < last
		if !isResult && !r.used[c.Name()] && !slices.Contains(model.RowColumns, c.Name()) {
			r.extras = append(r.extras, c)
		}
	}
}
