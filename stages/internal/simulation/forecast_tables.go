package simulation

import (
	"slices"

	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/point"
)

func assembleForecasts(input *point.Table, schedules []*schedule, results []kind.Result) (kind.Result, error) {
	ps := input.WithRows(slices.Clone(input.Rows))
	blocks := map[string][]*table.Table{}
	for _, name := range []string{"", "scores", "fan"} {
		blocks[name] = make([]*table.Table, len(ps.Rows))
	}
	for i, plan := range schedules {
		if plan == nil {
			continue
		}
		r, p := results[0], &ps.Rows[i]
		results = results[1:]
		p.TakeOutcome(r, plan.data)
		if p.Failed {
			continue
		}
		variables := plan.model.Simulated()
		for name, part := range map[string]struct {
			body      *table.Table
			variables []string // of the rows of one time
		}{"": {r.Table, variables}, "scores": {r.Sides["scores"], nil}, "fan": {r.Sides["fan"], point.EachRepeated(variables, len(fanLevels))}} {
			var err error
			if blocks[name][i], err = point.ResultTable(append(plan.leadColumns(part.variables), part.body.Columns()...)...); err != nil {
				return kind.Result{}, err
			}
		}
	}
	outcome, err := ps.Result("forecasts")
	if err != nil {
		return outcome, err
	}
	result, labels := kind.Result{Notes: outcome.Notes, Sides: map[string]*table.Table{}}, ps.Labels().Without("profiled")
	for _, name := range []string{"scores", "fan"} {
		if result.Sides[name], err = ps.StackCarrying(labels, blocks[name]); err != nil {
			return result, err
		}
	}
	result.Table, err = ps.StackCarrying(labels, blocks[""])
	return result, err
}

// leadColumns says what the rows of a block are. Each time has a row for each of some variables, or just one.
func (s *schedule) leadColumns(variables []string) (columns []table.Column) {
	var segments []string
	var origins, times []float64
	var horizons []int
	for _, from := range s.launches {
		segments = append(segments, slices.Repeat([]string{s.data.Segment(from.row).Name}, len(from.times))...)
		origins = append(origins, slices.Repeat([]float64{from.origin}, len(from.times))...)
		times, horizons = append(times, from.times...), append(horizons, table.Sequence(1, len(from.times)+1)...)
	}
	each := max(len(variables), 1)
	if s.model.SegmentColumn != "" {
		columns = append(columns, table.Texts(s.model.SegmentLabel(), point.EachRepeated(segments, each)))
	}
	columns = append(columns, point.TimesAsColumn(s.model, point.EachRepeated(origins, each)).Renamed("origin"),
		point.TimesAsColumn(s.model, point.EachRepeated(times, each)), table.Integers("horizon", point.EachRepeated(horizons, each)))
	if variables != nil {
		columns = append(columns, table.Texts("variable", slices.Repeat(variables, len(times))))
	}
	return columns
}
