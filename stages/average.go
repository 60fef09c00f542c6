package stages

import (
	"slices"
	"strconv"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
)

var averageKind = &kind.Kind{
	Name: "average", Version: 1,
	Doc: "Averages points on the estimation scale. Searches that end scattered around one maximum have a mean nearer to it than any of them.",
	New: func() kind.Settings { return new(averageSettings) },
}

type averageSettings struct {
	pointSource
}

func (s *averageSettings) Check(env *kind.Env) error { return s.check(env) }

func (s *averageSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	ps, err := s.read(env)
	if err != nil {
		return nil, err
	}
	if err := ps.complete(); err != nil {
		return nil, err
	}
	// A search that ended on the edge of a range has no place on the estimation scale.
	usable := ps.withRows(slices.DeleteFunc(slices.Clone(ps.rows), func(p point) bool {
		return p.failed || p.model.Space(p.model.Free(p.profiled)).Check(p.values) != nil
	}))
	if len(usable.rows) == 0 {
		return nil, diag.Errorf(ps.pos, "every row has failed, or has a parameter outside its scale's range")
	}
	var notes []string
	if left := len(ps.rows) - len(usable.rows); left > 0 {
		notes = append(notes, "left out "+strconv.Itoa(left)+" rows that had failed, or had a parameter outside its scale's range")
	}
	ids := usable.texts("mean", meanID)
	keys := usable.labels().Without("id").With(ids)
	groups, _ := keys.Groups(keys.Names()...) // its own columns
	means := ps.withRows(nil)
	for _, rows := range groups {
		means.rows = append(means.rows, meanPoint(usable.rows, rows))
	}
	means.extras = slices.DeleteFunc(slices.Clone(ps.extras), func(c table.Column) bool { return varies(c.Take(usable.sourceRows()), groups) })
	return kind.Done(kind.Result{Table: means.table(), Notes: notes}), nil
}

// meanID tells apart the means of one variant and data set: there is one for each profiled value.
func meanID(p *point) string {
	if p.profiled == "" {
		return "mean"
	}
	return p.profiled + "=" + strconv.FormatFloat(p.values[p.model.Index(p.profiled)], 'g', 8, 64) + "/mean"
}

// meanPoint averages some of the points, which share a model and what it holds fixed.
func meanPoint(points []point, rows []int) point {
	mean := points[rows[0]]
	mean.id, mean.message, mean.values = meanID(&mean), "", slices.Clone(mean.values)
	space := mean.model.Space(mean.model.Free(mean.profiled))
	sum, position := make([]float64, len(space.Free)), make([]float64, len(space.Free))
	for _, row := range rows {
		space.To(position, points[row].values)
		for k, x := range position {
			sum[k] += x
		}
	}
	for k := range sum {
		sum[k] /= float64(len(rows))
	}
	space.From(mean.values, sum)
	return mean
}

// varies reports whether a column has more than one value in some group.
func varies(c table.Column, groups [][]int) bool {
	return slices.ContainsFunc(groups, func(rows []int) bool {
		return slices.ContainsFunc(rows, func(row int) bool { return c.Compare(row, rows[0]) != 0 })
	})
}
