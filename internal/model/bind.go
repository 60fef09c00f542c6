package model

import (
	"cmp"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/table"
)

// Binding is what a pipeline gives a model.
type Binding struct {
	// Data has a nil Table if the model is only to be simulated.
	Data Source
	// Time, Datasets and Segments name columns of the data. The last two may be empty.
	Time, Datasets, Segments config.At[string]
	T0                       Origin
	Covariates               []CovariateSource
	// Constant and Extrapolate are as in CovariateSource, for covariates that are columns of the data.
	Constant, Extrapolate bool
	// Shared may be nil.
	Shared *Shared
}

// binder is a Binding with what Bind has worked out from it.
type binder struct {
	Binding
	model            *Model
	dataAsCovariates CovariateSource
	indexes          map[*Source]*seriesIndex
	observed         [][]float64    // a column of the data for each observation
	origins          []float64      // the column of a ColumnOrigin, or nil
	unitOf           map[string]int // by label
	covariates       []*covariate   // nil where no snippet reads it
}

// Bind gives a model that Compile has just returned its data sets.
func (m *Model) Bind(binding Binding) error {
	if err := m.bind(binding); err != nil || m.twin == nil {
		return err
	}
	return m.twin.bind(binding)
}

func (m *Model) bind(binding Binding) error {
	b := &binder{Binding: binding, model: m, indexes: map[*Source]*seriesIndex{}}
	b.Shared = cmp.Or(b.Shared, NewShared())
	b.dataAsCovariates = CovariateSource{b.Data, b.Time, b.Constant, b.Extrapolate}
	m.binding, m.datasets = b, map[string]*Dataset{}
	m.Time, m.DatasetColumn, m.SegmentColumn, m.Dated = b.Time.Value, b.Datasets.Value, binding.Segments.Value, b.T0.dated
	if m.IsPanel() {
		m.SegmentColumn = m.Units.Column.Value
	}
	if m.Units != nil {
		b.Segments = m.Units.Column
	}
	if len(m.States) > 0 && !b.T0.given {
		return diag.Errorf(b.T0.Pos, "a model with states needs `t0:`, the time at which they start: a number, or `first`")
	}
	series, err := b.readData()
	if err != nil {
		return err
	}
	var errs diag.List
	b.covariates = make([]*covariate, len(m.Covariates))
	byColumn := map[string]*covariate{}
	for i, name := range m.file.Covariates {
		if slices.ContainsFunc(m.allSnippets(), func(s *Snippet) bool { return s.Reads(Covariates, i) }) {
			// The units of a coupled model share a column.
			column, _ := m.column(name)
			if byColumn[column] == nil {
				byColumn[column], err = b.findCovariate(name)
				errs.Add(name.Pos, err)
			}
			b.covariates[i] = byColumn[column]
		}
	}
	if err := errs.Err(); err != nil {
		return err
	}
	b.warnCovariatePointers()
	if err := b.addSeries(series); err != nil {
		return err
	}
	b.warnFrozenRates()
	if b.Data.Table == nil {
		return nil
	}
	budget := float64(maxFrameCells)
	for i, d := range m.Datasets {
		if i > 0 && d.borrowLayout(m.Datasets[i-1]) {
			continue
		}
		if err := m.layOut(d, &budget); err != nil {
			return err
		}
		warnings, err := m.fillCovariates(d)
		if err != nil {
			return err
		}
		m.Warnings = append(m.Warnings, warnings...)
	}
	b.warn()
	return nil
}

// readData finds the observations and cuts the data into series. Without data there is one series, of no rows.
func (b *binder) readData() ([]seriesRows, error) {
	m := b.model
	if b.Data.Table == nil {
		for _, name := range []config.At[string]{b.Datasets, b.Segments, b.T0.column} {
			if name.Value != "" {
				return nil, diag.Errorf(name.Pos, "this names a column of the data, but the stage has no `data:`")
			}
		}
		b.observed = make([][]float64, len(m.Observations))
		return []seriesRows{{}}, nil
	}
	index, err := b.index(&b.Data, b.Time, true)
	if err != nil {
		return nil, err
	}
	m.Dated = index.dated
	b.indexes[&b.dataAsCovariates.Source] = index
	var errs diag.List
	b.readOrigins(&errs)
	for _, name := range m.file.Observations {
		column, _ := m.column(name)
		values, err := b.Data.Table.Floats(column)
		if err != nil {
			errs.Addf(b.Data.Pos, "%s must hold the observation %s (%s): %v", b.Data.Name, name.Value, name.Pos, err)
		}
		if row := slices.IndexFunc(values, func(y float64) bool { return math.IsInf(y, 0) }); row >= 0 {
			errs.Addf(b.Data.Pos, "observation %s is %s in %s; is it the log of a zero? Mend it, or mark it missing",
				column, table.FormatNumber(values[row]), b.Data.rowName(row))
		}
		b.observed = append(b.observed, values)
	}
	return index.parts, errs.Err()
}

func (m *Model) addDataset(name string) *Dataset {
	d := &Dataset{Name: name}
	d.Observations.Observed = make([][]float64, len(m.Observations))
	d.Starts.Observed = make([][]float64, len(m.Observations))
	m.Datasets, m.datasets[name] = append(m.Datasets, d), d
	return d
}

// addSeries makes the data sets.
func (b *binder) addSeries(series []seriesRows) error {
	if u := b.model.Units; u != nil {
		b.unitOf = map[string]int{}
		for unit, label := range u.Labels {
			b.unitOf[label] = unit
		}
		if err := b.checkUnits(series); err != nil {
			return err
		}
	}
	if b.model.Coupling != nil {
		return b.addCoupled(series)
	}
	for _, part := range series {
		if err := b.addSegment(part); err != nil {
			return err
		}
	}
	return nil
}

// addSegment adds a series to its data set.
func (b *binder) addSegment(part seriesRows) error {
	m := b.model
	d := m.datasets[part.dataset]
	if d == nil {
		d = m.addDataset(part.dataset)
	}
	t0, err := b.startOf(part)
	if err != nil {
		return err
	}
	unit, known := b.unitOf[part.segment]
	if m.Units != nil && !known {
		_, err := m.Units.Find(part.segment)
		return diag.Errorf(b.Data.Pos, "%s: %v", b.Data.rowName(part.rows[0]), err)
	}
	s := Segment{Name: part.segment, Unit: unit, T0: t0, First: d.Len()}
	rows, times := part.rows, part.times
	if m.Rinit.readsAny(Observations) {
		if err := b.checkStart(part, s.T0); err != nil {
			return err
		}
		b.appendObserved(&d.Starts, rows[:1])
		// The likelihood is conditional on this row, so it is not scored as well.
		rows, times = rows[1:], times[1:]
	}
	b.appendObserved(&d.Observations, rows)
	d.Observations.T, d.rows = extend(d.Observations.T, times), extend(d.rows, rows)
	s.End, s.curves = d.Len(), make([]*curve, len(b.covariates))
	for i, c := range b.covariates {
		if c == nil {
			continue
		}
		if s.curves[i], err = c.curve(part.label); err != nil {
			return err
		}
	}
	d.Segments = append(d.Segments, s)
	return nil
}

// checkStart checks that a series can give rinit the observation at t0, and has more to score.
func (b *binder) checkStart(part seriesRows, t0 float64) error {
	m := b.model
	switch {
	case len(part.rows) == 0:
		return diag.Errorf(m.Rinit.Pos, "rinit starts from an observation, so the model stage needs `data:`")
	case part.times[0] != t0:
		return diag.Errorf(b.T0.Pos, "rinit starts from the observation at t0 = %s, but there is none; `t0: first` starts at each series' first row", m.FormatTime(t0))
	case len(part.rows) == 1:
		return diag.Errorf(b.Data.Pos, "rinit starts from %s, which leaves no observation of that series to fit", b.Data.rowName(part.rows[0]))
	}
	return nil
}

// extend is append, but for an empty list it shares more and does not copy it.
func extend[T any](list, more []T) []T {
	if len(list) == 0 && len(more) > 0 {
		return slices.Clip(more)
	}
	return append(list, more...)
}

func (b *binder) appendObserved(f *Frame, rows []int) {
	for i, values := range b.observed {
		if n := len(rows); n > 0 && rows[n-1]-rows[0] == n-1 && slices.IsSorted(rows) && !slices.ContainsFunc(values[rows[0]:][:n], math.IsNaN) {
			f.Observed[i] = extend(f.Observed[i], values[rows[0]:][:n])
			continue
		}
		f.Observed[i] = slices.Grow(f.Observed[i], len(rows))
		for _, row := range rows {
			y := values[row]
			if math.IsNaN(y) {
				y = dist.NA
			}
			f.Observed[i] = append(f.Observed[i], y)
		}
	}
}
