package model

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/table"
)

// addCoupled makes a data set of each group of the units' series. It has one segment, at all of their times.
func (b *binder) addCoupled(series []seriesRows) error {
	m := b.model
	if m.Rinit.readsAny(Observations) {
		return diag.Errorf(m.Rinit.Pos, "the rinit of coupled units cannot start from the observations; give it a unit covariate or parameter")
	}
	var names []string
	units := map[string][]seriesRows{}
	for _, part := range series {
		if units[part.dataset] == nil {
			names, units[part.dataset] = append(names, part.dataset), make([]seriesRows, len(m.Units.Labels))
		}
		units[part.dataset][b.unitOf[part.segment]] = part
	}
	for _, name := range names {
		d := m.addDataset(name)
		if err := b.widen(d, units[name]); err != nil {
			return err
		}
		if err := b.addCoupledSegment(d, units[name]); err != nil {
			return err
		}
	}
	return nil
}

// widen gives a data set a row for each time, with NA for the units that have none then.
func (b *binder) widen(d *Dataset, units []seriesRows) error {
	f := &d.Observations
	for _, part := range units {
		f.T = append(f.T, part.times...)
	}
	slices.Sort(f.T)
	f.T = slices.Clone(slices.Compact(f.T))
	if err := table.CheckSize(float64(len(f.T)), len(f.Observed)); err != nil {
		return diag.Errorf(b.Data.Pos, "coupled units share their times, and %v", err)
	}
	d.rows = make([]int, len(f.T))
	for i := range f.Observed {
		part := units[i%len(units)]
		f.Observed[i] = slices.Repeat([]float64{dist.NA}, len(f.T))
		for k, row := range part.rows {
			if k > 0 && part.times[k] == part.times[k-1] {
				return diag.Errorf(b.Data.Pos, "%s %s has two rows at %s = %s; the second is %s", b.Segments.Value, part.label, b.Time.Value, b.model.FormatTime(part.times[k]), b.Data.rowName(row))
			}
			n, _ := slices.BinarySearch(f.T, part.times[k])
			d.rows[n] = row
			if y := b.observed[i][row]; !math.IsNaN(y) {
				f.Observed[i][n] = y
			}
		}
	}
	return nil
}

func (b *binder) addCoupledSegment(d *Dataset, units []seriesRows) error {
	m := b.model
	all := seriesRows{label: label{dataset: d.Name}, times: d.Observations.T, rows: []int{d.rows[0]}}
	for _, part := range units {
		all.rows = append(all.rows, part.rows...)
	}
	t0, err := b.startOf(all)
	if err != nil {
		return err
	}
	s := Segment{T0: t0, End: d.Len(), curves: make([]*curve, len(b.covariates))}
	shared := len(m.Covariates) - len(m.Coupling.Covariates)*len(units)
	for i, c := range b.covariates {
		switch {
		case c == nil:
		case i >= shared:
			s.curves[i], err = c.curve(units[(i-shared)%len(units)].label)
		case c.series.hasSegments:
			err = diag.Errorf(m.file.Covariates[i].Pos, "%s has rows for each %s, so list %s under `unit_covariates:`", c.series.source.Name, b.Segments.Value, m.Covariates[i])
		default:
			s.curves[i], err = c.curve(all.label)
		}
		if err != nil {
			return err
		}
	}
	d.Segments = []Segment{s}
	return nil
}
