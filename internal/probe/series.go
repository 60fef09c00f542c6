package probe

import (
	"math"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/expr"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
)

// source is one of a model's observations after a transform. Probes with the same source share their work on it.
type source struct {
	observation int
	transform   *Transform
}

// series is a source's values in a block, with a row for each time.
type series struct {
	source
	data        *model.Dataset
	elementwise *expr.Elementwise // the transform, if it can run on kernels

	lanes   int       // that hold a series
	values  []row     // NaN where missing
	memory  []float64 // of values
	present []row     // 1, or 0 where missing
	// undefined marks the series with a NaN that is not a missing value.
	undefined   []bool
	count, mean row   // of the values that are present
	centred     []row // 0 where missing
	sorted      []row // made on demand
	isSorted    bool
	zero, spare row
}

func newSeries(of source, d *model.Dataset, width int) *series {
	s := &series{source: of, data: d, undefined: make([]bool, width)}
	if of.transform != nil {
		s.elementwise = of.transform.expr.Elementwise(variable)
	}
	s.values, s.memory = newRows(d.Len(), width)
	s.present, _ = newRows(d.Len(), width)
	s.centred, _ = newRows(d.Len(), width)
	singles, _ := newRows(4, width)
	s.count, s.mean, s.zero, s.spare = singles[0], singles[1], singles[2], singles[3]
	return s
}

// load takes so many series from a batch, starting with its series first.
func (s *series) load(b *infer.Batch, first, lanes int) {
	s.lanes, s.isSorted = lanes, false
	clear(s.undefined)
	observed := s.data.Observations.Observed[s.observation]
	for n, values := range s.values {
		copy(values[:lanes], b.Values[s.observation][n*b.Stride+first:])
		clear(values[lanes:])
		// A simulation must lack what the data lack, or its probes would be more precise than theirs.
		if math.IsNaN(observed[n]) {
			values[:lanes].fill(dist.NA)
		}
		s.present[n].set(simd.OpEq, values, values)
	}
	s.eachNaN(func(n, lane int) bool { return !dist.IsNA(s.values[n][lane]) })
	switch {
	case s.elementwise != nil:
		s.transformTogether()
	case s.transform != nil:
		s.transformSingly()
	}
	s.centre()
}

// eachNaN marks a series as undefined if isFault says so of some NaN in it.
func (s *series) eachNaN(isFault func(n, lane int) bool) {
	if !math.IsNaN(simd.Sum(s.memory)) {
		return
	}
	for n, values := range s.values {
		for lane, x := range values[:s.lanes] {
			if math.IsNaN(x) && isFault(n, lane) {
				s.undefined[lane] = true
			}
		}
	}
}

func (s *series) transformTogether() {
	s.elementwise.Apply(s.memory)
	s.eachNaN(func(n, lane int) bool { return s.present[n][lane] != 0 })
	s.spare.fill(dist.NA)
	for n, values := range s.values {
		values.set3(simd.OpSelect, s.present[n], values, s.spare)
	}
}

// transformSingly is the slow way, for a transform that looks along its series or makes missing values.
func (s *series) transformSingly() {
	for lane := range s.lanes {
		for _, segment := range s.data.Segments {
			rows := s.values[segment.First:segment.End]
			result, err := s.transform.evaluate(laneOf(rows, lane))
			if err != nil {
				s.undefined[lane] = true
				break
			}
			for n, x := range result.Floats() {
				rows[n][lane] = x
			}
		}
	}
	for n, values := range s.values {
		s.present[n].set(simd.OpEq, values, values)
	}
}

// laneOf returns a copy of one series.
func laneOf(rows []row, lane int) []float64 {
	x := make([]float64, len(rows))
	for n := range rows {
		x[n] = rows[n][lane]
	}
	return x
}

// centre sets count, mean and centred.
func (s *series) centre() {
	s.count.setSum(s.present)
	for n, values := range s.values {
		s.centred[n].set3(simd.OpSelect, s.present[n], values, s.zero)
	}
	s.subtractMean(s.mean)
	// A second round takes out the rounding of the first, so that a constant series becomes exactly 0.
	s.subtractMean(s.spare)
}

func (s *series) subtractMean(mean row) {
	mean.setSum(s.centred)
	mean.set(simd.OpDiv, mean, s.count)
	for n, z := range s.centred {
		z.set3(simd.OpDiffMul, z, mean, s.present[n])
	}
}

// inOrder returns the values in ascending order, with +Inf at the end for each that is missing.
func (s *series) inOrder() []row {
	if s.sorted == nil {
		s.sorted, _ = newRows(len(s.values)+1, len(s.spare))
	}
	if !s.isSorted {
		s.spare.fill(math.Inf(1))
		for n, values := range s.values {
			s.sorted[n].set(simd.OpFmin, values, s.spare) // which passes over a NaN
		}
		sortRows(s.sorted)
		s.isSorted = true
	}
	return s.sorted
}
