package infer

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
)

// Exact computes the likelihood of a model without states, a linear Gaussian one, or one that follows its skeleton. It has the same
// bits on every machine. Each goroutine needs its own.
type Exact struct {
	model  *model.Model
	data   *model.Dataset
	sweeps []*sweep // dmeasure, or the three laws
	kalman *kalman  // for a linear Gaussian model, or nil
	path   *Path    // for a skeleton, or nil
}

// CanScoreExactly returns an error, without a position, unless the model has an exact likelihood.
func CanScoreExactly(m *model.Model) error {
	if err := m.CanScore(); err != nil {
		return err
	}
	switch {
	case !m.HasExact() && m.HasSkeleton():
		return diag.Errorf(diag.Pos{}, "model %s has process noise, so it has no exact likelihood; set `skeleton: true` to fit its skeleton, or use pfilter and mif2", m.Name)
	case !m.HasExact():
		return diag.Errorf(diag.Pos{}, "model %s has no exact likelihood, since it has states and is not linear_gaussian; use pfilter and mif2", m.Name)
	case m.Dmeasure.Program.Draws():
		return diag.Errorf(m.Dmeasure.Pos, "dmeasure draws random numbers, so model %s has no exact likelihood; use pfilter and mif2", m.Name)
	}
	return nil
}

// NewExact prepares the likelihood of a data set.
func NewExact(m *model.Model, d *model.Dataset) (*Exact, error) {
	if err := CanScoreExactly(m); err != nil {
		return nil, err
	}
	e := &Exact{model: m}
	snippets, outputs := []*model.Snippet{m.Dmeasure}, model.Lik
	if g := m.Gaussian; g != nil {
		snippets, outputs = []*model.Snippet{g.Initial.Snippet, g.Transition.Snippet, g.Observation.Snippet}, model.Moments
	}
	for _, s := range snippets {
		sweep, err := newSweep(m, s, outputs)
		if err != nil {
			return nil, err
		}
		e.sweeps = append(e.sweeps, sweep)
	}
	if m.Gaussian != nil {
		e.kalman = newKalman(m, e.sweeps)
	}
	if m.Path != nil {
		var err error
		if e.path, err = NewPath(m, d); err != nil {
			return nil, err
		}
	}
	e.Use(d)
	return e, nil
}

// Use turns to another data set of the model, which is much quicker than NewExact.
func (e *Exact) Use(d *model.Dataset) {
	if d == e.data {
		return
	}
	e.data = d
	for _, s := range e.sweeps {
		s.load(d)
	}
	if e.path != nil {
		e.path.use(d)
	}
}

// OnPrint sends what the snippets print to sink.
func (e *Exact) OnPrint(sink func(text string)) {
	for _, s := range e.sweeps {
		s.machine.OnPrint(sink)
	}
	if e.path != nil {
		e.path.OnPrint(sink)
	}
}

// LogLik returns the log-likelihood at a point. It is NaN or +Inf where the model is not defined, and
// Explain then says why. The error is ctx's or a *Failure.
func (e *Exact) LogLik(ctx context.Context, point []float64) (float64, error) {
	if e.path == nil {
		return e.score(ctx, point)
	}
	if err := e.path.Run(ctx, point); err != nil {
		return math.NaN(), err
	}
	return e.scorePath(ctx, point, 0)
}

// SideBySide reports whether LogLiks is much quicker than a call of LogLik for each point.
func (e *Exact) SideBySide() bool { return e.path != nil && !e.model.Prints() }

// LogLiks is LogLik for points that differ only in their free parameters. The model must be SideBySide.
func (e *Exact) LogLiks(ctx context.Context, points [][]float64, logliks []float64) (err error) {
	for first := 0; first < len(points); first += simd.Block {
		some := points[first:min(first+simd.Block, len(points))]
		if err := e.path.Run(ctx, some...); err != nil {
			return err
		}
		for lane, point := range some {
			if logliks[first+lane], err = e.scorePath(ctx, point, lane); err != nil {
				return err
			}
		}
	}
	return nil
}

func (e *Exact) scorePath(ctx context.Context, point []float64, lane int) (float64, error) {
	states, failure := e.path.States(lane)
	if failure != nil {
		return math.NaN(), nil
	}
	e.sweeps[0].loadStates(states)
	return e.score(ctx, point)
}

func (e *Exact) score(ctx context.Context, point []float64) (float64, error) {
	for _, s := range e.sweeps {
		if err := s.run(ctx, point); err != nil {
			return math.NaN(), s.faultFailure(point, err)
		}
	}
	if e.kalman != nil {
		return e.kalman.logLik(e.data), nil
	}
	terms, total := e.sweeps[0].outputs[0][:e.data.Len()], 0.0
	for tile := range slices.Chunk(terms, simd.Tile) {
		total += simd.Sum(tile)
	}
	return total, nil
}

// ExactTerms is a likelihood taken apart, with an element for each observation time.
type ExactTerms struct {
	LogLik []float64
	// These hold a column for each observation or state of a linear Gaussian model. Predicted moments are
	// given the earlier observations, and filtered ones the present observation too.
	PredictedMean, PredictedVariance, FilteredMean, FilteredVariance [][]float64
}

// Terms takes apart the log-likelihood that LogLik has just returned.
func (e *Exact) Terms() *ExactTerms {
	if e.kalman != nil {
		return e.kalman.terms(e.data)
	}
	return &ExactTerms{LogLik: slices.Clone(e.sweeps[0].outputs[0][:e.data.Len()])}
}

// Explain says why the log-likelihood at a point is NaN or infinite. The error is a *Failure, ctx's, or a fault in the data.
func (e *Exact) Explain(ctx context.Context, point []float64) error {
	if _, err := e.LogLik(ctx, point); err != nil {
		return err
	}
	if e.path != nil {
		if _, failure := e.path.States(0); failure != nil {
			return failure
		}
	}
	f := &Failure{Observation: -1, Particle: describePoint(e.model, point), Cause: "the log-likelihood is too large to hold"}
	terms := e.Terms().LogLik
	n := slices.IndexFunc(terms, func(l float64) bool { return !(l < math.Inf(1)) })
	if n < 0 {
		f.Observation = slices.Index(terms, math.Inf(-1))
		if f.Observation >= 0 {
			f.Cause = "the likelihood is zero"
			return cmp.Or(e.logOfZero(e.sweeps[len(e.sweeps)-1], f.Observation), error(f))
		}
		return f
	}
	f.Observation = n
	s, row := e.sweeps[0], n
	if e.kalman != nil {
		s, row, f.Cause = e.kalman.flaw.sweep, e.kalman.flaw.row, e.kalman.flaw.cause
	} else {
		f.Cause = densityCause(terms[n])
	}
	if err := e.logOfZero(s, row); err != nil {
		return err
	}
	f.Role = s.Role
	if birth := s.trace(ctx, point, row); birth != nil {
		f.Node = birth.Node
		f.Cause = fmt.Sprintf("%s gave NaN, in %s at t = %s: %s", birth.Call(), s.Role, brief(s.frame.T[row]), birth.Reason())
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return f
}

// logOfZero returns an error if a sweep takes the log of a datum that is 0 in a row. No parameters can mend that.
func (e *Exact) logOfZero(s *sweep, row int) error {
	for k, in := range s.feeds {
		var name string
		switch {
		case s.columns[k][row] != 0:
			continue
		case in.group == model.Observations:
			name = e.model.Observations[in.index]
		case in.group == model.Covariates:
			name = e.model.Covariates[in.index]
		}
		if node := s.Program.LogOfZero(name); node != 0 {
			return diag.Errorf(s.Program.Positions[node], "this takes the log of %s, which is 0 for %s; mend that value, or test for it here",
				name, e.model.RowName(e.data, s.observationOf(row)))
		}
	}
	return nil
}
