package infer

import (
	"context"
	"math"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
)

// Filter is a bootstrap particle filter with systematic resampling at every observation. It can be run many
// times, with other parameters and random numbers, and then allocates nothing.
//
// Each observation takes two rounds over the tiles. In the first, a tile fetches its particles from their parents,
// advances them and weighs them against its own best. In the second, with the whole weight known, it names itself
// as the parent of its children.
type Filter struct {
	*engine
	// Progress, if not nil, is told of each observation that is done.
	Progress func(observations int)
	// Tolerant gives no weight to a particle whose likelihood is NaN or +Inf, which otherwise ends the pass.
	Tolerant bool
	// Watch looks for a NaN that the likelihood does not show: see Hidden.
	Watch bool

	before    []column // the states at the last observation; it trades places with states
	carried   []bool   // by state: whether a step uses its old value
	weights   column   // first their logs
	tileSums  []tileSum
	shares    []float64 // each tile's part of the whole weight
	parents   []int32
	resampler simd.Resampler
	chance    dist.Stream // for resampling

	tempering *tempering // or nil
	swarm     *swarm     // the particles' own parameters in a search, or nil
	record    *Record    // or nil
	// visit, if not nil, is called after each observation. The states are then still as predicted, and parents says
	// which of them survive.
	visit func(n int) error

	// These describe the round under way.
	ctx                  context.Context
	segment, n           int
	resampled            bool // whether parents is to be followed
	top                  float64
	collapse             int
	health               Health
	hidden, stopAtHidden bool
	weighJob, breed      func(w *worker, tile int)
}

// tileSum is what a tile adds to the weights. They are relative to top, and factor brings them to the filter's scale.
type tileSum struct {
	top, sum, squares, factor float64
	undefined                 int // particles that a Tolerant filter dropped
	_                         [24]byte
}

// Health says how well a pass over the data went.
type Health struct {
	// Noise is the sum over observations of 1/ESS - 1/particles. It is near the variance of the log-likelihood,
	// and it is the share of its diversity that a swarm loses by chance.
	Noise float64
	// Impossible counts the observations that no particle could explain, and FiniteLogLik sums the others' terms.
	Impossible   int
	FiniteLogLik float64
	// Undefined counts the times that a Tolerant filter dropped a particle.
	Undefined int
}

// NewFilter returns a filter of a data set. The model must pass CanScore.
func NewFilter(m *model.Model, d *model.Dataset, particles int) (*Filter, error) {
	return newFilter(m, d, particles, nil)
}

func newFilter(m *model.Model, d *model.Dataset, particles int, varying []int) (*Filter, error) {
	e, err := newEngine(m, d, m.Dmeasure, particles, varying)
	if err != nil {
		return nil, err
	}
	f := &Filter{
		engine: e, before: newColumns(len(m.States), e.tiles), carried: make([]bool, len(m.States)),
		weights: newColumns(1, e.tiles)[0], tileSums: make([]tileSum, e.tiles), shares: make([]float64, e.tiles),
		parents: make([]int32, particles),
	}
	for i := range f.carried {
		f.carried[i] = e.step.needs(model.States, i)
	}
	for _, i := range m.Accumulators {
		f.carried[i] = false
	}
	f.weighJob = func(w *worker, tile int) { f.faults[tile] = f.weigh(w, tile) }
	f.breed = f.chooseParents
	return f, nil
}

// FilterBytes estimates the memory of a filter in which so many parameters vary.
func FilterBytes(m *model.Model, particles, varying int) float64 {
	return float64(particles) * float64(16*len(m.States)+32*varying+16)
}

// Run estimates the log-likelihood at a point. Key and pass choose the random numbers. Record may be nil.
// The error is ctx's or a *Failure.
func (f *Filter) Run(ctx context.Context, point []float64, key [32]byte, pass int, record *Record) (float64, error) {
	f.setPoint(point)
	f.record = record
	loglik, err := f.pass(ctx, key, pass)
	if err != nil {
		return math.NaN(), f.explain(ctx, err, func() error {
			_, err := f.pass(ctx, key, pass)
			return err
		})
	}
	return loglik, nil
}

// Try is Run for callers that expect failures and need no reason for them, which takes a second, slower pass.
func (f *Filter) Try(ctx context.Context, point []float64, key [32]byte, pass int) (float64, error) {
	f.setPoint(point)
	f.record = nil
	return f.pass(ctx, key, pass)
}

// Collapse returns the first observation at which every particle of the last pass had zero weight, or -1.
func (f *Filter) Collapse() int { return f.collapse }

// Health describes the last pass.
func (f *Filter) Health() Health { return f.health }

// pass goes through the data once.
func (f *Filter) pass(ctx context.Context, key [32]byte, pass int) (float64, error) {
	defer f.team.dismiss()
	f.seed(key, pass)
	f.chance.Seed(key, uint64(pass))
	f.ctx, f.resampled, f.collapse = ctx, false, -1
	f.health, f.hidden = Health{}, false
	f.record.start(f, key, pass)
	f.tempering.reset()
	loglik := 0.0
	for s, segment := range f.data.Segments {
		for n := segment.First; n < segment.End; n++ {
			f.segment, f.n = s, n
			term, err := f.observe()
			if err == nil && f.visit != nil {
				err = f.visit(n)
			}
			if err != nil {
				return math.NaN(), err
			}
			loglik += term
			if f.Progress != nil {
				f.Progress(n + 1)
			}
		}
		f.record.trace(f)
	}
	f.swarm.finish(f)
	return loglik, nil
}

// observe takes in one observation, and returns its log-likelihood given the earlier ones.
func (f *Filter) observe() (float64, error) {
	f.team.hire()
	if f.resampled {
		f.states, f.before = f.before, f.states
	}
	f.swarm.prepare(f)
	f.team.each(f.weighJob)
	if err := f.fault(f.n); err != nil {
		return 0, err
	}
	f.top = math.Inf(-1)
	for t := range f.tileSums {
		f.top = max(f.top, f.tileSums[t].top)
	}
	var sum, squares float64
	for t := range f.tileSums {
		s := &f.tileSums[t]
		// If no particle has any weight, all count alike in the means.
		s.factor = 1
		if s.top < f.top {
			s.factor = tileFactor(s.top - f.top)
		}
		f.shares[t] = float64(s.factor * s.sum)
		sum += f.shares[t]
		squares += float64(s.factor * s.factor * s.squares)
		f.health.Undefined += s.undefined
	}
	term, ess := f.top+simd.Log(sum/float64(f.particles)), sum*sum/squares
	f.resampled = !math.IsInf(f.top, -1)
	if f.tempering != nil {
		term -= f.tempering.logMean
	}
	if f.resampled {
		if f.tempering != nil {
			f.resampled = f.tempering.resample(f, ess)
		} else {
			f.resampler.Plan(f.shares, f.particles, f.chance.Uniform())
			f.team.each(f.breed)
		}
		f.health.Noise += 1/ess - 1/float64(f.particles)
		f.health.FiniteLogLik += term
	} else {
		f.tempering.reset()
		f.health.Impossible++
		ess = 0
		if f.collapse < 0 {
			f.collapse = f.n
		}
	}
	f.record.observe(f, term, ess)
	f.swarm.observe(f)
	return term, nil
}

// tileFactor returns e^x, or 0 where products with it could be subnormal, and so slow.
func tileFactor(x float64) float64 {
	if x < -350 {
		return 0
	}
	return simd.Exp(x)
}

// weigh is the first round for one tile.
func (f *Filter) weigh(w *worker, tile int) error {
	lanes := f.lanes(tile)
	parents := f.parents[tile*simd.Tile:][:lanes]
	f.swarm.perturb(f, w, tile, parents)
	f.watchDraws(w, tile)
	switch {
	case f.n == f.data.Segments[f.segment].First:
		if err := f.run(f.ctx, w, w.rinit, tile, f.segment, 1); err != nil {
			return err
		}
		f.record.keepStart(f, tile)
	case f.resampled:
		still := f.data.FirstStep[f.n] == f.data.FirstStep[f.n+1]
		for i, c := range f.states {
			if still || f.carried[i] {
				simd.Gather(c.tile(tile)[:], f.before[i], parents)
			}
		}
	}
	if err := f.advance(f.ctx, w, tile, f.n); err != nil {
		return err
	}
	vec := f.weights.tile(tile)
	w.measure.vm.Bind(w.measure.Slot(model.Lik, 0), vec)
	if err := f.run(f.ctx, w, w.measure, tile, f.n, 1); err != nil {
		return err
	}
	weights, s := vec[:lanes], &f.tileSums[tile]
	f.tempering.addTo(weights, tile)
	s.top, s.undefined = simd.Max(weights), 0
	if f.Tolerant && !(s.top < math.Inf(1)) {
		s.undefined = dropUndefined(weights)
		s.top = simd.Max(weights)
	}
	if f.watches(tile) && s.top < math.Inf(1) {
		hidden := f.findHidden(w, weights, s.top)
		f.hidden = hidden != nil
		if f.hidden && f.stopAtHidden {
			return hidden
		}
	}
	switch {
	case !(s.top < math.Inf(1)):
		return f.weightFailure(w, tile, weights)
	case math.IsInf(s.top, -1):
		clear(weights)
		s.sum, s.squares = simd.Weights(weights, weights, 0)
	default:
		s.sum, s.squares = simd.Weights(weights, weights, s.top)
	}
	f.record.measure(f, w, tile)
	f.swarm.measure(f, w, tile)
	return nil
}

// dropUndefined turns log-likelihoods that are NaN or +Inf into -Inf, and counts them.
func dropUndefined(logs []float64) (count int) {
	for j, l := range logs {
		if !(l < math.Inf(1)) {
			logs[j] = math.Inf(-1)
			count++
		}
	}
	return count
}

// chooseParents is the second round for one tile.
func (f *Filter) chooseParents(_ *worker, tile int) {
	const factorIsUniform = 2
	vec, lanes := f.weights.tile(tile), f.lanes(tile)
	if factor := &f.tileSums[tile].factor; *factor != 1 {
		simd.OpMul.Kernel(factorIsUniform)(simd.Blocks(lanes), &vec[0], &vec[0], factor, nil)
	}
	f.resampler.Parents(f.parents, tile, vec[:lanes])
}

// weighted returns a tile of x with zeros for the particles that have no weight, whose values may not be finite,
// and the mean by weight.
func (f *Filter) weighted(w *worker, tile int, x *simd.Vec) (*simd.Vec, float64) {
	lanes, weights := f.lanes(tile), f.weights.tile(tile)
	sum := simd.Dot(weights[:lanes], x[:])
	if math.IsNaN(sum) {
		clean := w.scratch[0]
		for j, weight := range weights[:lanes] {
			clean[j] = x[j]
			if weight == 0 {
				clean[j] = 0
			}
		}
		x, sum = clean, simd.Dot(weights[:lanes], clean[:])
	}
	return x, sum / f.tileSums[tile].sum
}

// combine returns the mean of a value for each tile, by the tiles' weights.
func (f *Filter) combine(value func(tile int) float64) float64 {
	var sum, whole float64
	for t, share := range f.shares {
		if share > 0 {
			sum += float64(share * value(t))
			whole += share
		}
	}
	return sum / whole
}
