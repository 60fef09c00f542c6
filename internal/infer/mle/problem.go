// Package mle finds a maximum likelihood estimate with nothing to tune.
//
// A Fit runs independent searches until they agree. Through a particle filter, each search is a shrinking group of
// chains of iterated filtering, which learn the covariance of their steps and take as many particles as the filter's
// noise demands. With an exact likelihood, each is a run of an optimiser.
//
// Work is counted in passes: one particle through the whole series. Nothing depends on the clock or on the cores.
package mle

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/model"
)

// Problem is a likelihood, and the parameters over which it is to be maximised. A position holds those on the
// estimation scale.
type Problem struct {
	Model *model.Model
	Data  *model.Dataset
	Space *model.Space
	// Point has the values of the parameters that are not free.
	Point []float64
	// Key chooses the random numbers.
	Key   [32]byte
	Cores infer.Cores
	// Progress is told the passes done so far, from any goroutine.
	Progress func(passes float64)

	passes atomic.Int64
}

// Ledger counts the work done on a Problem. A checkpoint holds it, so that a resumed task goes on alike.
type Ledger struct {
	Passes  float64
	Streams uint64
}

// Stream returns a key for random numbers that nothing has used.
func (p *Problem) Stream(l *Ledger) [32]byte {
	l.Streams++
	return sha256.Sum256(binary.LittleEndian.AppendUint64(p.Key[:32:32], l.Streams))
}

// Resume sets the progress to that of a ledger from a checkpoint.
func (p *Problem) Resume(l Ledger) { p.passes.Store(int64(l.Passes)) }

// advance reports that so many more passes are done.
func (p *Problem) advance(passes float64) { p.Progress(float64(p.passes.Add(int64(passes)))) }

// PointAt returns all the parameters at a position, on the natural scale and strictly inside their ranges.
func (p *Problem) PointAt(position []float64) []float64 {
	point := slices.Clone(p.Point)
	p.Space.FromInside(point, position)
	return point
}

// PositionOf is the inverse of PointAt.
func (p *Problem) PositionOf(point []float64) []float64 {
	position := make([]float64, len(p.Space.Free))
	p.Space.To(position, point)
	return position
}

// Dimension counts the free parameters by the share of a filter's noise that each feels. One that is specific to a unit
// of a panel feels only that unit's.
func (p *Problem) Dimension() (count float64) {
	for _, i := range p.Space.Free {
		if p.Model.IsPanel() && p.Model.Parameters[i].Unit >= 0 {
			count += 1 / float64(len(p.Data.Segments))
		} else {
			count++
		}
	}
	return count
}

// IsExact reports whether the likelihood needs no filter.
func (p *Problem) IsExact() bool { return infer.CanScoreExactly(p.Model) == nil }

// each does jobs 0 to count-1 on the task's own core and any that are idle. It returns the first job's error.
func (p *Problem) each(ctx context.Context, count int, job func(i int) error) error {
	errs := make([]error, count)
	var next atomic.Int64
	var helpers sync.WaitGroup
	work := func(before func()) {
		for i := int(next.Add(1)) - 1; i < count && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
			before()
			errs[i] = job(i)
		}
	}
	hire := func() {
		for range p.Cores.Borrow(count - int(next.Load())) {
			helpers.Go(func() {
				work(func() {})
				p.Cores.Return(1)
			})
		}
	}
	work(hire)
	helpers.Wait()
	if i := slices.IndexFunc(errs, func(err error) bool { return err != nil }); i >= 0 {
		return errs[i]
	}
	return ctx.Err()
}
