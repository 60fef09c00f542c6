package infer

import (
	"math"
	"os"
	"testing"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/table"
)

// exactOf binds a shipped model to n made-up rows, in which every observation and covariate lies in (0, 1].
func exactOf(t testing.TB, name string, n int) (*Exact, []float64) {
	t.Helper()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	content, err := os.ReadFile("../../models/" + name)
	check(err)
	file, err := model.Parse(name, content)
	check(err)
	m, err := model.Compile("m", file, &model.Variant{}, nil)
	check(err)
	data := table.Of(table.Integers("time", table.Sequence(1, n+1)))
	for k, name := range []string{m.Observations[0], m.Covariates[0]} {
		values := make([]float64, n)
		for i := range values {
			values[i] = float64(1+(i*i+7*k*i)%31) / 31
		}
		data = data.With(table.Numbers(name, values))
	}
	t0, err := model.ParseOrigin(&config.Scalar{Text: "first"}, diag.Pos{})
	check(err)
	check(m.Bind(model.Binding{Data: model.Source{Table: data}, Time: config.At[string]{Value: "time"}, T0: t0}))
	e, err := NewExact(m, m.Datasets[0])
	check(err)
	return e, m.Values()
}

// If these bits change, raise the versions of the stage kinds that use exact likelihoods.
func TestGoldenExact(t *testing.T) {
	defer simd.Use(simd.Path())
	for _, path := range simd.Paths() {
		if err := simd.Use(path); err != nil {
			t.Fatal(err)
		}
		gompertz, _ := exactOf(t, "gompertz.yaml", 1300)
		scalar, _ := gompertz.LogLik(t.Context(), []float64{0.5, 0.1, 0.6, 0.03, 0.07})
		general := gompertz.kalman.filter(gompertz.data, nil)
		may, point := exactOf(t, "may.yaml", 1300)
		stateless, _ := may.LogLik(t.Context(), point)
		if got, want := [3]float64{scalar, general, stateless}, [3]float64{-202.4963617591575, -202.49636175915848, -278341.1473858129}; got != want {
			t.Errorf("path %s gives %v, want %v", path, got, want)
		}
		if math.Abs(scalar-general) > 1e-10 {
			t.Errorf("the scalar filter gives %v and the general one %v", scalar, general)
		}
	}
}

func BenchmarkExact(b *testing.B) {
	for name, n := range map[string]int{"gompertz.yaml": 30, "may.yaml": 10_000} {
		b.Run(name, func(b *testing.B) {
			e, point := exactOf(b, name, n)
			for i := 0; b.Loop(); i++ {
				point[1] += float64(i%2*2-1) * 1e-3 // an unchanged point would skip some of the work
				if _, err := e.LogLik(b.Context(), point); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// An Exact keeps the laws whose parameters have not changed, which must make no difference.
func TestExactForgetsEarlierPoints(t *testing.T) {
	used, point := exactOf(t, "gompertz.yaml", 40)
	for turn := range 2 * len(point) {
		point[turn%len(point)] *= 0.9
		fresh, _ := exactOf(t, "gompertz.yaml", 40)
		want, _ := fresh.LogLik(t.Context(), point)
		if got, err := used.LogLik(t.Context(), point); got != want || err != nil {
			t.Errorf("turn %d: got %v and %v, want %v", turn, got, err, want)
		}
	}
}
