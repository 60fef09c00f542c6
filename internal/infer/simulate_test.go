package infer

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/model"
)

// simulated returns the values by time, variable and series.
func simulated(t testing.TB, m *model.Model, count int) (values [][][]float64, nan *Failure) {
	t.Helper()
	s := must[*Simulator](t)(NewSimulator(m, m.Datasets[0], count))
	s.UseCores(newIdleCores(1))
	nan, err := s.Run(t.Context(), m.Values(), [32]byte{2}, func(_ int, now [][]float64) {
		kept := make([][]float64, len(now))
		for v := range now {
			kept[v] = slices.Clone(now[v])
		}
		values = append(values, kept)
	})
	if err != nil {
		t.Fatal(err)
	}
	return values, nan
}

func TestSimulationsHaveTheModelsMoments(t *testing.T) {
	values, nan := simulated(t, modelOn(t, autoregression, "time,y\n0,0\n2,0\n"), 40_000)
	var got []float64
	for _, now := range values {
		for _, v := range []int{0, 2} {
			mean, sd := MeanSD(now[v])
			got = append(got, mean, sd)
		}
	}
	allNear(t, "moments of x and y", got, []float64{2, 0, 2, 0.7, 1.28, math.Sqrt(1.64), 1.28, math.Sqrt(1.64 + 0.49)}, 0.025)
	if nan != nil {
		t.Errorf("a NaN was reported: %v", nan)
	}
}

func TestMoreSimulationsKeepTheEarlierOnes(t *testing.T) {
	m := loadCase(t, "sir")
	few, _ := simulated(t, m, 3)
	many, _ := simulated(t, m, 2000)
	for n := range few {
		for v := range few[n] {
			if !slices.Equal(few[n][v], many[n][v][:3]) {
				t.Fatalf("time %d, variable %d: %v became %v", n, v, few[n][v], many[n][v][:3])
			}
		}
	}
}

func TestSimulationGoesOnAfterANaNAndExplainsIt(t *testing.T) {
	text := strings.Replace(autoregression, "x = c*x + noise;", "x = sqrt(1.5 - t);", 1)
	values, nan := simulated(t, modelOn(t, text, zeros(5)), 2)
	if len(values) != 5 || nan == nil || nan.Observation != 2 || !strings.HasPrefix(nan.Cause, "sqrt(-0.5) gave NaN, in rprocess at t = 2") {
		t.Errorf("%d times, and %+v", len(values), nan)
	}
	text = strings.Replace(autoregression, "y = rnorm(x, tau);", "y = NA_REAL;", 1)
	if _, nan := simulated(t, modelOn(t, text, zeros(5)), 2); nan != nil {
		t.Errorf("an observation that is NA on purpose was reported: %v", nan)
	}
}
