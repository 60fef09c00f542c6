package infer

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
)

// Ensemble is an ensemble Kalman filter. Where a particle filter weighs and resamples its members, this moves them all towards
// each observation, as the Kalman filter would if they were normal. It needs emeasure and vmeasure, and no dmeasure.
type Ensemble struct {
	*engine // whose measure is emeasure
	// These describe the last run. LogLik has each observation's log density given the earlier ones. Mean and SD hold the states'
	// moments after the update, and Forecast and Variance the observations' before it, by variable and then by time.
	LogLik                       []float64
	Mean, SD, Forecast, Variance [][]float64
	// Progress, if not nil, is told the share of the observations that is done.
	Progress func(share float64)

	adjust bool
	// These run emeasure and vmeasure at the ensemble's mean.
	expectation, noise *atMean
	expected           []column // emeasure of each member, and then its deviations
	deviations         []column // of the states
	innovations        []column // scratch, for each observation
	basis              []column // scratch, for each state, if adjust is set
	spare              column
}

// NewEnsemble returns a filter that perturbs the observations (Evensen 1994) or, with adjust, one that draws nothing in its
// updates (Anderson 2001).
func NewEnsemble(m *model.Model, d *model.Dataset, members int, adjust bool) (*Ensemble, error) {
	e, err := newEngine(m, d, m.Emeasure, members, nil)
	if err != nil {
		return nil, err
	}
	states, observations, times := len(m.States), len(m.Observations), d.Len()
	f := &Ensemble{
		engine: e, adjust: adjust, LogLik: make([]float64, times),
		Mean: newRows(states, times), SD: newRows(states, times), Forecast: newRows(observations, times), Variance: newRows(observations, times),
		expected: newColumns(observations, e.tiles), deviations: newColumns(states, e.tiles),
		innovations: newColumns(observations, e.tiles), spare: newColumns(1, e.tiles)[0],
	}
	if adjust {
		f.basis = newColumns(states, e.tiles)
		if f.expectation, err = newAtMean(m, d, m.Emeasure); err != nil {
			return nil, err
		}
	}
	f.noise, err = newAtMean(m, d, m.Vmeasure)
	return f, err
}

// EnsembleBytes estimates the memory of an ensemble filter.
func EnsembleBytes(m *model.Model, members int) float64 {
	observations := float64(len(m.Observations))
	return 8*float64(members)*(3*float64(len(m.States))+2*observations+1) + 8*simd.Tile*observations*observations
}

// Run returns the approximate log-likelihood at a point. Key and pass choose the random numbers. The error is ctx's or a *Failure.
func (f *Ensemble) Run(ctx context.Context, point []float64, key [32]byte, pass int) (float64, error) {
	f.setPoint(point)
	once := func() error {
		defer f.team.dismiss()
		f.seed(key, pass)
		for segment, span := range f.data.Segments {
			for n := span.First; n < span.End; n++ {
				if err := f.observe(ctx, segment, n); err != nil {
					return err
				}
			}
		}
		return nil
	}
	err := f.explain(ctx, once(), once)
	if failure, ok := errors.AsType[*Failure](err); ok && failure.Role == model.Rprocess && failure.Observation > 0 {
		failure.Cause += "; an ensemble's updates make states fractional or negative, so rprocess must round and clamp them"
	}
	return simd.Sum(f.LogLik), err
}

// observe takes the members to observation n, and updates them by it.
func (f *Ensemble) observe(ctx context.Context, segment, n int) error {
	f.team.hire()
	f.team.each(func(w *worker, tile int) { f.faults[tile] = f.predict(ctx, w, tile, segment, n) })
	if err := f.fault(n); err != nil {
		return err
	}
	if err := f.update(ctx, n); err != nil {
		if failure, ok := err.(*Failure); ok {
			failure.Observation = n
		}
		return err
	}
	for i, mean := range f.centre(f.deviations, f.states) {
		f.Mean[i][n], f.SD[i][n] = mean, math.Sqrt(f.covariance(f.deviations[i], f.deviations[i]))
	}
	if f.Progress != nil {
		f.Progress(float64(n+1) / float64(f.data.Len()))
	}
	return nil
}

// predict takes one tile to observation n, and runs emeasure.
func (f *Ensemble) predict(ctx context.Context, w *worker, tile, segment, n int) error {
	if n == f.data.Segments[segment].First {
		if err := f.run(ctx, w, w.rinit, tile, segment, 1); err != nil {
			return err
		}
	}
	if err := f.advance(ctx, w, tile, n); err != nil {
		return err
	}
	w.measure.bind(model.Moments, f.expected, tile)
	if err := f.run(ctx, w, w.measure, tile, n, 1); err != nil {
		return err
	}
	for i, c := range f.states {
		if err := f.checkFinite(c, tile, "the state "+f.model.States[i]); err != nil {
			return err
		}
	}
	for _, i := range f.present(n) {
		if err := f.checkFinite(f.expected[i], tile, "the mean that emeasure gives "+f.model.Observations[i]); err != nil {
			return err
		}
	}
	return nil
}

// checkFinite describes the first member of a tile whose value is not finite, since it would spoil all the others.
func (f *Ensemble) checkFinite(c column, tile int, name string) error {
	values := c.tile(tile)[:f.lanes(tile)]
	if isFinite(simd.Sum(values)) {
		return nil
	}
	lane := max(0, slices.IndexFunc(values, func(x float64) bool { return !isFinite(x) }))
	failure := &Failure{Cause: fmt.Sprintf("%s is %s", name, brief(values[lane])), Particle: f.describeStates(tile, lane) + f.describeParameters(nil, 0)}
	if math.IsNaN(values[lane]) {
		failure.nans = []float64{values[lane]}
	}
	return failure
}

func isFinite(x float64) bool { return math.Abs(x) < math.Inf(1) }

// present returns the observations that are not missing at time n.
func (f *Ensemble) present(n int) []int {
	observed := f.data.Observations.Observed
	return slices.DeleteFunc(inOrder(len(observed)), func(i int) bool { return math.IsNaN(observed[i][n]) })
}

// atMean runs a snippet that sets Moments for one set of states.
type atMean struct {
	*engine
	moments []column
}

func newAtMean(m *model.Model, d *model.Dataset, s *model.Snippet) (*atMean, error) {
	e, err := newEngine(m, d, s, 1, nil)
	if err != nil {
		return nil, err
	}
	return &atMean{e, newColumns(s.Size(model.Moments), 1)}, nil
}

// evaluate returns the moments at observation n.
func (a *atMean) evaluate(ctx context.Context, point, states []float64, n int) ([]float64, error) {
	a.setPoint(point)
	for i, c := range a.states {
		c[0] = states[i]
	}
	w := a.team.workers[0]
	w.measure.bind(model.Moments, a.moments, 0)
	err := a.run(ctx, w, w.measure, 0, n, 1)
	moments := make([]float64, len(a.moments))
	for i, c := range a.moments {
		moments[i] = c[0]
	}
	return moments, err
}

// failure blames the snippet for what it has just given.
func (a *atMean) failure(format string, args ...any) *Failure {
	return &Failure{Role: a.measure.Role, Cause: fmt.Sprintf(format, args...), Particle: "mean " + a.describeStates(0, 0) + a.describeParameters(nil, 0)}
}
