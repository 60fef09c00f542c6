package posterior

import (
	"slices"
	"strconv"

	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/stages/internal/point"
)

func assembleSwarms(input *point.Table, samplings []*sampling, results []kind.Result) (kind.Result, error) {
	ps, byRow := input.TakeOutcomes(results)
	printed := point.PrintedNotes(byRow)
	notes, err := ps.CountOutcomes("filters")
	if err != nil {
		return kind.Result{}, point.WithPrinted(err, printed)
	}
	count := len(ps.Rows)
	evidence, leastESS := lenient.Missing(count), lenient.Missing(count)
	rows, curves, observations := make([]*table.Table, count), make([]*table.Table, count), make([]*table.Table, count)
	for i, result := range byRow {
		p := &ps.Rows[i]
		if p.Failed {
			continue
		}
		var s summaries
		for k, values := range result.Table.Columns() {
			s.add(p.ID, values.Name(), slices.Clone(values.Floats()), samplings[i].priors[k], nil)
		}
		rows[i], curves[i] = s.rows.Table(), s.curves.Table()
		steps := result.Sides["observations"]
		evidence[i], leastESS[i] = simd.Sum(lenient.Numbers(steps, "log_evidence")), slices.Min(lenient.Numbers(steps, "ess"))
		if observations[i], err = point.ResultTable(slices.Concat(point.TimeColumns(p.Model, p.Data, 1), steps.Columns())...); err != nil {
			return kind.Result{}, err
		}
	}
	result := kind.Result{Table: swarmTable(ps, samplings, byRow), Notes: slices.Concat(printed, notes)}
	if result.Sides, err = ps.StackSides(map[string][]*table.Table{"observations": observations}); err != nil {
		return kind.Result{}, err
	}
	result.Sides["evidence"] = ps.Labels().With(table.Numbers("log_evidence", evidence), table.Numbers("min_ess", leastESS)).With(ps.Outcomes()...)
	err = addSummaries(&result, ps, rows, curves)
	return result, err
}

// swarmTable returns a parameter table with a row for each particle.
func swarmTable(ps *point.Table, samplings []*sampling, results []kind.Result) *table.Table {
	particles := ps.WithRows(nil)
	var b table.Builder
	for i, start := range ps.Rows {
		if start.Failed {
			continue
		}
		swarm := results[i].Table.Columns()
		for j := range results[i].Table.Len() {
			p := start
			p.ID, p.Values = point.ChildID(start.ID, "p"+strconv.Itoa(j+1)), slices.Clone(start.Values)
			for k, values := range swarm {
				p.Values[samplings[i].space.Free[k]] = values.Floats()[j]
			}
			particles.Rows = append(particles.Rows, p)
			b.Text("posterior", start.ID).Integer("particle", j+1).EndRow()
		}
	}
	return particles.AsTable(slices.Concat(b.Table().Columns(), particles.Outcomes())...)
}
