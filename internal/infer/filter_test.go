package infer

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/model"
)

// autoregression has an exact filter: see kalmanSteps. Noise is written before it is read, so it is never resampled.
const autoregression = `
version: 1
states: [x, noise]
observations: [y]
parameters: {c: 0.8, sigma: {value: 1, scale: log}, tau: {value: 0.7, scale: log}}
rinit: x = 2; noise = 0;
rprocess: {method: discrete, code: "noise = rnorm(0, sigma); x = c*x + noise;"}
dmeasure: "lik = ISNA(y) ? 0 : dnorm(y, x, tau, give_log);"
rmeasure: y = rnorm(x, tau);
`

// It has a gap, a tie and a missing value.
const autoregressionData = "time,y\n1,2.1\n2,0.3\n4,-1.2\n4,-0.6\n5,NA\n6,1.9\n7,2.4\n"

// kalmanSteps returns the exact terms of the log-likelihood of autoregression, and the moments of x.
func kalmanSteps(d *model.Dataset) (terms, means, sds []float64) {
	mean, variance, now := 2.0, 0.0, 0.0
	for n, y := range d.Observations.Observed[0] {
		for ; now < d.Observations.T[n]; now++ {
			mean, variance = 0.8*mean, 0.64*variance+1
		}
		term := 0.0
		if total := variance + 0.49; !math.IsNaN(y) {
			term = -(math.Log(2*math.Pi*total) + (y-mean)*(y-mean)/total) / 2
			mean, variance = mean+variance/total*(y-mean), variance*0.49/total
		}
		terms, means, sds = append(terms, term), append(means, mean), append(sds, math.Sqrt(variance))
	}
	return terms, means, sds
}

func allNear(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= tolerance }) {
		t.Errorf("%s = %.4f, want %.4f within %g", what, got, want, tolerance)
	}
}

func TestFilterMatchesTheExactOne(t *testing.T) {
	m := modelOn(t, autoregression, autoregressionData)
	f := filterOf(t, m, 100_001)
	record := f.NewRecord(true, 0)
	must[float64](t)(f.Run(t.Context(), m.Values(), [32]byte{}, 0, record))
	terms, means, sds := kalmanSteps(m.Datasets[0])
	allNear(t, "terms", record.LogLik, terms, 0.03)
	allNear(t, "means", record.Mean[0], means, 0.02)
	allNear(t, "sds", record.SD[0], sds, 0.02)
	if ess := record.ESS[4]; ess != 100_001 {
		t.Errorf("a missing observation gives an effective sample size of %v, want every particle", ess)
	}
	// No step lies between tied observations, so noise must follow its particle there after all.
	if change := record.Mean[1][3] - record.Mean[1][2]; change < 0.05 {
		t.Errorf("the second observation at time 4 moved the mean of noise by %v, want a rise", change)
	}
}

// The estimate of the likelihood itself is unbiased for any number of particles, also across a tile's edge.
func TestFilterIsUnbiased(t *testing.T) {
	m := modelOn(t, autoregression, autoregressionData)
	terms, _, _ := kalmanSteps(m.Datasets[0])
	exact := 0.0
	for _, term := range terms {
		exact += term
	}
	for particles, passes := range map[int]int{5: 20_000, 33: 4000, 513: 400} {
		f, ratios := filterOf(t, m, particles), make([]float64, passes)
		for pass := range ratios {
			ratios[pass] = math.Exp(must[float64](t)(f.Try(t.Context(), m.Values(), [32]byte{}, pass)) - exact)
		}
		if mean, sd := MeanSD(ratios); math.Abs(mean-1) > 4*sd/math.Sqrt(float64(passes)) {
			t.Errorf("%d particles: the mean ratio to the exact likelihood is %v, sd %v", particles, mean, sd)
		}
	}
}

func TestPathsFollowOneLineage(t *testing.T) {
	m := modelOn(t, autoregression, "time,y\n1,2.1\n2,-2\n")
	f := filterOf(t, m, 20_000)
	record := f.NewRecord(false, 5000)
	with := must[float64](t)(f.Run(t.Context(), m.Values(), [32]byte{}, 0, record))
	if without := must[float64](t)(f.Try(t.Context(), m.Values(), [32]byte{}, 0)); with != without {
		t.Errorf("asking for paths changed the log-likelihood from %v to %v", without, with)
	}
	var first []float64
	for _, path := range record.Paths {
		x, noise := path[0], path[1]
		allNear(t, "a path", x, []float64{2, 0.8*x[0] + noise[1], 0.8*x[1] + noise[2]}, 1e-12)
		first = append(first, x[1])
	}
	// The smoothed mean of x at time 1 weighs its prior, its observation and the next one by their precisions.
	want := (1.6 + 2.1/0.49 + 0.8*-2/1.49) / (1 + 1/0.49 + 0.64/1.49)
	if mean, _ := MeanSD(first); math.Abs(mean-want) > 0.06 {
		t.Errorf("smoothed mean = %v, want %v", mean, want)
	}
}

func TestSegmentsRestartAndAdd(t *testing.T) {
	data := "site,time,y\na,1,2.1\na,2,0.3\nb,1,2.1\nb,2,0.3\n"
	m := bindModel(t, autoregression, model.Binding{Data: model.Source{Table: parseCSV(t, data)}, Segments: config.At[string]{Value: "site"}})
	f := filterOf(t, m, 50_000)
	record := f.NewRecord(true, 1)
	total := must[float64](t)(f.Run(t.Context(), m.Values(), [32]byte{}, 0, record))
	terms, means, _ := kalmanSteps(modelOn(t, autoregression, "time,y\n1,2.1\n2,0.3\n").Datasets[0])
	allNear(t, "means", record.Mean[0], slices.Repeat(means, 2), 0.02)
	allNear(t, "total", []float64{total}, []float64{2 * (terms[0] + terms[1])}, 0.04)
	if x := record.Paths[0][0]; x[0] != 2 || x[3] != 2 || x[1] == x[4] {
		t.Errorf("path = %v, want each segment to start at 2 and go its own way", x)
	}
}

func TestFilterGoesOnWhenNoParticleHasWeight(t *testing.T) {
	text := strings.Replace(autoregression, `"lik = ISNA(y) ? 0 : dnorm(y, x, tau, give_log);"`, `"lik = dunif(y, x - 9, x + 9, give_log);"`, 1)
	m := modelOn(t, text, "time,y\n1,0\n2,100\n3,0\n")
	f := filterOf(t, m, 5000)
	record := f.NewRecord(true, 1)
	if loglik := must[float64](t)(f.Run(t.Context(), m.Values(), [32]byte{}, 0, record)); !math.IsInf(loglik, -1) || f.Collapse() != 1 {
		t.Fatalf("loglik = %v and collapse = %d, want -Inf at observation 1", loglik, f.Collapse())
	}
	allNear(t, "ess", record.ESS, []float64{5000, 0, 5000}, 1e-6)
	allNear(t, "plain means", record.Mean[0], []float64{1.6, 1.28, 1.024}, 0.08)
}

// A particle that has overflowed and has no weight spoils no mean.
func TestMeansIgnoreParticlesWithoutWeight(t *testing.T) {
	m := modelOn(t, `
version: 1
states: [x]
observations: [y]
rinit: x = 0;
rprocess: {method: onestep, code: "x = unif_rand() < 0.5 ? R_PosInf : 3;"}
dmeasure: lik = dnorm(y, x, 1, give_log);
`, zeros(1))
	f := filterOf(t, m, 700)
	record := f.NewRecord(true, 0)
	must[float64](t)(f.Run(t.Context(), nil, [32]byte{}, 0, record))
	allNear(t, "mean and sd", []float64{record.Mean[0][0], record.SD[0][0]}, []float64{3, 0}, 1e-12)
}

func TestCoresChangeNoBit(t *testing.T) {
	m := loadCase(t, "sir")
	outcome := func(idle int) (*Fit, []Iteration, int64) {
		cores := newIdleCores(idle)
		run := Replicates{Model: m, Data: m.Datasets[0], Particles: 4500, Count: 3, Moments: true, Cores: cores, Progress: func(float64) {}}
		fit := must[*Fit](t)(run.Run(t.Context(), m.Values(), [32]byte{}))
		s := searchOf(t, m, 4500, Walk{SD: 0.02}, Cooling{Fraction: 0.5})
		s.UseCores(cores)
		iterate(t, s, 2)
		if cores.idle.Load() != int64(idle) {
			t.Errorf("%d of %d cores came back", cores.idle.Load(), idle)
		}
		return fit, s.Trace(), cores.lent.Load()
	}
	wantFit, wantTrace, _ := outcome(0)
	for _, idle := range []int{1, 3} {
		fit, trace, lent := outcome(idle)
		if !reflect.DeepEqual(fit, wantFit) || !reflect.DeepEqual(trace, wantTrace) {
			t.Errorf("%d idle cores changed the result", idle)
		}
		if lent < 3 && runtime.NumCPU() > 1 {
			t.Errorf("only %d loans were taken", lent)
		}
	}
}

func TestFilterDoesNotAllocate(t *testing.T) {
	for _, name := range []string{"ricker", "age_structured"} {
		m := loadCase(t, name)
		f, point := filterOf(t, m, 600), m.Values()
		record := f.NewRecord(true, 1)
		run := func() { must[float64](t)(f.Run(t.Context(), point, [32]byte{}, 0, record)) }
		for range 5 {
			run() // machine code is made during the first runs
		}
		if allocations := testing.AllocsPerRun(3, run); allocations > 1 { // that of must
			t.Errorf("%s: %v allocations in a run", name, allocations)
		}
	}
}

func TestFilterStopsWhenCancelled(t *testing.T) {
	m := modelOn(t, autoregression, zeros(1000))
	f := filterOf(t, m, 100)
	ctx, cancel := context.WithCancel(t.Context())
	done := 0
	f.Progress = func(n int) {
		done = n
		if n == 5 {
			cancel()
		}
	}
	if _, err := f.Run(ctx, m.Values(), [32]byte{}, 0, nil); !errors.Is(err, context.Canceled) || done != 5 {
		t.Errorf("got %v after %d observations, want to stop after 5", err, done)
	}
}
