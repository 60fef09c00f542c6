package infer

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
)

// Replicates describes independent filters at one point.
type Replicates struct {
	Model            *model.Model
	Data             *model.Dataset
	Particles, Count int
	// Moments and Paths are as for NewRecord.
	Moments bool
	Paths   int
	// Blocks, if not nil, makes them block filters, which have no Paths and resample plainly.
	Blocks     model.Blocks
	Resampling Resampling

	Cores    Cores
	Progress func(fraction float64)
	Print    func(text string)
}

// Fit is the outcome of replicated filters.
type Fit struct {
	// Totals holds each replicate's log-likelihood.
	Totals []float64
	// Parts holds, for each block or else each unit of a panel, its share of each replicate's log-likelihood.
	Parts [][]float64
	// By observation, over the replicates: the mean log-likelihood, and the mean and least effective sample size.
	LogLik, ESS, LeastESS []float64
	// Mean and SD are those of the replicates' particles taken together. Paths has those of each replicate in turn.
	// All are laid out as in a Record.
	Mean, SD [][]float64
	Paths    [][][]float64
	// Collapse is the first observation at which a replicate had no particle with any weight, or -1.
	Collapse int
	// Hidden, if not nil, is the first NaN that a replicate met and that its likelihood does not show.
	Hidden *Failure
}

// sideBySide is the most tiles for which replicates go to idle cores whole, which wastes less than sharing out
// one filter's tiles. Above it, the memory matters more.
const sideBySide = 256

// lane is a filter, with the outcome of the last replicate that it ran.
type lane struct {
	// One of the two filters is nil.
	plain  *Filter
	blocks *BlockFilter
	record *Record
	loglik float64
	err    error
}

func (l *lane) run(ctx context.Context, point []float64, key [32]byte, replicate int) {
	if l.blocks != nil {
		l.loglik, l.err = l.blocks.Run(ctx, point, key, replicate, l.record)
	} else {
		l.loglik, l.err = l.plain.Run(ctx, point, key, replicate, l.record)
	}
}

// outcome returns the last replicate's first collapse, and its parts.
func (l *lane) outcome() (collapse int, parts []float64) {
	if l.blocks != nil {
		return l.blocks.collapse, l.blocks.Terms
	}
	for i := 0; l.plain.model.IsPanel() && i < len(l.plain.data.Segments); i++ {
		segment := l.plain.data.Segments[i]
		parts = append(parts, simd.Sum(l.record.LogLik[segment.First:segment.End]))
	}
	return l.plain.collapse, parts
}

// Run runs the filters. The error is ctx's, or the *Failure of the first replicate that has one.
func (r *Replicates) Run(ctx context.Context, point []float64, key [32]byte) (*Fit, error) {
	fit, most := r.newFit(), r.Count
	if tileCount(r.Particles) > sideBySide || r.Paths > 0 || r.Model.Prints() {
		most = 1
	}
	var lanes []*lane
	for done := 0; done < r.Count; {
		round := 1 + r.Cores.Borrow(min(most, r.Count-done)-1)
		for len(lanes) < round {
			l, err := r.newLane(len(lanes) == 0, &done)
			if err != nil {
				r.Cores.Return(round - 1)
				return nil, err
			}
			lanes = append(lanes, l)
		}
		var running sync.WaitGroup
		for i, l := range lanes[1:round] {
			running.Go(func() { l.run(ctx, point, key, done+i+1) })
		}
		lanes[0].run(ctx, point, key, done)
		running.Wait()
		r.Cores.Return(round - 1)
		for i, l := range lanes[:round] {
			if l.err == nil && l.plain != nil && l.plain.Hidden() && fit.Hidden == nil {
				fit.Hidden, l.err = r.explainHidden(ctx, point, key, done+i)
			}
			if l.err != nil {
				return nil, l.err
			}
			fit.add(l)
		}
		done += round
	}
	fit.finish()
	return fit, nil
}

// explainHidden repeats a replicate, in a filter that neither prints nor records.
func (r *Replicates) explainHidden(ctx context.Context, point []float64, key [32]byte, replicate int) (*Failure, error) {
	f, err := NewFilter(r.Model, r.Data, r.Particles)
	if err != nil {
		return nil, err
	}
	f.Temper(r.Resampling)
	return f.ExplainHidden(ctx, point, key, replicate)
}

// newLane returns a filter. The first reports progress, given the count of replicates that are done.
func (r *Replicates) newLane(first bool, done *int) (*lane, error) {
	var progress func(n int)
	if first {
		progress = func(n int) { r.Progress((float64(*done) + float64(n)/float64(r.Data.Len())) / float64(r.Count)) }
	}
	var l lane
	var e *engine
	var err error
	if r.Blocks != nil {
		if l.blocks, err = NewBlockFilter(r.Model, r.Data, r.Particles, r.Blocks); err != nil {
			return nil, err
		}
		e, l.blocks.Progress = l.blocks.engine, progress
	} else {
		if l.plain, err = NewFilter(r.Model, r.Data, r.Particles); err != nil {
			return nil, err
		}
		e, l.plain.Progress, l.plain.Watch = l.plain.engine, progress, true
		l.plain.Temper(r.Resampling)
	}
	if first {
		e.UseCores(r.Cores)
		e.OnPrint(r.Print)
	}
	l.record = e.NewRecord(r.Moments, r.Paths)
	return &l, nil
}

func (r *Replicates) newFit() *Fit {
	n := r.Data.Len()
	fit := &Fit{LogLik: make([]float64, n), ESS: make([]float64, n), LeastESS: slices.Repeat([]float64{math.Inf(1)}, n), Collapse: -1}
	if r.Moments {
		fit.Mean, fit.SD = newRows(len(r.Model.States), n), newRows(len(r.Model.States), n)
	}
	return fit
}

// add takes in a replicate. Until finish, LogLik and ESS are sums, and SD is a sum of squares (Welford's).
func (fit *Fit) add(l *lane) {
	record := l.record
	fit.Totals = append(fit.Totals, l.loglik)
	collapse, parts := l.outcome()
	if collapse >= 0 && (fit.Collapse < 0 || collapse < fit.Collapse) {
		fit.Collapse = collapse
	}
	if fit.Parts == nil {
		fit.Parts = make([][]float64, len(parts))
	}
	for i, part := range parts {
		fit.Parts[i] = append(fit.Parts[i], part)
	}
	for n, ess := range record.ESS {
		fit.LogLik[n] += record.LogLik[n]
		fit.ESS[n] += ess
		fit.LeastESS[n] = min(fit.LeastESS[n], ess)
	}
	for i, means := range record.Mean {
		for n, mean := range means {
			change, sd := mean-fit.Mean[i][n], record.SD[i][n]
			fit.Mean[i][n] += change / float64(len(fit.Totals))
			fit.SD[i][n] += float64(sd*sd) + float64(change*(mean-fit.Mean[i][n]))
		}
	}
	for _, path := range record.Paths {
		kept := make([][]float64, len(path))
		for i := range path {
			kept[i] = slices.Clone(path[i])
		}
		fit.Paths = append(fit.Paths, kept)
	}
}

func (fit *Fit) finish() {
	count := float64(len(fit.Totals))
	for n := range fit.ESS {
		fit.LogLik[n] /= count
		fit.ESS[n] /= count
	}
	for _, squares := range fit.SD {
		for n := range squares {
			squares[n] = math.Sqrt(squares[n] / count)
		}
	}
}
