package dist

import "github.com/pompflow/pompflow/internal/simd"

// Poisson and binomial draws invert the distribution function. Every lane takes a uniform, which is
// all that a narrow count needs. If any lane is wide, every lane also takes a normal z, and the wide
// ones become their quantile at Φ(z). Package lane has the arithmetic.

func (d drawing) poisson(dst, mean *simd.Vec) {
	u, wide := d.uniforms(), d.take()
	simd.PoissonSort(d.n, dst, wide, u, mean)
	d.onPending(dst, [3]*simd.Vec{u, mean}, func(n int, dst *simd.Vec, v [3]*simd.Vec) {
		mass := d.take()
		simd.PoissonStart(n, mass, v[1])
		simd.PoissonNarrow(n, dst, dst, v[0], mass, v[1])
	})
	if simd.Count(d.n, wide) == 0 {
		return
	}
	z := d.normals()
	simd.PoissonWide(d.n, dst, dst, wide, z, mean)
	for _, lane := range d.pendingLanes(dst) {
		dst[lane] = searchQuantile(z[lane], -1-dst[lane], func(k float64) tail { return poissonTail(k, mean[lane]) })
	}
}

func drawPoisson(d drawing, dst *simd.Vec, a []Arg) { d.poisson(dst, d.vector(a[0])) }

// binomial has kernels of its own for a probability that all lanes share, as that of a fixed rate does.
func (d drawing) binomial(dst *simd.Vec, size, prob Arg) {
	u, wide, sizes := d.uniforms(), d.take(), d.vector(size)
	if prob.Vec == nil {
		simd.BinomialSortAt(d.n, dst, wide, u, sizes, prob.Value)
	} else {
		simd.BinomialSort(d.n, dst, wide, u, sizes, prob.Vec)
	}
	wides := simd.Count(d.n, wide)
	if wides < d.n {
		d.onPending(dst, [3]*simd.Vec{u, sizes, prob.Vec}, func(n int, dst *simd.Vec, v [3]*simd.Vec) {
			d.narrowBinomial(n, dst, v[0], v[1], Arg{Vec: v[2], Value: prob.Value})
		})
	}
	if wides > 0 {
		d.wideBinomial(dst, wide, sizes, prob)
	}
}

func (d drawing) narrowBinomial(n int, dst, u, sizes *simd.Vec, prob Arg) {
	mass := d.take()
	if prob.Vec == nil {
		simd.BinomialStartAt(n, mass, sizes, prob.Value)
		simd.BinomialNarrowAt(n, dst, dst, u, mass, sizes, prob.Value)
		return
	}
	odds := d.take()
	simd.BinomialStart(n, mass, odds, sizes, prob.Vec)
	simd.BinomialNarrow(n, dst, dst, u, mass, odds, sizes, prob.Vec)
}

func (d drawing) wideBinomial(dst, wide, sizes *simd.Vec, probs Arg) {
	z := d.normals()
	if probs.Vec == nil {
		simd.BinomialWideAt(d.n, dst, dst, wide, z, sizes, probs.Value)
	} else {
		simd.BinomialWide(d.n, dst, dst, wide, z, sizes, probs.Vec)
	}
	for _, lane := range d.pendingLanes(dst) {
		size, prob := sizes[lane], probs.Value
		if probs.Vec != nil {
			prob = probs.Vec[lane]
		}
		k := searchQuantile(z[lane], -1-dst[lane], func(k float64) tail { return binomialTail(k, size, min(prob, 1-prob)) })
		dst[lane] = k
		if prob > 0.5 {
			dst[lane] = size - k
		}
	}
}

func drawBinomial(d drawing, dst *simd.Vec, a []Arg) { d.binomial(dst, a[0], a[1]) }

// onPending has finish replace the pending lanes of dst, given some vectors. If they are few it
// packs them first, which changes no bit.
func (d drawing) onPending(dst *simd.Vec, vectors [3]*simd.Vec, finish func(n int, dst *simd.Vec, vectors [3]*simd.Vec)) {
	lanes := d.pendingLanes(dst)
	if len(lanes) == 0 {
		return
	}
	if len(lanes) > d.n/2 {
		finish(d.n, dst, vectors)
		return
	}
	padded, out := padLanes(lanes), d.take()
	for i, v := range vectors {
		if v != nil {
			vectors[i] = d.take()
			simd.Gather(vectors[i][:], v[:], padded)
		}
	}
	simd.Fill(len(padded), out, -1)
	finish(len(padded), out, vectors)
	for i, lane := range lanes {
		dst[lane] = out[i]
	}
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
