package model

import (
	"math"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/diag"
)

// An accumulator returns to 0 at every row, so what it holds depends on the time since the row before.

// spacing is the usual time between a data set's rows.
type spacing struct {
	usual   float64
	tooLong float64 // an interval from this length on stands out
}

// spacingOf returns the spacing of the intervals between rows. With none, nothing is too long.
func spacingOf(d *Dataset) spacing {
	var lengths []float64
	d.intervals(func(n int, a, b float64) {
		if b > a && n > d.Segment(n).First {
			lengths = append(lengths, b-a)
		}
	})
	if len(lengths) == 0 {
		return spacing{tooLong: math.Inf(1)}
	}
	slices.Sort(lengths)
	quartile := func(k int) float64 { return lengths[(len(lengths)-1)*k/4] }
	// Among regular rows, one that is left out shows. Irregular ones were surely meant, and only a far longer gap does.
	if quartile(2) < 1.25*quartile(1) {
		return spacing{quartile(2), 1.75 * quartile(2)}
	}
	return spacing{quartile(2), 4 * quartile(3)}
}

// warnIntervals tells of the first count that is compared with no accumulation, and the first with far too much.
func (b *binder) warnIntervals() {
	m := b.model
	names := strings.Join(m.measured, " and ")
	if names == "" || m.Dmeasure == nil {
		return
	}
	told := map[string]bool{}
	warn := func(fault string, w *diag.Error) {
		if !told[fault] {
			told[fault], m.Warnings = true, append(m.Warnings, w)
		}
	}
	for _, d := range m.Datasets {
		rows := spacingOf(d)
		d.intervals(func(n int, from, to float64) {
			switch first := n == d.Segment(n).First; {
			case d.Blank(n), from < to && to-from < rows.tooLong:
			case from == to && first && nearlyNothing(d, n):
			case from == to && first:
				warn("at t0", diag.Errorf(b.T0.Pos, "%s is at t0, where the accumulator %s is still 0; set t0 one interval earlier, as with `t0: first - 1`",
					m.RowName(d, n), names))
			case from == to:
				warn("repeated", diag.Errorf(b.Data.Pos, "%s repeats %s = %s, and the accumulator %s returns to 0 after the first such row, so this one is compared with 0; "+
					"tell separate series apart with `segments:`, or put replicate counts in columns of one row", m.RowName(d, n), m.Time, m.FormatTime(to), names))
			case first:
				warn("first", diag.Errorf(b.T0.Pos, "the first interval, from t0 to %s, is %.4g long where most are %.4g, and the accumulator %s sums over all of it; "+
					"if that count covers only the usual interval, add a row of NA at %s = %s", m.RowName(d, n), to-from, rows.usual, names, m.Time, m.FormatTime(to-rows.usual)))
			default:
				warn("gap", diag.Errorf(b.Data.Pos, "the interval before %s is %.4g long where most are %.4g, and the accumulator %s sums over all of it; "+
					"if that count covers only the usual interval, add a row of NA at %s = %s", m.RowName(d, n), to-from, rows.usual, names, m.Time, m.FormatTime(to-rows.usual)))
			}
		})
	}
}

// nearlyNothing reports whether some value of row n is next to 0 beside the one after it, as an accumulator's would be at t0.
func nearlyNothing(d *Dataset, n int) bool {
	return slices.ContainsFunc(d.Observations.Observed, func(values []float64) bool {
		return values[n] == 0 || n+1 < len(values) && 20*math.Abs(values[n]) < math.Abs(values[n+1])
	})
}

// LongInterval returns a warning at pos if one of the times that Retime gave to data set d ends an interval far longer
// than the rest, or else nil.
func (m *Model) LongInterval(d, retimed *Dataset, pos diag.Pos) (warning *diag.Error) {
	names := strings.Join(m.measured, " and ")
	if names == "" {
		return nil
	}
	times := spacingOf(retimed)
	if times.usual == 0 {
		times = spacingOf(d)
	}
	retimed.intervals(func(_ int, from, to float64) {
		if warning == nil && to-from >= times.tooLong {
			warning = diag.Errorf(pos, "the interval from %s to %s is %.4g long where the others are %.4g, and the accumulator %s sums over all of it; "+
				"simulate at evenly spaced times from t0 on, and filter the rows afterwards", m.FormatTime(from), m.FormatTime(to), to-from, times.usual, names)
		}
	})
	return warning
}
