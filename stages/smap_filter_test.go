package stages

import (
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/infer"
)

// These tests hold the model files of configs/smap_filter.yaml to values from numerical integration.

func TestAbundanceFiltersMatchQuadrature(t *testing.T) {
	const (
		known    = "file: $ROOT/models/ricker_sin.yaml, time: t, t0: first"
		learnt   = "file: $ROOT/models/smap.yaml, time: t, t0: first"
		settings = "particles: 10000, replicates: 30, states: false"
	)
	r := run(t, edm(`
  later: {kind: table, from: series, filter: t > 1}
  later_zeros: {kind: table, from: series_zeros, filter: t > 1}
  whole: {kind: smap, from: series, column: y, E: 3, theta: 0.5}
  lagged_steps: {kind: table, from: whole, steps: [{mutate: {intercept: "b0 + b2*lag(y) + b3*lag(y, 2)", slope: b1}}, {filter: t > 2}]}
  capped: {kind: table, from: series, mutate: {cap: max(y)}}
  parts: {kind: smap, from: capped, column: y, E: 3, theta: 0.5, segments: segment}
  a: {kind: model, `+known+`, data: series, variants: {known: {define: {START: 1}}}}
  b: {kind: model, `+known+`, data: later}
  c: {kind: model, `+known+`, data: series_zeros, variants: {zeros: {define: {START: 1}, values: {proc_s: 0.25}}}}
  d: {kind: model, `+known+`, data: later_zeros, variants: {zeros_later: {values: {proc_s: 0.25}}}}
  e: {kind: model, `+learnt+`, data: whole.steps, variants: {aligned: {values: {proc_s: 0.2}}}}
  f: {kind: model, `+learnt+`, data: lagged_steps, variants: {lagged: {values: {proc_s: 0.2}}}}
  g:
    {kind: model, `+learnt+`, data: parts.steps, segments: segment,
     variants: {pieces: {values: {proc_s: 0.2, col_p: 1e-6}, covariates: cap, define: {MAP: "fmin(cap, intercept + slope*x)"}}}}
  filter: {kind: pfilter, model: [a, b, c, d, e, f, g], `+settings+`}
  means: {kind: table, from: filter.replicates, steps: [{summarise: {loglik: mean(loglik)}, by: model}]}
  wanted: {kind: table, from: filter_loglik, filter: variant != 'package'}
  steps: {kind: pfilter, model: a, particles: 10000, replicates: 10}
  x: {kind: table, from: steps.states, filter: state == 'x'}
`, "series", "series_zeros", "filter_loglik", "filter_steps"))
	wantWithin(t, "loglik", r.floats("means", "loglik"), r.floats("wanted", "quadrature"), 0.2)
	wantWithin(t, "filtered mean", r.floats("x", "mean"), r.floats("filter_steps", "filt_mean"), 0.02)
	wantWithin(t, "filtered sd", r.floats("x", "sd"), r.floats("filter_steps", "filt_sd"), 0.02)
}

// scalar returns the nth value of a quantity in scalars.csv.
func (r *ran) scalar(quantity string, nth int) []float64 {
	for row, name := range r.texts("scalars", "quantity") {
		if name == quantity {
			nth--
			if nth == 0 {
				return r.floats("scalars", "value")[row : row+1]
			}
		}
	}
	r.t.Fatalf("no reference value for %s", quantity)
	return nil
}

func TestAbundancePiecesMatchReference(t *testing.T) {
	// oneStep simulates a step of a model from time t0, in a stage of the given name.
	oneStep := func(name, file string, t0, n int, variant string) string {
		return fmt.Sprintf("  %[1]s_model: {kind: model, file: $ROOT/models/%s.yaml, time: t, t0: %d, variants: {%[1]s: {%[4]s}}}\n"+
			"  %[1]s: {kind: simulate, model: %[1]s_model, times: [%[5]d], n: %[6]d}\n", name, file, t0, variant, t0+1, n)
	}
	// density scores one observation of a known abundance.
	density := func(name string, y float64, define string) string {
		return fmt.Sprintf("  %[1]s_data: {kind: table, rows: [{t: 1, y: %v}]}\n"+
			"  %[1]s_model: {kind: model, file: $ROOT/models/ricker.yaml, data: %[1]s_data, time: t, t0: 1, variants: {%[1]s: {define: {%[3]s}}}}\n"+
			"  %[1]s: {kind: pfilter, model: %[1]s_model, particles: 1}\n", name, y, define)
	}
	const n = 40000
	r := run(t, edm(
		oneStep("ricker", "ricker", 0, 1, "define: {START: 0.5}")+
			oneStep("ricker_sin", "ricker_sin", 6, 1, "define: {START: 0.5}")+
			oneStep("extinction_prob_constant", "ricker", 0, n, "define: {START: 1, MAP: 0.2}, values: {proc_s: 0.25}")+
			oneStep("extinction_prob_taylor", "ricker_taylor", 0, n, "define: {START: 1, MAP: 0.2}, values: {proc_alpha: 0.1, proc_z: 1.5}")+
			oneStep("shocks", "ricker_shocks", 0, n, "define: {START: 1}, values: {proc_wait: 0.25}")+
			oneStep("empty", "ricker", 0, n, "define: {START: 0}")+
			density("obs_logdensity_proportional", 0.9, "START: 1.1")+
			density("obs_logdensity_affine", 0.9, `START: 1.1, OBS_SD: "fmax(0.01, 0.05 + 0.1*(x))"`)+
			density("obs_logdensity_floor", 0.02, "START: 0.03")+
			density("obs_logprob_zero_tobit", 0, "START: 0.02")+`
  fit: {kind: smap, from: series, column: y, E: 3, theta: 0.5}
  edm_step_aligned: {kind: table, from: fit.steps, steps: [{filter: t == 50}, {mutate: {m: intercept + slope*0.7}}]}
`, "scalars", "series"))
	for _, name := range []string{"ricker", "ricker_sin", "edm_step_aligned"} {
		wantWithin(t, name, r.floats(name, "m"), r.scalar(name, 1), 1e-9)
	}
	for _, name := range []string{"obs_logdensity_proportional", "obs_logdensity_affine", "obs_logdensity_floor", "obs_logprob_zero_tobit"} {
		wantWithin(t, name, r.floats(name, "loglik"), r.scalar(name, 1), 1e-9)
	}
	positive := func(stage, column string) []float64 {
		return slices.DeleteFunc(slices.Clone(r.floats(stage, column)), func(x float64) bool { return x == 0 })
	}
	wantShare := func(name string, count int, p float64) {
		wantWithin(t, name, []float64{float64(count) / n}, []float64{p}, 4*math.Sqrt(p*(1-p)/n))
	}
	for _, name := range []string{"extinction_prob_constant", "extinction_prob_taylor"} {
		wantShare(name, n-len(positive(name, "x")), r.scalar(name, 1)[0])
	}
	wantShare("colonisation", len(positive("empty", "m")), 0.2)
	colonists, _ := infer.MeanSD(positive("empty", "m"))
	_, shocks := infer.MeanSD(r.floats("shocks", "x"))
	wantWithin(t, "mean colonists and sd of shocks", []float64{colonists, shocks},
		[]float64{0.1 * math.Sqrt(2/math.Pi), 0.1 * math.Sqrt(4*(1-math.Exp(-2.4))/2.4)}, 0.003)
}

// The stages under test are the shipped ones, with other inputs.
func TestAbundanceSummariesMatchReference(t *testing.T) {
	r := run(t, "include: {file: $ROOT/configs/smap_filter.yaml, stages: [occupancy, stationary]}\n"+edm(`
  long_run: {kind: table, from: series_zeros, rename: {x: y}}
  posterior: {kind: table, rows: [{proc_s: 0.1, r: 1.2}]}
`, "scalars", "series_zeros"))
	gaps := run(t, "include: {file: $ROOT/configs/smap_filter.yaml, stages: [occupancy, prior_locations]}\n"+edm(`
  long_run: {kind: read, path: gaps.csv}
  prior_modes: {kind: table, rows: [{sd: 0.5, mode: 0.36787944117144233}, {sd: 0.5, mode: 0.2689414213699951}]} # -1 as a log, and as a logit
`), "gaps.csv", "x\n1\n0\n0\n2\nNA\n0\nNA\n3\n3\n0\n1\n")
	for column, name := range map[string]string{"colonisation": "getcm_pc", "mortality": "getcm_pm", "occupancy": "getcm_pocc"} {
		wantWithin(t, column, r.floats("occupancy", column), r.scalar(name, 1), 1e-9)
		wantWithin(t, column+" with gaps", gaps.floats("occupancy", column), r.scalar(name, 2), 1e-9)
	}
	wantWithin(t, "stationary sd", r.floats("stationary", "median"), r.scalar("sdproc_abstract", 1), 1e-9)
	wantWithin(t, "log-normal", gaps.floats("prior_locations", "lognormal")[:1], r.scalar("lognormal_imode", 1), 1e-9)
	wantWithin(t, "logit-normal", gaps.floats("prior_locations", "logitnormal")[1:], r.scalar("logitnormal_imode", 1), 1e-9)
}

func TestDocumentedAbundanceVariantsRun(t *testing.T) {
	page, err := os.ReadFile("../docs/studies/smap_filter.md")
	if err != nil {
		t.Fatal(err)
	}
	_, rows, _ := strings.Cut(string(page), "| to get |")
	rows, _, _ = strings.Cut(rows, "\n\n")
	var variants []string
	for i, match := range regexp.MustCompile("(?m)`([^`]*)` \\|\\r?$").FindAllStringSubmatch(rows, -1) {
		variants = append(variants, fmt.Sprintf("v%d: {%s}", i, match[1]))
	}
	r := run(t, edm(`
  fit: {kind: smap, from: series, column: y_gaps, E: 2, theta: 1}
  m: {kind: model, file: $ROOT/models/ricker_shocks.yaml, data: fit.steps, time: t, t0: first, columns: {y: y_gaps},
      variants: {`+strings.Join(variants, ", ")+`}}
  filter: {kind: pfilter, model: m, particles: 200}
`, "series"))
	loglik := r.floats("filter", "loglik")
	if len(loglik) != 5 || slices.ContainsFunc(loglik, func(l float64) bool { return math.IsNaN(l) || math.IsInf(l, 0) }) {
		t.Errorf("the variants %q have log-likelihoods %v", variants, loglik)
	}
}

func TestShippedPosteriorMatchesQuadrature(t *testing.T) {
	r := runFile(t, "../configs/smap_filter.yaml", "", []string{"particles=500", "chains=2", "burnin=500", "iterations=2000"}, "posterior")
	want := run(t, edm("", "posterior"))
	for row, name := range []string{"obs_k", "proc_s"} {
		var logs []float64
		for _, x := range r.floats("posterior", name) {
			logs = append(logs, math.Log(x))
		}
		mean, sd := infer.MeanSD(logs)
		wantWithin(t, "mean of log "+name, []float64{mean}, want.floats("posterior", "post_mean")[row:row+1], 0.05)
		wantWithin(t, "sd of log "+name, []float64{sd / want.floats("posterior", "post_sd")[row]}, []float64{1}, 0.25)
	}
	wantWithin(t, "log prior", r.floats("posterior", "log_prior")[:1], []float64{-2 * math.Log(4)}, 1e-9)
}

func TestShippedSMapFilterRuns(t *testing.T) {
	r := runFile(t, "../configs/smap_filter.yaml", "smoke", []string{"source=fresh", "taylor_steps=20000"})
	wantWithin(t, "Taylor's power", r.floats("taylor_fit", "z"), []float64{1.2}, 0.1)
	if filtered, observed := r.floats("recovery", "r2_filtered")[0], r.floats("recovery", "r2_observed")[0]; filtered <= observed {
		t.Errorf("the true map's filter has R² %v, no better than the observations' %v", filtered, observed)
	}
}
