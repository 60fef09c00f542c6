package search

import (
	"slices"
	"strconv"

	"github.com/pompflow/pompflow/internal/view"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// Average is the stage kind average.
var Average = &kind.Kind{
	Name: "average", Version: 1,
	Doc:  "Averages parameter sets on the estimation scale. Searches that end scattered around one maximum have a mean nearer to it than any of them.",
	New:  func() kind.Settings { return new(averageSettings) },
	View: view.Spec{Title: "Average of searches", Show: view.ShowTable},
}

type averageSettings struct {
	point.Source
	point.TakesCoupled
}

func (s *averageSettings) Check(env *kind.Env) error { return s.CheckSource(env) }

func (s *averageSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	ps, err := s.Read(env)
	if err != nil {
		return nil, err
	}
	if err := ps.CheckComplete(); err != nil {
		return nil, err
	}
	// A search that ended on the edge of a range has no place on the estimation scale.
	usable := ps.WithRows(slices.DeleteFunc(slices.Clone(ps.Rows), func(p point.Point) bool {
		return p.Failed || p.Model.Space(p.Model.Free(p.Profiled)).Check(p.Values) != nil
	}))
	if len(usable.Rows) == 0 {
		return nil, diag.Errorf(ps.Pos, "every row has failed, or has a parameter outside its scale's range")
	}
	var notes []string
	if left := len(ps.Rows) - len(usable.Rows); left > 0 {
		notes = append(notes, "left out "+strconv.Itoa(left)+" rows that had failed, or had a parameter outside its scale's range")
	}
	ids := usable.Texts("mean", meanID)
	keys := usable.Labels().Without("id").With(ids)
	groups, _ := keys.Groups(keys.Names()...) // its own columns
	means := ps.WithRows(nil)
	for _, rows := range groups {
		means.Rows = append(means.Rows, meanPoint(usable.Rows, rows))
	}
	means.Extras = slices.DeleteFunc(slices.Clone(ps.Extras), func(c table.Column) bool { return varies(c.Take(usable.SourceRows()), groups) })
	return kind.Done(kind.Result{Table: means.AsTable(), Notes: notes}), nil
}

// meanID tells apart the means of one variant and data set: there is one for each profiled value.
func meanID(p *point.Point) string {
	if p.Profiled == "" {
		return "mean"
	}
	return p.Profiled + "=" + strconv.FormatFloat(p.Values[p.Model.Index(p.Profiled)], 'g', 8, 64) + "/mean"
}

// meanPoint averages some of the points, which share a model and what it holds fixed.
func meanPoint(points []point.Point, rows []int) point.Point {
	mean := points[rows[0]]
	mean.ID, mean.Message, mean.Values = meanID(&mean), "", slices.Clone(mean.Values)
	space := mean.Model.Space(mean.Model.Free(mean.Profiled))
	sum, position := make([]float64, len(space.Free)), make([]float64, len(space.Free))
	for _, row := range rows {
		space.To(position, points[row].Values)
		for k, x := range position {
			sum[k] += x
		}
	}
	for k := range sum {
		sum[k] /= float64(len(rows))
	}
	space.From(mean.Values, sum)
	return mean
}

// varies reports whether a column has more than one value in some group.
func varies(c table.Column, groups [][]int) bool {
	return slices.ContainsFunc(groups, func(rows []int) bool {
		return slices.ContainsFunc(rows, func(row int) bool { return c.Compare(row, rows[0]) != 0 })
	})
}

func (s *averageSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	points, err := s.Outline(env)
	return point.Outlines(points, nil), err
}
