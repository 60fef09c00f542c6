package dist

import "github.com/pompflow/pompflow/internal/simd"

// Poisson and binomial draws invert the distribution function. Every lane takes a uniform, which is
// all that a narrow count needs. If any lane is wide, every lane also takes a normal z, and the wide
// ones become their quantile at Φ(z). Package lane has the arithmetic.

// tally is a kernel's count of some lanes, in parts.
type tally = [simd.Streams]float64

func (d drawing) poisson(dst, mean *simd.Vec) {
	var z *simd.Vec
	if d.allWidePoisson(mean) {
		z = d.normalsAlone()
		simd.PoissonWide(d.n, dst, z, mean)
	} else {
		u, wide := d.uniforms(), d.take()
		simd.PoissonSort(d.n, dst, wide, u, mean)
		d.onPending(dst, laneInputs{u, mean}, func(n int, dst *simd.Vec, v laneInputs) {
			mass := d.take()
			simd.PoissonStart(n, mass, v[1])
			simd.PoissonNarrow(n, dst, dst, v[0], mass, v[1])
		})
		z = d.onWide(dst, wide, laneInputs{nil, mean}, func(n int, dst *simd.Vec, v laneInputs) { simd.PoissonWide(n, dst, v[0], v[1]) })
	}
	if z == nil {
		return
	}
	for _, lane := range d.pendingLanes(dst) {
		dst[lane] = searchQuantile(z[lane], -1-dst[lane], func(k float64) tail { return poissonTail(k, mean[lane]) })
	}
}

// likelyWide is a mean in the first lane from which it pays to ask if all lanes are wide. It affects no draw.
const likelyWide = 20

func (d drawing) allWidePoisson(mean *simd.Vec) bool {
	if mean[0] < likelyWide {
		return false
	}
	var others tally
	simd.PoissonTally(d.n, mean, &others)
	return others == tally{}
}

func drawPoisson(d drawing, dst *simd.Vec, a []Arg) { d.poisson(dst, d.vector(a[0])) }

// binomial has kernels of its own for a probability that all lanes share, as that of a fixed rate does.
func (d drawing) binomial(dst *simd.Vec, size, prob Arg) {
	sizes := d.vector(size)
	if d.allWideBinomial(sizes, prob) {
		z := d.normalsAlone()
		wideBinomial(d.n, dst, z, sizes, prob)
		d.settleBinomial(dst, z, sizes, prob)
		return
	}
	u, wide := d.uniforms(), d.take()
	if prob.Vec == nil {
		simd.BinomialSortAt(d.n, dst, wide, u, sizes, prob.Value)
	} else {
		simd.BinomialSort(d.n, dst, wide, u, sizes, prob.Vec)
	}
	d.onPending(dst, laneInputs{u, sizes, prob.Vec}, func(n int, dst *simd.Vec, v laneInputs) {
		d.narrowBinomial(n, dst, v[0], v[1], Arg{Vec: v[2], Value: prob.Value})
	})
	z := d.onWide(dst, wide, laneInputs{nil, sizes, prob.Vec}, func(n int, dst *simd.Vec, v laneInputs) {
		wideBinomial(n, dst, v[0], v[1], Arg{Vec: v[2], Value: prob.Value})
	})
	if z != nil {
		d.settleBinomial(dst, z, sizes, prob)
	}
}

func (d drawing) allWideBinomial(sizes *simd.Vec, prob Arg) bool {
	if p := prob.lane(0); sizes[0]*min(p, 1-p) < likelyWide {
		return false
	}
	var others tally
	if prob.Vec == nil {
		simd.BinomialTallyAt(d.n, sizes, prob.Value, &others)
	} else {
		simd.BinomialTally(d.n, sizes, prob.Vec, &others)
	}
	return others == tally{}
}

func (d drawing) narrowBinomial(n int, dst, u, sizes *simd.Vec, prob Arg) {
	mass := d.take()
	if prob.Vec == nil {
		simd.BinomialStartAt(n, mass, sizes, prob.Value)
		simd.BinomialNarrowAt(n, dst, dst, u, mass, sizes, prob.Value)
		return
	}
	odds := d.take()
	simd.BinomialRate(n, mass, odds, sizes, prob.Vec)
	simd.PoissonStart(n, mass, mass)
	simd.BinomialNarrow(n, dst, dst, u, mass, odds, sizes, prob.Vec)
}

func wideBinomial(n int, dst, z, sizes *simd.Vec, prob Arg) {
	if prob.Vec == nil {
		simd.BinomialWideAt(n, dst, z, sizes, prob.Value)
	} else {
		simd.BinomialWide(n, dst, z, sizes, prob.Vec)
	}
}

// settleBinomial has the distribution function decide the wide counts that are in doubt.
func (d drawing) settleBinomial(dst, z, sizes *simd.Vec, probs Arg) {
	for _, lane := range d.pendingLanes(dst) {
		size, prob := sizes[lane], probs.lane(int(lane))
		k := searchQuantile(z[lane], -1-dst[lane], func(k float64) tail { return binomialTail(k, size, min(prob, 1-prob)) })
		dst[lane] = k
		if prob > 0.5 {
			dst[lane] = size - k
		}
	}
}

func drawBinomial(d drawing, dst *simd.Vec, a []Arg) { d.binomial(dst, a[0], a[1]) }

// normalsAlone passes over the uniforms of a draw in which no lane is narrow.
func (d drawing) normalsAlone() *simd.Vec {
	d.random.Skip(d.n)
	return d.normals()
}

// searchQuantile is the least count whose distribution function reaches Φ(z), given a close guess.
func searchQuantile(z, k float64, cdf func(k float64) tail) float64 {
	// The smaller tail has the digits.
	target := simd.NormalCDF(-max(z, -z))
	short := func(k float64) bool {
		if z < 0 {
			return cdf(k).prob(true) < target
		}
		return cdf(k).prob(false) > target
	}
	guess := k
	for short(k) {
		k++
	}
	for k <= guess && k > 0 && !short(k-1) {
		k--
	}
	return k
}

func drawGeometric(d drawing, dst *simd.Vec, a []Arg) {
	simd.GeometricDraw(d.n, dst, d.uniforms(), d.vector(a[0]))
}

// mixPoisson draws Poisson counts whose means are gamma draws, with the parameters that mix finds.
func (d drawing) mixPoisson(dst *simd.Vec, mix func(n int, shape, scale, a, b *simd.Vec), a, b Arg) {
	shape, scale, mean := d.take(), d.take(), d.take()
	mix(d.n, shape, scale, d.vector(a), d.vector(b))
	d.gamma(mean, Arg{Vec: shape}, Arg{Vec: scale})
	d.poisson(dst, mean)
}

func drawNegBinomial(d drawing, dst *simd.Vec, a []Arg) {
	d.mixPoisson(dst, simd.NegBinomialMix, a[0], a[1])
}

func drawNegBinomialMean(d drawing, dst *simd.Vec, a []Arg) {
	d.mixPoisson(dst, simd.NegBinomialMeanMix, a[0], a[1])
}

func drawHyper(d drawing, dst *simd.Vec, a []Arg) {
	params := [3]*simd.Vec{d.vector(a[0]), d.vector(a[1]), d.vector(a[2])}
	hyperMethod.try(d.n, dst, attempt{d.uniforms(), d.uniforms(), params})
	d.retryRejected(&hyperMethod, dst, attempt{params: params})
}

// betaProb draws probabilities with the given mean and precision.
func (d drawing) betaProb(mean, theta Arg) Arg {
	a, b, prob := d.take(), d.take(), d.take()
	simd.BetaShapes(d.n, a, b, d.vector(mean), d.vector(theta))
	d.beta(prob, Arg{Vec: a}, Arg{Vec: b})
	return Arg{Vec: prob}
}

func drawBetaBinomial(d drawing, dst *simd.Vec, a []Arg) {
	d.binomial(dst, a[0], d.betaProb(a[1], a[2]))
}

func drawBetaNegBinomial(d drawing, dst *simd.Vec, a []Arg) {
	mu, size, theta := a[0], a[1], a[2]
	mean := d.compute(simd.OpDiv, size, d.compute(simd.OpAdd, size, mu))
	d.mixPoisson(dst, simd.NegBinomialMix, size, d.betaProb(mean, theta))
}
