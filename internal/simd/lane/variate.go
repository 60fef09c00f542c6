package lane

import "math"

// These kernels make draws from simpler ones, or find the parameters of one draw from another's.

// LocationScale is location + scale·z, or NaN unless the scale is finite and not negative.
//
//simd:kernel
func LocationScale(z, location, scale float64) float64 {
	if isSize(scale) {
		return z*scale + location
	}
	return nan
}

// UniformDraw stretches u to lie between two finite bounds.
//
//simd:kernel
func UniformDraw(u, low, high float64) float64 {
	width := high - low
	if isSize(width) {
		return low + width*u
	}
	return nan
}

// ExponentialDraw turns u into an exponential draw with the given mean.
//
//simd:kernel
func ExponentialDraw(u, mean float64) float64 { return LocationScale(-logNormal(u), 0, mean) }

// WeibullDraw turns u into a Weibull draw.
//
//simd:kernel
func WeibullDraw(u, shape, scale float64) float64 {
	switch {
	case scale == 0:
		return 0
	case shape > 0 && shape < inf && isSize(scale):
		return scale * Exp(logNormal(-logNormal(u))/shape)
	}
	return nan
}

// LogisticDraw turns u into a standard logistic draw.
//
//simd:kernel
func LogisticDraw(u float64) float64 { return logRatio(u, 1-u, u-(1-u)) }

// GeometricDraw turns u into the number of failures before a success.
//
//simd:kernel
func GeometricDraw(u, prob float64) float64 {
	switch {
	case prob == 1:
		return 0
	case prob > 0 && prob < 1:
		return math.Floor(logNormal(u) / log1pFinite(-prob))
	}
	return nan
}

// StudentDraw joins a standard normal and a gamma draw of shape df/2 and scale 2.
//
//simd:kernel
func StudentDraw(z, chiSquare, df float64) float64 {
	switch {
	case df == inf:
		return z
	case df > 0:
		return z / math.Sqrt(chiSquare/df)
	}
	return nan
}

// NegBinomialMix gives the gamma distribution of the Poisson mean behind a negative binomial.
//
//simd:kernel
func NegBinomialMix(size, prob float64) (shape, scale float64) {
	if size > 0 && prob > 0 && prob <= 1 {
		return size, (1 - prob) / prob
	}
	return nan, nan
}

// NegBinomialMeanMix is NegBinomialMix for a given mean. A huge size makes a Poisson.
//
//simd:kernel
func NegBinomialMeanMix(size, mean float64) (shape, scale float64) {
	if size > 0 && isSize(mean) {
		shape = lesser(size, 1e100)
		return shape, mean / shape
	}
	return nan, nan
}

// WhiteNoiseDraw is the gamma draw x, or dt where the noise is none or too weak to have a shape.
//
//simd:kernel
func WhiteNoiseDraw(x, sigma, dt float64) float64 {
	if sigma*sigma*0x1p1000 > greater(dt, 0) {
		return x
	}
	return dt
}

// BetaShapes gives the shapes of the beta distribution with mean prob and precision theta.
//
//simd:kernel
func BetaShapes(prob, theta float64) (a, b float64) {
	if prob >= 0 && prob <= 1 && isSize(theta) {
		return prob * theta, (1 - prob) * theta
	}
	return nan, nan
}
