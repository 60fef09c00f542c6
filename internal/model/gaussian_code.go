package model

import (
	"fmt"
	"slices"

	"github.com/pompflow/pompflow/internal/snippet"
)

// moments returns the code of a Law, and the names of its outputs.
//
// A slope is the change in the mean when one state goes from 0 to 2^200, scaled back. Scaling by a power
// of two is exact, and at that size the other terms vanish in rounding. A step of 1 would lose digits to them.
func (l lawSource) moments(states []string) (snippet.Source, []string) {
	g, n := &generated{home: l.Pos}, len(l.names)
	outputs := make([]string, n+n*len(states)+n*len(l.Variance[0]))
	for i := range outputs {
		outputs[i] = fmt.Sprint("__moment", i)
	}
	g.printf("double __state[%d] = {0}, __far;", max(len(states), 1))
	for j, name := range states {
		g.printf("#undef %s\n#define %[1]s __state[%d]", snippet.CName(name), j)
	}
	for i, mean := range l.Mean {
		g.assign(outputs[i], mean)
	}
	g.printf("for (int __j = 0; __j < %d; __j++) {\n__state[__j] = 0x1p200;", len(states))
	for i, mean := range l.Mean {
		g.assign("__far", mean)
		g.printf("(&__moment0)[%d + __j] = (__far - %s)*0x1p-200;", n+i*len(states), outputs[i])
	}
	g.printf("__state[__j] = 0;\n}")
	for i, variance := range slices.Concat(l.Variance...) {
		g.assign(outputs[n+n*len(states)+i], variance)
	}
	return g.source(), outputs
}

// inTurn writes code that takes the variables one at a time, each given those before it. For variable __j,
// whose mean and variance are then __mean[__j] and __own, it runs visit, which may skip it with continue.
func (l lawSource) inTurn(g *generated, visit string) {
	n, width := len(l.names), len(l.Variance[0])
	g.printf("double __mean[%d], __variance[%[1]d][%d], *__value = (double *) &%s;", n, width, snippet.CName(l.names[0]))
	for i, mean := range l.Mean {
		g.assign(fmt.Sprintf("__mean[%d]", i), mean)
		for k, variance := range l.Variance[i] {
			g.assign(fmt.Sprintf("__variance[%d][%d]", i, k), variance)
		}
	}
	if l.diagonal() {
		g.printf("for (int __j = 0; __j < %d; __j++) {\ndouble __own = __variance[__j][0];\n%s\n}", n, visit)
		return
	}
	g.printf(`for (int __j = 0; __j < %d; __j++) for (int __i = 0; __i < __j; __i++)
		if (fabs(__variance[__i][__j] - __variance[__j][__i]) > %g*fabs(__variance[__i][__j]))
			error("the variance is not symmetric");`, n, VarianceRounding)
	g.printf(`for (int __j = 0; __j < %d; __j++) {
		double __own = __variance[__j][__j];
		%s
		if (__own > 0) for (int __i = __j + 1; __i < %[1]d; __i++) {
			double __gain = __variance[__i][__j]/__own;
			__mean[__i] += __gain*(__value[__j] - __mean[__j]);
			for (int __k = __j + 1; __k <= __i; __k++) {
				double __explained = __gain*__variance[__k][__j], __left = __variance[__i][__k] - __explained;
				__variance[__i][__k] = fabs(__left) <= %[3]g*fabs(__explained) ? 0 : __left;
			}
		}
	}`, n, visit, VarianceRounding)
}

// VarianceRounding is the relative difference between two elements of covariance matrices that is put down to
// rounding. It lets a singular matrix be told from one that is not positive semidefinite.
const VarianceRounding = 1e-13

// sampler returns code that draws the variables.
func (l lawSource) sampler() snippet.Source {
	g := &generated{home: l.Pos}
	l.inTurn(g, "__value[__j] = rnorm(__mean[__j], sqrt(__own));")
	return g.source()
}

// density returns a dmeasure that skips missing observations.
func (l lawSource) density() snippet.Source {
	g := &generated{home: l.Pos}
	g.printf("lik = 0;")
	l.inTurn(g, "if (ISNAN(__value[__j])) continue;\nlik += dnorm(__value[__j], __mean[__j], sqrt(__own), 1);")
	g.printf("if (!give_log) lik = exp(lik);")
	return g.source()
}
