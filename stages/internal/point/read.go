package point

import (
	"cmp"
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/memory"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
)

// rowReader turns the rows of a table into points.
type rowReader struct {
	*Table
	env      *kind.Env
	given    []*model.Model // by the stage's model key
	variants map[string]*model.Model

	// table is the source with a variant and a data set named in every row, and origin gives each row's in the source.
	table  *table.Table
	origin []int

	columns map[*model.Model]*parameterColumns
	used    map[string]bool // the columns that hold parameters
	warned  map[string]bool
}

// variant returns the variant of that name. Its error has no position.
func (r *rowReader) variant(name string) (*model.Model, error) {
	if m := r.variants[name]; m != nil {
		return m, nil
	}
	m, err := kind.Lookup[*model.Model](r.env, name)
	if err == nil {
		r.variants[name], r.Models = m, append(r.Models, m)
	}
	return m, err
}

// expand sets table. A row that names no variant stands for each of the given ones, and so does a row of a table
// that is about other variants altogether. A row that names no data set stands for each that its variant has.
func (r *rowReader) expand() error {
	names, datasets := lenient.Texts(r.Input, "model"), lenient.Texts(r.Input, "dataset")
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
			return diag.Errorf(r.Pos, "%s of %s names no variant in a column `model`: give this stage `model:` as well", r.Input.RowName(row), r.Name)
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
		if err := CheckCount(float64(len(models)), r.Pos); err != nil {
			return err
		}
	}
	r.table = r.Input.Take(r.origin).With(table.Texts("model", models), table.Texts("dataset", sets))
	return nil
}

// CheckCount returns an error if a parameter table cannot have so many rows.
func CheckCount(rows float64, pos diag.Pos) error {
	if rows > MaxRows {
		return diag.Errorf(pos, "this makes at least %.0f rows of parameters; the limit is %d", rows, MaxRows)
	}
	const rowBytes = 600
	if err := memory.Check(rows * rowBytes); err != nil {
		return diag.Errorf(pos, "%.0f rows of parameters %v", rows, err)
	}
	return nil
}

func (r *rowReader) isGiven(name string) bool {
	return slices.ContainsFunc(r.given, func(m *model.Model) bool { return m.Name == name })
}

// resolve makes a point of each of these rows of table.
func (r *rowReader) resolve(rows []int) error {
	r.columns, r.used, r.warned = map[*model.Model]*parameterColumns{}, map[string]bool{}, map[string]bool{}
	names, datasets, ids := lenient.Texts(r.table, "model"), lenient.Texts(r.table, "dataset"), lenient.Texts(r.table, "id")
	profiled, status, messages := lenient.Texts(r.table, "profiled"), lenient.Texts(r.table, "status"), lenient.Texts(r.table, "message")
	r.Rows = make([]Point, len(rows))
	for i, row := range rows {
		p := &r.Rows[i]
		*p = Point{ID: ids[row], Profiled: profiled[row], Failed: status[row] == "failed", Row: r.origin[row]}
		if p.Failed {
			p.Message = cmp.Or(messages[row], "it had failed before")
		}
		var err error
		if p.Model, err = r.variant(names[row]); err != nil {
			return diag.Errorf(r.Pos, "%s of %s: %v", r.Input.RowName(p.Row), r.Name, err)
		}
		if len(r.given) > 0 && !r.isGiven(p.Model.Name) {
			return r.Errorf(p, "this is not a variant of the stage's `model:`; choose rows with `where:`, or leave out `model:`")
		}
		p.Data = p.Model.Dataset(datasets[row])
		if p.Data == nil {
			return r.Errorf(p, "its data have no %s %q", p.Model.DatasetColumn, datasets[row])
		}
		if err := CheckSuits(r.env, p.Model); err != nil {
			return diag.Errorf(r.Pos, "%v", err)
		}
		if p.Profiled != "" && p.Model.Index(p.Profiled) < 0 {
			return r.Errorf(p, "it has no parameter %q to be profiled", p.Profiled)
		}
		if err := r.readValues(p); err != nil {
			return err
		}
	}
	r.findExtras()
	return nil
}

// warn gives a warning once.
func (r *rowReader) warn(format string, args ...any) {
	if w := diag.Errorf(r.Pos, format, args...); !r.warned[w.Message] {
		r.warned[w.Message] = true
		r.env.Warn(w)
	}
}

// findExtras lists the columns to be carried along: all but labels, parameters and an earlier stage's results.
func (r *rowReader) findExtras() {
	names := r.Input.Names()
	first, last := slices.Index(names, "loglik"), slices.Index(names, "status")
	for i, c := range r.Input.Columns() {
		isResult := first >= 0 && first < i && i < last
		if !isResult && !r.used[c.Name()] && !slices.Contains(model.RowColumns, c.Name()) {
			r.Extras = append(r.Extras, c)
		}
	}
}
