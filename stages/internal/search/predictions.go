package search

import (
	"context"
	"errors"
	"strconv"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// leastPredictionParticles is enough for a 95% band that looks smooth, and for residuals out to 3.3.
const leastPredictionParticles = 2048

// predictionTask is a filter of its own, so that asking for predictions changes and repeats no other.
func predictionTask(env *kind.Env, p *point.Point, particles int) kind.Task {
	head := kind.Key{}.Text("kind", "predictions").Text("seed", strconv.FormatInt(env.Seed, 10)).Int("particles", particles)
	key := point.NewKeys(head, model.Predicting).ForPoint(p)
	return kind.Task{
		Label: p.Label() + " predictions", Key: key, Bytes: 2 * infer.FilterBytes(p.Model, particles, 0),
		Seconds: point.PassSeconds(p.Model, p.Data, particles) + float64(1e-7*float64(particles*p.Data.Len())),
		Run: func(ctx context.Context, job *kind.Job) (kind.Result, error) {
			filter, err := infer.NewFilter(p.Model, p.Data, particles)
			if err != nil {
				return kind.Result{}, err
			}
			predicted, err := point.Predict(ctx, job, filter, p, p.Values, key.Sum())
			if failure, failed := errors.AsType[*infer.Failure](err); failed {
				return kind.Result{Notes: []string{failure.Cause}}, nil // the row keeps its log-likelihood
			}
			return kind.Result{Table: predicted}, err
		},
	}
}

// predictAtEstimate returns a fit's predictions, or nil if its model cannot give any.
func predictAtEstimate(ctx context.Context, job *kind.Job, g *fitGoal, values []float64, noise float64, seed [32]byte) (*table.Table, error) {
	const mostParticles = 16_384
	if g.Model.Rmeasure == nil || g.Profiled != "" {
		return nil, nil
	}
	// That keeps the variance of the log-likelihood near a quarter.
	filter, err := infer.NewFilter(g.Model, g.Data, int(min(max(leastPredictionParticles, 4*lenient.OrZero(noise)), mostParticles)))
	if err != nil {
		return nil, err
	}
	filter.Tolerant = true
	predicted, err := point.Predict(ctx, job, filter, &g.Point, values, seed)
	if _, failed := errors.AsType[*infer.Failure](err); failed {
		return nil, nil
	}
	return predicted, err
}

// takePredictions returns a row's block of predictions from the result of its predictionTask, or nil.
func takePredictions(env *kind.Env, p *point.Point, r kind.Result) (*table.Table, error) {
	if p.Failed {
		return nil, nil
	}
	if len(r.Notes) > 0 {
		env.Warn(diag.Errorf(env.Pos, "there are no predictions for %s: %s", p.Label(), r.Notes[0]))
		return nil, nil
	}
	return point.PredictionBlock(p.Model, p.Data, r.Table)
}
