package mcmc

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/simd"
)

// proposal is a normal random walk that learns its shape during burn-in, in two phases. First the coordinates move
// one at a time, and each finds its own step size, however far that is from the user's guess. Then they move together,
// with the covariance of the chain so far (Haario et al. 2001) times a factor that steers the acceptance rate
// (Andrieu and Thoms 2008). Its fields are exported for checkpoints.
type proposal struct {
	Size    int
	Singles int       // the length of the first phase
	Root    []float64 // lower triangle, row by row, of the step's Cholesky factor before LogFactor
	Mean    []float64
	Cov     []float64
	// LogFactor stays above Floor: a noisy likelihood may accept too seldom however short the steps are.
	LogFactor, Floor, Target float64
}

// bestScale over the root of the dimension is the best ratio of step to posterior, if that is normal.
const bestScale = 2.38

func newProposal(sd []float64, burnin int, noisy bool) *proposal {
	d := len(sd)
	p := &proposal{Size: d, Singles: min(burnin/4/d, 40) * d, Root: make([]float64, d*d), Floor: -10}
	// The best rates fall from 0.44 in one dimension to 0.234 in many. Noise of the usual size takes a third off.
	p.Target = 0.234 + 0.206/float64(d)
	if noisy {
		p.Target, p.Floor = p.Target*2/3, -0.7
	}
	for k, x := range sd {
		p.Root[k*d+k] = x
	}
	return p
}

// single reports whether an iteration, counted from 1, is in the first phase.
func (p *proposal) single(iteration int) bool { return iteration <= p.Singles }

// draw sets next to a step from position.
func (p *proposal) draw(next, position []float64, iteration int, stream *dist.Stream) {
	copy(next, position)
	for k := range p.Size {
		if p.single(iteration) && k != iteration%p.Size {
			continue
		}
		z := simd.Exp(p.LogFactor) * stream.Normal()
		for j := k; j < p.Size; j++ {
			next[j] += float64(z * p.Root[j*p.Size+k])
		}
	}
}

// adapt learns from an iteration that had this chance of acceptance and ended at position.
func (p *proposal) adapt(iteration int, position []float64, chance float64) {
	d := p.Size
	if p.single(iteration) {
		k := iteration % d
		p.Root[k*d+k] *= simd.Exp(chance - 0.44)
		return
	}
	if p.Mean == nil {
		p.Mean, p.Cov = slices.Clone(position), make([]float64, d*d)
		for k := range d {
			sd := p.Root[k*d+k] / bestScale
			p.Cov[k*d+k] = sd * sd
		}
	}
	// Later draws count for more, so that the way in from the start is forgotten.
	age := float64(iteration - p.Singles + 20*d)
	weight := 3 / age
	for j := range d {
		for k := range j + 1 {
			product := float64(weight * (position[j] - p.Mean[j]) * (position[k] - p.Mean[k]))
			p.Cov[j*d+k] = (1 - weight) * (p.Cov[j*d+k] + product)
		}
	}
	for k := range d {
		p.Mean[k] += float64(weight * (position[k] - p.Mean[k]))
	}
	p.LogFactor = max(p.Floor, min(1, p.LogFactor+(chance-p.Target)/math.Sqrt(age)))
	p.factorise()
}

// factorise sets Root from Cov, unless rounding has left that singular.
func (p *proposal) factorise() {
	d := p.Size
	root := make([]float64, d*d)
	for j := range d {
		for k := range j + 1 {
			rest := float64(p.Cov[j*d+k]*(bestScale*bestScale)/float64(d)) - simd.Dot(root[j*d:][:k], root[k*d:])
			switch {
			case k < j:
				root[j*d+k] = rest / root[k*d+k]
			case rest > 0 && rest < math.Inf(1):
				root[j*d+j] = math.Sqrt(rest)
			default:
				return
			}
		}
	}
	p.Root = root
}
