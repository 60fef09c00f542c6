package stages

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/pompflow/pompflow/runner"
)

// gompertzStages binds the Gompertz case for the particle filter and, on the log scale, for the Kalman filter.
const gompertzStages = `version: 1
seed: 7
vars:
  box: {r: [0.03, 1.7], K: [2.9, 160], sigma: [0.0073, 0.4], tau: [0.018, 0.96]}
stages:
  counts: {kind: read, path: $ROOT/testdata/cases/gompertz/data.csv}
  data: {kind: table, from: counts, mutate: {y: log(Y)}}
  filter: {kind: model, file: $ROOT/testdata/cases/gompertz/model.yaml, data: data, t0: 0}
  kalman: {kind: model, file: $ROOT/testdata/calibration/exact.yaml, data: data, t0: 0}
`

// gompertzLimits are the exact 95% limits of r, K, sigma, tau and the stationary standard deviation, from an
// independent Kalman filter.
var gompertzLimits = map[string][]float64{
	"lower": {0.051758, 20.168, 0.060408, 0.10785, 0.13308},
	"upper": {0.23758, 30.991, 0.13826, 0.17312, 0.31751},
}

func TestFitAndConfintMatchTheKalmanFilter(t *testing.T) {
	r := run(t, gompertzStages+`
  exact: {kind: fit, model: kalman, box: $box}
  fit: {kind: fit, model: filter, box: $box}
  reached: {kind: loglik, from: fit, model: kalman}
  intervals: {kind: confint, from: [exact, fit], derived: {stationary_sd: sigma / sqrt(1 - exp(-2*r))}}
`)
	wantWithin(t, "converged", slices.Concat(r.floats("exact", "converged"), r.floats("fit", "converged")), []float64{1, 1}, 0)
	wantWithin(t, "the exact log-likelihood at the filter's estimate", r.floats("reached", "loglik"), r.floats("exact", "loglik"), 0.5)
	wantWithin(t, "the filter's log-likelihood", r.floats("fit", "loglik"), []float64{-281.65}, 0.5)
	for side, want := range gompertzLimits {
		got := r.floats("intervals", side)
		for i := range want {
			width := gompertzLimits["upper"][i] - gompertzLimits["lower"][i]
			wantWithin(t, fmt.Sprint("exact ", side, " limit ", i), got[i:i+1], want[i:i+1], 0.002*width)
			wantWithin(t, fmt.Sprint("filtered ", side, " limit ", i), got[len(want)+i:][:1], want[i:i+1], 0.12*width)
		}
	}
}

// noiseModel has independent normal observations. With a state in it, only a filter can give its likelihood.
func noiseModel(parameters, mean string, withState bool) string {
	text := "version: 1\nobservations: [y]\nparameters: " + parameters + "\n"
	if withState {
		return text + "states: [x]\nrinit: x = 0;\nrprocess: {method: discrete, code: 'x = rnorm(" + mean + ", 0.6);'}\ndmeasure: lik = dnorm(y, x, 0.8, give_log);\n"
	}
	return text + "dmeasure: lik = dnorm(y, " + mean + ", 1, give_log);\n"
}

// noiseData has two sites of 8 values each, whose means are 0.2 and 3.
const noiseData = `time,site,y
1,a,0.7
2,a,-0.3
3,a,1.2
4,a,-0.8
5,a,0.2
6,a,0.2
7,a,1.7
8,a,-1.3
1,b,3.5
2,b,2.5
3,b,4
4,b,2
5,b,3
6,b,3
7,b,4.5
8,b,1.5
`

// onBothLikelihoods runs stages on a noiseModel named m, first exactly and then through the filter. Both have an
// error variance of 1. The test is given the tolerance for a limit whose exact interval is about 1.4 wide.
func onBothLikelihoods(t *testing.T, parameters, mean, binding, stages string, test func(t *testing.T, r *ran, tolerance float64)) {
	for name, tolerance := range map[string]float64{"exact": 0.003, "filter": 0.12} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			pipeline := "seed: 2\nstages:\n  data: {kind: read, path: data.csv}\n  m: {kind: model, file: m.yaml, data: data, t0: 0, " + binding + "}\n" + stages
			test(t, run(t, pipeline, "data.csv", noiseData, "m.yaml", noiseModel(parameters, mean, name == "filter")), tolerance)
		})
	}
}

func wantTexts(t *testing.T, what string, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s: got %q, want %q", what, got, want)
	}
}

// halfWidth is that of the 95% interval for the mean of 8 values.
var halfWidth = 1.959964 / math.Sqrt(8)

func TestLimitsAreOpenWhereTheDataSetNoBound(t *testing.T) {
	stages := "  fit: {kind: fit, model: m, box: {mu: [0.5, 2]}}\n  ci: {kind: confint, from: fit, derived: {inverse: 1 / mu}}"
	onBothLikelihoods(t, "{mu: {scale: log}}", "mu", "datasets: site", stages, func(t *testing.T, r *ran, tolerance float64) {
		wantTexts(t, "data sets", r.texts("ci", "dataset"), "a", "a", "b", "b")
		wantTexts(t, "lower", r.texts("ci", "lower_status"), "open", "found", "found", "found")
		wantTexts(t, "upper", r.texts("ci", "upper_status"), "found", "open", "found", "found")
		wantWithin(t, "lower", r.floats("ci", "lower"), []float64{0, 1 / (0.2 + halfWidth), 3 - halfWidth, 1 / (3 + halfWidth)}, 1.3*tolerance)
		wantWithin(t, "upper", r.floats("ci", "upper"), []float64{0.2 + halfWidth, math.Inf(1), 3 + halfWidth, 1 / (3 - halfWidth)}, tolerance)
	})
}

func TestOnlyTheCombinationOfARidgeIsEstimated(t *testing.T) {
	stages := "  fit: {kind: fit, model: m}\n  ci: {kind: confint, from: fit, parameters: a, derived: {product: a * b}}"
	onBothLikelihoods(t, "{a: {value: 1, scale: log}, b: {value: 1, scale: log}}", "a * b", "segments: site", stages, func(t *testing.T, r *ran, tolerance float64) {
		wantWithin(t, "lower", r.floats("ci", "lower"), []float64{0, 1.6 - halfWidth/math.Sqrt2}, tolerance)
		wantWithin(t, "upper", r.floats("ci", "upper"), []float64{math.Inf(1), 1.6 + halfWidth/math.Sqrt2}, tolerance)
	})
}

func TestSharesGetIntervals(t *testing.T) {
	parameters := "{p: {value: 0.3, scale: barycentric}, q: {value: 0.5, scale: barycentric}, held: {value: 0.2, scale: barycentric, fixed: true}}"
	stages := "  fit: {kind: fit, model: m}\n  ci: {kind: confint, from: fit}"
	onBothLikelihoods(t, parameters, "5 * p", "segments: site", stages, func(t *testing.T, r *ran, tolerance float64) {
		lower, upper := (1.6-halfWidth/math.Sqrt2)/5, (1.6+halfWidth/math.Sqrt2)/5
		wantWithin(t, "sum", []float64{r.floats("fit", "p")[0] + r.floats("fit", "q")[0]}, []float64{0.8}, 1e-12)
		wantWithin(t, "lower", r.floats("ci", "lower"), []float64{lower, 0.8 - upper}, tolerance/5)
		wantWithin(t, "upper", r.floats("ci", "upper"), []float64{upper, 0.8 - lower}, tolerance/5)
	})
}

func TestFitLeavesItsBox(t *testing.T) {
	stages := "  fit: {kind: fit, model: m, box: {mu: [40, 41]}}"
	for _, parameters := range []string{"{mu: {}}", "{mu: {scale: log}}"} {
		onBothLikelihoods(t, parameters, "mu", "segments: site", stages, func(t *testing.T, r *ran, tolerance float64) {
			wantWithin(t, "mu", r.floats("fit", "mu"), []float64{1.6}, tolerance)
			wantWithin(t, "converged", r.floats("fit", "converged"), []float64{1}, 0)
		})
	}
}

func TestFitClimbsAGentleSlopeFarBeyondItsBox(t *testing.T) {
	stages := "  fit: {kind: fit, model: m, box: {mu: [40, 41]}}"
	for _, parameters := range []string{"{mu: {}}", "{mu: {scale: log}}"} {
		onBothLikelihoods(t, parameters, "mu / 5000", "segments: site", stages, func(t *testing.T, r *ran, tolerance float64) {
			wantWithin(t, "mu", r.floats("fit", "mu"), []float64{8000}, 5000*tolerance)
		})
	}
}

func TestIntervalsAreMeasuredFromAHigherMaximum(t *testing.T) {
	stages := "  ci: {kind: confint, from: m}"
	onBothLikelihoods(t, "{mu: 2.3}", "mu", "segments: site", stages, func(t *testing.T, r *ran, tolerance float64) {
		wantWithin(t, "estimate", r.floats("ci", "estimate"), []float64{1.6}, tolerance)
		wantWithin(t, "upper", r.floats("ci", "upper"), []float64{1.6 + halfWidth/math.Sqrt2}, tolerance)
		if message := r.texts("ci", "message")[0]; !strings.Contains(message, "above the fit's") {
			t.Errorf("the message is %q", message)
		}
	})
}

func TestFitHoldsAProfiledParameter(t *testing.T) {
	stages := "  design: {kind: profile_design, model: m, parameter: a, values: [1, 3], n: 2, width: 1}\n  fit: {kind: fit, from: design}"
	onBothLikelihoods(t, "{a: 0, b: 0}", "a + b", "segments: site", stages, func(t *testing.T, r *ran, tolerance float64) {
		wantWithin(t, "a", r.floats("fit", "a"), []float64{1, 3}, 0)
		wantWithin(t, "b", r.floats("fit", "b"), []float64{0.6, -1.4}, tolerance)
	})
}

// The likelihood has a spike at a = 7 that no search from the box can find.
func TestAVariantNeverEndsBelowOneNestedInIt(t *testing.T) {
	pipeline := `stages:
  data: {kind: read, path: data.csv}
  m: {kind: model, file: m.yaml, data: data, segments: site, variants: {large: {}, small: {fixed: {a: 7}}}}
  fit: {kind: fit, model: m, box: {a: [0, 1]}}
`
	r := run(t, pipeline, "data.csv", noiseData, "m.yaml", noiseModel("{a: 0}", "(a == 7)*51.6 - 1 - a*a", false))
	wantWithin(t, "a", r.floats("fit", "a"), []float64{7, 7}, 0)
	wantWithin(t, "converged", r.floats("fit", "converged"), []float64{0, 1}, 0)
	if loglik := r.floats("fit", "loglik"); loglik[0] != loglik[1] || !strings.Contains(r.texts("fit", "message")[0], "below small") {
		t.Errorf("log-likelihoods %v, messages %q", loglik, r.texts("fit", "message"))
	}
}

func TestFitSaysWhyThereIsNoEstimate(t *testing.T) {
	for code, want := range map[string]string{
		"lik = dunif(y, 100 + x, 101 + x, give_log);": "no search found parameters that can explain the data",
		"lik = dnorm(y, x, -1, give_log);":            "dnorm",
	} {
		model := "version: 1\nstates: [x]\nobservations: [y]\nparameters: {a: {value: 0.5, scale: logit}}\nrinit: x = a;\nrprocess: {method: discrete, code: 'x += 0;'}\ndmeasure: " + code
		err := tryRun(t, walkPipeline("m: {kind: model, file: m.yaml, data: data, t0: 0}", "fit: {kind: fit, model: m}"), append([]string{"m.yaml", model}, walkFiles...)...)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", code, err, want)
		}
	}
}

func TestMistakesInFitAndConfintAreFoundBeforeTheSearch(t *testing.T) {
	for stage, want := range map[string]string{
		"kind: fit, from: search, box: {muu: [1, 2]}":         `no parameter "muu"`,
		"kind: fit, from: search, box: {mu: [-1, 2]}":         "outside the range",
		"kind: confint, from: loglik, parameters: muu":        `no parameter "muu"`,
		"kind: confint, from: loglik, derived: {d: muu / sd}": `"muu"`,
		"kind: confint, from: loglik, derived: {mu: 2 * sd}":  "already a parameter",
		"kind: confint, from: loglik, derived: {d: mu > sd}":  "must be a number",
		"kind: confint, from: loglik, parameters: []":         "no interval",
	} {
		if err := checkText(t, "  last: {"+stage+"}"); err == nil || !strings.Contains(err.Error(), "p.yaml:12:") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", stage, err, want)
		}
	}
}

// walkFit fits the random walk, whose sigma has no scale and so gives NaN for some particles.
func walkFit(effort string) string {
	return walkPipeline(`fit: {kind: fit, model: walk, where: model == "moving", box: {sigma: [-0.2, 1]}, effort: `+effort+`}`,
		"ci: {kind: confint, from: fit, parameters: drift, effort: 0.3}")
}

// runWith runs walkFit in a folder, and returns the digests of its results and what was logged.
func runWith(t *testing.T, ctx context.Context, dir, effort string, opts runner.Options) (digests, logged string, err error) {
	files := append([]string{"p.yaml", walkFit(effort)}, walkFiles...)
	for i := 0; i < len(files); i += 2 {
		if err := os.WriteFile(filepath.Join(dir, files[i]), []byte(files[i+1]), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	var log strings.Builder
	opts.Log = hclog.New(&hclog.LoggerOptions{Output: &log})
	r, err := runner.Open(runner.Source{Path: filepath.Join(dir, "p.yaml")}, Kinds(), opts)
	if err != nil {
		t.Fatal(err)
	}
	summary, err := r.Run(ctx)
	for _, s := range summary.Stages {
		digests += s.Digest
	}
	return digests, log.String(), err
}

func TestFitsHaveOneResultHoweverTheyAreReached(t *testing.T) {
	want, _, err := runWith(t, t.Context(), t.TempDir(), "1", runner.Options{Jobs: 1})
	if err != nil {
		t.Fatal(err)
	}
	t.Run("more cores", func(t *testing.T) {
		if got, _, err := runWith(t, t.Context(), t.TempDir(), "1", runner.Options{Jobs: 5}); got != want || err != nil {
			t.Errorf("the results differ: %v", err)
		}
	})
	t.Run("more effort", func(t *testing.T) {
		dir := t.TempDir()
		small, logged, err := runWith(t, t.Context(), dir, "0.2", runner.Options{})
		if err != nil || !strings.Contains(logged, "raise effort to 0.6") {
			t.Errorf("a fit that was cut short logged %s%v", logged, err)
		}
		got, logged, err := runWith(t, t.Context(), dir, "1", runner.Options{})
		if got != want || got == small || err != nil || !strings.Contains(logged, "fit: resuming") {
			t.Errorf("the results differ, or were not resumed: %s%v", logged, err)
		}
		// The state that is stored now lies beyond this effort.
		less, _, err := runWith(t, t.Context(), dir, "0.3", runner.Options{})
		if fresh, _, _ := runWith(t, t.Context(), t.TempDir(), "0.3", runner.Options{}); less != fresh || err != nil {
			t.Errorf("less effort after more gives another result: %v", err)
		}
	})
	t.Run("interrupted", func(t *testing.T) {
		dir, all := t.TempDir(), ""
		// Each run is stopped as soon as it has stored something.
		for {
			ctx, stop := context.WithCancel(t.Context())
			go stopOnChange(ctx, filepath.Join(dir, "outputs", ".cache", "checkpoints"), stop)
			got, logged, err := runWith(t, ctx, dir, "1", runner.Options{Checkpoint: time.Nanosecond})
			interrupted := ctx.Err() != nil
			stop()
			all += logged
			if err != nil && interrupted {
				continue
			}
			if err != nil || got != want || !strings.Contains(all, "fit: resuming") || !strings.Contains(all, "ci: resuming") {
				t.Errorf("the results differ, or were not resumed: %s%v", all, err)
			}
			return
		}
	})
}

// stopOnChange calls stop when a checkpoint in a folder has changed twice. The first may only repeat a stored one.
func stopOnChange(ctx context.Context, dir string, stop func()) {
	read := func() (all string) {
		paths, _ := filepath.Glob(filepath.Join(dir, "*", "[0-9a-f]*"))
		for _, path := range paths {
			content, _ := os.ReadFile(path)
			all += string(content)
		}
		return all
	}
	for before, changes := read(), 0; ctx.Err() == nil; time.Sleep(time.Millisecond) {
		if now := read(); now != before {
			before, changes = now, changes+1
		}
		if changes == 2 {
			stop()
		}
	}
}
