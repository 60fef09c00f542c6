package simulation

import (
	"cmp"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
)

// schedule is the forecasts to make for one data set.
type schedule struct {
	// The model and its data go on with the holdout.
	model    *model.Model
	data     *model.Dataset
	launches []launch // in order of row
	ownTimes bool     // the times are the user's, and not those of rows
	overlaps bool     // some forecast is of an observation in the model's own data
}

// launch is the forecast from one origin, in one segment.
type launch struct {
	origin float64
	row    int // the last that it sees
	times  []float64
}

func (s *schedule) origins() (rows []int) {
	for _, from := range s.launches {
		rows = append(rows, from.row)
	}
	return rows
}

// rows counts the times that are forecast, over all the origins.
func (s *schedule) rows() (count int) {
	for _, from := range s.launches {
		count += len(from.times)
	}
	return count
}

// ahead lays out launch k. All of them together could take much memory, so none is kept.
func (s *schedule) ahead(k int) (*model.Dataset, error) {
	from := s.launches[k]
	if s.ownTimes {
		return s.model.Ahead(s.data, from.row, from.times, 0)
	}
	return s.model.Ahead(s.data, from.row, nil, len(from.times))
}

// planner makes each model's and data set's schedule once.
type planner struct {
	*forecastSettings
	env       *kind.Env
	longer    map[*model.Model]*model.Model
	schedules map[*model.Dataset]*schedule
}

func (s *forecastSettings) newPlanner(env *kind.Env) *planner {
	return &planner{s, env, map[*model.Model]*model.Model{}, map[*model.Dataset]*schedule{}}
}

func (p *planner) withHoldout(m *model.Model) (longer *model.Model, err error) {
	if p.Holdout.Stage == "" {
		return m, nil
	}
	if p.longer[m] == nil {
		p.longer[m], err = m.WithHoldout(model.Source{Table: p.env.Table(p.Holdout), Name: p.Holdout.String(), Pos: p.Holdout.Pos})
	}
	return p.longer[m], err
}

func (p *planner) schedule(m *model.Model, d *model.Dataset) (*schedule, error) {
	if known := p.schedules[d]; known != nil {
		return known, nil
	}
	if len(m.Simulated()) == 0 {
		return nil, diag.Errorf(p.env.Pos, "model %s has neither states nor rmeasure, so there is nothing to forecast", m.Name)
	}
	longer, err := p.withHoldout(m)
	if err != nil {
		return nil, err
	}
	origins, originsErr := readTimes(p.env, asTimes(p.Origin), m)
	times, timesErr := readTimes(p.env, asTimes(p.Times), m)
	if err := cmp.Or(originsErr, timesErr); err != nil {
		return nil, err
	}
	origins = slices.Compact(origins)
	s := &schedule{model: longer, data: longer.Dataset(d.Name), ownTimes: p.Times.Given()}
	for i, own := range d.Segments {
		from := origins
		if !p.Origin.Given() {
			from = d.Observations.T[own.End-1 : own.End]
		}
		for _, origin := range from {
			p.addLaunch(s, &s.data.Segments[i], origin, times, own.End-own.First)
		}
	}
	if len(s.launches) == 0 {
		return nil, diag.Errorf(cmp.Or(p.Origin.Pos, p.env.Pos), "there is nothing to forecast for %s: an origin needs data up to it, and times after it. "+
			"The data run from %s to %s; give `times:`, `holdout:` or another `origin:`", m.Name, m.FormatTime(slices.Min(d.Observations.T)), m.FormatTime(slices.Max(d.Observations.T)))
	}
	// The user's times may lie beyond the covariates.
	for k := range s.launches {
		if _, err := s.ahead(k); err != nil {
			return nil, err
		}
	}
	p.schedules[d] = s
	return s, nil
}

// addLaunch adds the forecast from an origin, if a segment has data up to it and there are times after it.
// The first of the segment's rows, so many, are the model's own.
func (p *planner) addLaunch(s *schedule, segment *model.Segment, origin float64, times []float64, ownRows int) {
	row := s.data.LastBy(segment, origin)
	if row < 0 {
		return
	}
	if !s.ownTimes {
		times = s.data.Observations.T[segment.First:segment.End]
	}
	first, _ := slices.BinarySearch(times, math.Nextafter(origin, math.Inf(1)))
	times = times[first:]
	if p.Horizon.Given() {
		times = times[:min(len(times), p.Horizon.Value)]
	}
	if len(times) == 0 {
		return
	}
	s.launches = append(s.launches, launch{origin, row, times})
	for n := row + 1; n < segment.First+ownRows && !s.overlaps; n++ {
		s.overlaps = !s.data.Blank(n)
	}
}
