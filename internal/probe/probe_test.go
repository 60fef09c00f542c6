package probe

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/expr"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
)

func wantClose(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-10*max(1, math.Abs(want))) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

// sequence returns f at 1, 2, …, n.
func sequence(n int, f func(j float64) float64) []float64 {
	x := make([]float64, n)
	for j := range x {
		x[j] = f(float64(j + 1))
	}
	return x
}

// bindTo binds probes of y to one series of data.
func bindTo(t *testing.T, data []float64, probes ...Probe) *Set {
	t.Helper()
	for i := range probes {
		probes[i].Name, probes[i].Variables = string(probes[i].Statistic), []string{"y"}
	}
	d := &model.Dataset{
		Segments:     []model.Segment{{End: len(data)}},
		Observations: model.Frame{T: make([]float64, len(data)), Observed: [][]float64{data}},
	}
	set, unsuited := Bind(probes, &model.Model{Observations: []string{"y"}}, d)
	if unsuited != nil {
		t.Fatal(unsuited)
	}
	return set
}

// probeSeries returns the probes of some series, by value and then by series.
func probeSeries(set *Set, series ...[]float64) [][]float64 {
	values := newColumns(len(set.Labels), len(series))
	newCalculator(set, len(series)).probeBatch(batchOf(series), values)
	return values
}

func batchOf(series [][]float64) *infer.Batch {
	b := &infer.Batch{Count: len(series), Stride: len(series), Values: [][]float64{nil}}
	for n := range series[0] {
		for _, x := range series {
			b.Values[0] = append(b.Values[0], x[n])
		}
	}
	return b
}

func TestSortOfEveryLength(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for length := range 70 {
		rows, memory := newRows(length+1, simd.Block)
		for i := range memory {
			memory[i] = float64(r.IntN(40))
		}
		var want [][]float64
		for lane := range simd.Block {
			want = append(want, slices.Sorted(slices.Values(laneOf(rows[:length], lane))))
		}
		sortRows(rows)
		for lane := range want {
			if got := laneOf(rows[:length], lane); !slices.Equal(got, want[lane]) {
				t.Fatalf("got %v, want %v", got, want[lane])
			}
		}
	}
}

func TestPeriodogramMeetsItsDefinition(t *testing.T) {
	for _, length := range []int{3, 4, 5, 11, 21, 22, 43, 64, 85, 86, 251} {
		x := sequence(length, func(j float64) float64 { return math.Sin(j * j) })
		rows, _ := newRows(length, simd.Block)
		for n := range rows {
			rows[n][7] = x[n]
		}
		for k, power := range newFourier(length).periodogram(rows, &scratch{width: simd.Block}) {
			var sum complex128
			for n := range x {
				sum += cmplx.Rect(x[n], -2*math.Pi*float64(k*n)/float64(length))
			}
			wantClose(t, "the power", power[7], real(sum*cmplx.Conj(sum))/float64(length))
		}
	}
}

// The values are pomp 6.4's.
func TestMarginalOfAnotherSeries(t *testing.T) {
	set := bindTo(t, sequence(20, func(j float64) float64 { return j * math.Cos(j) }), Probe{Statistic: Marginal, Order: 3, Diff: 2})
	got := probeSeries(set, sequence(20, func(j float64) float64 { return 5 * math.Sin(j*j) }))
	for k, want := range []float64{1.5213308274294166, -0.0136295813924775, -0.0023429902810883} {
		wantClose(t, set.Labels[k], got[k][0], want)
	}
}

// The value is pomp 6.4's. The two outliers make it differ from a plain normal fit.
func TestSyntheticLikelihoodIsRobust(t *testing.T) {
	s := &Sampler{Set: &Set{Data: []float64{0.2, 0.5, 2500}}, Values: [][]float64{
		sequence(60, math.Sin),
		sequence(60, func(j float64) float64 { return math.Sin(j) + 0.3*math.Cos(3*j) }),
		sequence(60, func(j float64) float64 { return 1000 * math.Mod(j, 7) }),
	}}
	s.Values[0][4], s.Values[1][4], s.Values[2][4], s.Values[1][16] = 9, -4, 30000, 3
	got, err := s.LogLik()
	if err != nil {
		t.Fatal(err)
	}
	wantClose(t, "the log-likelihood", got, -9.28945904923556)
}

func TestTiesCountOnBothSides(t *testing.T) {
	var tally Tally
	tally.Add([]float64{1, 2, 2, 3}, 2)
	tally.Add([]float64{4, 5, 6, 7, 8}, 2)
	mean, sd := infer.MeanSD([]float64{1, 2, 2, 3, 4, 5, 6, 7, 8})
	wantClose(t, "the p-value", tally.PValue(), 2*(3.0+1)/10)
	wantClose(t, "the mean", tally.Mean, mean)
	wantClose(t, "the sd", tally.SD(), sd)
}

func TestAutoregressionSetsAsideWhatItCannotEstimate(t *testing.T) {
	set := bindTo(t, sequence(8, math.Sin), Probe{Statistic: NLAR, Lags: []int{1, 1}, Powers: []int{1, 3}})
	got := probeSeries(set, []float64{1, -1, 1, -1, 1, -1, 1, -1}, []float64{3, 3, 3, 3, 3, 3, 3, 9})
	if want := [][]float64{{-1, 0}, {0, 0}}; !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// A series' probes must not depend on its place in a block, on the others' holes, or on the way its transform is computed.
func TestSeriesAreIndependentOfTheirNeighbours(t *testing.T) {
	probes := func(text string) []Probe {
		transform, err := NewTransform(expr.Source{Text: text}, diag.Pos{})
		if err != nil {
			t.Fatal(err)
		}
		return []Probe{
			{Statistic: Mean, Trim: 0.2, Transform: transform}, {Statistic: Median}, {Statistic: SD, Transform: transform},
			{Statistic: ACF, Lags: []int{1, 4}, Correlation: true}, {Statistic: NLAR, Lags: []int{1, 2}, Powers: []int{2, 1}, Transform: transform},
		}
	}
	const transform = "x >= 0.5 ? pow(x, 0.3) : -log1p(abs(x)) / max(x, pi)"
	r := rand.New(rand.NewPCG(3, 4))
	draw := func(float64) float64 {
		if r.IntN(50) == 0 {
			return dist.NA
		}
		return r.NormFloat64()
	}
	var series [][]float64
	for range 300 {
		series = append(series, sequence(40, draw))
	}
	set := bindTo(t, sequence(40, math.Sin), probes(transform)...)
	together := probeSeries(set, series...)
	for j, x := range series {
		alone := bindTo(t, x, probes("coalesce("+transform+", NA)")...)
		for k, want := range alone.Data {
			if together[k][j] != want {
				t.Fatalf("%s of series %d is %v in a block and %v alone", set.Labels[k], j, together[k][j], want)
			}
		}
	}
	c, b := newCalculator(set, len(series)), batchOf(series)
	if allocations := testing.AllocsPerRun(2, func() { c.probeBatch(b, together) }); allocations > 0 {
		t.Errorf("a batch takes %v allocations", allocations)
	}
}
