package infer

import (
	"math"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
)

// Record receives the details of a run of a filter. Each run overwrites the last.
// The filter calls its methods, which do nothing if it is nil.
type Record struct {
	// LogLik and ESS hold, for each observation, its log-likelihood given the earlier ones and the effective sample size.
	LogLik, ESS []float64
	// Mean and SD hold, by state and observation, the moments of the state given the data so far.
	Mean, SD [][]float64
	// Paths holds draws of the states given all the data, by path, state and row. Each segment has a row for t0,
	// and then one for each observation.
	Paths [][][]float64

	tileMeans, tileVariances []float64 // by tile, then state
	history                  []column  // by row of a path, then state
	lineage                  [][]int32 // by observation: the parents of the next generation
	choice                   dist.Stream
}

// NewRecord returns a record for a filter, with or without the states' moments, and with so many paths.
func (f *engine) NewRecord(moments bool, paths int) *Record {
	n, states := f.data.Len(), len(f.states)
	r := &Record{LogLik: make([]float64, n), ESS: make([]float64, n)}
	if moments {
		r.Mean, r.SD = newRows(states, n), newRows(states, n)
		r.tileMeans, r.tileVariances = make([]float64, f.tiles*states), make([]float64, f.tiles*states)
	}
	if paths > 0 {
		rows := n + len(f.data.Segments)
		for range paths {
			r.Paths = append(r.Paths, newRows(states, rows))
		}
		r.history = newColumns(rows*states, f.tiles)
		for range n {
			r.lineage = append(r.lineage, make([]int32, f.particles))
		}
	}
	return r
}

// HistoryBytes estimates the memory that a record with paths takes.
func HistoryBytes(m *model.Model, d *model.Dataset, particles int) float64 {
	return float64(tileCount(particles)*simd.Tile) * float64(d.Len()+len(d.Segments)) * float64(8*len(m.States)+4)
}

func newRows(rows, columns int) [][]float64 {
	m := make([][]float64, rows)
	for i := range m {
		m[i] = make([]float64, columns)
	}
	return m
}

func (r *Record) start(f *Filter, key [32]byte, pass int) {
	if r != nil && r.Paths != nil {
		// A stream of its own, beyond the tiles', so that asking for paths changes nothing else.
		r.choice.Seed(key, uint64(pass), uint64(f.tiles))
	}
}

// keepStart keeps a tile's states at t0.
func (r *Record) keepStart(f *Filter, tile int) {
	if r == nil || r.Paths == nil {
		return
	}
	r.keep(f, tile, f.n+f.segment)
	for _, i := range f.model.Accumulators {
		clear(r.history[(f.n+f.segment)*len(f.states)+i].tile(tile)[:])
	}
}

func (r *Record) keep(f *Filter, tile, row int) {
	for i, c := range f.states {
		*r.history[row*len(f.states)+i].tile(tile) = *c.tile(tile)
	}
}

// measure takes what the record needs from a tile that has just been weighed.
func (r *Record) measure(f *Filter, w *worker, tile int) {
	if r == nil {
		return
	}
	if r.Paths != nil {
		r.keep(f, tile, f.n+f.segment+1)
	}
	const meanIsUniform = 2
	n, squares := simd.Blocks(f.lanes(tile)), w.scratch[1]
	for i := range r.Mean {
		at := tile*len(r.Mean) + i
		var x *simd.Vec
		x, r.tileMeans[at] = f.weighted(w, tile, f.states[i].tile(tile))
		simd.OpSub.Kernel(meanIsUniform)(n, &squares[0], &x[0], &r.tileMeans[at], nil)
		simd.OpMul.Kernel(0)(n, &squares[0], &squares[0], &squares[0], nil)
		_, r.tileVariances[at] = f.weighted(w, tile, squares)
	}
}

// observe completes the record of the present observation.
func (r *Record) observe(f *Filter, loglik, ess float64) {
	if r == nil {
		return
	}
	r.LogLik[f.n], r.ESS[f.n] = loglik, ess
	for i := range r.Mean {
		mean := f.combine(func(tile int) float64 { return r.tileMeans[tile*len(r.Mean)+i] })
		variance := f.combine(func(tile int) float64 {
			at := tile*len(r.Mean) + i
			offset := r.tileMeans[at] - mean
			return r.tileVariances[at] + float64(offset*offset)
		})
		r.Mean[i][f.n], r.SD[i][f.n] = mean, math.Sqrt(variance)
	}
	if r.Paths == nil {
		return
	}
	copy(r.lineage[f.n], f.parents)
	if !f.resampled {
		for j := range r.lineage[f.n] {
			r.lineage[f.n][j] = int32(j)
		}
	}
}

// trace draws the paths through a segment that has ended: each follows one survivor's ancestors back to t0.
func (r *Record) trace(f *Filter) {
	if r == nil {
		return
	}
	segment := f.data.Segments[f.segment]
	for _, path := range r.Paths {
		j := int32(min(int(r.choice.Uniform()*float64(f.particles)), f.particles-1))
		for n := segment.End - 1; n >= segment.First-1; n-- {
			if n >= segment.First {
				j = r.lineage[n][j]
			}
			row := n + f.segment + 1
			for i := range path {
				path[i][row] = r.history[row*len(path)+i][j]
			}
		}
	}
}
