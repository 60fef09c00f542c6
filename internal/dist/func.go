// Package dist holds the built-in functions of snippets: C's maths library, special functions, the
// densities, distribution functions and quantiles of R, and samplers with their random streams.
//
// Every result has the same bits on all machines and kernel paths. So nothing here calls an inexact
// function of package math, and a product that feeds a sum is wrapped in float64(), which stops the
// compiler from fusing the two. Any argument is allowed: one that is invalid gives NaN in bounded time.
package dist

import (
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/pompflow/pompflow/internal/simd"
)

// naWord is the low half of R's NA.
const naWord = 1954

// NA is R's missing value: one particular NaN, which arithmetic passes on.
var NA = math.Float64frombits(0x7ff8<<48 | naWord)

// IsNA reports whether x is NA, as opposed to a number or any other NaN.
func IsNA(x float64) bool {
	return x != x && uint32(math.Float64bits(x)) == naWord
}

// Arg is an argument for all the lanes of a tile.
type Arg struct {
	Vec   *simd.Vec // a value for each lane, or nil
	Value float64   // of every lane, when Vec is nil
}

// Func is a built-in function of numbers. A pure one has Scalar and a random one has Draw.
type Func struct {
	Name  string
	Args  []string // names, for messages
	IsInt []bool   // the arguments that C would convert to int; nil if none
	Int   bool     // whether the result is an int

	// Op is not zero when the function is just that operation.
	Op     simd.Op
	Scalar func(a []float64) float64
	// Vector, if not nil, sets the first n lanes of dst to what Scalar gives for each. n is a multiple
	// of simd.Block, and dst may be one of the arguments.
	Vector func(w *Work, n int, dst *simd.Vec, a []Arg)
	// Draw fills the first n lanes of dst, which must not be one of the arguments.
	Draw func(s *Stream, w *Work, n int, dst *simd.Vec, a []Arg)
	// Why, if not nil, names the precondition that the arguments break, or returns "".
	Why func(a []float64) string
}

var registry = sync.OnceValue(func() []*Func {
	all := slices.Concat(pureFuncs(), samplers)
	slices.SortFunc(all, func(f, g *Func) int { return strings.Compare(f.Name, g.Name) })
	return all
})

// Funcs returns every function, in order of name. The caller must not change them.
func Funcs() []*Func { return registry() }

// Lookup returns the function of that name, or nil.
func Lookup(name string) *Func {
	all := registry()
	i, found := slices.BinarySearchFunc(all, name, func(f *Func, name string) int { return strings.Compare(f.Name, name) })
	if !found {
		return nil
	}
	return all[i]
}

func (a Arg) lane(i int) float64 {
	if a.Vec == nil {
		return a.Value
	}
	return a.Vec[i]
}
