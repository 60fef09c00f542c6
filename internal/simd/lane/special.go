package lane

import "math"

// These are the costly parts of the densities and distribution functions of package dist.

const logSqrt2Pi = 0.918938533204672741780329736405618

// NormalLogDensity is the log of the normal density. An sd of 0 is a point mass.
//
//simd:op scalar
func NormalLogDensity(x, mean, sd float64) float64 {
	z := (x - mean) / sd
	if sd == 0 {
		if x == mean {
			return inf
		}
		return -(z * z)
	}
	return math.FMA(z*z, -0.5, -logSqrt2Pi-Log(sd))
}

// Standardise is (x − mean)/sd, or NaN for a negative sd. An sd of 0 is a point mass, which an x at the mean
// has passed.
//
//simd:op
func Standardise(x, mean, sd float64) float64 {
	z := (x - mean) / math.Abs(sd)
	if sd == 0 && x == mean {
		z = inf
	}
	if sd < 0 {
		z = nan
	}
	return z
}

// Mills is Φ(−a)·exp(a²/2) for a ≥ 0: the normal tail without its steep factor. The change of
// variable, that of Shepherd and Laframboise (1981), lets one polynomial serve the whole half line.
//
//simd:op scalar
func Mills(a float64) float64 {
	t := 1 / (a + 4)
	return t * millsFit(math.FMA(t, -8, 1))
}

// NormalCDF is Φ(z), the probability that a standard normal variable is at most z.
//
//simd:op scalar
func NormalCDF(z float64) float64 {
	smaller := Mills(math.Abs(z)) * Exp(-0.5*z*z)
	if z > 0 {
		return 1 - smaller
	}
	return smaller
}

// NormalLogCDF is log Φ(z). It stays finite where Φ underflows.
//
//simd:op
func NormalLogCDF(z float64) float64 {
	if !(math.Abs(z) < inf) {
		return lesser(0, z)
	}
	x, rest := Mills(math.Abs(z)), -0.5*z*z
	if z > 0 {
		// The log of 1 − upper is put right by what rounding took from that difference.
		upper := x * Exp(rest)
		x = 1 - upper
		rest = (1 - x - upper) * (1 + upper)
	}
	return logNormal(x) + rest
}

// stirlingError is log x! less Stirling's formula (x + ½)·log x − x + log √(2π), for x ≥ 1.
func stirlingError(x float64) float64 {
	t := 1 / (x + 0.5)
	return t * stirlingFit(math.FMA(t, -3, 1))
}

// FactorialRest is log x! − (x·log x − x) for a finite x ≥ 0, and otherwise NaN. It grows only as
// ½·log x. The densities combine the large parts of their factorials by algebra and not by subtraction.
//
//simd:op serial staggered
func FactorialRest(x float64) float64 {
	z := x
	if x < 1 {
		z = x + 1
	}
	rest := math.FMA(logNormal(z), 0.5, stirlingError(z)+logSqrt2Pi)
	if x > 0 && x < 1 {
		rest = math.FMA(logNormal(z/greater(x, minNormal)), x, rest-1)
	}
	if x == 0 {
		rest = 0
	}
	if x >= 0 && x < inf {
		return rest
	}
	return nan
}

// Deviance is x·log(x/mean) + mean − x, for x ≥ 0, or NaN for a negative mean. It is computed as
// x·log r + (1 − r)·mean with r = x/mean, which has no slope in r there: so rounding r does no harm.
//
//simd:op serial staggered
func Deviance(x, mean float64) float64 {
	r := greater(minNormal, x/mean) // never 0, whose log would swamp the mean
	y := math.FMA(logNormal(r), x, (1-r)*mean)
	if r == inf && mean > 0 {
		y = x * (Log(x) - Log(mean) - 1)
	}
	if mean == 0 {
		y = x * inf
	}
	if x == 0 {
		y = mean
	}
	if mean < 0 {
		y = nan
	}
	return y
}

// LgammaNearTwo is log Γ(2 + f), for |f| ≤ ½.
//
//simd:scalar
func LgammaNearTwo(f float64) float64 { return f * lgammaFit(f) }

// Lgamma is log Γ(x) for a finite x > 0, and otherwise NaN. Below 2.5, where the zeros are, it steps
// to within ½ of 2.
//
//simd:op
func Lgamma(x float64) float64 {
	product := x
	if x < 0.5 {
		product = math.FMA(x, x, x)
	}
	logs := Log(product)
	y := math.FMA(logs-1, x-0.5, stirlingError(x)+(logSqrt2Pi-0.5))
	if x < 2.5 {
		whole := math.Floor(x)
		if x-whole >= 0.5 {
			whole = whole + 1
		}
		if whole == 2 {
			logs = 0
		}
		y = LgammaNearTwo(x-whole) + (0 - logs)
	}
	if x > 0 && x < inf {
		return y
	}
	return nan
}
