package probes

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/probe"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// assembleProbes makes the tables of probe or, if the rows were searched from, of probe_match.
func assembleProbes(input *point.Table, sets map[*model.Dataset]*probe.Set, results []kind.Result, searched bool) (kind.Result, error) {
	ps, byRow := input.TakeOutcomes(results)
	blocks := map[string][]*table.Table{}
	for _, name := range probeSides {
		blocks[name] = make([]*table.Table, len(ps.Rows))
	}
	loglik, se := lenient.Missing(len(ps.Rows)), lenient.Missing(len(ps.Rows))
	var searches table.Builder
	if searched {
		searches.Declare(table.Integer, "evaluations").Declare(table.Boolean, "converged")
	}
	for i, result := range byRow {
		p := &ps.Rows[i]
		if search := result.Sides["search"]; search != nil {
			p.Values = lenient.Numbers(result.Sides["end"], "value")
			searches.Integer("evaluations", int(lenient.FirstNumber(search, "evaluations")))
			searches.Boolean("converged", lenient.FirstNumber(search, "converged") == 1)
		}
		searches.EndRow()
		if p.Failed {
			continue
		}
		set, logliks := sets[p.Data], lenient.Numbers(result.Table, "loglik")
		loglik[i], se[i] = infer.MeanSE(logliks)
		blocks["replicates"][i] = point.Synthetic.Replicates(logliks)
		blocks["probes"][i] = table.Of(table.Texts("probe", set.Labels), table.Numbers("data", set.Data)).With(result.Sides["probes"].Columns()...)
	}
	for _, i := range shownRows(ps, byRow, loglik) {
		blocks["simulations"][i] = simulationBlock(sets[ps.Rows[i].Data], byRow[i].Sides["simulations"])
	}

	scores := append(point.Synthetic.Scores(loglik, se), searches.Table().Columns()...)
	printed := point.PrintedNotes(byRow)
	result, err := ps.Result("parameter sets", scores...)
	if err != nil {
		return result, point.WithPrinted(err, printed)
	}
	result.Notes = slices.Concat(printed, result.Notes)
	for _, figure := range ps.BestLogLik(loglik) {
		figure.Label = strings.TrimSuffix(figure.Label, "loglik") + "synthetic loglik"
		result.Headline = append(result.Headline, figure)
	}
	result.Sides, err = ps.StackSides(blocks)
	return result, err
}

// shownRows returns the best row of each variant and data set, for as long as their simulations make a table of modest size.
func shownRows(ps *point.Table, results []kind.Result, loglik []float64) (shown []int) {
	const mostValues = 250_000
	best := map[*model.Dataset]int{}
	for i, p := range ps.Rows {
		if k, seen := best[p.Data]; !seen || cmp.Less(loglik[k], loglik[i]) {
			best[p.Data] = i
		}
	}
	values := 0
	for i, p := range ps.Rows {
		if best[p.Data] == i && !math.IsNaN(loglik[i]) && values < mostValues {
			shown = append(shown, i)
			values += results[i].Sides["simulations"].Len()
		}
	}
	return shown
}

func simulationBlock(set *probe.Set, values *table.Table) *table.Table {
	each := values.Len() / len(set.Labels)
	return table.Of(
		table.Texts("probe", point.EachRepeated(set.Labels, each)),
		table.Integers("sim", slices.Repeat(table.Sequence(1, each+1), len(set.Labels))),
	).With(values.Columns()...)
}

func probeOutlines(points *point.Outline) kind.Result {
	labels := points.Labels()
	return point.Outlines(points.Scored().Texts(point.LikelihoodColumn), point.Sides{
		"probes":      labels.Texts("probe").Numbers("data", "mean", "sd", "p_value"),
		"replicates":  labels.Numbers("replicate", "loglik").Texts(point.LikelihoodColumn),
		"simulations": labels.Texts("probe").Numbers("sim", "value"),
	})
}
