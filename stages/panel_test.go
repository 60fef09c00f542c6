package stages

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestUnitCasesMeetTheirReferences(t *testing.T) {
	for _, name := range []string{"panel_gompertz", "panel_sir", "spatial_seir"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			meetsExpected(t, "methods/"+name)
		})
	}
}

// ponds binds five ponds to a model that needs a filter, and to the same model of their logs, which does not.
const ponds = `version: 1
seed: 1
stages:
  counts: {kind: read, path: $ROOT/testdata/methods/panel_gompertz/data.csv}
  logs: {kind: table, from: counts, mutate: {y: log(Y)}}
  noisy: {kind: model, file: $ROOT/testdata/methods/panel_gompertz/model.yaml, data: counts, t0: 0, units: pond, specific: [K, tau]}
  exact: {kind: model, file: exact.yaml, data: logs, t0: 0, units: pond, specific: [K, tau]}
`

const pondLogs = `states: [x]
observations: [y]
parameters: {r: {value: 0.4, scale: log}, K: {value: 25, scale: log}, sigma: {value: 0.2, scale: log}, tau: {value: 0.2, scale: log}}
linear_gaussian:
  initial: {mean: log(8), variance: 0}
  transition: {mean: exp(-r)*x + (1 - exp(-r))*log(K), variance: sigma*sigma}
  observation: {mean: x, variance: tau*tau}
`

func TestFitOfAPanelReachesTheExactMaximum(t *testing.T) {
	t.Parallel()
	r := run(t, ponds+`
  fit: {kind: fit, model: noisy}
  reached: {kind: loglik, model: exact, from: fit}
  top: {kind: fit, model: exact}
  jacobian: {kind: table, from: logs, summarise: {sum: sum(y)}}
  interval: {kind: confint, from: fit, parameters: "K[b]"}
  exact_interval: {kind: confint, from: top, parameters: K}
`, "exact.yaml", pondLogs)
	top, reached := r.floats("top", "loglik")[0], r.floats("reached", "loglik")[0]
	if got := top - r.floats("jacobian", "sum")[0]; math.Abs(got+523.4219) > 1e-3 {
		t.Errorf("the exact maximum is %v", got)
	}
	if top-reached > 0.5 || r.floats("fit", "converged")[0] != 1 {
		t.Errorf("the fit is %v short: %v", top-reached, r.texts("fit", "message"))
	}
	if got := r.texts("exact_interval", "parameter"); len(got) != 5 || got[1] != "K[b]" {
		t.Fatalf("a plain name gave the intervals %v", got)
	}
	lower, upper := r.floats("exact_interval", "lower")[1], r.floats("exact_interval", "upper")[1]
	for side, want := range map[string]float64{"lower": lower, "upper": upper} {
		if got := r.floats("interval", side)[0]; !(math.Abs(got-want) < 0.12*(upper-lower)) {
			t.Errorf("the %s limit is %v, want %v", side, got, want)
		}
	}
}

func TestAPanelIsTheSumOfItsUnits(t *testing.T) {
	r := run(t, ponds+`
  point: {kind: table, rows: [{K: 30, "K[b]": 45, "tau[d]": 0.4}]}
  whole: {kind: loglik, model: exact, from: point, terms: true}
  apart: {kind: model, file: exact.yaml, data: logs, t0: 0, datasets: pond}
  points: {kind: table, from: apart, mutate: {K: "dataset == 'b' ? 45 : 30", tau: "dataset == 'd' ? 0.4 : 0.2"}}
  each: {kind: loglik, from: points}
  sum: {kind: table, from: each, summarise: {loglik: sum(loglik)}}
  simulated: {kind: simulate, model: noisy, from: point, n: 2000, times: [30]}
  ahead: {kind: forecast, model: noisy, from: point, times: [60]}
  chain: {kind: pmcmc, model: exact, hold: [r, sigma, tau], priors: {K: {lognormal: [3, 2]}, "K[a]": {uniform: [24, 26]}}, chains: 1, iterations: 300, burnin: 200}
`, "exact.yaml", pondLogs)
	if whole, sum := r.floats("whole", "loglik")[0], r.floats("sum", "loglik")[0]; math.Abs(whole-sum) > 1e-9 {
		t.Errorf("the panel has %v, and its units %v", whole, sum)
	}
	for _, name := range []string{"simulated.bands", "ahead"} {
		for unit, want := range map[string]float64{"a": 30, "b": 45, "e": 30} {
			got, err := rowsWhere(r.table(name), "variable=X;unit="+unit).Floats("median")
			if err != nil || len(got) != 1 || math.Abs(got[0]/want-1) > 0.05 {
				t.Errorf("%s: the median of pond %s is %v, want %v (%v)", name, unit, got, want, err)
			}
		}
	}
	if own, other := r.floats("chain", "K[a]"), r.floats("chain", "K[b]"); slices.Min(own) < 24 || slices.Max(own) > 26 || slices.Max(other) < 30 {
		t.Errorf("K[a] runs from %v to %v, and K[b] up to %v", slices.Min(own), slices.Max(own), slices.Max(other))
	}
}

func TestOneUnitCanBeHeldInASearch(t *testing.T) {
	r := run(t, ponds+`
  first: {kind: mif2, model: noisy, particles: 64, iterations: 2, marginal: false, rw_sd: {K: 0.05, "K[c]": 0}}
  more: {kind: mif2, continue: first, iterations: 1}
  whole: {kind: mif2, model: noisy, particles: 64, iterations: 3, marginal: false, rw_sd: {K: 0.05, "K[c]": 0}}
`, "exact.yaml", pondLogs)
	if held, moved := r.floats("whole", "K[c]")[0], r.floats("whole", "K[d]")[0]; held != 25 || moved == 25 || r.floats("more", "K[d]")[0] != moved {
		t.Errorf("K[c] is %v and K[d] is %v, or %v when continued", held, moved, r.floats("more", "K[d]"))
	}
}

// wantFaults runs a pipeline with each addition, and wants an error that has its text and a place in some file.
func wantFaults(t *testing.T, pipeline string, faults map[string]string, files ...string) {
	t.Helper()
	for addition, want := range faults {
		err := fmt.Sprint(tryRun(t, pipeline+"  "+addition+"\n", files...))
		if !strings.Contains(err, want) || !strings.Contains(err, ".yaml:") {
			t.Errorf("%s\ngave %s\nwant %s", addition, err, want)
		}
	}
}

func TestFaultsInPanelsAreNamed(t *testing.T) {
	const model = "x: {kind: model, file: exact.yaml, t0: 0, units: pond, "
	wantFaults(t, ponds, map[string]string{
		`x: {kind: starts, model: exact, box: {"K[z]": [1, 2]}}`:                                                           `"z" is no pond of the data`,
		`x: {kind: starts, model: exact, box: {"r[a]": [1, 2]}}`:                                                           "all units of exact share r",
		"p: {kind: table, rows: [{\"K[z]\": 3}]}\n  x: {kind: loglik, model: exact, from: p}":                              `"z" is no pond of the data`,
		"p: {kind: table, rows: [{\"r[a]\": 0.3}]}\n  x: {kind: loglik, model: exact, from: p}":                            "all units of exact share r",
		"x: {kind: profile_design, model: exact, parameter: K, values: [1, 2]}":                                            `name one of them, such as "K[a]"`,
		"x: {kind: pfilter, model: noisy, block_size: 1}":                                                                  "blocks are for coupled units",
		model + "data: logs, specific: Kk}":                                                                                `no parameter "Kk"`,
		model + "data: logs, segments: pond}":                                                                              "not both",
		model + `data: logs, specific: K, variants: {v: {fixed: {"K[q]": 1}}}}`:                                            `"q" is no pond`,
		"d: {kind: table, from: logs, mutate: {y: \"pond == 'c' ? NA : y\"}}\n  " + model + "data: d}":                     "pond c has no observed value, from row 61",
		"d: {kind: table, from: logs, mutate: {set: \"time < 9 || pond == 'a'\"}}\n  " + model + "data: d, datasets: set}": "has no rows for pond a",
		"x: {kind: model, file: exact.yaml, data: logs, units: pond, t0: {column: time}}":                                  "one value for the whole of a series",
	}, "exact.yaml", pondLogs)
}
