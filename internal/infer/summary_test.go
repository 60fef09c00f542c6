package infer

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/table"
)

func pompReference(t *testing.T, name string) (rows int, numbers func(column string) []float64, texts func(column string) []string) {
	all := parseCSV(t, fileText(t, testdata, "reference", "pomp", name))
	if all.Len() == 0 {
		t.Fatalf("%s is empty", name)
	}
	return all.Len(), func(column string) []float64 { return must[[]float64](t)(all.Floats(column)) },
		func(column string) []string { return must[[]string](t)(all.Strings(column)) }
}

func agrees(got, want float64) bool {
	return got == want || math.IsNaN(got) && math.IsNaN(want) || math.Abs(got-want) <= max(1e-9*math.Abs(want), 1e-12)
}

func TestLogMeanExpMatchesPomp(t *testing.T) {
	for _, line := range strings.Fields(strings.ReplaceAll(fileText(t, testdata, "reference", "pomp", "logmeanexp.csv"), " ", ";"))[1:] {
		var fields [][]float64
		for field := range strings.SplitSeq(line, ",") {
			var values []float64
			for text := range strings.SplitSeq(field, ";") {
				values = append(values, must[float64](t)(strconv.ParseFloat(text, 64)))
			}
			fields = append(fields, values)
		}
		want := fields[1][0]
		if math.IsInf(slices.Max(fields[0]), -1) {
			want = math.Inf(-1) // where pomp has NaN
		}
		if estimate, se := LogMeanExp(fields[0]); !agrees(estimate, want) || !agrees(se, fields[2][0]) {
			t.Errorf("%v gives %v and %v, want %v and %v", fields[0], estimate, se, want, fields[2][0])
		}
	}
}

func TestCoolingMatchesPomp(t *testing.T) {
	rows, numbers, texts := pompReference(t, "cooling.csv")
	for i := range rows {
		cooling := Cooling{Fraction: numbers("fraction")[i], Hyperbolic: texts("type")[i] == "hyperbolic"}
		times := int(numbers("times")[i])
		got := cooling.factor(int(numbers("m")[i]-1)*times+int(numbers("n")[i]), times)
		if want := numbers("factor")[i]; !agrees(got, want) {
			t.Errorf("row %d: factor = %v, want %v", i+1, got, want)
		}
	}
}

func TestSobolMatchesPomp(t *testing.T) {
	rows, numbers, _ := pompReference(t, "sobol.csv")
	for i := range rows {
		first := 1 // pomp begins at the largest power of 2 below n
		for 2*first < int(numbers("n")[i]) {
			first *= 2
		}
		for d := range 4 {
			got, want := Sobol(uint32(first+int(numbers("row")[i])-1), d), numbers("u" + strconv.Itoa(d+1))[i]
			if got != want {
				t.Errorf("row %d, dimension %d: %v, want %v", i+1, d+1, got, want)
			}
		}
	}
}

// Any aligned run of 2^k points has one in each of 2^k equal parts of every axis.
func TestSobolFillsEveryDimensionEvenly(t *testing.T) {
	const n = 2048
	for d := range SobolDimensions {
		parts := make([]int, n)
		for i := range parts {
			parts[i] = int(Sobol(uint32(4096+i), d) * n)
		}
		slices.Sort(parts)
		if !slices.Equal(parts, table.Sequence(0, n)) {
			t.Errorf("dimension %d is uneven", d+1)
		}
	}
}

func TestQuantileEqualsThatOfSortedValues(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for n := 1; n < 60; n++ {
		x := make([]float64, n)
		for i := range x {
			x[i] = float64(random.IntN(n/2 + 1)) // with ties
		}
		sorted := slices.Sorted(slices.Values(x))
		for _, p := range []float64{0.5, 0, 0.025, 0.975, 1} {
			whole, part := math.Modf(p * float64(n-1))
			want := (1-part)*sorted[int(whole)] + part*sorted[min(int(whole)+1, n-1)]
			if got := Quantile(x, p); !agrees(got, want) {
				t.Errorf("quantile %v of %v = %v, want %v", p, sorted, got, want)
			}
		}
	}
}
