package infer

import (
	"context"
	"math"
	"strings"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
)

// BlockFilter is the block particle filter of Rebeschini and van Handel (2015). Whole particles move together, but each
// block of coupled units is weighed and resampled by itself. That keeps the variance from growing with the units, at
// the price of a bias.
type BlockFilter struct {
	*engine
	// Progress, if not nil, is told of each observation that is done.
	Progress func(observations int)
	// Terms holds each block's part of the last log-likelihood.
	Terms []float64

	blocks    []block
	before    []column // the states at the last observation
	resampler simd.Resampler
	shares    []float64
	chance    dist.Stream
	search    *BlockSearch // or nil
	collapse  int
}

type block struct {
	units, states []int
	weights       column // first their logs
	parents       []int32
}

// NewBlockFilter returns a filter of a coupled model that has a dunit_measure.
func NewBlockFilter(m *model.Model, d *model.Dataset, particles int, blocks model.Blocks) (*BlockFilter, error) {
	return newBlockFilter(m, d, particles, blocks, nil)
}

func newBlockFilter(m *model.Model, d *model.Dataset, particles int, blocks model.Blocks, varying []int) (*BlockFilter, error) {
	e, err := newEngine(m, d, m.Coupling.Measure, particles, varying)
	if err != nil {
		return nil, err
	}
	f := &BlockFilter{engine: e, before: newColumns(len(m.States), e.tiles), shares: make([]float64, e.tiles), Terms: make([]float64, len(blocks))}
	for k, weights := range newColumns(len(blocks), e.tiles) {
		b := block{units: blocks[k], weights: weights, parents: make([]int32, particles)}
		for name := range m.Coupling.States {
			for _, unit := range b.units {
				b.states = append(b.states, name*len(m.Units.Labels)+unit)
			}
		}
		f.blocks = append(f.blocks, b)
	}
	return f, nil
}

// Collapse returns the first observation at which every particle of some block had zero weight, or -1.
func (f *BlockFilter) Collapse() int { return f.collapse }

// Run is like Filter.Run. The record may have no paths, and gets the least of the blocks' effective sample sizes.
func (f *BlockFilter) Run(ctx context.Context, point []float64, key [32]byte, pass int, record *Record) (float64, error) {
	f.setPoint(point)
	loglik, err := f.pass(ctx, key, pass, record)
	if err != nil {
		return math.NaN(), f.explain(ctx, err, func() error {
			_, err := f.pass(ctx, key, pass, nil)
			return err
		})
	}
	return loglik, nil
}

func (f *BlockFilter) pass(ctx context.Context, key [32]byte, pass int, record *Record) (loglik float64, err error) {
	defer f.team.dismiss()
	f.seed(key, pass)
	f.chance.Seed(key, uint64(pass))
	f.collapse = -1
	clear(f.Terms)
	var n int
	weigh := func(w *worker, tile int) { f.faults[tile] = f.weigh(ctx, w, tile, n) }
	for n = range f.data.Len() {
		f.team.hire()
		f.states, f.before = f.before, f.states
		f.search.prepare(n)
		f.team.each(weigh)
		if err := f.fault(n); err != nil {
			return math.NaN(), err
		}
		total, least := 0.0, math.Inf(1)
		for k := range f.blocks {
			term, ess := f.resample(&f.blocks[k])
			f.Terms[k], total, least = f.Terms[k]+term, total+term, min(least, ess)
			f.takeMoments(&f.blocks[k], n, record)
		}
		if least == 0 && f.collapse < 0 {
			f.collapse = n
		}
		if record != nil {
			record.LogLik[n], record.ESS[n] = total, least
		}
		f.search.inherit()
		loglik += total
		if f.Progress != nil {
			f.Progress(n + 1)
		}
	}
	return loglik, nil
}

// weigh takes a tile to observation n, and gives it each block's log weights.
func (f *BlockFilter) weigh(ctx context.Context, w *worker, tile, n int) error {
	lanes := f.lanes(tile)
	f.search.perturb(w, tile)
	if n == 0 {
		if err := f.run(ctx, w, w.rinit, tile, 0, 1); err != nil {
			return err
		}
	}
	for k := 0; n > 0 && k < len(f.blocks); k++ {
		b := &f.blocks[k]
		for _, i := range b.states {
			simd.Gather(f.states[i].tile(tile)[:], f.before[i], b.parents[tile*simd.Tile:][:lanes])
		}
	}
	if err := f.advance(ctx, w, tile, n); err != nil {
		return err
	}
	if w.densities == nil {
		w.densities = simd.NewVecs(len(f.model.Units.Labels))
		for unit, vec := range w.densities {
			w.measure.vm.Bind(w.measure.Slot(model.Moments, unit), vec)
		}
	}
	if err := f.run(ctx, w, w.measure, tile, n, 1); err != nil {
		return err
	}
	for _, b := range f.blocks {
		sum := b.weights.tile(tile)
		clear(sum[:])
		for _, unit := range b.units {
			logs := w.densities[unit]
			if !(simd.Max(logs[:lanes]) < math.Inf(1)) {
				failure := f.weightFailure(w, tile, logs[:lanes])
				failure.Role, failure.Cause = model.UnitMeasure, strings.Replace(failure.Cause, "dmeasure", "dunit_measure for "+f.model.Units.Labels[unit], 1)
				return failure
			}
			simd.OpAdd.Kernel(0)(simd.Blocks(lanes), &sum[0], &sum[0], &logs[0], nil)
		}
	}
	return nil
}

// resample chooses a block's parents, and returns its term of the log-likelihood and its effective sample size.
func (f *BlockFilter) resample(b *block) (term, ess float64) {
	top := simd.Max(b.weights[:f.particles])
	if math.IsInf(top, -1) {
		for j := range b.parents {
			b.parents[j], b.weights[j] = int32(j), 1
		}
		return top, 0
	}
	var sum, squares float64
	for tile := range f.tiles {
		weights := b.weights.tile(tile)[:f.lanes(tile)]
		share, square := simd.Weights(weights, weights, top)
		f.shares[tile], sum, squares = share, sum+share, squares+square
	}
	f.resampler.Plan(f.shares, f.particles, f.chance.Uniform())
	for tile := range f.tiles {
		f.resampler.Parents(b.parents, tile, b.weights.tile(tile)[:f.lanes(tile)])
	}
	return top + simd.Log(sum/float64(f.particles)), sum * sum / squares
}

// takeMoments records the moments of a block's states, by its weights.
func (f *BlockFilter) takeMoments(b *block, n int, record *Record) {
	if record == nil || record.Mean == nil {
		return
	}
	const meanIsUniform = 2
	weights, squares := b.weights[:f.particles], f.team.workers[0].scratch[0]
	total := simd.Sum(weights)
	for _, i := range b.states {
		mean, sum := &record.Mean[i][n], 0.0
		*mean = simd.Dot(weights, f.states[i]) / total
		for tile := range f.tiles {
			lanes := f.lanes(tile)
			simd.OpSub.Kernel(meanIsUniform)(simd.Blocks(lanes), &squares[0], &f.states[i].tile(tile)[0], mean, nil)
			simd.OpMul.Kernel(0)(simd.Blocks(lanes), &squares[0], &squares[0], &squares[0], nil)
			sum += simd.Dot(b.weights.tile(tile)[:lanes], squares[:])
		}
		record.SD[i][n] = math.Sqrt(sum / total)
	}
}
