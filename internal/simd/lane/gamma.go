package lane

import "math"

// Gamma draws follow Marsaglia and Tsang (2000). A shape below 1 is drawn as shape + 1, and then
// multiplied by u^(1/shape). GammaQuick leaves pending the attempts that its squeeze cannot accept;
// GammaTry, given the same random numbers, accepts them or leaves them pending for new ones.

// gammaCandidate makes d·(1 + w)³ from a standard normal z. An invalid or infinite shape counts as 1.
func gammaCandidate(z, shape float64) (x, d, w float64) {
	if !isSize(shape) {
		shape = 1
	}
	d = shape - 1./3
	if shape < 1 {
		d = shape + 2./3
	}
	w = z * (1. / 3 / math.Sqrt(d))
	return math.FMA(d*w, poly(w, 3, 3, 1), d), d, w
}

// gammaSqueeze bounds the log of the chance of acceptance, 3d·(log(1 + w) − w + w²/2 − w³/3), from
// below by −¾d·w⁴/min(1, 1 + w).
func gammaSqueeze(u, x, d, w float64) bool {
	square := w * w
	return (1-u)*math.FMA(0.5, w-math.Abs(w), 1) > 0.75*d*square*square && x > 0
}

// GammaQuick makes an attempt from a uniform and a standard normal.
//
//simd:kernel
func GammaQuick(u, z, shape float64) float64 {
	if x, d, w := gammaCandidate(z, shape); gammaSqueeze(u, x, d, w) {
		return x
	}
	return pending
}

// GammaQuickAt is GammaQuick with one shape for all lanes.
//
//simd:kernel
func GammaQuickAt(u, z float64, shape uniform) float64 { return GammaQuick(u, z, shape) }

// GammaTry makes a whole attempt from a uniform and a standard normal.
//
//simd:kernel
func GammaTry(u, z, shape float64) float64 {
	x, d, w := gammaCandidate(z, shape)
	if gammaSqueeze(u, x, d, w) {
		return x
	}
	if w > -1 && x > 0 && logNormal(u) < d*(3*math.FMA(w, poly(w, -1, 0.5, -1./3), logRatio(1+w, 1, w))) {
		return x
	}
	return pending
}

// GammaScale finishes the draw x that an attempt gave. It reads u only for a shape below 1.
//
//simd:kernel serial
func GammaScale(x, u, shape, scale float64) float64 {
	if shape < 1 {
		x *= expInRange(greater(-746, logNormal(u)/shape))
	}
	if shape > 0 && shape < inf && scale > 0 && scale < inf {
		return x * scale
	}
	switch {
	case isNaN(shape) || isNaN(scale):
		return nan
	case shape == 0 || scale == 0:
		return 0
	case shape < 0 || scale < 0:
		return nan
	}
	return inf
}

// BetaShare is x/(x + y), once the attempts' draws for shapes a and b are finished by u and v.
// Their factors are joined as logarithms, since for tiny shapes both would underflow.
//
//simd:kernel
func BetaShare(x, y, u, v, a, b float64) float64 {
	least := lesser(a, b)
	if a > 0 && a < inf && b > 0 && b < inf {
		odds := y / x
		if least < 1 {
			odds *= Exp((logBoost(v, b, least) - logBoost(u, a, least)) / least)
		}
		return 1 / (1 + odds)
	}
	switch {
	case !(a >= 0 && b >= 0):
		return nan
	case a == inf && b == inf:
		return 0.5
	case a == 0 && b == 0:
		return number(u < 0.5)
	}
	return number(a == inf || b == 0)
}

// logBoost is unit times the log of the factor that finishes a gamma draw.
func logBoost(u, shape, unit float64) float64 {
	if shape < 1 {
		return logNormal(u) * (unit / shape)
	}
	return 0
}
