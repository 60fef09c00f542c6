package series

import (
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/read"
)

// pompValues returns the columns of a file of values that R and pomp gave.
func pompValues(t *testing.T, name string) map[string]table.Column {
	data, err := os.ReadFile("../../testdata/reference/pomp/" + name)
	if err != nil {
		t.Fatal(err)
	}
	values, _, err := read.Table(name, data, read.Options{})
	if err != nil || values.Len() == 0 {
		t.Fatal(name, err)
	}
	columns := map[string]table.Column{}
	for _, c := range values.Columns() {
		columns[c.Name()] = c
	}
	return columns
}

func TestBSplinesMatchPomp(t *testing.T) {
	want := pompValues(t, "bsplines.csv")
	for row, kind := range want["kind"].Strings() {
		cell := func(name string) float64 { return want[name].Floats()[row] }
		basis, x := Basis{int(cell("nbasis")), int(cell("degree"))}, []float64{cell("x")}
		values := basis.Periodic(x, cell("hi"))
		if kind == "plain" {
			values = basis.Plain(x, cell("lo"), cell("hi"))
		}
		if got := values[int(cell("j"))-1][0]; !(math.Abs(got-cell("value")) <= 1e-10) {
			t.Errorf("%s %v, spline %v at %v is %v, want %v", kind, basis, cell("j"), x, got, cell("value"))
		}
	}
}

func TestLoessMatchesR(t *testing.T) {
	in, want := pompValues(t, "loess_input.csv"), pompValues(t, "loess_output.csv")
	for row, span := range want["span"].Floats() {
		for _, surface := range []string{"direct", "default"} {
			z := want["x"].Floats()[row : row+1]
			got, err := Loess{span, 2, surface == "direct"}.At(t.Context(), in["x"].Floats(), in["y"].Floats(), z)
			if err != nil {
				t.Fatal(err)
			}
			if expected := want[surface].Floats()[row]; !(math.Abs(got[0]/expected-1) <= 1e-7) {
				t.Errorf("%s, span %v at %v is %v, want %v", surface, span, z, got, expected)
			}
		}
	}
}

func TestLoessOfHeavilyTiedPoints(t *testing.T) {
	x, y := []float64{1, 1, 1, 1, 1, 1, 2, 2, 3, 3}, []float64{0, 2, 0, 2, 0, 2, 4, 6, 9, 9}
	for _, direct := range []bool{true, false} {
		got, err := Loess{0.5, 2, direct}.At(t.Context(), x, y, []float64{1, 2, 3})
		if err != nil || !(math.Abs(got[0]-1)+math.Abs(got[1]-5)+math.Abs(got[2]-9) < 0.1) {
			t.Errorf("direct %v: got %v, %v; want each value's mean", direct, got, err)
		}
	}
}

func TestMovingWindowsAgainstTheirDefinition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	times, y := make([]float64, 300), make([]float64, 300)
	for i := range times {
		times[i], y[i] = float64(random.IntN(400)), random.ExpFloat64()
	}
	slices.Sort(times)
	y[10], y[50] = 1e18, math.NaN()
	for _, w := range []Window{{3, 3}, {3.5, 3.5}, {20, 0}} {
		means, geometric, medians := w.Mean(times, y), w.GeometricMean(times, y, 0.5), w.Median(times, y)
		for i, at := range times {
			var inside []float64
			var sum, logs float64
			for j, v := range y {
				if times[j] > at-w.Before && times[j] <= at+w.After && j != 50 {
					inside, sum, logs = append(inside, v), sum+v, logs+math.Log(v+0.5)
				}
			}
			slices.Sort(inside)
			n := len(inside)
			got := []float64{means[i], geometric[i], medians[i]}
			for k, want := range []float64{sum / float64(n), math.Exp(logs/float64(n)) - 0.5, (inside[n/2] + inside[(n-1)/2]) / 2} {
				if !(math.Abs(got[k]/want-1) < 1e-12) {
					t.Fatalf("%v at row %d: statistic %d is %v, want %v", w, i, k, got[k], want)
				}
			}
		}
	}
}

func TestInterpolation(t *testing.T) {
	x, y, at := []float64{0, 1, 4}, []float64{2, math.NaN(), 10}, []float64{-1, 1, 4, 5}
	if got := (Interpolator{Extend: true}).At(x, y, at); !slices.Equal(got, []float64{2, 4, 10, 10}) {
		t.Errorf("linear: %v", got)
	}
	if got := (Interpolator{Constant: true}).At(x, y, at); !math.IsNaN(got[0]) || got[1] != 2 || got[2] != 10 || !math.IsNaN(got[3]) {
		t.Errorf("constant: %v", got)
	}
}
