package infer

import (
	"cmp"
	"context"
	"slices"

	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
)

// Batch is the observations of some whole series, side by side.
type Batch struct {
	// First numbers the first of the Count series.
	First, Count int
	// Values has a slice for each of the model's observations, or nil for one that is not wanted.
	// Series j has its value at time n in place n·Stride + j.
	Values [][]float64
	Stride int
}

// BatchSimulator is a Simulator for statistics of whole series. It can take one tile at a time through all the times,
// and then draws the same series as Run does.
type BatchSimulator struct {
	*Simulator
	wanted  []int
	batches []*Batch // by member of the team
}

// NewBatchSimulator returns a simulator of so many series that keeps the wanted observations. The model must have rmeasure.
func NewBatchSimulator(m *model.Model, d *model.Dataset, count int, wanted []int) (*BatchSimulator, error) {
	s, err := NewSimulator(m, d, count)
	if err != nil {
		return nil, err
	}
	s.particles = count // a whole tile would be a waste for a single series
	return &BatchSimulator{Simulator: s, wanted: wanted, batches: make([]*Batch, s.team.most+1)}, nil
}

// Goroutines returns how many goroutines may visit batches at once.
func (s *BatchSimulator) Goroutines() int { return len(s.batches) }

// Each calls visit with every batch, in any order, and with the number of the goroutine that calls.
// The error is ctx's or a *Failure.
func (s *BatchSimulator) Each(ctx context.Context, point []float64, key [32]byte, visit func(goroutine int, b *Batch)) error {
	defer s.team.dismiss()
	s.setPoint(point)
	s.seed(key, 0)
	s.team.hire()
	s.team.each(func(w *worker, tile int) {
		member := slices.Index(s.team.workers, w)
		if s.batches[member] == nil {
			s.batches[member] = s.newBatch()
		}
		s.faults[tile] = s.fill(ctx, w, tile, s.batches[member])
		if s.faults[tile] == nil {
			visit(member, s.batches[member])
		}
	})
	return cmp.Or(s.faults...)
}

func (s *BatchSimulator) newBatch() *Batch {
	b := &Batch{Values: make([][]float64, len(s.observed)), Stride: s.lanes(0)}
	for _, i := range s.wanted {
		b.Values[i] = make([]float64, s.data.Len()*b.Stride)
	}
	return b
}

// fill takes one tile through all the times.
func (s *BatchSimulator) fill(ctx context.Context, w *worker, tile int, b *Batch) error {
	b.First, b.Count = tile*simd.Tile, s.lanes(tile)
	for segment, span := range s.data.Segments {
		for n := span.First; n < span.End; n++ {
			err := s.draw(ctx, w, tile, segment, n)
			if failure, ok := err.(*Failure); ok {
				failure.Observation = n
			}
			if err != nil {
				return err
			}
			for _, i := range s.wanted {
				copy(b.Values[i][n*b.Stride:][:b.Count], s.observed[i].tile(tile)[:])
			}
		}
	}
	return nil
}
