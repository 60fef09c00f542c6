package vm

import (
	_ "embed"
	"math"
	"slices"
	"sync"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/snippet"
)

// The functions that take arrays are written in C and inlined like a user's, so that every rule of the
// compiler reaches inside them.
//
//go:embed library/arrays.c
var librarySource string

// hiddenPrefix starts the names that only the library may call.
const hiddenPrefix = "__"

// refusals give NA. The library calls them with arguments that it has found invalid, so that a trace
// can say what was wrong.
var refusals = []*dist.Func{
	refusal("__bad_euler", []string{"size", "rate", "dt"}, func(a []float64) string {
		switch size, rate := a[0], a[1]; {
		case size < 0 || math.IsInf(size, 0):
			return "size must be finite and not negative"
		case rate < 0 || math.IsInf(rate, 0):
			return "every rate must be finite and not negative"
		case size != math.Floor(size):
			return "size must be whole; use nearbyint"
		}
		return "dt must be finite and not negative"
	}),
	refusal("__bad_noncentral", []string{"df", "ncp"}, func([]float64) string {
		return "df and ncp must be finite and not negative"
	}),
	refusal("__bad_multinom", []string{"prob"}, func([]float64) string {
		return "every prob must be finite and not negative, and one must be positive"
	}),
}

func refusal(name string, args []string, why func([]float64) string) *dist.Func {
	return &dist.Func{Name: name, Args: args, Why: why, Scalar: func([]float64) float64 { return dist.NA }}
}

func lookup(name string) *dist.Func {
	if i := slices.IndexFunc(refusals, func(f *dist.Func) bool { return f.Name == name }); i >= 0 {
		return refusals[i]
	}
	return dist.Lookup(name)
}

var library = sync.OnceValue(func() *snippet.Library {
	builtins := map[string]snippet.Signature{}
	for _, f := range slices.Concat(dist.Funcs(), refusals) {
		builtins[f.Name] = snippet.Signature{Args: f.Args, IsInt: f.IsInt, Int: f.Int, Random: f.Draw != nil}
	}
	return &snippet.Library{Constants: dist.Constants, Builtins: builtins, Source: librarySource}
})

// Library returns the built-in names, for a snippet's Scope.
func Library() *snippet.Library { return library() }
