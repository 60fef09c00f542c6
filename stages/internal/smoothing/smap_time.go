package smoothing

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/stages/internal/tabular"
)

// An S-map's lags are rows, so its rows must be equal steps forward in time.

// stepSlack is how far an interval may be from a whole number of steps. Months, years and rounded times need some.
const stepSlack = 0.15

// usualStep returns the length of one step, given all the intervals between rows, or NaN if none is positive.
func usualStep(intervals []float64) float64 {
	positive := lenient.Sorted(slices.DeleteFunc(slices.Clone(intervals), func(x float64) bool { return x <= 0 }))
	if len(positive) == 0 {
		return math.NaN()
	}
	// The shortest are single steps, but for the odd stray row.
	short := positive[len(positive)/5]
	single := slices.DeleteFunc(positive, func(x float64) bool { return math.Abs(x/short-1) > 2*stepSlack })
	return simd.Sum(single) / float64(len(single))
}

// intervalsOf returns the time from each row of the segments to the next.
func intervalsOf(times table.Column, segments [][]int) (intervals []float64) {
	for _, rows := range segments {
		intervals = append(intervals, lenient.Differences(times.Take(rows).Floats())...)
	}
	return intervals
}

// arrange returns the series in order of time, with a row for each time that it skips.
func (s *smapSettings) arrange(in *smapInput) (_ *smapInput, notes []string, err error) {
	const mostRowsPerRow = 20
	time, err := tabular.TimeColumn(in.table, s.Time)
	if err != nil {
		return nil, nil, err
	}
	inOrder := true
	for _, rows := range in.segments {
		inOrder = inOrder && slices.IsSortedFunc(rows, time.Compare)
		slices.SortStableFunc(rows, time.Compare)
	}
	step := usualStep(intervalsOf(time, in.segments))
	var source, labelled []int // for each new row, the old one with its values or -1, and one with its segment's labels
	var times []float64
	for _, rows := range in.segments {
		for i, row := range rows {
			from, to := time.Floats()[rows[max(i-1, 0)]], time.Floats()[row]
			steps := math.Round((to - from) / step)
			switch {
			case i == 0:
			case from == to:
				return nil, nil, diag.Errorf(s.Time.Pos, "%s of %s repeats %s = %s; tell replicate series apart with `segments:`",
					in.table.RowName(row), s.From, time.Name(), time.String(row))
			case steps == 0 || math.Abs((to-from)/step-steps) > stepSlack:
				return nil, nil, diag.Errorf(s.Time.Pos, "%s of %s comes %.4g after the time before, which is no whole number of steps of %.4g; "+
					"an S-map needs even steps, which an interpolate stage can make", in.table.RowName(row), s.From, to-from, step)
			case float64(len(source))+steps > float64(mostRowsPerRow*in.table.Len()):
				return nil, nil, diag.Errorf(s.Time.Pos, "%s of %s comes %.0f steps after the time before; mend the time, or split the series with `segments:`",
					in.table.RowName(row), s.From, steps)
			}
			for k := 1.0; k < steps; k++ {
				source, labelled, times = append(source, -1), append(labelled, row), append(times, timeBetween(from, to, k, steps))
			}
			source, labelled, times = append(source, row), append(labelled, row), append(times, to)
		}
	}
	added := len(source) - in.table.Len()
	if added == 0 && inOrder {
		return in, nil, nil
	}
	if added > 0 {
		notes = append(notes, fmt.Sprintf("added %s with a missing value, where %s skips a step", phrase.Count(added, "row", "rows"), time.Name()))
	}
	if !inOrder {
		notes = append(notes, "rows were out of order and have been sorted by "+time.Name())
	}
	arranged := in.table.Take(source).With(table.Typed(time.Name(), time.Type(), times))
	for _, c := range in.labels {
		arranged = arranged.With(c.Take(labelled))
	}
	in, err = s.read(arranged)
	return in, notes, err
}

// timeBetween returns the time after k of so many steps from one time to another. It is whole if both are.
func timeBetween(from, to, k, steps float64) float64 {
	t := from + float64((to-from)*k)/steps
	if from == math.Trunc(from) && to == math.Trunc(to) && to-from >= steps {
		return math.Round(t)
	}
	return t
}

// doubtOrder warns if the table seems to have a column of times, and its rows are not equal steps forward in that.
func (s *smapSettings) doubtOrder(in *smapInput) (warnings diag.List) {
	var later []int // the row that ends each interval
	for _, rows := range in.segments {
		later = append(later, rows[1:]...)
	}
	for _, c := range in.table.Columns() {
		name := strings.ToLower(c.Name())
		// Weeks, months and days may rightly start again each year, and years may repeat.
		cyclic := slices.Contains([]string{"day", "week", "month", "hour"}, name)
		if c.Type() == table.Text || !cyclic && c.Type() != table.Date && !slices.Contains([]string{"t", "time", "year", "generation"}, name) {
			continue
		}
		intervals := intervalsOf(c, in.segments)
		step := usualStep(intervals)
		odd := slices.IndexFunc(intervals, func(x float64) bool { return !(math.Abs(x/step-1) <= stepSlack) })
		if odd < 0 {
			return nil
		}
		rises, falls := lenient.Quantile(intervals, 1) > 0, lenient.Quantile(intervals, 0) < 0
		repeats := lenient.Quantile(intervals, 0.5) == 0
		if warnings != nil || cyclic && rises && falls || repeats && !falls {
			continue
		}
		warnings.Addf(s.From.Pos, "an S-map takes its rows as equal steps forward, but %s changes by %.4g at %s of %s; "+
			"give the stage `time: %s`, which sorts the rows and fills the gaps", c.Name(), intervals[odd], in.table.RowName(later[odd]), s.From, c.Name())
	}
	return warnings
}
