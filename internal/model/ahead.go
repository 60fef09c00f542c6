package model

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/table"
)

// WithHoldout returns a copy of a bound model whose series go on with the rows of another table.
func (m *Model) WithHoldout(holdout Source) (*Model, error) {
	binding := m.binding.Binding
	for _, name := range append([]string{m.Time, m.DatasetColumn, m.SegmentColumn}, m.observedColumns()...) {
		if _, err := holdout.Table.Column(name); name != "" && err != nil {
			return nil, diag.Errorf(holdout.Pos, "%s must have the columns of %s: %v", holdout.Name, binding.Data.Name, err)
		}
	}
	all, err := table.Stack(binding.Data.Table, holdout.Table)
	if err != nil {
		return nil, diag.Errorf(holdout.Pos, "%s cannot follow %s: %v", holdout.Name, binding.Data.Name, err)
	}
	ownRows := binding.Data.Table.Len()
	binding.Data, binding.Shared = Source{all, binding.Data.Name + " with " + holdout.Name, holdout.Pos}, nil
	longer := *m
	longer.Datasets, longer.Warnings, longer.Notes = nil, nil, nil
	if err := longer.bind(binding); err != nil {
		return nil, err
	}
	for _, d := range longer.Datasets {
		for _, s := range d.Segments {
			first := s.First + slices.IndexFunc(d.rows[s.First:s.End], func(row int) bool { return row >= ownRows })
			if first < s.First {
				continue
			}
			early := slices.ContainsFunc(d.rows[first:s.End], func(row int) bool { return row < ownRows })
			if first == s.First || early || d.Observations.T[first] == d.Observations.T[first-1] {
				return nil, diag.Errorf(holdout.Pos, "every row of a holdout must come after the data of its series, and %s does not",
					holdout.rowName(d.rows[first]-ownRows))
			}
		}
	}
	return &longer, nil
}

func (m *Model) observedColumns() (columns []string) {
	for _, name := range m.file.Observations {
		column, _ := m.column(name)
		columns = append(columns, column)
	}
	return columns
}

// Ahead returns what follows observation n in its segment, as a data set that starts at that observation's time.
// With times, which must ascend, it is observed at those. Otherwise it has the next rows, up to so many.
func (m *Model) Ahead(d *Dataset, n int, times []float64, rows int) (*Dataset, error) {
	s, all := d.Segment(n), &d.Observations
	out := &Dataset{Name: d.Name, resumes: true}
	out.Observations.Observed = make([][]float64, len(m.Observations))
	if times == nil {
		times, out.rows = all.T[n+1 : s.End][:min(rows, s.End-n-1)], d.rows[n+1:s.End]
		for i, values := range all.Observed {
			out.Observations.Observed[i] = values[n+1:][:len(times)]
		}
	} else {
		for _, t := range times {
			row, found := slices.BinarySearch(all.T[n+1:s.End], t)
			for i, column := range out.Observations.Observed {
				y := dist.NA
				if found {
					y = all.Observed[i][n+1+row]
				}
				out.Observations.Observed[i] = append(column, y)
			}
		}
	}
	out.Observations.T = times
	out.Segments = []Segment{{Name: s.Name, Unit: s.Unit, T0: all.T[n], End: len(times), curves: s.curves}}
	budget := float64(maxFrameCells)
	if err := m.layOut(out, &budget); err != nil {
		return nil, err
	}
	_, err := m.fillCovariates(out)
	return out, err
}

// LastBy returns the last observation of a segment that is no later than a time, or -1.
func (d *Dataset) LastBy(s *Segment, t float64) int {
	after, _ := slices.BinarySearch(d.Observations.T[s.First:s.End], math.Nextafter(t, math.Inf(1)))
	if after == 0 {
		return -1
	}
	return s.First + after - 1
}
