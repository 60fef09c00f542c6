package model

import (
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/table"
)

// CovariateSource is a table of covariates. If it has the data's column of data sets or of segments,
// each series takes its own rows.
type CovariateSource struct {
	Source
	Time config.At[string]
	// Constant holds each value until the next row, and the last for ever. Otherwise values are joined by straight lines.
	Constant bool
	// Extrapolate continues the first and the last line, or value, beyond the table.
	Extrapolate bool
}

// curve is one covariate as a function of time.
type curve struct {
	times, values []float64
	rows          []int // in the source
	column        string
	source        *CovariateSource
	digest        []byte // of times and values
}

// at returns the value at time t, and the index of a value that went into it: a missing one, if there is one.
func (c *curve) at(t float64) (value float64, index int) {
	i := max(sort.Search(len(c.times), func(i int) bool { return c.times[i] > t })-1, 0)
	if c.source.Constant || c.times[i] == t || len(c.times) == 1 {
		return c.values[i], i
	}
	i = min(i, len(c.times)-2)
	width := c.times[i+1] - c.times[i]
	if width == 0 {
		return c.values[i+1], i + 1
	}
	e := (t - c.times[i]) / width
	value = float64(e*c.values[i+1]) + float64((1-e)*c.values[i])
	if finite(c.values[i]) {
		i++
	}
	return value, i
}

// cover returns an error unless the curve spans the times from a to b, but for rounding in a file.
// Retimed says that they are a simulation's times, and not the data's.
func (c *curve) cover(m *Model, a, b float64, retimed bool) error {
	first, last := c.times[0], c.times[len(c.times)-1]
	margin := float64(1e-12*max(math.Abs(a), math.Abs(b))) + float64(1e-9*(b-a))
	if c.source.Extrapolate || first <= a+margin && (b-margin <= last || c.source.Constant) {
		return nil
	}
	edge, advice := 0, "add earlier rows, or start later with `t0:`"
	if first <= a+margin {
		edge, advice = len(c.times)-1, "add later rows, or filter the data"
		if retimed {
			advice = "add later rows, or end `times:` sooner"
		}
	}
	return diag.Errorf(c.source.Pos, "covariate %s does not cover the model's times: it runs from %s to %s (see %s), but is needed from %s to %s; %s; or set `extrapolate: true` to continue it as pomp does",
		c.column, m.FormatTime(first), m.FormatTime(last), c.source.rowName(c.rows[edge]), m.FormatTime(a), m.FormatTime(b), advice)
}

// missing tells of a value that is not finite, and of its use at time t.
func (c *curve) missing(m *Model, index int, t float64, use, advice string) *diag.Error {
	state := "missing"
	if !math.IsNaN(c.values[index]) {
		state = table.FormatNumber(c.values[index])
	}
	return diag.Errorf(c.source.Pos, "covariate %s is %s in %s, but %s at %s = %s%s",
		c.column, state, c.source.rowName(c.rows[index]), use, m.Time, m.FormatTime(t), advice)
}

// covariate is a column in one of the sources, cut into a curve for each series.
type covariate struct {
	series *seriesIndex
	curves map[label]*curve
}

// findCovariate finds the column of a covariate. The data serve if no covariate table has it.
func (b *binder) findCovariate(name config.At[string]) (*covariate, error) {
	column, pos := b.model.column(name)
	var found []*CovariateSource
	var names, tables []string
	for _, exact := range []bool{true, false} {
		for i := range b.Covariates {
			s := &b.Covariates[i]
			if _, err := s.Table.Column(column); s.Table.Has(column) || !exact && err == nil {
				found = append(found, s)
			}
		}
		if len(found) > 0 {
			break
		}
	}
	if len(found) == 0 && b.Data.Table != nil {
		if _, err := b.Data.Table.Column(column); err == nil {
			found = append(found, &b.dataAsCovariates)
		}
	}
	if len(found) == 0 {
		for _, s := range b.Covariates {
			names, tables = append(names, s.Table.Names()...), append(tables, s.Name)
		}
		if len(tables) == 0 {
			return nil, diag.Errorf(pos, "there is no column %q for this covariate: give the model stage `covariates:`", column)
		}
		return nil, diag.Errorf(pos, "there is no column %q for this covariate in %s%s", column, strings.Join(tables, " or "), diag.Suggest(column, names))
	}
	source := found[0]
	values, err := source.Table.Floats(column)
	if err != nil {
		return nil, diag.Errorf(source.Pos, "%s: %v", source.Name, err)
	}
	series, err := b.index(&source.Source, source.Time, false)
	if err != nil {
		return nil, err
	}
	for _, other := range found[1:] {
		if !sameColumn(source.Table, other.Table, column, column) || !sameColumn(source.Table, other.Table, source.Time.Value, other.Time.Value) {
			return nil, diag.Errorf(other.Pos, "%s and %s have different columns named %q; drop or rename one", source.Name, other.Name, column)
		}
	}
	c := &covariate{series: series, curves: map[label]*curve{}}
	for _, part := range series.parts {
		curve := &curve{times: part.times, values: take(values, part.rows), rows: part.rows, column: column, source: source}
		curve.digest = digest(curve.times, curve.values)
		c.curves[part.label] = curve
	}
	return c, nil
}

func sameColumn(a, b *table.Table, nameA, nameB string) bool {
	x, errA := a.Floats(nameA)
	y, errB := b.Floats(nameB)
	return errA == nil && errB == nil && slices.Compare(x, y) == 0
}

// curve returns the covariate for one series of the data.
func (c *covariate) curve(l label) (*curve, error) {
	if !c.series.hasDatasets {
		l.dataset = ""
	}
	if !c.series.hasSegments {
		l.segment = ""
	}
	if found := c.curves[l]; found != nil {
		return found, nil
	}
	return nil, diag.Errorf(c.series.source.Pos, "%s has no rows for the series %s", c.series.source.Name, l)
}
