package probes

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/infer/optimizer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/probe"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// probing is the task of one row of probe or probe_match.
type probing struct {
	*point.Point
	set               *probe.Set
	count, replicates int
	evaluations       int // 0 if there is no search
}

// probeRun is a task under way.
type probeRun struct {
	*probing
	job     *kind.Job
	seed    [32]byte
	sampler *probe.Sampler
	done    progress
}

// progress is what a checkpoint holds.
type progress struct {
	// Trials has the search's log-likelihoods so far. They decide its every move, so it resumes by going through them again.
	Trials []float64
	// LogLiks has one for each replicate, and Tallies one for each of the probes' values.
	LogLiks []float64
	Tallies []probe.Tally
	// Shown has the first few simulations of each value in turn.
	Shown []float64
}

func (p *progress) encode() []byte {
	var data bytes.Buffer
	if err := gob.NewEncoder(&data).Encode(p); err != nil {
		panic("probes: a task's state cannot be encoded: " + err.Error())
	}
	return data.Bytes()
}

// shownSimulations is how many simulations' probes are kept for figures.
const shownSimulations = 500

// searchPass chooses the random numbers of every evaluation in a search. The replicates take the passes after it.
const searchPass = 0

func (t *probing) run(ctx context.Context, job *kind.Job, seed [32]byte) (kind.Result, error) {
	var printed point.Printout
	sampler, err := NewSampler(t.set, t.count, job, &printed)
	if err != nil {
		return kind.Result{}, err
	}
	r := &probeRun{probing: t, job: job, seed: seed, sampler: sampler}
	// What a task prints is part of its result, and is not in its state.
	if t.Model.Prints() || gob.NewDecoder(bytes.NewReader(job.Resume())).Decode(&r.done) != nil {
		r.done = progress{}
	}
	end := &optimizer.Optimum{Point: t.Values}
	if t.evaluations > 0 {
		end, err = r.search(ctx)
	}
	if err == nil {
		err = r.score(ctx, end.Point)
	}
	if err != nil {
		return point.FailedResult(kind.Result{Notes: printed.Notes()}, err)
	}
	result := r.result(end)
	result.Notes = printed.Notes()
	return result, nil
}

func (r *probeRun) checkpoint() error {
	r.job.Progress(float64(len(r.done.Trials)+len(r.done.LogLiks)) / float64(r.evaluations+r.replicates))
	return r.job.Checkpoint(r.done.encode)
}

// logLik returns a synthetic log-likelihood, or explains why there is none.
func (r *probeRun) logLik(ctx context.Context, values []float64, pass int) (float64, error) {
	if err := r.sampler.Run(ctx, values, r.seed, pass); err != nil {
		return math.NaN(), err
	}
	return r.sampler.LogLik()
}

// tryLogLik is logLik for a search, which steps back from a NaN and needs no reason for it.
func (r *probeRun) tryLogLik(ctx context.Context, values []float64) (float64, error) {
	loglik := math.NaN()
	err := r.sampler.Try(ctx, values, r.seed, searchPass)
	if err == nil && r.sampler.Finite() {
		loglik, err = r.sampler.LogLik()
	}
	if _, failed := errors.AsType[*infer.Failure](err); failed {
		return math.NaN(), nil
	}
	return loglik, err
}

func (r *probeRun) search(ctx context.Context) (*optimizer.Optimum, error) {
	const leastGain = 0.01
	trial := 0
	target := optimizer.Target{
		Model: r.Model,
		LogLik: func(ctx context.Context, values []float64) (float64, error) {
			trial++
			if trial <= len(r.done.Trials) {
				return r.done.Trials[trial-1], nil
			}
			loglik, err := r.tryLogLik(ctx, values)
			if err != nil {
				return loglik, err
			}
			r.done.Trials = append(r.done.Trials, loglik)
			return loglik, r.checkpoint()
		},
		Explain: func(ctx context.Context, values []float64) error {
			_, err := r.logLik(ctx, values, searchPass)
			return err
		},
	}
	method := optimizer.Method{Evaluations: r.evaluations, Tolerance: leastGain}
	return method.MaximizeRough(ctx, target, r.Values, r.Model.Free(r.Profiled))
}

// score runs the replicates that are left. They have fresh random numbers, since a search has fitted the noise of its own.
func (r *probeRun) score(ctx context.Context, values []float64) error {
	if r.done.Tallies == nil {
		r.done.Tallies = make([]probe.Tally, len(r.set.Labels))
	}
	for len(r.done.LogLiks) < r.replicates {
		loglik, err := r.logLik(ctx, values, searchPass+1+len(r.done.LogLiks))
		if err != nil {
			return err
		}
		for k, simulated := range r.sampler.Values {
			r.done.Tallies[k].Add(simulated, r.set.Data[k])
			if len(r.done.LogLiks) == 0 {
				r.done.Shown = append(r.done.Shown, simulated[:min(r.count, shownSimulations)]...)
			}
		}
		r.done.LogLiks = append(r.done.LogLiks, loglik)
		if err := r.checkpoint(); err != nil {
			return err
		}
	}
	return nil
}

func (r *probeRun) result(end *optimizer.Optimum) kind.Result {
	var tallies table.Builder
	for _, tally := range r.done.Tallies {
		tallies.Number("mean", tally.Mean).Number("sd", tally.SD()).Number("p_value", tally.PValue()).EndRow()
	}
	sides := map[string]*table.Table{"probes": tallies.Table(), "simulations": table.Of(table.Numbers("value", r.done.Shown))}
	if r.evaluations > 0 {
		sides["end"] = table.Of(table.Numbers("value", slices.Clone(end.Point)))
		sides["search"] = table.Of(table.Integers("evaluations", []int{end.Evaluations}), table.Booleans("converged", []bool{end.Converged}))
	}
	return kind.Result{Table: table.Of(table.Numbers("loglik", r.done.LogLiks)), Sides: sides}
}
