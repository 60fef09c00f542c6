package dist

import (
	"math"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/simd"
)

// maxArgs is the most that any function takes: phyper's six.
const maxArgs = 6

// operands are the arguments of a formula. None is spare.
type operands [maxArgs]lanes

// declare starts a Func from a C-like prototype, such as "int imax2(int x, int y)". What is not
// marked int is a double.
func declare(prototype string) *Func {
	f := new(Func)
	prototype, f.Int = strings.CutPrefix(prototype, "int ")
	name, list, _ := strings.Cut(strings.TrimSuffix(prototype, ")"), "(")
	f.Name, f.Args = name, strings.Split(list, ", ")
	isInt := make([]bool, len(f.Args))
	for i, arg := range f.Args {
		f.Args[i], isInt[i] = strings.CutPrefix(arg, "int ")
	}
	if slices.Contains(isInt, true) {
		f.IsInt = isInt
	}
	return f
}

// operation makes a function of one of simd's operations.
func operation(prototype string, op simd.Op) *Func {
	f := declare(prototype)
	f.Op = op
	f.Scalar = func(a []float64) float64 {
		var x [3]float64
		copy(x[:], a)
		return op.Scalar(x[0], x[1], x[2])
	}
	return f
}

// scalar makes a function with no vector form. It passes on a NaN argument, which value never sees.
func scalar(prototype string, value func(a []float64) float64) *Func {
	f := declare(prototype)
	f.Scalar = passingNaN(value)
	return f
}

func scalar1(prototype string, value func(x float64) float64) *Func {
	return scalar(prototype, func(a []float64) float64 { return value(a[0]) })
}

func scalar2(prototype string, value func(x, y float64) float64) *Func {
	return scalar(prototype, func(a []float64) float64 { return value(a[0], a[1]) })
}

// passingNaN wraps f so that it returns its first NaN argument, which keeps NA apart from other NaNs.
// A NaN that f makes is replaced, since machines differ in its bits.
func passingNaN(f func(a []float64) float64) func(a []float64) float64 {
	return func(a []float64) float64 {
		for _, x := range a {
			if x != x {
				return x
			}
		}
		if y := f(a); y == y {
			return y
		}
		return nan
	}
}

// undefined is the edge of a formula that is NaN only where its function is.
var undefined = passingNaN(func([]float64) float64 { return nan })

// formula makes a function with a vector form. regular gives either the right value or NaN, and edge
// then decides those lanes one by one. So regular need cover only the cases that are common.
// Arguments that are ints reach regular as lone numbers, so it may branch on them.
func formula(prototype string, regular func(a operands) lanes, edge func(a []float64) float64) *Func {
	f := declare(prototype)
	f.Scalar = func(a []float64) float64 {
		var x operands
		for i, value := range a {
			x[i] = num(value)
		}
		if y := regular(x).value; y == y {
			return y
		}
		return edge(a)
	}
	f.Vector = func(w *Work, n int, dst *simd.Vec, a []Arg) {
		c := &w.calc
		c.start(n)
		var x operands
		for i, arg := range a {
			if arg.Vec != nil && f.IsInt != nil && f.IsInt[i] {
				c.mend(dst, num(nan), a, f.Scalar)
				return
			}
			x[i] = lanes{calc: c, vec: arg.Vec, value: arg.Value}
		}
		c.mend(dst, regular(x), a, edge)
	}
	return f
}

func formula1(prototype string, regular func(x lanes) lanes, edge func(a []float64) float64) *Func {
	return formula(prototype, func(a operands) lanes { return regular(a[0]) }, edge)
}

func formula2(prototype string, regular func(x, y lanes) lanes, edge func(a []float64) float64) *Func {
	return formula(prototype, func(a operands) lanes { return regular(a[0], a[1]) }, edge)
}

// mend stores y in dst, with each NaN replaced by edge's value for that lane's arguments.
func (c *calc) mend(dst *simd.Vec, y lanes, a []Arg, edge func(a []float64) float64) {
	values := c.spread(y).vec[:c.n]
	if !math.IsNaN(simd.Max(values)) {
		copy(dst[:], values)
		return
	}
	lane := c.lane[:len(a)]
	for i, value := range values {
		if value != value {
			for j, arg := range a {
				lane[j] = arg.Value
				if arg.Vec != nil {
					lane[j] = arg.Vec[i]
				}
			}
			value = edge(lane)
		}
		dst[i] = value
	}
}

// needs gives f a Why: the text, when the arguments are numbers and the result is not.
func (f *Func) needs(text string) *Func {
	f.Why = func(a []float64) string {
		if y := f.Scalar(a); y == y || slices.ContainsFunc(a, func(x float64) bool { return x != x }) {
			return ""
		}
		return text
	}
	return f
}

// pureFuncs lists every function that draws no random numbers.
func pureFuncs() []*Func {
	all := slices.Concat(libmFuncs(), classFuncs(), gammaFuncs(), rmathFuncs())
	for _, d := range families {
		all = append(all, d.funcs()...)
	}
	byName := make(map[string]*Func, len(all))
	for _, f := range all {
		byName[f.Name] = f
	}
	alias := func(name, of string) {
		f := *byName[of]
		f.Name = name
		all = append(all, &f)
	}
	for name, of := range aliases {
		alias(name, of)
	}
	// Snippets read float and long double as double, so these versions are the same functions.
	for _, name := range strings.Fields("exp expm1 log log1p log2 log10 pow sqrt sin cos tan tanh fabs floor ceil trunc round nearbyint fmax fmin fmod lgamma tgamma") {
		alias(name+"f", name)
		alias(name+"l", name)
	}
	return all
}

// aliases maps other names in C's and R's headers to the functions they stand for.
var aliases = map[string]string{
	"rint": "nearbyint", "ftrunc": "trunc", "scalbn": "ldexp", "R_pow": "pow",
	"labs": "abs", "llabs": "abs", "llround": "lround", "llrint": "lrint",
	"lgammafn": "lgamma", "gamma": "lgamma",
	"ISNAN": "isnan", "R_IsNA": "ISNA", "R_FINITE": "isfinite", "R_finite": "isfinite", "finite": "isfinite",
	"dnorm4": "dnorm", "pnorm5": "pnorm", "qnorm5": "qnorm",
}
