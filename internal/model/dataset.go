package model

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/memory"
	"github.com/pompflow/pompflow/internal/table"
)

// Dataset is the series that one likelihood covers, with its segments laid end to end.
type Dataset struct {
	Name     string
	Segments []Segment
	// Starts has a row for each segment, Steps one for each step, and Observations one for each observation.
	Starts, Steps, Observations Frame
	// The steps that lead to observation n are those from FirstStep[n] up to FirstStep[n+1].
	FirstStep []int

	rows    []int // of the data, for each observation; nil at times that are not the data's
	resumes bool  // it goes on from states that exist, so rinit does not run
}

// Segment is a series that starts afresh, at T0. It has the observations from First up to End.
type Segment struct {
	Name       string
	T0         float64
	First, End int
	Unit       int // its place among those of a panel

	curves []*curve // by covariate; nil where no snippet reads it
}

// Frame lists the times at which a snippet runs, and what it sees at each.
type Frame struct {
	T  []float64
	Dt []float64 // for steps only
	// Covariates has a column for each covariate, or nil where no snippet that uses this frame reads it.
	Covariates [][]float64
	// Slopes is like Covariates, for steps in continuous time.
	Slopes [][]float64
	// Observed has a column for each observation, with NA where it is missing. Steps have none.
	Observed [][]float64
}

// Frame returns the frame that a snippet runs over.
func (d *Dataset) Frame(role Role) *Frame {
	switch role {
	case Rinit, Initial:
		return &d.Starts
	case Rprocess, Transition, Skeleton:
		return &d.Steps
	}
	return &d.Observations
}

// Rows returns those of one of d's frames that belong to segment i.
func (d *Dataset) Rows(f *Frame, i int) (first, end int) {
	switch s := &d.Segments[i]; f {
	case &d.Starts:
		return i, i + 1
	case &d.Steps:
		return d.FirstStep[s.First], d.FirstStep[s.End]
	default:
		return s.First, s.End
	}
}

// Len returns the number of observation times.
func (d *Dataset) Len() int { return len(d.Observations.T) }

// Row returns the values of observation n.
func (d *Dataset) Row(n int) []float64 {
	row := make([]float64, len(d.Observations.Observed))
	for i, values := range d.Observations.Observed {
		row[i] = values[n]
	}
	return row
}

// Blank reports whether every value of observation n is missing.
func (d *Dataset) Blank(n int) bool {
	return !slices.ContainsFunc(d.Observations.Observed, func(values []float64) bool { return finite(values[n]) })
}

// LastObserved returns the last time at which anything was observed, or -Inf.
func (d *Dataset) LastObserved() float64 {
	last := math.Inf(-1)
	for n, t := range d.Observations.T {
		if t > last && !d.Blank(n) {
			last = t
		}
	}
	return last
}

// Segment returns the segment that has observation n.
func (d *Dataset) Segment(n int) *Segment {
	return &d.Segments[sort.Search(len(d.Segments), func(i int) bool { return d.Segments[i].End > n })]
}

// Describe names observation n by its time and values: "day = 31 (cases = 4)". It uses nothing that is not in keys
// but the names of the time column and the segment, so call it when results are assembled.
func (m *Model) Describe(d *Dataset, n int) string {
	text := m.Time + " = " + m.FormatTime(d.Observations.T[n])
	if m.SegmentColumn != "" {
		text += fmt.Sprintf(" of %s %s", m.SegmentColumn, d.Segment(n).Name)
	}
	if d.rows == nil || m.Coupling != nil {
		return text
	}
	separator := " ("
	for i, name := range m.Observations {
		text += separator + name + " = " + table.FormatNumber(d.Observations.Observed[i][n])
		separator = ", "
	}
	return text + ")"
}

// RowName names the row of the data that holds observation n: "row 3 (counts.csv:4) of counts".
func (m *Model) RowName(d *Dataset, n int) string { return m.binding.Data.rowName(d.rows[n]) }

// DataPos returns the place at which the pipeline names the model's data.
func (m *Model) DataPos() diag.Pos { return m.binding.Data.Pos }

// FormatTime returns a time as the data spell it.
func (m *Model) FormatTime(t float64) string {
	if m.Dated {
		return table.FormatDate(t)
	}
	return table.FormatNumber(t)
}

// maxFrameCells limits the memory that the steps of one model's data sets take, to 800 MB.
const maxFrameCells = 100_000_000

// layOut fills in the steps of a data set that has its segments and observation times.
// It takes the memory for them out of budget.
func (m *Model) layOut(d *Dataset, budget *float64) error {
	steps := 0.0
	d.intervals(func(n int, a, b float64) { steps += m.Stepper.Count(a, b) + float64(len(m.cuts(d.Segment(n), a, b))) })
	*budget -= float64(steps * float64(2+len(m.Covariates)))
	if !(*budget >= 0) {
		return diag.Errorf(m.stepPos(), "the series would take %.3g steps, and the limit for this model is %d in all; are dt, t0 and the times in the same units?",
			steps, maxFrameCells/(2+len(m.Covariates)))
	}
	if err := memory.Check(8 * (maxFrameCells - *budget)); err != nil {
		return diag.Errorf(m.stepPos(), "the series' %.3g steps %v; are dt, t0 and the times in the same units?", steps, err)
	}
	d.Steps.T, d.Steps.Dt = make([]float64, 0, int(steps)), make([]float64, 0, int(steps))
	d.FirstStep = make([]int, d.Len()+1)
	d.intervals(func(n int, a, b float64) {
		if m.Stepper.continuous() {
			appendPieces(&d.Steps, a, b, m.cuts(d.Segment(n), a, b))
		} else {
			m.Stepper.appendSteps(&d.Steps, a, b)
		}
		d.FirstStep[n+1] = len(d.Steps.T)
	})
	for _, s := range d.Segments {
		d.Starts.T = append(d.Starts.T, s.T0)
	}
	for _, f := range []*Frame{&d.Starts, &d.Steps, &d.Observations} {
		f.Covariates = make([][]float64, len(m.Covariates))
	}
	return nil
}

// borrowLayout takes the place of layOut and fillCovariates if another data set, which has had that, has the same times and covariates.
func (d *Dataset) borrowLayout(other *Dataset) bool {
	alike := func(a, b Segment) bool {
		return sameBits(a.T0, b.T0) && a.End == b.End && slices.Equal(a.curves, b.curves)
	}
	if !slices.EqualFunc(d.Segments, other.Segments, alike) || !slices.EqualFunc(d.Observations.T, other.Observations.T, sameBits) {
		return false
	}
	// Whether a gap in a covariate matters may depend on the observations.
	hasGap := func(column []float64) bool { return slices.ContainsFunc(column, math.IsNaN) }
	if slices.ContainsFunc(other.Observations.Covariates, hasGap) {
		return false
	}
	d.Steps, d.FirstStep, d.Starts.T = other.Steps, other.FirstStep, other.Starts.T
	d.Starts.Covariates, d.Observations.Covariates = other.Starts.Covariates, other.Observations.Covariates
	return true
}

// intervals calls visit with each observation, its time b, and the time a that comes before it.
func (d *Dataset) intervals(visit func(n int, a, b float64)) {
	for _, s := range d.Segments {
		a := s.T0
		for n := s.First; n < s.End; n++ {
			visit(n, a, d.Observations.T[n])
			a = d.Observations.T[n]
		}
	}
}

// lookUp fills in covariate c of one of d's frames.
func (m *Model) lookUp(d *Dataset, f *Frame, c int) (gaps []gap, err error) {
	column := make([]float64, len(f.T))
	f.Covariates[c] = column
	for i, s := range d.Segments {
		curve := s.curves[c]
		first, end, from, to := s.First, s.End, s.T0, s.T0
		switch {
		case f == &d.Starts:
			first, end = i, i+1
		case s.First == s.End:
			continue
		case f == &d.Steps:
			first, end, to = d.FirstStep[s.First], d.FirstStep[s.End], d.Observations.T[s.End-1]
		default:
			from, to = f.T[first], f.T[end-1]
		}
		if err := curve.cover(m, from, to, d.rows == nil); err != nil {
			return nil, err
		}
		// A table that ends with the observations' own times is read row for row, which tells apart rows that share a time.
		skipped := max(len(curve.times)-(end-first), 0)
		rowForRow := f == &d.Observations && slices.Equal(curve.times[skipped:], f.T[first:end])
		for k := first; k < end; k++ {
			row := skipped + k - first
			if rowForRow {
				column[k] = curve.values[row]
			} else {
				column[k], row = curve.at(f.T[k])
			}
			if math.IsNaN(column[k]) {
				column[k] = dist.NA
			}
			if !finite(column[k]) {
				gaps = append(gaps, gap{k, curve, row})
			}
		}
	}
	return gaps, nil
}

// Retime returns a data set like d, with every segment observed at these ascending times instead.
// Its observations are those of d where the times agree, and missing elsewhere. Errors are placed at pos.
func (m *Model) Retime(d *Dataset, times []float64, pos diag.Pos) (*Dataset, error) {
	if err := table.CheckSize(float64(len(times))*float64(len(d.Segments)), 1+len(m.Observations)); err != nil {
		return nil, diag.Errorf(pos, "%v", err)
	}
	out := &Dataset{Name: d.Name, Segments: slices.Clone(d.Segments)}
	out.Starts.Observed = d.Starts.Observed
	out.Observations.Observed = make([][]float64, len(m.Observations))
	for i := range out.Segments {
		s := &out.Segments[i]
		if math.IsNaN(s.T0) || len(m.States) == 0 {
			s.T0 = m.binding.T0.before(times[0])
		}
		if times[0] < s.T0 {
			return nil, diag.Errorf(pos, "the times start at %s, before t0 = %s", m.FormatTime(times[0]), m.FormatTime(s.T0))
		}
		for _, t := range times {
			n, found := slices.BinarySearch(d.Observations.T[s.First:s.End], t)
			for k, column := range out.Observations.Observed {
				y := dist.NA
				if found {
					y = d.Observations.Observed[k][s.First+n]
				}
				out.Observations.Observed[k] = append(column, y)
			}
		}
		s.First, s.End = out.Len(), out.Len()+len(times)
		out.Observations.T = append(out.Observations.T, times...)
	}
	budget := float64(maxFrameCells)
	err := m.layOut(out, &budget)
	if err == nil {
		_, err = m.fillCovariates(out)
	}
	if fault, ok := errors.AsType[*diag.Error](err); ok {
		return nil, diag.Errorf(pos, "%s", fault.Message)
	}
	return out, nil
}
