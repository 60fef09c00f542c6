package model

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/vm"
)

// A covariate that is missing reaches a snippet as NA. That is a fault only if a result depends on it.

// gap is a row of a frame in which a covariate is not finite.
type gap struct {
	row   int
	curve *curve
	index int // of the value to blame, in the curve
}

// judgeGaps returns an error if a snippet is sure to use covariate c in one of the gaps, and a warning if it may do so
// unseen. A use that gives NaN is left for the task to explain, and so is any in rmeasure, which a fit never runs.
func (m *Model) judgeGaps(s *Snippet, f *Frame, c int, gaps []gap) (warning *diag.Error, err error) {
	if len(gaps) == 0 {
		return nil, nil
	}
	// Each look costs as much as compiling the snippet.
	const mostLooks = 100
	slot, inputs := s.Slot(Covariates, c), s.Inputs()
	for k, i := range m.Sources(0) {
		if p := m.Parameters[i]; p.Fixed && !math.IsNaN(p.Value) && p.Unit < 0 {
			inputs[s.Slot(Parameters, k)] = vm.Input{Rate: vm.Constant, Value: p.Value}
		}
	}
	for look := range min(len(gaps), mostLooks) {
		g := gaps[look*(len(gaps)-1)/max(min(len(gaps), mostLooks)-1, 1)]
		switch exposure := vm.Expose(s.Program, s.inputsAt(inputs, f, g.row), slot, f.Covariates[c][g.row]); {
		case exposure == vm.Certain && s.Role != Rmeasure:
			return nil, g.curve.missing(m, g.index, f.T[g.row], "is needed", "")
		case exposure == vm.Masked && warning == nil:
			warning = g.curve.missing(m, g.index, f.T[g.row], "may be compared",
				"; a comparison takes a missing value for false, so fill the gap, or test it with ISNA in "+string(s.Role))
		}
	}
	return warning, nil
}

// inputsAt returns a snippet's inputs with all that one row of its frame gives made constant.
func (s *Snippet) inputsAt(inputs []vm.Input, f *Frame, row int) []vm.Input {
	inputs = slices.Clone(inputs)
	for group, columns := range map[Group][][]float64{Time: {f.T}, Dt: {f.Dt}, Covariates: f.Covariates, Observations: f.Observed} {
		for i, column := range columns[:min(len(columns), s.Size(group))] {
			if in := &inputs[s.Slot(group, i)]; row < len(column) && in.Rate == vm.PerStep {
				*in = vm.Input{Rate: vm.Constant, Value: column[row]}
			}
		}
	}
	return inputs
}

// fillCovariates gives a data set's frames the covariates that their snippets read.
func (m *Model) fillCovariates(d *Dataset) (warnings diag.List, err error) {
	type column struct {
		frame     *Frame
		covariate int
	}
	gaps := map[column][]gap{}
	snippets := slices.DeleteFunc(m.allSnippets(), func(s *Snippet) bool { return d.resumes && d.Frame(s.Role) == &d.Starts })
	for _, s := range snippets {
		for c := range m.Covariates {
			if f := d.Frame(s.Role); f.Covariates[c] == nil && s.Reads(Covariates, c) {
				if gaps[column{f, c}], err = m.lookUp(d, f, c); err != nil {
					return nil, err
				}
			}
		}
	}
	if m.Stepper.continuous() {
		d.fillSlopes()
	}
	for _, s := range snippets {
		for c := range m.Covariates {
			// Times that are not the data's are for a simulation. Only an ensemble filter runs the moments, and tells of their gaps.
			if !s.Reads(Covariates, c) || s == m.Emeasure || s == m.Vmeasure || s.Role == Dmeasure && d.rows == nil {
				continue
			}
			warning, err := m.judgeGaps(s, d.Frame(s.Role), c, gaps[column{d.Frame(s.Role), c}])
			if err != nil {
				return nil, err
			}
			if warning != nil {
				warnings = append(warnings, warning)
			}
		}
	}
	return warnings, nil
}
