package dist

import (
	"math"

	"github.com/pompflow/pompflow/internal/simd"
)

// gammaFuncs lists the gamma function and its relatives.
func gammaFuncs() []*Func {
	const (
		noPole      = "x must not be 0 or a negative whole number"
		notNegative = "a and b must not be negative"
	)
	return []*Func{
		formula1("lgamma(x)", lgammaLanes, passingNaN(func(a []float64) float64 { return lgamma(a[0]) })),
		scalar1("lgamma1p(x)", lgamma1p),
		scalar1("tgamma(x)", tgamma).needs("x must not be a negative whole number"),
		scalar1("gammafn(x)", func(x float64) float64 {
			if x == 0 {
				return nan
			}
			return tgamma(x)
		}).needs(noPole),
		scalar1("digamma(x)", digamma).needs(noPole),
		scalar1("trigamma(x)", trigamma),
		formula2("lbeta(a, b)", lbetaLanes, passingNaN(func(a []float64) float64 { return lbeta(a[0], a[1]) })).needs(notNegative),
		scalar2("beta(a, b)", func(a, b float64) float64 { return simd.Exp(lbeta(a, b)) }).needs(notNegative),
		formula2("lchoose(n, k)", lchooseLanes, passingNaN(func(a []float64) float64 { return lchoose(a[0], a[1]) })),
		scalar2("choose(n, k)", choose),
	}
}

func factorialRest(x lanes) lanes { return x.unary(simd.OpFactorialRest) }

// lgammaLanes covers finite x > 0.
func lgammaLanes(x lanes) lanes { return x.unary(simd.OpLgamma) }

// lgamma is log |Γ(x)|.
func lgamma(x float64) float64 {
	switch {
	case math.IsInf(x, 0) || x <= 0 && x == math.Floor(x):
		return inf
	case x < 0:
		return logPi - simd.Log(math.Abs(sinpi(x))) - lgamma(1-x)
	}
	return lgammaLanes(num(x)).value
}

// lgamma1p is log Γ(1+x), accurate near 0.
func lgamma1p(x float64) float64 {
	if math.Abs(x) > 0.5 {
		return lgamma(1 + x)
	}
	return simd.LgammaNearTwo(x) - simd.Log1p(x)
}

// tgamma multiplies up from near 2, so that factorials are exact while they fit.
func tgamma(x float64) float64 {
	switch {
	case x == 0:
		return 1 / x
	case x < 0 && x == math.Floor(x):
		return nan
	case x < -170:
		return math.Copysign(simd.Exp(lgamma(x)), sinpi(x))
	case x <= -0.5:
		return math.Pi / (-x * sinpi(x) * tgamma(-x))
	case x < 0.5:
		return simd.Exp(lgamma1p(x)) / x
	case x > 172:
		return inf
	}
	product := 1.0
	for x > 2.5 {
		x--
		product *= x
	}
	return product * simd.Exp(lgamma(x))
}

// asymptoticFrom is where the series in bernoulli reach full precision.
const asymptoticFrom = 12

// bernoulli holds the Bernoulli numbers B2, B4, and so on.
var bernoulli = [...]float64{1.0 / 6, -1.0 / 30, 1.0 / 42, -1.0 / 30, 5.0 / 66, -691.0 / 2730, 7.0 / 6, -3617.0 / 510}

func digamma(x float64) float64 {
	if x <= 0 {
		if x == math.Floor(x) {
			return nan
		}
		return digamma(1-x) - math.Pi*cospi(x)/sinpi(x)
	}
	steps := 0.0
	for ; x < asymptoticFrom; x++ {
		steps += 1 / x
	}
	series := 0.0
	for k := len(bernoulli); k > 0; k-- {
		series = (series + bernoulli[k-1]/float64(2*k)) / (x * x)
	}
	return simd.Log(x) - 0.5/x - series - steps
}

func trigamma(x float64) float64 {
	if x <= 0 {
		if x == math.Floor(x) {
			return inf
		}
		r := math.Pi / sinpi(x)
		return math.FMA(r, r, -trigamma(1-x))
	}
	steps := 0.0
	for ; x < asymptoticFrom; x++ {
		steps += 1 / (x * x)
	}
	series := 0.0
	for k := len(bernoulli); k > 0; k-- {
		series = (series + bernoulli[k-1]) / (x * x)
	}
	return (1+0.5/x+series)/x + steps
}

// logRising is log Γ(x+a) - log Γ(x) for x > 0, accurate however small a is.
func logRising(x, a float64) float64 {
	sum := 0.0
	for ; x < asymptoticFrom; x++ {
		sum -= simd.Log1p(a / x)
	}
	growth := simd.Log1p(a / x)
	power := x
	for i, b := range bernoulli {
		odd := float64(2*i + 1)
		sum += b * simd.Expm1(-odd*growth) / (odd * (odd + 1) * power)
		power *= x * x
	}
	return sum + math.FMA(x-0.5, growth, float64(a*(simd.Log(x+a)-1)))
}

// logWays is log (x+y)!/(x! y!) for x, y > 0, or NaN if x/y is beyond the range of doubles.
func logWays(x, y lanes) lanes {
	x, y = x.keep(), y.keep()
	rest := factorialRest(x.add(y)).sub(factorialRest(x)).sub(factorialRest(y))
	sum := y.div(x).log1p().mulAdd(x, x.div(y).log1p().mulAdd(y, rest)).keep()
	return sum.where(sum.below(inf))
}

// logHarmonic is log(ab/(a+b)), the factor between logWays and the beta function.
func logHarmonic(a, b lanes) lanes {
	smaller := a.binary(simd.OpFmin, b)
	return a.fmax(b).div(a.add(b)).mul(smaller).log()
}

func lbetaLanes(a, b lanes) lanes { return logWays(a, b).add(logHarmonic(a, b)).neg() }

// lbeta is the log of the beta function.
func lbeta(a, b float64) float64 {
	if y := lbetaLanes(num(a), num(b)).value; y == y {
		return y
	}
	a, b = min(a, b), max(a, b)
	switch {
	case a < 0:
		return nan
	case a == 0:
		return inf
	case b == inf:
		return -inf
	}
	return lgamma(a) - logRising(b, a)
}

// lchooseLanes covers 0 < k < n, and k = 0.
func lchooseLanes(n, k lanes) lanes {
	k = k.nearest().keep()
	return k.is(0).and(n.eq(n)).pick(num(0), logWays(k, n.sub(k)))
}

// lchoose is log |choose(n, k)|.
func lchoose(n, k float64) float64 {
	if y := lchooseLanes(num(n), num(k)).value; y == y {
		return y
	}
	k = math.RoundToEven(k)
	switch {
	case k < 0:
		return -inf
	case math.IsInf(n, 0):
		return inf
	case n < 0:
		return -simd.Log(k) - lbeta(-n, k)
	case isWhole(n) && math.RoundToEven(n) == k:
		return 0
	case isWhole(n):
		return -inf
	}
	return lgamma(n+1) - lgamma(k+1) - lgamma(n-k+1)
}

// choose is the binomial coefficient for any n, with k rounded.
func choose(n, k float64) float64 {
	k = math.RoundToEven(k)
	whole := isWhole(n)
	if whole && n >= 0 {
		n = math.RoundToEven(n)
		k = min(k, n-k)
	}
	if k < 0 {
		return 0
	}
	y := 1.0
	if k <= 64 {
		for j := 1.0; j <= k; j++ {
			y = y * (n - j + 1) / j
		}
	} else {
		y = simd.Exp(lchoose(n, k))
		if negatives := k - max(0, math.Ceil(n)); negatives > 0 && fmod(negatives, 2) == 1 {
			y = -y
		}
	}
	if whole {
		return math.RoundToEven(y)
	}
	return y
}
