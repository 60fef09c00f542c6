package search

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// maxDetailRows is the length at which the side tables of observations and states stop taking further points.
// Nobody asked for them, so they should not weigh on a sweep of thousands.
const maxDetailRows = 250_000

func (s *pfilterSettings) assemble(env *kind.Env, input *point.Table, results []kind.Result) (kind.Result, error) {
	ps := input.WithRows(slices.Clone(input.Rows))
	loglik, se := lenient.Missing(len(ps.Rows)), lenient.Missing(len(ps.Rows))
	byRow, predicted := make([]kind.Result, len(ps.Rows)), make([]*table.Table, len(ps.Rows))
	for i := range ps.Rows {
		p := &ps.Rows[i]
		if p.Failed {
			continue
		}
		byRow[i], results = results[0], results[1:]
		p.TakeOutcome(byRow[i], p.Data)
		if s.Predictions.Value {
			var err error
			if predicted[i], err = takePredictions(env, p, results[0]); err != nil {
				return kind.Result{}, err
			}
			results = results[1:]
		}
		switch {
		case p.Failed:
		case p.Model.IsPanel():
			loglik[i], se[i] = sumOfUnits(byRow[i].Sides[partsSide])
		default:
			loglik[i], se[i] = infer.LogMeanExp(lenient.Numbers(byRow[i].Table, "loglik"))
		}
	}
	ps.WarnHidden(env, byRow, loglik)
	printed := point.PrintedNotes(byRow)
	columns := []table.Column{table.Numbers("loglik", loglik), table.Numbers("loglik_se", se)}
	if s.given() {
		columns = append(columns, ps.Texts(point.LikelihoodColumn, func(p *point.Point) string {
			blocks, _ := s.blocksOf(p.Model) // Plan has passed them
			return likelihoodOf(p.Model, blocks)
		}))
	}
	result, err := ps.Result("parameter sets", columns...)
	if err != nil {
		return result, point.WithPrinted(err, printed)
	}
	result.Notes = slices.Concat(printed, result.Notes, repeatNote(input, loglik))
	result.Headline, result.Sides = ps.BestLogLik(loglik), map[string]*table.Table{}
	labels, order := ps.Labels().Without("profiled"), bestFirst(ps, loglik)
	for _, name := range s.SideTables() {
		if name == "units" && !slices.ContainsFunc(ps.UsedModels(), (*model.Model).IsPanel) {
			continue
		}
		blocks, listed := predicted, len(order)
		if name != "predictions" {
			blocks, listed, err = s.sideBlocks(name, ps, byRow, order)
		}
		if err != nil {
			return kind.Result{}, err
		}
		if result.Sides[name], err = ps.Stack(labels, blocks); err != nil {
			return kind.Result{}, err
		}
		if listed < len(order) {
			result.Notes = append(result.Notes, fmt.Sprintf(
				"the side table %s lists only the best %d parameter sets; a stage like this one with `where:` gets others from the cache", name, listed))
		}
	}
	return result, nil
}

// bestFirst returns the points that have a log-likelihood: the best of each variant and data set, then the second
// best of each, and so on.
func bestFirst(ps *point.Table, loglik []float64) []int {
	order := slices.DeleteFunc(table.Sequence(0, len(loglik)), func(i int) bool { return math.IsNaN(loglik[i]) })
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(loglik[b], loglik[a]) })
	ranks, counts := make([]int, len(loglik)), map[*model.Dataset]int{}
	for _, i := range order {
		counts[ps.Rows[i].Data]++
		ranks[i] = counts[ps.Rows[i].Data]
	}
	slices.SortStableFunc(order, func(a, b int) int { return ranks[a] - ranks[b] })
	return order
}

// sideBlocks returns each point's rows of a side table, and how many points, taken in order, have any.
func (s *pfilterSettings) sideBlocks(name string, ps *point.Table, results []kind.Result, order []int) (blocks []*table.Table, listed int, err error) {
	blocks = make([]*table.Table, len(ps.Rows))
	leads, rows := map[*model.Dataset][]table.Column{}, 0
	for _, i := range order {
		if rows >= maxDetailRows && (name == "observations" || name == "states") {
			break
		}
		p, body := &ps.Rows[i], results[i].Sides[name]
		switch name {
		case "replicates":
			body = results[i].Table
		case "units", "blocks":
			body = results[i].Sides[partsSide]
		}
		if body == nil || name == "units" && !p.Model.IsPanel() {
			listed++
			continue
		}
		if leads[p.Data] == nil {
			leads[p.Data] = s.leadColumns(name, p.Model, p.Data)
		}
		if blocks[i], err = point.ResultTable(slices.Concat(leads[p.Data], body.Columns())...); err != nil {
			return nil, 0, err
		}
		if name == "paths" {
			if blocks[i], err = point.Lengthen(p.Model, withoutRepeatedStarts(blocks[i], p.Data), p.Model.States); err != nil {
				return nil, 0, err
			}
		}
		rows, listed = rows+blocks[i].Len(), listed+1
	}
	return blocks, listed, nil
}

// leadColumns returns the columns that say what the rows of one point's block are.
func (s *pfilterSettings) leadColumns(name string, m *model.Model, d *model.Dataset) []table.Column {
	replicates := table.Sequence(1, s.Replicates+1)
	switch name {
	case "replicates":
		return []table.Column{table.Integers("replicate", replicates)}
	case "observations":
		return point.TimeColumns(m, d, 1)
	case "states":
		return point.OverVariables(m, d, "state", m.States)
	case "units", "blocks":
		return s.partLabels(m, d)
	}
	var times []float64
	var segments []string
	for _, segment := range d.Segments {
		times = append(append(times, segment.T0), d.Observations.T[segment.First:segment.End]...)
		segments = append(segments, slices.Repeat([]string{segment.Name}, segment.End-segment.First+1)...)
	}
	paths := s.Replicates * s.Paths.Value
	columns := []table.Column{
		table.Integers("replicate", point.EachRepeated(replicates, s.Paths.Value*len(times))),
		table.Integers("path", point.EachRepeated(table.Sequence(1, paths+1), len(times))),
	}
	if m.SegmentColumn != "" {
		columns = append(columns, table.Texts(m.SegmentLabel(), slices.Repeat(segments, paths)))
	}
	return append(columns, point.TimesAsColumn(m, slices.Repeat(times, paths)))
}

// withoutRepeatedStarts drops the row for t0 from paths where an observation at t0 stands for it.
func withoutRepeatedStarts(paths *table.Table, d *model.Dataset) *table.Table {
	var rows []int
	for row := 0; row < paths.Len(); {
		for _, segment := range d.Segments {
			first, end := row, row+1+segment.End-segment.First
			if d.Observations.T[segment.First] == segment.T0 {
				first++
			}
			rows, row = append(rows, table.Sequence(first, end)...), end
		}
	}
	return paths.Take(rows)
}

// repeatNote speaks up when filters merely repeat those that chose their points.
func repeatNote(ps *point.Table, loglik []float64) []string {
	before, beforeSE := lenient.Numbers(ps.Input, "loglik"), lenient.Numbers(ps.Input, "loglik_se")
	for i, p := range ps.Rows {
		if loglik[i] == before[p.Row] && beforeSE[p.Row] != 0 && !math.IsInf(loglik[i], 0) {
			return []string{"these are the very filters that gave " + ps.Name + " its loglik; for fresh ones, change particles or give this stage its own seed"}
		}
	}
	return nil
}
