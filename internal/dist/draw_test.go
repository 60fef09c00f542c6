package dist

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/simd"
)

// A drawCall is a sampler with arguments, parsed from text such as "rpois(3)".
type drawCall struct {
	*Func
	values []float64
}

func parseDraw(t *testing.T, text string) drawCall {
	name, list, _ := strings.Cut(strings.TrimSuffix(text, ")"), "(")
	call := drawCall{Func: Lookup(name)}
	for _, arg := range strings.FieldsFunc(list, func(r rune) bool { return r == ',' }) {
		call.values = append(call.values, evaluate(t, arg))
	}
	if call.Func == nil || len(call.Args) != len(call.values) {
		t.Fatalf("%s: no sampler of that name and arity", text)
	}
	return call
}

// args passes the values as uniform arguments, or as vectors.
func (c drawCall) args(vectors bool) []Arg {
	args := make([]Arg, len(c.values))
	for i, x := range c.values {
		args[i].Value = x
		if vectors {
			args[i].Vec = simd.NewVecs(1)[0]
			simd.Fill(simd.Tile, args[i].Vec, x)
		}
	}
	return args
}

func drawTiles(f *Func, args []Arg, tiles int) []float64 {
	var s Stream
	s.Seed(sha256.Sum256([]byte(f.Name)))
	w, draws := NewWork(), simd.NewColumn(tiles)
	for tile := range tiles {
		f.Draw(&s, w, simd.Tile, (*simd.Vec)(draws[tile*simd.Tile:]), args)
	}
	return draws
}

func drawReference(t *testing.T, name string) [][]string {
	text, err := os.ReadFile("../../testdata/reference/pomp/" + name)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil || len(rows) < 20 {
		t.Fatalf("%s: %d rows, error %v", name, len(rows), err)
	}
	return rows[1:]
}

func TestDrawEdgesMatchR(t *testing.T) {
	rows := append(drawReference(t, "draw_edges.csv"), [][]string{
		{"rhyper(0,0,0)", "0"}, {"rhyper(5,0,3)", "3"}, {"rhyper(0,5,3)", "0"}, {"rhyper(4,5,9)", "4"}, {"rhyper(4,5,10)", "NaN"},
		{"rbeta(Inf,2)", "1"}, {"rbeta(2,Inf)", "0"}, {"rgamma(1,Inf)", "Inf"}, {"rgamma(1e-320,1)", "0"}, {"rgammawn(1e-160,2)", "2"},
		{"rbinom(1e300,1)", "1e300"}, {"rbinom(1e300,0.5)", "5e299"}, {"rpois(1e300)", "1e300"}, {"rbinom(Inf,0)", "NaN"},
		{"rnbinom_mu(Inf,0)", "0"}, {"runif(0,Inf)", "NaN"}, {"rgeom(1.5)", "NaN"},
	}...)
	for _, row := range rows {
		call, want := parseDraw(t, row[0]), evaluate(t, row[1])
		for _, vectors := range []bool{false, true} {
			for _, got := range drawTiles(call.Func, call.args(vectors), 1) {
				if !agrees(got, want, 1e-15) || want == 0 && got != 0 {
					t.Fatalf("%s = %v, want %v", row[0], got, want)
				}
			}
		}
		if why := call.Why(call.values); math.IsNaN(want) != (why != "") && !slices.ContainsFunc(call.values, math.IsNaN) {
			t.Errorf("%s is %v, with the reason %q", row[0], want, why)
		}
	}
}

func TestDrawMomentsMatchR(t *testing.T) {
	for _, row := range drawReference(t, "draw_moments.csv") {
		call, wantMean, wantVariance := parseDraw(t, row[0]), evaluate(t, row[1]), evaluate(t, row[2])
		draws := drawTiles(call.Func, call.args(false), 1954)
		count := float64(len(draws))
		mean, variance := simd.Sum(draws)/count, 0.0
		for _, x := range draws {
			variance += (x - mean) * (x - mean) / count
		}
		if !(math.Abs(mean-wantMean) <= 5*math.Sqrt(wantVariance/count)) || !agrees(variance, wantVariance, 0.03) {
			t.Errorf("%s has mean %v and variance %v, want %v and %v", row[0], mean, variance, wantMean, wantVariance)
		}
	}
}

// mixedArgs fills the arguments with ordinary and awkward values, some of them uniform.
func mixedArgs(r *rand.Rand, f *Func) []Arg {
	args := make([]Arg, len(f.Args))
	for i := range args {
		args[i].Value = mixedValue(r)
		if r.IntN(4) > 0 {
			args[i].Vec = new(simd.Vec)
			for j := range args[i].Vec {
				args[i].Vec[j] = mixedValue(r)
			}
		}
	}
	return args
}

func mixedValue(r *rand.Rand) float64 {
	values := [...]float64{
		0, math.Copysign(0, -1), 1, -1, 2.5, 5e-324, 1e-300, 1e15, 1e17, 1e300, -1e300, math.MaxFloat64, inf, -inf, NA,
	}
	switch r.IntN(5) {
	case 0:
		return values[r.IntN(len(values))]
	case 1:
		return float64(r.Uint64N(1<<40)) / (1 << 40)
	case 2:
		return simd.Exp(float64(r.IntN(3000)-1500) / 100)
	}
	return float64(r.Uint64N(1 << r.UintN(24)))
}

// TestGoldenDraws pins every sampler's bits. If it fails, the results of every stage that draws
// have changed, and their algorithm versions must be raised along with this hash.
func TestGoldenDraws(t *testing.T) {
	const want = "185b26f415b0ec7c"
	defer simd.Use(simd.Path())
	for _, path := range simd.Paths() {
		if err := simd.Use(path); err != nil {
			t.Fatal(err)
		}
		r, hash, w := rand.New(rand.NewPCG(5, 6)), sha256.New(), NewWork()
		var s Stream
		s.Seed([32]byte{1}, 2, 3)
		for _, f := range samplers {
			for range 24 {
				var dst simd.Vec
				f.Draw(&s, w, (1+r.IntN(simd.Tile/simd.Block))*simd.Block, &dst, mixedArgs(r, f))
				for i, x := range dst {
					if math.IsNaN(x) {
						dst[i] = nan
					}
				}
				binary.Write(hash, binary.LittleEndian, append(dst[:], s.Uniform(), s.Normal()))
			}
		}
		if got := fmt.Sprintf("%.8x", hash.Sum(nil)); got != want {
			t.Errorf("%s: hash %s, want %s", path, got, want)
		}
	}
}

// Whatever the lanes hold, a sampler ends, stays within its lanes, leaves its arguments alone and
// explains each NaN that it makes.
func TestDrawsSurviveGarbage(t *testing.T) {
	const n, sentinel = simd.Tile - simd.Block, -7.5
	r, w := rand.New(rand.NewPCG(7, 8)), NewWork()
	var s Stream
	s.Seed([32]byte{})
	for _, f := range samplers {
		for trial := 0; trial < 100 && !t.Failed(); trial++ {
			args, dst := mixedArgs(r, f), &simd.Vec{n: sentinel}
			lanes := func() (all [n][3]float64) {
				for j := range all {
					for i, a := range args {
						all[j][i] = a.Value
						if a.Vec != nil {
							all[j][i] = a.Vec[j]
						}
					}
				}
				return all
			}
			before := lanes()
			f.Draw(&s, w, n, dst, args)
			for j, lane := range lanes() {
				values := lane[:len(args)]
				if !slices.EqualFunc(values, before[j][:len(args)], sameValue) || dst[n] != sentinel || w.taken != 0 {
					t.Fatalf("%s wrote outside its result, or kept scratch", f.Name)
				}
				if math.IsNaN(dst[j]) && !slices.ContainsFunc(values, math.IsNaN) && f.Why(values) == "" {
					t.Errorf("%s%v is NaN for no reason", f.Name, values)
					break
				}
			}
		}
	}
}

func TestDrawsDoNotAllocate(t *testing.T) {
	r, w, dst := rand.New(rand.NewPCG(1, 2)), NewWork(), new(simd.Vec)
	var s Stream
	s.Seed([32]byte{})
	for _, f := range samplers {
		args := mixedArgs(r, f)
		if count := testing.AllocsPerRun(5, func() { f.Draw(&s, w, simd.Tile-simd.Block, dst, args) }); count > 0 {
			t.Errorf("%s allocates %v times", f.Name, count)
		}
	}
	if count := testing.AllocsPerRun(5, func() { s.Seed([32]byte{}, 1, 2); s.Perturb(w, simd.Tile, dst, 1) }); count > 0 {
		t.Errorf("Seed and Perturb allocate %v times", count)
	}
}

func BenchmarkDraw(b *testing.B) {
	defer simd.Use(simd.Path())
	for _, c := range []struct {
		name   string
		values []float64
	}{
		{"unif_rand", nil}, {"norm_rand", nil}, {"rlnorm", []float64{0, 1}}, {"rexp", []float64{1}},
		{"rbinom", []float64{1000, 1e-5}}, {"rbinom", []float64{1e5, 1e-5}}, {"rbinom", []float64{1000, 0.008}},
		{"rbinom", []float64{1000, 0.011}}, {"rbinom", []float64{400, 0.9996}}, {"rbinom", []float64{1e4, 0.03}},
		{"rpois", []float64{3}}, {"rpois", []float64{40}}, {"rpois", []float64{400}},
		{"rgamma", []float64{0.36, 1}}, {"rgamma", []float64{20, 1}}, {"rgammawn", []float64{0.04, 0.0027}},
		{"rbeta", []float64{2, 5}}, {"rnbinom_mu", []float64{10, 100}}, {"rhyper", []float64{100, 200, 50}},
	} {
		call := drawCall{Lookup(c.name), c.values}
		for _, path := range simd.Paths() {
			b.Run(fmt.Sprintf("%s%v/%s", c.name, c.values, path), func(b *testing.B) {
				if err := simd.Use(path); err != nil {
					b.Fatal(err)
				}
				var s Stream
				s.Seed([32]byte{})
				w, dst, args := NewWork(), simd.NewVecs(1)[0], call.args(true)
				for b.Loop() {
					call.Draw(&s, w, simd.Tile, dst, args)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/simd.Tile, "ns/lane")
			})
		}
	}
}
