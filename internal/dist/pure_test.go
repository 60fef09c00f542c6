package dist

import (
	"crypto/sha256"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/simd"
)

var awkward = []float64{
	0, math.Copysign(0, -1), 1, -1, 2, 0.5, -0.5, 2.5, 3, 10, 1000, 1e-9, 1e-300, 5e-324, 1e9, 1e17, 1e300, -1e300,
	math.MaxFloat64, math.Inf(1), math.Inf(-1), math.NaN(), NA,
}

// anyArgument draws from ordinary and awkward values alike.
func anyArgument(r *rand.Rand, f *Func, i int) float64 {
	switch kind := r.IntN(5); {
	case f.IsInt != nil && f.IsInt[i]:
		return float64(r.IntN(2))
	case kind == 0:
		return r.Float64()
	case kind == 1:
		return float64(r.IntN(40))
	case kind == 2:
		return simd.Exp(math.FMA(30, r.Float64(), -15))
	}
	return awkward[r.IntN(len(awkward))]
}

func sameValue(x, y float64) bool {
	return math.Float64bits(x) == math.Float64bits(y) || x != x && y != y && IsNA(x) == IsNA(y)
}

func TestVectorsMatchScalars(t *testing.T) {
	const n = 2 * simd.Block
	defer simd.Use(simd.Path())
	w, vecs := NewWork(), simd.NewVecs(maxArgs+1)
	for _, path := range simd.Paths() {
		if err := simd.Use(path); err != nil {
			t.Fatal(err)
		}
		r := rand.New(rand.NewPCG(1, 2))
		for _, f := range Funcs() {
			for trial := 0; f.Vector != nil && trial < 12<<len(f.Args); trial++ {
				args, lane := make([]Arg, len(f.Args)), make([]float64, len(f.Args))
				for i := range args {
					args[i].Value = anyArgument(r, f, i)
					if r.IntN(2) == 0 && (f.IsInt == nil || !f.IsInt[i] || trial%8 == 0) {
						args[i].Vec = vecs[i]
						for j := range n {
							vecs[i][j] = anyArgument(r, f, i)
						}
					}
				}
				var want [n]float64
				var calls [n][maxArgs]float64
				for j := range want {
					for i, arg := range args {
						lane[i] = arg.Value
						if arg.Vec != nil {
							lane[i] = arg.Vec[j]
						}
					}
					want[j] = f.Scalar(lane)
					copy(calls[j][:], lane)
				}
				dst := vecs[r.IntN(len(vecs))] // perhaps an argument
				f.Vector(w, n, dst, args)
				for j := range want {
					if !sameValue(dst[j], want[j]) {
						t.Fatalf("%s: %s%v is %v in a tile and %v alone", path, f.Name, calls[j][:len(args)], dst[j], want[j])
					}
				}
			}
		}
	}
}

// Besides ending at all, a function must explain each NaN that it makes and make none that it explains.
func TestEveryNaNHasAReason(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for _, f := range Funcs() {
		args := make([]float64, len(f.Args))
		for trial := 0; f.Scalar != nil && trial < 400; trial++ {
			finite := true
			for i := range args {
				args[i] = anyArgument(r, f, i)
				finite = finite && math.Abs(args[i]) < 1e300
			}
			y, why := f.Scalar(args), ""
			if f.Why != nil {
				why = f.Why(args)
			}
			if y != y && finite && why == "" || y == y && why != "" {
				t.Errorf("%s%v = %v, with the reason %q", f.Name, args, y, why)
				break
			}
		}
	}
	if why := Lookup("dbinom").Why([]float64{2, 10.5, 0.3, 1}); why != "size must be whole; use nearbyint" {
		t.Errorf("dbinom with a fractional size: %q", why)
	}
}

func TestDistributionsPassOnNA(t *testing.T) {
	for _, d := range families {
		for _, f := range d.funcs() {
			for i := range d.flagsAt() {
				for _, other := range []float64{0, 0.5, 1, 3} {
					args := []float64{other, other, other, other, other, other}[:len(f.Args)]
					args[i] = NA
					if y := f.Scalar(args); !IsNA(y) {
						t.Errorf("%s%v = %v, want NA", f.Name, args, y)
					}
				}
			}
		}
	}
}

func TestQuantilesInvertDistributionFunctions(t *testing.T) {
	continuous := []string{
		"norm 1 2", "lnorm 1 0.1", "logis 0 3", "cauchy 0 2", "exp 3", "weibull 2.5 3", "chisq 1", "t 1.5", "t 30", "t 1e9",
		"gamma 0.001 1", "gamma 0.5 2", "gamma 30 2", "gamma 999 1", "gamma 1e6 1", "beta 0.5 40", "beta 3 1e9", "beta 2e3 3e4",
	}
	counts := []string{
		"pois 0.01", "pois 40", "pois 1e12", "binom 50 0.3", "binom 1e9 1e-8", "binom 1e10 0.5", "geom 1e-4",
		"nbinom 0.1 0.01", "nbinom_mu 1e9 20", "hyper 30 50 20", "hyper 1e8 2e8 1e7",
	}
	for i, text := range append(continuous, counts...) {
		name, list, _ := strings.Cut(text, " ")
		call := func(kind string, x float64, lower int) float64 {
			return evaluate(t, fmt.Sprintf("%s%s(%v,%s,%d,1)", kind, name, x, strings.ReplaceAll(list, " ", ","), lower))
		}
		for _, logp := range []float64{-2000, -300, -30, -3, -0.7, -0.1, -1e-12} {
			for lower := range 2 {
				// The target lies between the tails just either side of the quantile.
				x := call("q", logp, lower)
				before, after := x-1, x
				if i < len(continuous) {
					before, after = x-max(1e-11*math.Abs(x), 1e-300), x+max(1e-11*math.Abs(x), 1e-300)
				}
				if math.IsInf(x, 0) {
					before, after = min(x, 1e300), max(x, -1e300)
				}
				a, b := call("p", before, lower), call("p", after, lower)
				if !(min(a, b) <= logp && logp <= max(a, b)) {
					t.Errorf("%s, lower %d: the quantile of log p = %v is %v, where log p goes from %v to %v", text, lower, logp, x, a, b)
				}
			}
		}
	}
}

// Stored results rest on these bits. If a change to a function moves the hash, raise the algorithm versions
// of the kinds that run snippets or expressions. A new function moves it harmlessly.
func TestGoldenPureFunctions(t *testing.T) {
	const want = "1496d95cc41f96f5"
	hash := sha256.New()
	for _, f := range Funcs() {
		r, args := rand.New(rand.NewPCG(7, 8)), make([]float64, len(f.Args))
		for trial := 0; f.Scalar != nil && trial < 100*len(args); trial++ {
			for i := range args {
				args[i] = anyArgument(r, f, i)
			}
			fmt.Fprintln(hash, f.Scalar(args))
		}
	}
	if got := fmt.Sprintf("%x", hash.Sum(nil)[:8]); got != want {
		t.Errorf("the hash is %s, want %s", got, want)
	}
}

func TestNamesAreUnique(t *testing.T) {
	for _, f := range Funcs() {
		if Lookup(f.Name) != f {
			t.Errorf("%s is listed twice", f.Name)
		}
	}
}

// tileCall parses "dpois 7 5..50 1", where a range stands for a tile of whole numbers or, if its
// ends are not whole, of any.
func tileCall(text string) (*Func, []Arg) {
	fields := strings.Fields(text)
	r := rand.New(rand.NewPCG(5, 6))
	args := make([]Arg, len(fields)-1)
	for i, field := range fields[1:] {
		var lo, hi float64
		if n, _ := fmt.Sscan(strings.Replace(field, "..", " ", 1), &lo, &hi); n == 1 {
			args[i].Value = lo
			continue
		}
		args[i].Vec = simd.NewVecs(1)[0]
		for j := range simd.Tile {
			args[i].Vec[j] = lo + (hi-lo)*r.Float64()
			if lo == math.Floor(lo) {
				args[i].Vec[j] = math.Floor(args[i].Vec[j])
			}
		}
	}
	return Lookup(fields[0]), args
}

var tileCalls = []string{
	"dnorm 1 0.1..3 0.5 1", "dnorm 1 0.1..3 0.1..2 1", "dlnorm 1 0.1..3 0.5 1", "pnorm 1 0.1..3 0.1..2 1 0", "pnorm 0 0.1..3 0.1..2 1 1",
	"dpois 7 0.5..50 1", "dpois 7 0..5 1", "dpois 0..20 0.5..50 1", "dbinom 7 0..100 0.3 1", "dnbinom_mu 7 10 0..50 1",
	"dnbinom_mu 7 1.5..20 0..50 1", "dgamma 2 3 0.1..5 1", "dbetabinom 7 0..100 0.3 20 1", "lgamma 0.1..50", "expit -3.5..3",
	"logit 0.01..0.99", "round 0.1..99", "fmax2 0 -1.5..1", "fmod 0.1..999 7", "ISNA 0..9",
}

func TestVectorsDoNotAllocate(t *testing.T) {
	w, dst := NewWork(), simd.NewVecs(1)[0]
	for _, text := range tileCalls {
		f, args := tileCall(text)
		if n := testing.AllocsPerRun(2, func() { f.Vector(w, simd.Tile, dst, args) }); n > 0 {
			t.Errorf("%s allocates %v times", text, n)
		}
	}
}

func BenchmarkVector(b *testing.B) {
	w, dst := NewWork(), simd.NewVecs(1)[0]
	for _, text := range tileCalls {
		f, args := tileCall(text)
		b.Run(text, func(b *testing.B) {
			for b.Loop() {
				f.Vector(w, simd.Tile, dst, args)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*simd.Tile), "ns/lane")
		})
	}
}
