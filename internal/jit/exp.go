package jit

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/simd"
)

// This repeats Exp of package lane. Its long chain of operations needs four vectors interleaved, so it suits only a
// short stretch, such as exp(a + b*x). There it saves a pass, and the loads are done while it computes.

func hasExp(steps []Step) bool {
	return slices.ContainsFunc(steps, func(s Step) bool { return s.Op == simd.OpExp })
}

const (
	shifter      = 0x1.8p52 // adding it rounds a number to a whole one, in the low bits
	ln2Hi, ln2Lo = 0x1.62e42fefa2p-1, 0x1.9ef35793c7673p-41
)

// expSeries starts with the highest power's coefficient.
var expSeries = []float64{
	2.510038549551032e-08, 2.7620088445409746e-07, 2.7557268459997064e-06, 2.4801521295954376e-05, 0.00019841269863053618,
	0.0013888888917213717, 0.008333333333330062, 0.04166666666662413, 0.16666666666666669, 0.5000000000000001, 1, 1,
}

func exp(g *graph, x, _, _ *value) *value {
	// Only AVX-512 has an instruction to scale by a power of 2. Adding to the exponent does as well, unless the result is extreme.
	ordinary := g.hopeful && !g.canScale
	if ordinary {
		g.hopeAgainst(g.apply(notLessOrEqual, g.abs(x), g.constant(700)))
	} else {
		x = g.apply(greater, g.constant(-746), g.apply(lesser, g.constant(710), x))
	}
	shifted := g.apply(fma, x, g.constant(math.Log2E), g.constant(shifter))
	k := g.apply(sub, shifted, g.constant(shifter))
	r := g.apply(fma, k, g.constant(-ln2Lo), g.apply(fma, k, g.constant(-ln2Hi), x))
	near := g.constant(expSeries[0])
	for _, c := range expSeries[1:] {
		near = g.apply(fma, near, r, g.constant(c))
	}
	switch {
	case ordinary:
		return g.apply(addBits, near, g.apply(toExponent, shifted))
	case g.canScale:
		return g.apply(scale, near, k)
	}
	bias := g.constant(shifter + 1023)
	half := g.apply(fma, k, g.constant(0.5), bias)
	rest := g.apply(add, g.apply(sub, k, g.apply(sub, half, bias)), bias)
	return g.apply(mul, g.apply(mul, near, g.apply(toExponent, half)), g.apply(toExponent, rest))
}
