package dist

import "github.com/pompflow/pompflow/internal/simd"

func (d drawing) poisson(dst, mean *simd.Vec) {
	u := d.uniforms()
	simd.PoissonSmall(d.n, dst, u, mean)
	d.drawLarge(&poissonMethod, dst, attempt{u: u, params: [3]*simd.Vec{mean}})
}

func drawPoisson(d drawing, dst *simd.Vec, a []Arg) { d.poisson(dst, d.vector(a[0])) }

func (d drawing) binomial(dst *simd.Vec, size, prob Arg) {
	u, sizes, probs := d.uniforms(), d.vector(size), d.vector(prob)
	if prob.Vec == nil {
		simd.BinomialSmallAt(d.n, dst, u, sizes, prob.Value)
	} else {
		simd.BinomialSmall(d.n, dst, u, sizes, probs)
	}
	d.drawLarge(&binomialMethod, dst, attempt{u: u, params: [3]*simd.Vec{sizes, probs}})
}

func drawBinomial(d drawing, dst *simd.Vec, a []Arg) { d.binomial(dst, a[0], a[1]) }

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
	d.settle(&hyperMethod, dst, attempt{params: params})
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
