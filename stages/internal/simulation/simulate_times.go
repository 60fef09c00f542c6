package simulation

import (
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// Timing is the setting that says when simulations and trajectories are reported.
type Timing struct {
	Times config.At[timeSet] `yaml:"times" key:"-" doc:"a range, a list, or a table with the model's time column; by default the data's times"`
}

// retime returns a data set at the times to simulate.
func (s *Timing) retime(env *kind.Env, m *model.Model, d *model.Dataset) (*model.Dataset, error) {
	if !s.Times.Given() && d.Len() == 0 {
		return nil, diag.Errorf(env.Pos, "model %s has no data to take the times from: give this stage `times:`", m.Name)
	}
	times, err := readTimes(env, s.Times, m)
	if times == nil {
		return d, err
	}
	return m.Retime(d, times, s.Times.Pos)
}

// checkTimes holds the times against the models that the stage may meet, if they are known yet.
func (s *Timing) checkTimes(env *kind.Env) error {
	if !s.Times.Given() || !timesAreKnown(env, s.Times) {
		return nil
	}
	var errs diag.List
	models := kind.Upstream[*model.Model](env)
	point.WarnOfAll(env, models, func(m *model.Model) diag.List {
		retimed, err := s.retime(env, m, m.Datasets[0])
		if err != nil {
			errs.Add(s.Times.Pos, err)
			return nil
		}
		return s.doubtTimes(m, m.Datasets[0], retimed)
	})
	// Rows may choose among the variants, so it is an error only if none could be simulated.
	if len(errs) >= len(models) && !slices.ContainsFunc(models, func(m *model.Model) bool { return len(m.Datasets) > 1 }) {
		return errs.Err()
	}
	for _, fault := range errs {
		env.Warn(diag.Errorf(fault.Pos, "this stage will fail after the search, unless its rows leave out the variant or data set at fault: %s", fault.Message))
	}
	return nil
}

// doubtTimes returns warnings about the times to which data set d has been retimed.
func (s *Timing) doubtTimes(m *model.Model, d, retimed *model.Dataset) (warnings diag.List) {
	if !s.Times.Given() {
		return nil
	}
	if long := m.LongInterval(d, retimed, s.Times.Pos); long != nil {
		warnings = append(warnings, long)
	}
	// A grid may overshoot the data a little, to end on a round number.
	const overshoot = 0.2
	times, last := retimed.Observations.T, d.LastObserved()
	later := slices.DeleteFunc(slices.Clone(times), func(t float64) bool { return t <= last })
	if m.Step != nil && lenient.Finite(last) && float64(len(later)) > overshoot*float64(len(times)) {
		warnings.Addf(s.Times.Pos, "these times go beyond the last observation, at %s, but this is no forecast: simulations are unconditional, "+
			"so they start again at t0 and ignore the data. To go on from the data, use `kind: forecast`",
			m.FormatTime(last))
	}
	return warnings
}
