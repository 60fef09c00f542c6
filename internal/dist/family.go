package dist

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/simd"
)

// params are the parameters of a distribution, in R's order. Those it does not have are 0.
type params [3]float64

// family is a distribution, from which its d, p and q functions are made. But for logDensity and
// cdfLanes, its functions see only parameters that pass check, and no NaN.
type family struct {
	name   string
	params string
	// check names the precondition that the parameters break, or returns "".
	check func(p params) string
	// degenerate explains a NaN from parameters that pass check, if infinite arguments are not its only cause.
	degenerate string
	// logDensity is the regular part of a formula (see there); a holds x and then the parameters.
	logDensity func(a operands) lanes
	// edge gives the log density where logDensity is NaN. If it is nil, the density there is 0.
	edge func(x float64, p params) float64
	// cdf and quantile are nil if R and pomp have no such function.
	cdf      func(x float64, p params) tail
	quantile func(t tail, p params) float64
	// cdfLanes, if not nil, is a regular part that leaves only its NaNs to cdf.
	cdfLanes func(a operands, lower, isLog bool) lanes
}

var families = []*family{
	&normalFamily, &logNormalFamily, &uniformFamily, &logisticFamily, &cauchyFamily, &exponentialFamily, &weibullFamily,
	&gammaFamily, &chiSquareFamily, &betaFamily, &studentFamily,
	&poissonFamily, &binomialFamily, &negBinomialFamily, &negBinomialMeanFamily, &geometricFamily, &hyperFamily,
	&betaBinomialFamily, &betaNegBinomialFamily,
}

// unless returns the text if the precondition does not hold. cmp.Or joins several.
func unless(holds bool, text string) string {
	if holds {
		return ""
	}
	return text
}

func (d *family) funcs() []*Func {
	if d.cdf == nil {
		return []*Func{d.densityFunc()}
	}
	return []*Func{d.densityFunc(), d.cdfFunc(), d.quantileFunc()}
}

// flagsAt is the place of the first argument after the parameters.
func (d *family) flagsAt() int { return strings.Count(d.params, ",") + 2 }

// paramsOf picks the parameters from a function's arguments.
func paramsOf(a []float64, flags int) (p params) {
	copy(p[:], a[1:flags])
	return p
}

func (d *family) densityFunc() *Func {
	flags := d.flagsAt()
	regular := func(a operands) lanes {
		if a[flags].value == 0 {
			return d.logDensity(a).exp()
		}
		return d.logDensity(a)
	}
	edge := passingNaN(func(a []float64) float64 {
		p, y := paramsOf(a, flags), -inf
		if d.check(p) != "" {
			return nan
		}
		if d.edge != nil {
			y = d.edge(a[0], p)
		}
		if a[flags] == 0 {
			return simd.Exp(y)
		}
		return y
	})
	return d.explain(formula("d"+d.name+"(x, "+d.params+", int give_log)", regular, edge))
}

func (d *family) cdfFunc() *Func {
	flags := d.flagsAt()
	prototype := "p" + d.name + "(x, " + d.params + ", int lower_tail, int log_p)"
	value := func(a []float64) float64 {
		p := paramsOf(a, flags)
		if d.check(p) != "" {
			return nan
		}
		return d.cdf(a[0], p).in(a[flags] != 0, a[flags+1] != 0)
	}
	if d.cdfLanes == nil {
		return d.explain(scalar(prototype, value))
	}
	regular := func(a operands) lanes { return d.cdfLanes(a, a[flags].value != 0, a[flags+1].value != 0) }
	return d.explain(formula(prototype, regular, passingNaN(value)))
}

func (d *family) quantileFunc() *Func {
	flags := d.flagsAt()
	check := func(a []float64) string {
		if a[flags+1] != 0 {
			return unless(!(a[0] > 0), "the log of a probability must not be positive")
		}
		return unless(!(a[0] < 0 || a[0] > 1), "p must lie between 0 and 1")
	}
	f := d.explain(scalar("q"+d.name+"(p, "+d.params+", int lower_tail, int log_p)", func(a []float64) float64 {
		p := paramsOf(a, flags)
		if check(a) != "" || d.check(p) != "" {
			return nan
		}
		return d.quantile(tail{p: a[0], lower: a[flags] != 0, isLog: a[flags+1] != 0}, p)
	}))
	whyElse := f.Why
	f.Why = func(a []float64) string {
		if text := check(a); text != "" {
			return text
		}
		return whyElse(a)
	}
	return f
}

// explain gives f its Why.
func (d *family) explain(f *Func) *Func {
	flags := d.flagsAt()
	whyElse := f.needs(cmp.Or(d.degenerate, "it is not defined for such infinite or extreme arguments")).Why
	f.Why = func(a []float64) string {
		if slices.ContainsFunc(a, func(x float64) bool { return x != x }) {
			return ""
		}
		if text := d.check(paramsOf(a, flags)); text != "" {
			return text
		}
		return whyElse(a)
	}
	return f
}
