package model

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/table"
)

// Origin is when the series start.
type Origin struct {
	Pos                 diag.Pos
	given, first, dated bool
	column              config.At[string] // of the data, which holds it in place of value
	value               float64           // the time, or with first its distance before a series' first row
}

// ParseOrigin reads a t0: a number, a date, "first" or "first - 7". An absent one is placed at stage.
func ParseOrigin(s *config.Scalar, stage diag.Pos) (Origin, error) {
	if s == nil {
		return Origin{Pos: stage, first: true}, nil
	}
	o := Origin{Pos: s.Pos, given: true, value: s.Number}
	if s.IsNumber && finite(s.Number) {
		return o, nil
	}
	if date, err := time.Parse(time.DateOnly, s.Text); err == nil {
		o.dated, o.value = true, table.Days(date)
		return o, nil
	}
	o.first, o.value = true, 0
	text := strings.ReplaceAll(s.Text, " ", "")
	if text == "first" {
		return o, nil
	}
	if rest, ok := strings.CutPrefix(text, "first-"); ok {
		if lead, err := strconv.ParseFloat(rest, 64); err == nil && lead >= 0 && finite(lead) {
			o.value = lead
			return o, nil
		}
	}
	return o, diag.Errorf(s.Pos, "t0 must be a number, a date, `first` (each series' first time) or the like of `first - 1`, not %q", s.Text)
}

// before returns t0 for a series whose first time is given.
func (o Origin) before(first float64) float64 {
	if o.first {
		return first - o.value
	}
	return o.value
}

// ColumnOrigin returns the t0 that a column of the data gives each series.
func ColumnOrigin(column config.At[string]) Origin {
	return Origin{Pos: column.Pos, given: true, column: column}
}

// readOrigins finds the column of a ColumnOrigin, and checks that t0 is of the times' type.
func (b *binder) readOrigins(errs *diag.List) {
	dated := b.T0.dated
	if name := b.T0.column.Value; name != "" {
		var err error
		if b.origins, err = b.Data.Table.Floats(name); err != nil {
			errs.Addf(b.T0.Pos, "%s: %v", b.Data.Name, err)
			return
		}
		column, _ := b.Data.Table.Column(name)
		dated = column.Type() == table.Date
	}
	if !b.T0.first && dated != b.model.Dated {
		errs.Addf(b.T0.Pos, "t0 and column %s must both be dates, or both numbers", b.Time.Value)
	}
}

// startOf returns the t0 of a series.
func (b *binder) startOf(part seriesRows) (float64, error) {
	m := b.model
	if len(part.rows) == 0 {
		return b.T0.before(math.NaN()), nil
	}
	t0 := b.T0.before(part.times[0])
	if b.origins != nil {
		t0 = b.origins[part.rows[0]]
		if k := slices.IndexFunc(part.rows, func(row int) bool { return b.origins[row] != t0 || !finite(t0) }); k >= 0 {
			return 0, diag.Errorf(b.T0.Pos, "%s must have one value for the whole of a series, but is %s in %s",
				b.T0.column.Value, m.FormatTime(b.origins[part.rows[k]]), b.Data.rowName(part.rows[k]))
		}
	}
	if part.times[0] < t0 && len(m.States) > 0 {
		return 0, diag.Errorf(b.T0.Pos, "t0 = %s is after %s = %s in %s", m.FormatTime(t0), m.Time, m.FormatTime(part.times[0]), b.Data.rowName(part.rows[0]))
	}
	return t0, nil
}
