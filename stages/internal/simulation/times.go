package simulation

import (
	"math"
	"slices"
	"time"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/tabular"
)

// timeSet is some times: a range, one or a list, or a table with the model's time column.
type timeSet = config.Either[tabular.GridRange, config.Either[config.List[float64], config.Ref]]

// timesAreKnown reports whether readTimes can be called yet.
func timesAreKnown(env *kind.Env, times config.At[timeSet]) bool {
	set := times.Value
	return !times.Given() || set.A != nil || set.B.A != nil || env.Table(*set.B.B) != nil
}

// readTimes returns the times in ascending order, or nil if they are not given.
func readTimes(env *kind.Env, given config.At[timeSet], m *model.Model) (times []float64, err error) {
	switch set := given.Value; {
	case !given.Given():
		return nil, nil
	case set.A != nil:
		times = set.A.Column("").Floats()
	case set.B.A != nil:
		times = *set.B.A
	default:
		if times, err = env.Table(*set.B.B).Floats(m.Time); err != nil {
			return nil, diag.Errorf(given.Pos, "%s: %v", set.B.B.String(), err)
		}
		times = slices.Compact(slices.Sorted(slices.Values(times))) // a table may have many rows for a time
	}
	times = slices.Sorted(slices.Values(times))
	if len(times) == 0 || math.IsNaN(times[0]) || math.IsInf(times[len(times)-1]-times[0], 0) {
		return nil, diag.Errorf(given.Pos, "there must be some times, and none missing or infinite")
	}
	return times, nil
}

// momentSet is a timeSet whose list may hold dates.
type momentSet = config.Either[tabular.GridRange, config.Either[config.List[moment], config.Ref]]

// moment is a number or a date.
type moment struct {
	At config.Scalar `yaml:"at" short:"true" required:"true" doc:"a number, or a date such as 2020-03-01"`
}

func (m *moment) value() (float64, error) {
	if m.At.IsNumber {
		return m.At.Number, nil
	}
	date, err := time.Parse(time.DateOnly, m.At.Text)
	if err != nil {
		return 0, diag.Errorf(m.At.Pos, "%q is neither a number nor a date such as 2020-03-01", m.At.Text)
	}
	return table.Days(date), nil
}

// Validate lets any other word be the name of a table.
func (m *moment) Validate() error {
	_, err := m.value()
	return err
}

// asTimes turns dates into days.
func asTimes(given config.At[momentSet]) config.At[timeSet] {
	times := config.InPlaceOf(given, timeSet{A: given.Value.A})
	if inner := given.Value.B; inner != nil {
		times.Value.B = &config.Either[config.List[float64], config.Ref]{B: inner.B}
		if inner.A != nil {
			list := make(config.List[float64], len(*inner.A))
			for i, m := range *inner.A {
				list[i], _ = m.value() // Validate has passed it
			}
			times.Value.B.A = &list
		}
	}
	return times
}
