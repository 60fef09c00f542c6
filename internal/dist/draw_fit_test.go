package dist

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/simd"
)

// misfit compares draws with a distribution function by Pearson's test, and returns the p-value.
// The cells are cut at the given points, which must not depend on the draws.
func misfit(draws, cuts []float64, cdf func(float64) float64) float64 {
	counts := make([]float64, len(cuts)+1)
	for _, x := range draws {
		if math.IsNaN(x) {
			return 0
		}
		cell, _ := slices.BinarySearch(cuts, x)
		counts[cell]++
	}
	total := float64(len(draws))
	var statistic, cells, observed, below float64
	for i, count := range counts {
		upTo := 1.0
		if i < len(cuts) {
			upTo = cdf(cuts[i])
		}
		// Cells are joined until they, and what is left, expect 10 draws.
		observed += count
		if expected := (upTo - below) * total; i == len(cuts) || expected >= 10 && (1-upTo)*total >= 10 {
			statistic += (observed - expected) * (observed - expected) / expected
			cells, observed, below = cells+1, 0, upTo
		}
	}
	if cells < 2 {
		return 0
	}
	return Lookup("pchisq").Scalar([]float64{statistic, cells - 1, 0, 0})
}

// fitOf tests draws against the p function that belongs to a call, in about 60 cells that reach
// far into both tails.
func fitOf(call drawCall, draws []float64) float64 {
	at := func(kind string, x float64) float64 {
		return Lookup(kind + call.Name[1:]).Scalar(slices.Concat([]float64{x}, call.values, []float64{1, 0}))
	}
	var cuts []float64
	for z := -4.2; z < 4.3; z += 0.14 {
		// Rounding piles up draws that are within a few steps of 0 or of a beta's 1.
		x := at("q", simd.NormalCDF(z))
		if x != 0 && math.Abs(x) < 1e-300 || call.Name == "rbeta" && x > 1-1e-9 || x == 0 && at("p", 0) == 0 {
			continue
		}
		cuts = append(cuts, x)
	}
	return misfit(draws, slices.Compact(cuts), func(x float64) float64 { return at("p", x) })
}

// leastP makes a false alarm among all of these tests about a one-in-a-thousand event.
const leastP = 1e-5

const fitTiles = 600

func TestDrawsFitTheirDistributions(t *testing.T) {
	for text := range strings.FieldsSeq(`
		runif(2,5) rnorm(2,3) rlnorm(1,2) rlogis(1,2) rcauchy(1,2) rexp(4) rweibull(0.3,3) rweibull(20,3)
		rgamma(0.001,1) rgamma(0.36,2) rgamma(0.999,1) rgamma(1,1) rgamma(1.7,1e-9) rgamma(30,1) rgamma(1e6,1) rgamma(1e15,1)
		rchisq(0.1) rchisq(3) rt(0.2) rt(1) rt(12) rt(Inf)
		rbeta(0.001,0.002) rbeta(0.3,0.6) rbeta(0.5,40) rbeta(3,0.7) rbeta(1,1) rbeta(2,5) rbeta(1e9,3e9)
		rpois(1e-3) rpois(0.3) rpois(1) rpois(8) rpois(9.999) rpois(10) rpois(31.5) rpois(400) rpois(3e9) rpois(1e15)
		rbinom(1,0.3) rbinom(2,0.5) rbinom(10,0.3) rbinom(1000,1e-5) rbinom(39,0.5) rbinom(40,0.5) rbinom(54,0.75)
		rbinom(3e6,1e-6) rbinom(1e6,0.9999e-5) rbinom(1e6,1.0001e-5) rbinom(500,0.9) rbinom(70,0.9996) rbinom(1e4,0.03)
		rbinom(3e6,0.4) rbinom(1e15,0.3) rbinom(1e15,2e-15) rbinom(1e15,5e-14) rbinom(1e12,0.9999999999)
		rgeom(0.999) rgeom(0.25) rgeom(1e-14) rnbinom(0.01,0.01) rnbinom(2.5,0.2) rnbinom(1e6,0.5)
		rnbinom_mu(2.5,8) rnbinom_mu(10,1e9) rnbinom_mu(1e12,40)
		rhyper(1,1,1) rhyper(10,20,8) rhyper(20,10,25) rhyper(3,1000,900) rhyper(1000,999000,1000) rhyper(1e8,2e8,1e7)`) {
		call := parseDraw(t, text)
		if p := fitOf(call, drawTiles(call.Func, call.args(false), fitTiles)); !(p > leastP) {
			t.Errorf("%s: p = %.2g", text, p)
		}
	}
}

// Where the p function is out of reach, the draws are held against the limit that they must be near.
func TestDrawsFitTheirLimits(t *testing.T) {
	for text, limit := range map[string]string{
		"rbinom(1e300,5e-300)": "rpois(5)", "rbinom(1e300,1.1e-299)": "rpois(11)", "rnbinom_mu(Inf,7)": "rpois(7)",
		"rhyper(3e14,7e14,500)": "rbinom(500,0.3)", "rgammawn(0.5,0.1)": "rgamma(0.4,0.25)", "rbeta(0,0)": "rbinom(1,0.5)",
		"rbeta(1e-310,3e-310)": "rbinom(1,0.25)", "rbetabinom(40,0.3,1e15)": "rbinom(40,0.3)",
		"rbetanbinom(8,2.5,1e15)": "rnbinom_mu(2.5,8)", "exp_rand()": "rexp(1)",
	} {
		call := parseDraw(t, text)
		if p := fitOf(parseDraw(t, limit), drawTiles(call.Func, call.args(false), fitTiles)); !(p > leastP) {
			t.Errorf("%s against %s: p = %.2g", text, limit, p)
		}
	}
}

func TestBetaMixturesFitTheirDensities(t *testing.T) {
	for _, text := range []string{"rbetabinom(20,0.4,5)", "rbetabinom(90,0.1,0.5)", "rbetanbinom(8,3,12)"} {
		call := parseDraw(t, text)
		var cuts, sums []float64
		for k, sum := 0.0, 0.0; k < 90; k++ {
			sum += Lookup("d" + call.Name[1:]).Scalar(slices.Concat([]float64{k}, call.values, []float64{0}))
			cuts, sums = append(cuts, k), append(sums, sum)
		}
		draws := drawTiles(call.Func, call.args(false), fitTiles)
		if p := misfit(draws, cuts, func(k float64) float64 { return sums[int(k)] }); !(p > leastP) {
			t.Errorf("%s: p = %.2g", text, p)
		}
	}
}

// A tile may hold lanes of several regimes: every third lane, or few, takes the second call here.
func TestMixedLanesKeepTheirOwnDistributions(t *testing.T) {
	for _, pair := range [][2]string{
		{"rbinom(20,0.7)", "rbinom(900,0.2)"}, {"rbinom(200,0.8)", "rbinom(1e6,0.01)"}, {"rbinom(1e4,0.5)", "rbinom(9,0.1)"},
		{"rpois(2)", "rpois(50)"}, {"rgamma(0.2,1)", "rgamma(4,3)"},
	} {
		for _, every := range []int{3, 16} {
			calls := [2]drawCall{parseDraw(t, pair[0]), parseDraw(t, pair[1])}
			args := calls[0].args(true)
			for lane := 0; lane < simd.Tile; lane += every {
				for i := range args {
					args[i].Vec[lane] = calls[1].values[i]
				}
			}
			var draws [2][]float64
			for i, x := range drawTiles(calls[0].Func, args, fitTiles) {
				which := 1 - min(i%simd.Tile%every, 1)
				draws[which] = append(draws[which], x)
			}
			for i, call := range calls {
				if p := fitOf(call, draws[i]); !(p > leastP) {
					t.Errorf("%s among %v, every %d: p = %.2g", pair[i], pair, every, p)
				}
			}
		}
	}
}

// A wide count must step from k to k + 1 exactly where Φ(z) passes the distribution function at k,
// or else be left in doubt, and then be found. This is far sharper than any test of draws.
func TestWideCountsAreExact(t *testing.T) {
	v := simd.NewVecs(4)
	dst, z, first, second := v[0], v[1], v[2], v[3]
	for variance := 10.0; variance < 1e5; variance *= 1 + variance/300 {
		for _, p := range []float64{0, 1e-200, 1e-4, 0.02, 0.07, 0.15, 0.25, 0.35, 0.45, 0.5} {
			size, mean := math.Ceil(variance/p/(1-p)), variance
			cdf := func(k float64) tail { return poissonTail(k, mean) }
			if p > 0 {
				mean, cdf = size*p, func(k float64) tail { return binomialTail(k, size, p) }
			}
			var want []float64
			sd := math.Sqrt(variance)
			for k := max(0, math.Floor(mean-9*sd)); k < mean+15*sd; k += math.Ceil(sd / 8) {
				step := normalQuantile(cdf(k))
				if slack := 1e-10; math.Abs(step) < NormalBound {
					z[len(want)], z[len(want)+1] = step-slack, step+slack
					want = append(want, k, k+1)
				}
			}
			if p > 0 {
				simd.Fill(simd.Tile, first, size)
				simd.Fill(simd.Tile, second, p)
				simd.BinomialWide(simd.Tile, dst, z, first, second)
			} else {
				simd.Fill(simd.Tile, first, mean)
				simd.PoissonWide(simd.Tile, dst, z, first)
			}
			for i, k := range want {
				got := dst[i]
				if got < 0 {
					got = searchQuantile(z[i], -1-got, cdf)
				}
				if got != k {
					t.Fatalf("variance %v, prob %v, z %v: got %v from %v, want %v", variance, p, z[i], got, dst[i], k)
				}
			}
		}
	}
}

func TestFitNoticesASmallError(t *testing.T) {
	call := parseDraw(t, "rpois(400)")
	if p := fitOf(parseDraw(t, "rpois(401)"), drawTiles(call.Func, call.args(false), fitTiles)); p > leastP {
		t.Errorf("a mean of 400 passes for 401 with p = %.2g", p)
	}
}

// The lanes that share a generator, a Box-Muller pair or a block are the likeliest to be related.
func TestLanesAreUncorrelated(t *testing.T) {
	for _, text := range []string{"unif_rand()", "norm_rand()", "rpois(40)", "rgamma(1,1)"} {
		call := parseDraw(t, text)
		draws := drawTiles(call.Func, call.args(false), fitTiles)
		for _, power := range []float64{1, 2} {
			x := make([]float64, len(draws))
			for i := range x {
				x[i] = simd.Pow(draws[i], power)
			}
			mean := simd.Sum(x) / float64(len(x))
			for i := range x {
				x[i] -= mean
			}
			for _, lag := range []int{1, simd.Streams, simd.Tile / 2, simd.Tile} {
				if z := simd.Dot(x[lag:], x) / simd.Dot(x, x) * math.Sqrt(float64(len(x))); !(math.Abs(z) < 4.5) {
					t.Errorf("%s to the power %v at lag %d: z = %.1f", text, power, lag, z)
				}
			}
		}
	}
}

func TestStreamsDifferByKeyAndPath(t *testing.T) {
	var uniforms, normals []float64
	for i := range uint64(20000) {
		var s Stream
		s.Seed([32]byte{byte(i % 2)}, i/2%100, i/200)
		uniforms, normals = append(uniforms, s.Uniform()), append(normals, s.Normal())
	}
	if p := fitOf(parseDraw(t, "runif(0,1)"), uniforms); !(p > leastP) {
		t.Errorf("first uniforms: p = %.2g", p)
	}
	if p := fitOf(parseDraw(t, "rnorm(0,1)"), normals); !(p > leastP) {
		t.Errorf("first normals: p = %.2g", p)
	}
	slices.Sort(uniforms)
	if len(slices.Compact(uniforms)) < len(normals) {
		t.Error("two streams start alike")
	}
}
