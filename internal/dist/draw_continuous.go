package dist

import "github.com/pompflow/pompflow/internal/simd"

func drawUniform(d drawing, dst *simd.Vec, a []Arg) {
	simd.UniformDraw(d.n, dst, d.uniforms(), d.vector(a[0]), d.vector(a[1]))
}

// locate turns the standard draws in dst into location + scale·dst.
func (d drawing) locate(dst *simd.Vec, location, scale Arg) {
	if scale.Vec == nil && scale.Value >= 0 && scale.Value < inf {
		d.apply(simd.OpMulAdd, d.n, dst, Arg{Vec: dst}, scale, location)
		return
	}
	simd.LocationScale(d.n, dst, dst, d.vector(location), d.vector(scale))
}

func drawNormal(d drawing, dst *simd.Vec, a []Arg) {
	mean, sd := a[0], a[1]
	// Adding a mean of 0 would change only a product that had underflowed to −0.
	const leastSD = 1e-200
	if mean.Vec == nil && mean.Value == 0 && sd.Vec == nil && sd.Value >= leastSD && sd.Value < inf {
		d.random.NormalsTimes(d.n, dst, sd.Value)
		return
	}
	d.Normals(d.n, dst)
	d.locate(dst, mean, sd)
}

func drawLogNormal(d drawing, dst *simd.Vec, a []Arg) {
	drawNormal(d, dst, a)
	d.apply(simd.OpExp, d.n, dst, Arg{Vec: dst})
}

func drawLogistic(d drawing, dst *simd.Vec, a []Arg) {
	simd.LogisticDraw(d.n, dst, d.uniforms())
	d.locate(dst, a[0], a[1])
}

func drawCauchy(d drawing, dst *simd.Vec, a []Arg) {
	d.apply(simd.OpDiv, d.n, dst, Arg{Vec: d.normals()}, Arg{Vec: d.normals()})
	d.locate(dst, a[0], a[1])
}

func drawExponential(d drawing, dst *simd.Vec, a []Arg) {
	simd.ExponentialDraw(d.n, dst, d.uniforms(), d.vector(a[0]))
}

func drawWeibull(d drawing, dst *simd.Vec, a []Arg) {
	simd.WeibullDraw(d.n, dst, d.uniforms(), d.vector(a[0]), d.vector(a[1]))
}

// roughGamma makes the draws that simd.GammaScale and simd.BetaShare finish, and returns the shapes.
func (d drawing) roughGamma(dst *simd.Vec, shape Arg) *simd.Vec {
	first := attempt{u: d.uniforms(), v: d.normals(), params: [3]*simd.Vec{d.vector(shape)}}
	if shape.Vec == nil {
		simd.GammaQuickAt(d.n, dst, first.u, first.v, shape.Value)
	} else {
		simd.GammaQuick(d.n, dst, first.u, first.v, shape.Vec)
	}
	d.retryRejected(&gammaMethod, dst, first)
	return first.params[0]
}

func (d drawing) gamma(dst *simd.Vec, shape, scale Arg) {
	shapes := d.roughGamma(dst, shape)
	u := dst // not read unless a shape is below 1
	if shape.Vec != nil || shape.Value < 1 {
		u = d.uniforms()
	}
	simd.GammaScale(d.n, dst, dst, u, shapes, d.vector(scale))
}

func drawGamma(d drawing, dst *simd.Vec, a []Arg) { d.gamma(dst, a[0], a[1]) }

func drawWhiteNoise(d drawing, dst *simd.Vec, a []Arg) {
	sigma, dt := a[0], a[1]
	variance := d.compute(simd.OpMul, sigma, sigma)
	d.gamma(dst, d.compute(simd.OpDiv, dt, variance), variance)
	simd.WhiteNoiseDraw(d.n, dst, dst, d.vector(sigma), d.vector(dt))
}

func drawChiSquare(d drawing, dst *simd.Vec, a []Arg) {
	d.gamma(dst, d.compute(simd.OpMul, a[0], Arg{Value: 0.5}), Arg{Value: 2})
}

func drawStudent(d drawing, dst *simd.Vec, a []Arg) {
	drawChiSquare(d, dst, a)
	simd.StudentDraw(d.n, dst, d.normals(), dst, d.vector(a[0]))
}

func (d drawing) beta(dst *simd.Vec, a, b Arg) {
	other := d.take()
	as, bs := d.roughGamma(dst, a), d.roughGamma(other, b)
	simd.BetaShare(d.n, dst, dst, other, d.uniforms(), d.uniforms(), as, bs)
}

func drawBeta(d drawing, dst *simd.Vec, a []Arg) { d.beta(dst, a[0], a[1]) }
