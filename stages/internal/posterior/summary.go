package posterior

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/infer/mcmc"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// summaries gathers one posterior's blocks of the side tables summary and prior.
type summaries struct{ rows, curves table.Builder }

// add describes a parameter's draws, which it reorders. Diagnose, if not nil, adds columns of the sampler's own.
func (s *summaries) add(posterior, name string, draws []float64, prior *mcmc.Prior, diagnose func(row *table.Builder)) {
	row := &s.rows
	mean, sd := infer.MeanSD(draws)
	row.Text("posterior", posterior).Text("parameter", name).Number("mean", mean).Number("sd", sd)
	row.Number("q025", infer.Quantile(draws, 0.025)).Number("q25", infer.Quantile(draws, 0.25)).Number("median", infer.Quantile(draws, 0.5))
	row.Number("q75", infer.Quantile(draws, 0.75)).Number("q975", infer.Quantile(draws, 0.975))
	if diagnose != nil {
		diagnose(row)
	}
	row.Text("prior", prior.String()).Declare(table.Number, "prior_q025", "prior_median", "prior_q975", "prior_overlap")
	s.curves.Declare(table.Text, "posterior", "parameter").Declare(table.Number, "value", "density")
	if prior.Marginal() {
		row.Number("prior_q025", prior.Quantile(0.025)).Number("prior_median", prior.Quantile(0.5)).Number("prior_q975", prior.Quantile(0.975))
		row.Number("prior_overlap", prior.Overlap(draws))
		for _, x := range priorGrid(prior, draws) {
			s.curves.Text("posterior", posterior).Text("parameter", name).Number("value", x).Number("density", simd.Exp(prior.LogDensity(x))).EndRow()
		}
	}
	row.EndRow()
}

// priorGrid returns values over the bulk of a prior and, since that may be far wider, around the draws.
func priorGrid(prior *mcmc.Prior, draws []float64) []float64 {
	const n = 100
	lo, hi := infer.Quantile(draws, 0.005), infer.Quantile(draws, 0.995)
	var grid []float64
	for i := range n {
		u := float64((float64(i) + 0.5) / n)
		grid = append(grid, prior.Quantile(u), math.FMA(u+u-0.5, hi-lo, lo))
	}
	slices.Sort(grid)
	return slices.Compact(grid)
}

// posteriorHeadline returns the medians, unless there are too many for people to read.
func posteriorHeadline(summary *table.Table) []kind.Figure {
	if summary.Len() > 40 {
		return nil
	}
	var figures []kind.Figure
	models, datasets, names := lenient.Texts(summary, "model"), lenient.Texts(summary, "dataset"), lenient.Texts(summary, "parameter")
	for row, median := range lenient.Numbers(summary, "median") {
		label := strings.TrimSpace(models[row]+" "+datasets[row]) + " median " + names[row]
		figures = append(figures, kind.Figure{Label: label, Value: strconv.FormatFloat(median, 'g', 4, 64)})
	}
	return figures
}

// addSummaries gives a result its headline and the side tables summary and prior, from a block of each for every row of leads.
func addSummaries(result *kind.Result, leads *point.Table, rows, curves []*table.Table) error {
	lead := leads.Labels().Without("id", "profiled")
	summary, err := leads.Stack(lead, rows)
	if err != nil {
		return err
	}
	result.Headline, result.Sides["summary"] = posteriorHeadline(summary), summary
	result.Sides["prior"], err = leads.Stack(lead, curves)
	return err
}

func summaryOutlines(points *point.Outline) point.Sides {
	labels := points.Labels().Texts("posterior", "parameter")
	return point.Sides{
		"prior": labels.Numbers("value", "density"),
		"summary": labels.Texts("prior").Numbers("mean", "sd", "q025", "q25", "median", "q75", "q975",
			"prior_q025", "prior_median", "prior_q975", "prior_overlap"),
	}
}
