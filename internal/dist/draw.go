package dist

import (
	"cmp"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/simd"
)

// samplers lists the random functions. Each is exact, but for the rounding of float64.
var samplers = []*Func{
	{Name: "unif_rand", Draw: func(s *Stream, _ *Work, n int, dst *simd.Vec, _ []Arg) { s.Uniforms(n, dst) }},
	{Name: "norm_rand", Draw: func(s *Stream, _ *Work, n int, dst *simd.Vec, _ []Arg) { s.Normals(n, dst) }},
	{Name: "exp_rand", Draw: func(s *Stream, w *Work, n int, dst *simd.Vec, _ []Arg) {
		s.Uniforms(n, dst)
		w.apply(simd.OpLog, n, dst, Arg{Vec: dst})
		w.apply(simd.OpNeg, n, dst, Arg{Vec: dst})
	}},

	sampler("runif(min, max)", drawUniform, func(a []float64) string {
		return cmp.Or(unless(a[0] <= a[1], "min must not be above max"), unless(a[1]-a[0] < inf, "min and max must be finite"))
	}),
	sampler("rnorm(mean, sd)", drawNormal, whyLocated("sd")),
	sampler("rlnorm(meanlog, sdlog)", drawLogNormal, whyLocated("sdlog")),
	sampler("rlogis(location, scale)", drawLogistic, whyLocated("scale")),
	sampler("rcauchy(location, scale)", drawCauchy, whyLocated("scale")),
	sampler("rexp(scale)", drawExponential, func(a []float64) string { return whySize("scale", a[0]) }),
	sampler("rweibull(shape, scale)", drawWeibull, func(a []float64) string {
		if a[1] == 0 {
			return ""
		}
		return cmp.Or(unless(a[0] > 0, "shape must be positive"), whySize("shape", a[0]), whySize("scale", a[1]))
	}),

	sampler("rgamma(shape, scale)", drawGamma, func(a []float64) string {
		if a[0] == 0 || a[1] == 0 {
			return ""
		}
		return cmp.Or(unless(a[0] > 0, "shape must not be negative"), unless(a[1] > 0, "scale must not be negative"))
	}),
	sampler("rgammawn(sigma, dt)", drawWhiteNoise, func(a []float64) string {
		return cmp.Or(unless(a[1] >= 0 || a[0] == 0, "dt must not be negative"), unless(a[0]*a[0] < inf, "sigma must be finite"))
	}),
	sampler("rchisq(df)", drawChiSquare, func(a []float64) string { return unless(a[0] >= 0, "df must not be negative") }),
	sampler("rt(df)", drawStudent, func(a []float64) string { return unless(a[0] > 0, "df must be positive") }),
	sampler("rbeta(shape1, shape2)", drawBeta, func(a []float64) string {
		return unless(a[0] >= 0 && a[1] >= 0, "shape1 and shape2 must not be negative")
	}),

	sampler("rpois(lambda)", drawPoisson, func(a []float64) string { return whySize("lambda", a[0]) }),
	sampler("rbinom(size, prob)", drawBinomial, func(a []float64) string { return cmp.Or(whyTrials(a[0]), checkProb(a[1])) }),
	sampler("rgeom(prob)", drawGeometric, func(a []float64) string { return checkPositiveProb(a[0]) }),
	sampler("rnbinom(size, prob)", drawNegBinomial, func(a []float64) string {
		return cmp.Or(unless(a[0] > 0, "size must be positive"), checkPositiveProb(a[1]), whyMixture(a[0], (1-a[1])/a[1]))
	}),
	sampler("rnbinom_mu(size, mu)", drawNegBinomialMean, func(a []float64) string {
		return cmp.Or(unless(a[0] > 0, "size must be positive"), whySize("mu", a[1]), whyMixture(min(a[0], 1e100), a[1]/min(a[0], 1e100)))
	}),
	sampler("rhyper(white, black, drawn)", drawHyper, func(a []float64) string {
		white, black, drawn := math.RoundToEven(a[0]), math.RoundToEven(a[1]), math.RoundToEven(a[2])
		return cmp.Or(unless(min(white, black, drawn) >= 0, "white, black and drawn must not be negative"),
			unless(white+black < 1<<53, "white + black must be below 2^53"),
			unless(drawn <= white+black, "drawn must not be above white + black"))
	}),
	sampler("rbetabinom(size, prob, theta)", drawBetaBinomial, func(a []float64) string {
		return cmp.Or(whyTrials(a[0]), checkProb(a[1]), whySize("theta", a[2]))
	}),
	sampler("rbetanbinom(mu, size, theta)", drawBetaNegBinomial, func(a []float64) string {
		return cmp.Or(whySize("mu", a[0]), unless(a[1] > 0, "size must be positive"), whySize("size", a[1]), whySize("theta", a[2]),
			"the beta draw of prob was too near 0; raise theta or size")
	}),
}

// sampler makes a random function. why sees no NaN, and names what else made the draw NaN.
func sampler(prototype string, draw func(d drawing, dst *simd.Vec, a []Arg), why func(a []float64) string) *Func {
	f := declare(prototype)
	f.Draw = func(s *Stream, w *Work, n int, dst *simd.Vec, a []Arg) {
		taken := w.taken
		draw(drawing{s, w, n}, dst, a)
		w.release(taken)
	}
	f.Why = func(a []float64) string {
		if slices.ContainsFunc(a, math.IsNaN) {
			return ""
		}
		return why(a)
	}
	return f
}

func whySize(name string, x float64) string {
	return cmp.Or(unless(x >= 0, name+" must not be negative"), unless(x < inf, name+" must be finite"))
}

// whyLocated explains location + scale·draw, which is also NaN if the product overflows against an
// infinite location.
func whyLocated(scale string) func(a []float64) string {
	return func(a []float64) string {
		return cmp.Or(whySize(scale, a[1]), unless(math.Abs(a[0]) < inf || a[1] < 1e290, scale+" is too large"))
	}
}

func whyTrials(size float64) string {
	return cmp.Or(whySize("size", size), unless(size == math.Floor(size), "size must be whole; use nearbyint"))
}

// whyMixture explains a gamma draw that may be too large to be a Poisson mean.
func whyMixture(shape, scale float64) string {
	return unless(scale == 0 || max(shape, 1)*scale < 1e306, "the mean or the variance is too large")
}

// A drawing is one call of a sampler, for n lanes. Whatever it takes from Work is released when
// that call returns.
type drawing struct {
	*Stream
	*Work
	n int
}

// vector is an argument's vector, which is made if the argument is uniform.
func (d drawing) vector(a Arg) *simd.Vec {
	if a.Vec != nil {
		return a.Vec
	}
	v := d.take()
	simd.Fill(d.n, v, a.Value)
	return v
}

func (d drawing) uniforms() *simd.Vec {
	v := d.take()
	d.Uniforms(d.n, v)
	return v
}

func (d drawing) normals() *simd.Vec {
	v := d.take()
	d.Normals(d.n, v)
	return v
}

// compute is op of the arguments, which stays uniform if they all are.
func (d drawing) compute(op simd.Op, a, b Arg) Arg {
	if a.Vec == nil && b.Vec == nil {
		return Arg{Value: op.Scalar(a.Value, b.Value, 0)}
	}
	v := d.take()
	d.apply(op, d.n, v, a, b)
	return Arg{Vec: v}
}
