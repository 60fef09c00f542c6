package model

import (
	"cmp"
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
)

// SkeletonCode is a model's deterministic skeleton. A variant may give just some of its keys.
type SkeletonCode struct {
	Pos    diag.Pos
	Method config.At[string]  `yaml:"method" enum:"vectorfield,map" doc:"whether DX is the rate of change of state X, or its next value"`
	Dt     config.At[float64] `yaml:"dt" pomp:"delta.t" above:"0" doc:"a map's step (1 if left out), or the solver's longest step"`
	Code   config.Code        `yaml:"code" doc:"sets DX for each state X"`
	Rtol   config.At[float64] `yaml:"rtol" min:"1e-14" below:"1" doc:"the solver's relative tolerance; 1e-8 if left out"`
	Atol   config.At[float64] `yaml:"atol" above:"0" doc:"the solver's absolute tolerance; 1e-10 if left out"`
	Solver config.At[string]  `yaml:"solver" enum:"auto,dopri,stiff" doc:"auto, the default, starts with dopri and changes to stiff if it must"`
}

// over returns s with the keys that it lacks taken from base. Another method takes only the code.
func (s *SkeletonCode) over(base *SkeletonCode) *SkeletonCode {
	out := *s
	if base == nil {
		return &out
	}
	if !given(s.Code) {
		out.Code = base.Code
	}
	if !s.Method.Given() || s.Method.Value == base.Method.Value {
		out.Method, out.Solver = base.Method, cmp.Or(s.Solver, base.Solver)
		out.Dt, out.Rtol, out.Atol = cmp.Or(s.Dt, base.Dt), cmp.Or(s.Rtol, base.Rtol), cmp.Or(s.Atol, base.Atol)
	}
	return &out
}

// Path is a compiled skeleton. Its snippet sets the group Moments to DX for each state. The model's Stepper is Discrete
// for a map. For a VectorField, its Dt is the longest step or 0.
type Path struct {
	*Snippet
	Rtol, Atol float64
	Solver     string // auto, dopri or stiff
	// WholeStep is nil, or all the stages of an explicit step: see compileWholeStep.
	WholeStep *Snippet

	warnings diag.List
}

func (m *Model) compileSkeleton(errs *diag.List) {
	s := m.file.Skeleton
	switch {
	case !given(s.Code):
		errs.Addf(s.Pos, "a skeleton needs `code:`, which sets DX for each state X")
		return
	case !s.Method.Given():
		errs.Addf(s.Pos, "a skeleton needs `method:` (vectorfield or map)")
	case s.Method.Value == string(VectorField):
		m.Stepper = Stepper{VectorField, s.Dt.Value}
	case s.Rtol.Given() || s.Atol.Given() || s.Solver.Given():
		errs.Addf(cmp.Or(s.Rtol.Pos, s.Atol.Pos, s.Solver.Pos), "a map needs no solver, so it takes no rtol, atol or solver")
	default:
		m.Stepper = Stepper{Discrete, cmp.Or(s.Dt.Value, 1)}
	}
	earlier := len(m.Warnings)
	if code := m.compileComplete(Skeleton, s.Code, prefixed("D", m.States), errs); code != nil {
		m.Path = &Path{Snippet: code, Rtol: cmp.Or(s.Rtol.Value, 1e-8), Atol: cmp.Or(s.Atol.Value, 1e-10), Solver: cmp.Or(s.Solver.Value, "auto")}
		m.Path.warnings = m.Warnings[earlier:]
		if m.Stepper.Method == VectorField {
			m.Path.WholeStep = m.compileWholeStep(m.Path)
		}
	}
}

// checkPathStart returns an error unless a path's start follows from the parameters.
func (m *Model) checkPathStart() error {
	if m.Rinit.Program.Draws() {
		return diag.Errorf(m.Rinit.Pos, "rinit draws random numbers, so the skeleton has no single path; start from parameters instead, in a variant if need be")
	}
	return nil
}

// fixNoiseParameters holds the parameters that only the noisy model's rprocess reads, and those that only its twin's skeleton does.
func (m *Model) fixNoiseParameters(noisy *Model) {
	byNoisy := noisy.scored()
	for i, own := range m.scored() {
		switch other := byNoisy[i]; {
		case other && !own:
			m.Parameters[i].Fixed = true
		case own && !other:
			noisy.Parameters[i].Fixed = true
			noisy.dropWarningsAt(noisy.Parameters[i].Pos)
		}
	}
}

func (m *Model) dropWarningsAt(pos diag.Pos) {
	m.Warnings = slices.DeleteFunc(m.Warnings, func(w *diag.Error) bool { return w.Pos == pos })
}

// HasSkeleton reports whether the model's file gives one.
func (m *Model) HasSkeleton() bool { return m.file.Skeleton != nil }

// Deterministic returns the model that follows this one's skeleton: itself if it has no rprocess. That has the same
// name, parameters and data, but does not search what only the rprocess reads. The error may lack a position.
func (m *Model) Deterministic() (*Model, error) {
	switch {
	case m.Path != nil:
		return m, nil
	case m.twin == nil:
		return nil, diag.Errorf(diag.Pos{}, "model %s has no skeleton; add `skeleton:` to its file", m.Name)
	}
	return m.twin, m.twin.checkPathStart()
}
