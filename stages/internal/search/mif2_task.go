package search

import (
	"context"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// task returns the search as a task. Its swarm is stored under a key without the count of iterations,
// so that a longer search goes on from there.
func (x *search) task(keys *point.Keys) kind.Task {
	start := x.Point
	start.ID = strings.TrimSuffix(x.ID, "/r1") // the first of several replicates is the only one of one
	key := keys.ForPoint(&start).Text("seed", strconv.FormatInt(x.seed, 10)).Int("particles", x.particles)
	key = key.Number("cooling", x.cooling.Fraction).Text("cooling_type", coolingType(x.cooling))
	for _, i := range x.moving {
		key = key.Text("rw_sd."+x.Model.Parameters[i].Name, formatWalk(x.walks[i]))
	}
	if x.paired {
		key = key.Text("marginal", "false")
	}
	if x.blocks != nil {
		key = key.Text("blocks", formatBlocks(x.blocks)).Number("spatial_regression", x.regression)
	}
	inPlay := min(x.coordinates(x.Model), len(x.Model.Sources(0)))
	pass := point.PassSeconds(x.Model, x.Data, x.particles) + float64(x.particles)*float64(x.Data.Len()*inPlay)*1.5e-9
	seconds := pass * float64(x.iterations)
	return kind.Task{
		Label: x.Label(), Key: key.Int("iterations", x.iterations), StateKey: key, Seconds: seconds,
		Bytes: infer.FilterBytes(x.Model, x.particles, x.coordinates(x.Model)) + 24*float64(x.particles*x.coordinates(x.Model)), // with its checkpoint
		Run: func(ctx context.Context, job *kind.Job) (kind.Result, error) {
			// A search this short is sooner done again than its swarm is written.
			return x.run(ctx, job, key.Sum(), seconds > 0.05)
		},
	}
}

func coolingType(c infer.Cooling) string {
	if c.Hyperbolic {
		return "hyperbolic"
	}
	return "geometric"
}

func (x *search) run(ctx context.Context, job *kind.Job, seed [32]byte, save bool) (kind.Result, error) {
	var s searcher
	var err error
	s, err = x.newSearcher(seed, func(n int) {
		job.Progress((float64(len(s.Trace())) + float64(n)/float64(x.Data.Len())) / float64(x.iterations))
	})
	if err != nil {
		return kind.Result{}, err
	}
	var printed point.Printout
	s.UseCores(job)
	s.OnPrint(printed.Add)
	// What a search prints is part of its result, and is not in its state.
	if !x.Model.Prints() {
		s.Resume(job.Resume())
	}
	for len(s.Trace()) < x.iterations {
		if err := s.Iterate(ctx); err != nil {
			return point.FailedResult(kind.Result{Table: x.trace(s.Trace()), Notes: printed.Notes()}, err)
		}
		if save && len(s.Trace()) == x.iterations {
			err = job.Save(s.State())
		} else {
			err = job.Checkpoint(s.State)
		}
		if err != nil {
			return kind.Result{}, err
		}
	}
	trace := s.Trace()[:x.iterations]
	return point.WithTrouble(kind.Result{Table: x.trace(trace), Notes: printed.Notes()}, point.Collapse(trace[len(trace)-1].Collapse)), nil
}

// coordinates returns how many numbers each particle carries beside its states.
func (x *search) coordinates(m *model.Model) (count int) {
	for _, i := range x.moving {
		if x.blocks != nil && m.Parameters[i].Unit < 0 {
			count += len(m.Units.Labels) - 1
		}
	}
	return count + len(x.moving)
}

// searcher is an infer.Search or an infer.BlockSearch.
type searcher interface {
	UseCores(infer.Cores)
	OnPrint(sink func(text string))
	Iterate(context.Context) error
	Trace() []infer.Iteration
	State() []byte
	Resume(state []byte)
}

func (x *search) newSearcher(seed [32]byte, progress func(observations int)) (searcher, error) {
	plan := infer.SearchPlan{Particles: x.particles, Start: x.Values, Moving: x.moving, Walks: x.walks, Cooling: x.cooling, Key: seed}
	if x.blocks != nil {
		s, err := infer.NewBlockSearch(x.Model, x.Data, x.blocks, x.regression, plan)
		if err != nil {
			return nil, err
		}
		s.Progress = progress
		return s, nil
	}
	s, err := infer.NewSearch(x.Model, x.Data, plan)
	if err != nil {
		return nil, err
	}
	s.Progress = progress
	if x.paired {
		s.KeepPairs()
	}
	return s, nil
}
