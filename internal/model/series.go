package model

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/table"
)

// Source is a table, with the name and the place by which a pipeline refers to it.
type Source struct {
	Table *table.Table
	Name  string
	Pos   diag.Pos
}

func (s *Source) rowName(row int) string { return s.Table.RowName(row) + " of " + s.Name }

// label tells one series of a table from the others.
type label struct{ dataset, segment string }

func (l label) String() string { return strings.TrimSpace(l.dataset + " " + l.segment) }

// seriesIndex is a table cut into series.
type seriesIndex struct {
	source                   *Source
	hasDatasets, hasSegments bool
	dated                    bool
	time                     string       // the column
	sorted                   bool         // some series had to be
	parts                    []seriesRows // in order of first appearance
}

// Shared is what the variants of one stage need to work out, and to hold, only once.
type Shared struct{ series map[*table.Table]*seriesIndex }

// NewShared returns one for the Binding of a stage's variants.
func NewShared() *Shared { return &Shared{map[*table.Table]*seriesIndex{}} }

// seriesRows is the rows of one series, in order of time.
type seriesRows struct {
	label
	rows  []int
	times []float64
}

// index cuts a table into series. Only the data must have the columns that tell them apart.
func (b *binder) index(source *Source, time config.At[string], isData bool) (*seriesIndex, error) {
	if x := b.indexes[source]; x != nil {
		return x, nil
	}
	t := source.Table
	fail := func(pos diag.Pos, err error) (*seriesIndex, error) {
		return nil, diag.Errorf(pos, "%s: %v", source.Name, err)
	}
	column, err := t.Column(time.Value)
	if err != nil {
		return fail(time.Pos, err)
	}
	times, err := t.Floats(time.Value)
	if err != nil {
		return fail(time.Pos, err)
	}
	if t.Len() == 0 {
		return nil, diag.Errorf(source.Pos, "%s has no rows", source.Name)
	}
	if row := slices.IndexFunc(times, func(x float64) bool { return !finite(x) }); row >= 0 {
		return nil, diag.Errorf(source.Pos, "%s is %s in %s", time.Value, table.FormatNumber(times[row]), source.rowName(row))
	}
	var labels [2][]string
	for i, name := range []config.At[string]{b.Datasets, b.Segments} {
		if name.Value == "" {
			continue
		}
		if labels[i], err = t.Strings(name.Value); err != nil && isData {
			return fail(name.Pos, err)
		}
		if row := slices.Index(labels[i], ""); row >= 0 {
			return nil, diag.Errorf(name.Pos, "%s is missing in %s", name.Value, source.rowName(row))
		}
	}
	x := &seriesIndex{source: source, hasDatasets: labels[0] != nil, hasSegments: labels[1] != nil, dated: column.Type() == table.Date}
	if !isData && b.Data.Table != nil && x.dated != b.model.Dated {
		return nil, diag.Errorf(source.Pos, "the times of %s and %s must both be dates, or both numbers", source.Name, b.Data.Name)
	}
	if shared := b.Shared.series[source.Table]; shared != nil && shared.time == time.Value {
		x.parts, x.sorted = shared.parts, shared.sorted
	} else {
		x.split(labels[0], labels[1])
		x.sorted = x.sort(times)
	}
	x.time, b.Shared.series[source.Table] = time.Value, x
	if x.sorted {
		b.model.Notes = append(b.model.Notes, fmt.Sprintf("the rows of %s were not in order of %s, and have been sorted", source.Name, time.Value))
	}
	b.indexes[source] = x
	return x, nil
}

// split groups the rows by their labels.
func (x *seriesIndex) split(datasets, segments []string) {
	places := map[label]int{}
	at := -1
	for row := range x.source.Table.Len() {
		var l label
		if x.hasDatasets {
			l.dataset = datasets[row]
		}
		if x.hasSegments {
			l.segment = segments[row]
		}
		if at < 0 || x.parts[at].label != l {
			var seen bool
			at, seen = places[l]
			if !seen {
				at, places[l] = len(x.parts), len(x.parts)
				x.parts = append(x.parts, seriesRows{label: l})
			}
		}
		x.parts[at].rows = append(x.parts[at].rows, row)
	}
}

// sort puts each series in order of time, and reports whether any was not.
func (x *seriesIndex) sort(times []float64) (moved bool) {
	byTime := func(a, b int) int { return cmp.Compare(times[a], times[b]) }
	for i := range x.parts {
		part := &x.parts[i]
		if !slices.IsSortedFunc(part.rows, byTime) {
			slices.SortStableFunc(part.rows, byTime)
			moved = true
		}
		part.times = take(times, part.rows)
		// Simulated series come in thousands, with the same times.
		if i > 0 && slices.EqualFunc(part.times, x.parts[i-1].times, sameBits) {
			part.times = x.parts[i-1].times
		}
	}
	return moved
}

func sameBits(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }

func take(values []float64, rows []int) []float64 {
	taken := make([]float64, len(rows))
	for i, row := range rows {
		taken[i] = values[row]
	}
	return taken
}

// Series is a column's values over time, in one data set and segment. Their names are "" where a column is shared.
type Series struct {
	Column, Dataset, Segment string
	Times, Values            []float64
}

// ObservedSeries returns the observations that a likelihood scores.
func (m *Model) ObservedSeries() []Series {
	var all []Series
	for i, name := range m.file.Observations {
		column, _ := m.column(name)
		for _, d := range m.Datasets {
			for _, s := range d.Segments {
				f := &d.Observations
				if m.Coupling != nil {
					s.Name = m.Units.Labels[i%len(m.Units.Labels)]
				}
				all = append(all, Series{column, d.Name, s.Name, f.T[s.First:s.End], f.Observed[i][s.First:s.End]})
			}
		}
	}
	return all
}

// CovariateSeries returns the covariates that snippets read, as their tables give them.
func (m *Model) CovariateSeries() []Series {
	var all []Series
	for i, c := range m.binding.covariates {
		if c == nil || m.Coupling != nil && i > 0 && c == m.binding.covariates[i-1] {
			continue
		}
		for _, part := range c.series.parts {
			curve := c.curves[part.label]
			all = append(all, Series{curve.column, part.dataset, part.segment, curve.times, curve.values})
		}
	}
	return all
}
