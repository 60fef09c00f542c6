package point

import (
	"context"
	"crypto/sha256"
	"slices"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
)

// PredictionColumns are those of a table of one-step-ahead predictions, after the time, variable and observed.
var PredictionColumns = []string{"mean", "sd", "median", "lower", "upper", "q25", "q75", "pit", "residual"}

// Predict returns the PredictionColumns of a filter at some values, with a row for each variable and observation.
// The model must have an rmeasure. The error is ctx's or an *infer.Failure.
func Predict(ctx context.Context, job *kind.Job, filter *infer.Filter, p *Point, values []float64, seed [32]byte) (*table.Table, error) {
	rows, variables := p.Data.Len(), len(p.Model.Observations)
	columns := make([]table.Column, len(PredictionColumns))
	for k, name := range PredictionColumns {
		columns[k] = table.Numbers(name, make([]float64, rows*variables))
	}
	seed = sha256.Sum256(append(seed[:], "predictions"...))
	var ties dist.Stream
	ties.Seed(seed, 1)
	var draws infer.Draws
	normalQuantile := dist.Lookup("qnorm").Scalar
	filter.UseCores(job)
	err := filter.Predict(ctx, values, seed, func(n int, o infer.Outlook) {
		for i, drawn := range o.Observations {
			draws = infer.SortedDraws(drawn, draws)
			mean, sd := infer.MeanSD(draws)
			rank := draws.Rank(p.Data.Observations.Observed[i][n], ties.Uniform())
			for k, x := range []float64{
				mean, sd, draws.Quantile(0.5), draws.Quantile(0.025), draws.Quantile(0.975), draws.Quantile(0.25), draws.Quantile(0.75),
				rank, normalQuantile([]float64{rank, 0, 1, 1, 0}),
			} {
				columns[k].Floats()[i*rows+n] = x
			}
		}
	})
	return table.Of(columns...), err
}

// PredictionBlock puts the times, variables and observed values before what Predict gave, which may be nil.
func PredictionBlock(m *model.Model, d *model.Dataset, predicted *table.Table) (*table.Table, error) {
	if predicted == nil {
		return nil, nil
	}
	return ResultTable(slices.Concat(OverVariables(m, d, "variable", m.Observations), []table.Column{
		table.Numbers("observed", slices.Concat(d.Observations.Observed...)),
	}, predicted.Columns())...)
}

// Predictions is the outline of a stack of such blocks.
func (o *Outline) Predictions() *Outline {
	return o.Labels().OverTime().Texts("variable").Numbers("observed").Numbers(PredictionColumns...)
}
