package stages

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/pompflow/pompflow/internal/table/lenient"
)

func TestDynamicsCasesMeetTheirReferences(t *testing.T) {
	for _, name := range []string{"ode_sir", "ode_stiff", "map_ricker", "gillespie_sir"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			meetsExpected(t, "methods/"+name)
		})
	}
}

// oneState has a model m, whose file is m.yaml, with a short pulse and a ramp for covariates.
const oneState = `seed: 1
stages:
  data: {kind: table, rows: [{time: 28, y: 1}, {time: 56, y: 2}]}
  pulses: {kind: table, rows: [{time: 0, pulse: 0}, {time: 10, pulse: 8}, {time: 10.5, pulse: 0}]}
  ramps: {kind: table, rows: [{time: 0, ramp: 0}, {time: 20, ramp: 1}, {time: 60, ramp: 0}]}
  m: {kind: model, file: m.yaml, data: data, t0: 0, covariates: [{from: pulses, interpolation: constant}, ramps]}
`

func oneStateModel(process string) []string {
	return []string{"m.yaml", `states: [X]
observations: [y]
covariates: [pulse, ramp]
parameters: {a: {value: 1, fixed: true}, X_0: {value: 1, fixed: true}}
dmeasure: lik = dnorm(y, a*X, 10, give_log);
rmeasure: y = X;
` + process}
}

// The pulse adds 4 by day 28. The ramp adds 17.2 by then, and 29.8 by day 56.
func TestContinuousTimeStopsAtEveryRowOfACovariate(t *testing.T) {
	want := []float64{1 + 4 + 17.2, 1 + 4 + 29.8}
	for _, solver := range []string{"dopri", "stiff"} {
		r := run(t, oneState+"  path: {kind: trajectory, model: m}\n  sims: {kind: simulate, model: m}\n  ahead: {kind: forecast, model: m, origin: 28}\n",
			oneStateModel("skeleton: {method: vectorfield, solver: "+solver+", code: DX = pulse + ramp;}")...)
		got := append(r.floats("path", "X"), r.floats("sims", "y")[1], r.floats("ahead", "mean")[0])
		for i, x := range got {
			if math.Abs(x-want[min(i, 1)]) > 1e-6 {
				t.Errorf("%s gave %v, want %v", solver, got, want)
			}
		}
	}
	const events = `rprocess: {method: gillespie, %s events: {in: {rate: "rate = pulse + ramp;", change: {X: 1}}}}`
	r := run(t, oneState+"  sims: {kind: simulate, model: m, n: 4000}\n", oneStateModel(fmt.Sprintf(events, "hmax: 0.05,"))...)
	for i, mean := range r.floats("sims.bands", "mean")[:2] {
		// The count is Poisson, and holding the rate costs at most half of hmax times its rise.
		if sd := r.floats("sims.bands", "sd")[i]; math.Abs(mean-want[i]) > 0.025+4*sd/math.Sqrt(4000) || math.Abs(sd*sd/(want[i]-1)-1) > 0.1 {
			t.Errorf("the events have mean %v and sd %v, want %v", mean, sd, want[i])
		}
	}
	held := run(t, oneState, oneStateModel(fmt.Sprintf(events, ""))...)
	if without, with := fmt.Sprint(held.stage("m").Warnings), r.stage("m").Warnings; !strings.Contains(without, "change with ramp, but are taken as constant") || len(with) > 0 {
		t.Errorf("the warnings are %v without hmax, and %v with it", without, with)
	}
}

func TestAProcessThatFailsGivesItsTimeAndCause(t *testing.T) {
	const event = `rprocess: {method: gillespie, events: {growth: {rate: "%s", change: {X: %d}}}}`
	for process, want := range map[string]string{
		"skeleton: {method: vectorfield, code: DX = X*X;}":                   "the solver gave up at t = 1,",
		"skeleton: {method: vectorfield, code: DX = log(-X);}":               "gave NaN for DX at t = 0",
		"skeleton: {method: vectorfield, code: DX = 1e9*cos(1e9*t);}":        "after 100000 steps",
		"skeleton: {method: map, code: DX = 1e10*X*X;}":                      "gave Inf for DX at t = 4",
		`skeleton: {method: map, code: "DX = X; if (t > 3) error(\"no\");"}`: "no, in skeleton at t = 4",
		fmt.Sprintf(event, "rate = 1.5 - X;", 1):                             "the rate of growth is -0.5 at t = ",
		fmt.Sprintf(event, "rate = sqrt(X);", -2):                            "the rate of growth is nan at t = ",
		fmt.Sprintf(event, "rate = X*X;", 1):                                 "over 1000000 events by t = ",
	} {
		stages := []string{"pfilter, particles: 1"}
		if strings.HasPrefix(process, "skeleton") {
			stages = append(stages, "trajectory", "loglik", "optimize")
		}
		for _, stage := range stages {
			err := fmt.Sprint(tryRun(t, oneState+"  x: {model: m, kind: "+stage+"}\n", oneStateModel(process)...))
			if !strings.Contains(strings.ToLower(err), strings.ToLower(want)) {
				t.Errorf("%s in %s\ngave %s\nwant %s", process, stage, err, want)
			}
		}
	}
}

func TestFaultsInSkeletonsAndEventsAreNamed(t *testing.T) {
	const event = `rprocess: {method: gillespie, events: {e: {rate: "%s", change: {%s: 1}}}}`
	for process, want := range map[string]string{
		"skeleton: {method: map, code: double unused = X;}":            "skeleton never sets DX",
		"skeleton: {method: map, code: \"DX = rnorm(X, 1);\"}":         "cannot draw random numbers",
		"skeleton: {method: map, code: DX = X*dt;}":                    "known only in rprocess",
		"skeleton: {method: map, rtol: 0.1, code: DX = X;}":            "needs no solver",
		"skeleton: {method: map, code: DX = X;}\nrinit: X = rpois(3);": "has no single path",
		"skeleton: {method: map, code: DX = X;}":                       "mif2 needs an rprocess",
		"rprocess: {method: euler, dt: 1, hmax: 1, code: X++;}":        "belong to `method: gillespie`",
		fmt.Sprintf(event, "rate = 1;", "Z"):                           `no state "Z"`,
		fmt.Sprintf(event, "rate = X++;", "X"):                         "X",
		fmt.Sprintf(event, "rate = rexp(1);", "X"):                     "cannot draw",
		fmt.Sprintf(event, "if (X > 3) return; rate = 1;", "X"):        "cannot return",
		fmt.Sprintf(event, "a*X;", "X"):                                "never sets rate",
	} {
		wantFaults(t, oneState, map[string]string{"x: {kind: mif2, model: m, iterations: 1}": want}, oneStateModel(process)...)
	}
	wantFaults(t, oneState, map[string]string{
		"x: {kind: trajectory, model: m}": "has no skeleton", "x: {kind: fit, model: m, skeleton: true}": "has no skeleton",
	}, oneStateModel("rprocess: {method: discrete, code: X++;}")...)
}

func TestASkeletonIsAnEntryOfItsOwn(t *testing.T) {
	r := run(t, `include: {file: $ROOT/testdata/methods/map_ricker/pipeline.yaml, stages: [data, model]}
stages:
  fit: {kind: fit, model: model, skeleton: true}
  noisy: {kind: pfilter, from: fit}
  aic: {kind: aic, from: [fit, noisy]}
  intervals: {kind: confint, from: fit}
  chain: {kind: pmcmc, from: fit, skeleton: true, hold: [K, N_0], priors: {r: {uniform: [2, 3]}}, chains: 1, iterations: 20, burnin: 20}
`)
	for sort, want := range map[string]float64{"skeleton": 3, "": 4} {
		if got, _ := rowsWhere(r.table("aic"), "likelihood="+sort).Floats("parameters"); len(got) != 1 || got[0] != want {
			t.Errorf("likelihood %q has %v parameters, want %v", sort, got, want)
		}
	}
	if got := fmt.Sprint(r.texts("intervals", "parameter"), r.texts("intervals", "lower_status")); got != "[r K N_0] [found found found]" {
		t.Errorf("the intervals are of %s", got)
	}
	if se, sigma := r.floats("intervals.profile", "loglik_se")[0], r.floats("chain", "sigma")[9]; se != 0 || sigma != 0.05 {
		t.Errorf("the profile has a standard error of %v, and the chain has sigma = %v", se, sigma)
	}
}

func TestWeightsThatAreCarriedKeepTheLikelihood(t *testing.T) {
	r := run(t, ponds+`
  point: {kind: table, rows: [{K: 30, tau: 0.4}]}
  want: {kind: loglik, model: exact, from: point}
  lazy: {kind: pfilter, model: exact, from: point, particles: 3000, replicates: 8, trigger: 0.3, paths: 1}
  tempered: {kind: pfilter, model: exact, from: point, particles: 3000, replicates: 8, target: 0.5}
`, "exact.yaml", pondLogs)
	for _, stage := range []string{"lazy", "tempered"} {
		if got, se, want := r.floats(stage, "loglik")[0], r.floats(stage, "loglik_se")[0], r.floats("want", "loglik")[0]; math.Abs(got-want) > 4*se || se > 0.2 {
			t.Errorf("%s has %v (se %v), want %v", stage, got, se, want)
		}
	}
}

// Code that returns is run stage by stage, and other code a whole step at a time.
func TestWholeStepsFollowTheSamePath(t *testing.T) {
	const file = `version: 1
states: [X, Y]
observations: [y]
covariates: [rain]
parameters: {a: 0.3, X_0: 1, Y_0: 0}
skeleton: {method: vectorfield, code: "DX = -a*X + rain*sin(t) - Y; DY = X*X/(1 + X*X) - 0.1*Y; %s"}
`
	r := run(t, `stages:
  data: {kind: table, rows: [{time: 1, y: 1}, {time: 7.5, y: 1}, {time: 20, y: 1}]}
  weather: {kind: table, rows: [{time: 0, rain: 1}, {time: 5, rain: 3}, {time: 20, rain: 0}]}
  whole: {kind: model, file: whole.yaml, data: data, t0: 0, covariates: weather}
  staged: {kind: model, file: staged.yaml, data: data, t0: 0, covariates: weather}
  a: {kind: trajectory, model: whole}
  b: {kind: trajectory, model: staged}
`, "whole.yaml", fmt.Sprintf(file, ""), "staged.yaml", fmt.Sprintf(file, "return;"))
	if a, b := r.table("a").Without("model"), r.table("b").Without("model"); a.Len() != 3 || a.Hash() != b.Hash() {
		t.Errorf("the paths differ: %v and %v", lenient.Numbers(a, "X"), lenient.Numbers(b, "X"))
	}
}

// Over 16,000 events of one particle in one step take the engine's path for steps that seem endless.
func TestVeryManyEventsAreCountedRightly(t *testing.T) {
	const rate, particles = 20000, 100
	r := run(t, fmt.Sprintf("stages:\n  m: {kind: model, file: m.yaml, t0: 0}\n  x: {kind: simulate, model: m, n: %d, times: [1]}\n", particles),
		"m.yaml", fmt.Sprintf("version: 1\nstates: [N]\nparameters: {N_0: 0}\nrprocess: {method: gillespie, events: {birth: {rate: rate = %d;, change: {N: 1}}}}\n", rate))
	mean, sd := stat.MeanStdDev(r.floats("x", "N"), nil)
	if want := math.Sqrt(rate); math.Abs(mean-rate) > 4*want/math.Sqrt(particles) || math.Abs(sd/want-1) > 0.3 {
		t.Errorf("the counts have a mean of %v and an sd of %v, want those of a Poisson distribution with mean %d", mean, sd, rate)
	}
}
