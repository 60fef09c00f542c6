package dist

import (
	"math"

	"github.com/pompflow/pompflow/internal/simd"
)

// This file has the regularised incomplete gamma and beta functions, which give most distribution
// functions. Each works on the log of one tail, so that nothing underflows.

const (
	// From this shape on a density is near enough to a normal one for integrateTail, while series and
	// continued fractions would need ever more terms.
	largeShape = 1000
	// maxTerms is twice what any series or continued fraction needs below largeShape.
	maxTerms = 1000
)

// integrateTail returns the log of the integral of exp(f) from 0 upward, where f(v) is close to
// -slope·v - curvature·v²/2. It stops where that has fallen by 38.
func integrateTail(slope, curvature float64, f func(v float64) float64) float64 {
	const fall = 38
	half := float64(slope / 2)
	length := fall / (half + hypotEdge([]float64{half, math.Sqrt(curvature) * math.Sqrt(fall/2)}))
	sum := 0.0
	for i, node := range legendreNodes {
		sum = math.FMA(legendreWeights[i], simd.Exp(f(float64(node*length))), sum)
	}
	return simd.Log(sum * length)
}

// continuedFraction evaluates b0 + a1/(b1 + a2/(b2 + ...)) by Lentz's method.
func continuedFraction(b0 float64, term func(m float64) (a, b float64)) float64 {
	if b0 == 0 {
		b0 = 1e-100 // the method divides by it
	}
	value, c, d := b0, b0, 0.0
	for m := 1.0; m < maxTerms; m++ {
		a, b := term(m)
		c, d = b+a/c, 1/math.FMA(a, d, b)
		change := float64(c * d)
		value *= change
		if !(math.Abs(change-1) > epsilon) {
			break
		}
	}
	return value
}

// logPoisson is log(mean^x exp(-mean)/x!).
func logPoisson(x, mean float64) float64 { return poissonTerm(num(x), num(mean)).value }

// gammaTail is the distribution function of the gamma distribution with shape a and scale 1.
func gammaTail(a, x float64) tail {
	switch {
	case x <= 0:
		return noneBelow
	case x == inf || a == 0:
		return noneAbove
	case a == inf:
		return noneBelow
	case a < 1 && x < 1.5:
		// Every part of this log is of the order of a, so the upper tail keeps its digits too.
		sum, power := 0.0, 1.0
		for n := 1.0; math.Abs(power) > epsilon*math.Abs(sum); n++ {
			power *= -x / n
			sum += power / (a + n)
		}
		return logLower(math.FMA(a, simd.Log(x), simd.Log1p(a*sum)-lgamma1p(a)))
	}
	front := logPoisson(a, x)
	switch {
	case a >= largeShape:
		// The density at x(1 ± v), relative to that at x, on the side away from the mode.
		slope := a - 1 - x
		away := -math.Copysign(1, slope)
		area := integrateTail(math.Abs(slope), a-1, func(v float64) float64 {
			return math.FMA(a-1, log1pmx(away*v), float64(away*v*slope))
		})
		return tail{p: min(0, front+(simd.Log(a)+area)), lower: away < 0, isLog: true}
	case x < a+1:
		sum, term := 1.0, 1.0
		for n := 1.0; term > epsilon/8*sum; n++ {
			term = term * x / (a + n)
			sum += term
		}
		return logLower(front + simd.Log(sum))
	}
	// Legendre's continued fraction.
	fraction := continuedFraction(x+1-a, func(m float64) (float64, float64) { return m * (a - m), x + 1 - a + m + m })
	return logUpper(front + simd.Log(a) - simd.Log(fraction))
}

// betaTail is the distribution function of the beta distribution at x. The caller gives y = 1 - x too,
// since either may be too small to be recovered from the other.
func betaTail(a, b, x, y float64) tail {
	switch {
	case x <= 0:
		return noneBelow
	case y <= 0:
		return noneAbove
	case a == 0 && b == 0:
		return tail{p: 0.5}
	case a == inf && b == inf:
		return stepAt(0.5, x)
	case a == 0 || b == inf:
		return noneAbove
	case b == 0 || a == inf:
		return noneBelow
	case float64((a+1)*y) < float64((b+1)*x):
		return logUpper(logLowerBeta(b, a, y, x))
	}
	return logLower(logLowerBeta(a, b, x, y))
}

// logLowerBeta is the log of the lower tail, for x <= (a+1)/(a+b+2).
func logLowerBeta(a, b, x, y float64) float64 {
	if a < 1 {
		// As in gammaTail, every part is of the order of a.
		sum, power := 0.0, 1.0
		for n := 1.0; math.Abs(power) > epsilon*math.Abs(sum); n++ {
			power *= (n - b) * x / n
			sum += power / (a + n)
		}
		return math.FMA(a, simd.Log(x), logRising(b, a)) + simd.Log1p(a*sum) - lgamma1p(a)
	}
	front := betaTerm(num(a), num(b), num(x), num(y)).value
	lambda := float64(a*y) - float64(b*x)
	if min(a, b) >= largeShape {
		// The density at x(1 - v), relative to that at x.
		odds := x / y
		slope := (lambda - y + x) / y
		area := integrateTail(max(slope, 0), math.FMA((b-1)*odds, odds, a-1), func(v float64) float64 {
			return math.FMA(a-1, log1pmx(-v), math.FMA(b-1, log1pmx(v*odds), float64(-v*slope)))
		})
		return front + (area - simd.Log(y))
	}
	// The continued fraction of DiDonato and Morris (1992), in which nothing cancels when a is large.
	fraction := continuedFraction(a/(a+1)*(lambda+1), func(m float64) (float64, float64) {
		odd := a + m + m - 1
		w := m * ((b - m) * x)
		numerator := (a + m - 1) / odd * ((a + b + m - 1) * x / odd) * w
		return numerator, math.FMA((a+m)/(odd+2), math.FMA(m, 1+y, lambda+1), m+w/odd)
	})
	return front - simd.Log(fraction)
}
