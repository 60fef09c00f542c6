package stages

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/infer"
)

// chainPipeline samples model.yaml, on the reference series, in a stage named post.
func chainPipeline(settings string) string {
	return edm("  m: {kind: model, file: model.yaml, data: series, time: t}\n  post: {kind: pmcmc, model: m, "+settings+"}\n", "series")
}

// regression is a model whose posterior under flat priors is known.
const regression = `version: 1
observations: [y]
parameters:
  mu: 1
  sd: {value: 1, scale: log}
dmeasure: lik = dnorm(y, mu, sd, give_log);
`

const regressionPriors = "priors: {mu: {uniform: [-10, 10]}, sd: {loguniform: [0.01, 10]}}"

// wantMoments checks a posterior's mean to 4 standard errors, and its sd to a tenth.
func (r *ran) wantMoments(stage, parameter string, mean, sd float64) {
	r.t.Helper()
	row := slices.Index(r.texts(stage+".summary", "parameter"), parameter)
	get := func(column string) float64 { return r.floats(stage+".summary", column)[row] }
	if !(math.Abs(get("mean")-mean) < 4*sd/math.Sqrt(get("ess")) && math.Abs(get("sd")/sd-1) < 0.1 && get("ess") > 400 && get("rhat") < 1.02) {
		r.t.Errorf("%s: mean %v and sd %v, want %v and %v; ess %v, rhat %v", parameter, get("mean"), get("sd"), mean, sd, get("ess"), get("rhat"))
	}
}

func TestChainsFindAKnownPosterior(t *testing.T) {
	// However poor the first steps are, the burn-in mends them.
	for _, more := range []string{"start: prior", "rw_sd: {mu: 1e-6, sd: 100}"} {
		r := run(t, chainPipeline(regressionPriors+", "+more), "model.yaml", regression)
		mean, sd := infer.MeanSD(r.floats("series", "y"))
		r.wantMoments("post", "mu", mean, sd/10*math.Sqrt(99.0/97))
		if overlap := r.floats("post.summary", "prior_overlap"); slices.Max(overlap) > 0.25 {
			t.Errorf("the data should move the priors, but the overlaps are %v", overlap)
		}
		if rate := r.floats("post.summary", "acceptance")[0]; rate < 0.25 || rate > 0.45 {
			t.Errorf("the acceptance rate is %v", rate)
		}
		if kept, dropped := r.table("post").Len(), r.table("post.burnin").Len(); kept != 8000 || dropped != 4000 {
			t.Errorf("%d draws and %d of burn-in", kept, dropped)
		}
	}
}

// With a constant likelihood the posterior is the prior, but only if every Jacobian is right.
func TestChainsWithoutDataGiveThePriors(t *testing.T) {
	r := run(t, chainPipeline(`iterations: 30000, burnin: 4000, thin: 10, priors: {
    a: {gamma: [5, 2]}, b: {beta: [2, 5]}, c: {uniform: [-4, 0], scale: estimation}, d: {normal: [0, 2]}, e: {uniform: [0, 9]},
    f: {lognormal: [0, 0.3]}, g: {loguniform: [1, 10]}, s1: {beta: [2, 1]}, s2: {beta: [6, 1]}}`), "model.yaml", `version: 1
observations: [y]
parameters:
  a: {value: 1, scale: log}
  b: {value: 0.5, scale: logit}
  c: {value: 0.5, scale: log}
  d: {value: 1, scale: log}
  e: {value: 3, scale: {between: [2, 5]}}
  f: 1
  g: 2
  s1: {value: 0.5, scale: barycentric}
  s2: {value: 0.5, scale: barycentric}
dmeasure: lik = !give_log;
`)
	logUniform := func(name string, lo, hi float64) {
		mean := (hi - lo) / math.Log(hi/lo)
		r.wantMoments("post", name, mean, math.Sqrt(mean*(hi+lo)/2-mean*mean))
	}
	r.wantMoments("post", "a", 10, 2*math.Sqrt(5))
	r.wantMoments("post", "b", 2.0/7, math.Sqrt(10.0/49/8))
	logUniform("c", math.Exp(-4), 1)
	r.wantMoments("post", "d", 2*math.Sqrt(2/math.Pi), 2*math.Sqrt(1-2/math.Pi))
	r.wantMoments("post", "e", 3.5, 3/math.Sqrt(12))
	r.wantMoments("post", "f", math.Exp(0.045), math.Exp(0.045)*math.Sqrt(math.Expm1(0.09)))
	logUniform("g", 1, 10)
	r.wantMoments("post", "s1", 0.25, math.Sqrt(12.0/64/9))
	if overlap := r.floats("post.summary", "prior_overlap")[:7]; slices.Min(overlap) < 0.9 {
		t.Errorf("the overlaps with the priors are %v", overlap)
	}
	wantWithin(t, "medians of priors cut to their scales", r.floats("post.summary", "prior_median")[3:5], []float64{2 * 0.6744897501960817, 3.5}, 1e-12)
}

func TestFilterAndExactLikelihoodGiveOnePosterior(t *testing.T) {
	const settings = "model: m, iterations: 4000, burnin: 500, priors: {c: {uniform: [-1, 1]}, s: {lognormal: [-1, 0.5]}}"
	r := run(t, edm(`
  short: {kind: table, from: series, head: 20}
  m: {kind: model, file: model.yaml, data: short, time: t, t0: 0}
  exact: {kind: pmcmc, `+settings+`, chains: 16}
  filtered: {kind: pmcmc, `+settings+`, particles: 64}
`, "series"), "model.yaml", `version: 1
states: [x]
observations: [y]
parameters:
  c: {value: 0, scale: {between: [-1, 1]}}
  s: {value: 0.3, scale: log}
linear_gaussian:
  initial: {mean: 1, variance: 0.1}
  transition: {mean: 1 + c*(x - 1), variance: s*s}
  observation: {mean: x, variance: 0.04}
`)
	for row, name := range []string{"c", "s"} {
		r.wantMoments("filtered", name, r.floats("exact.summary", "mean")[row], r.floats("exact.summary", "sd")[row])
	}
}

func TestLongerChainsKeepTheirDraws(t *testing.T) {
	const stages = `
  m: {kind: model, file: $ROOT/models/ricker.yaml, data: series, time: t, t0: 1}
  post: {kind: pmcmc, model: m, hold: obs_k, priors: {proc_s: {exponential: 1}}, particles: 500, burnin: 60, `
	short := run(t, edm(stages+"chains: 1, iterations: 40}\n", "series"))
	resumed := short.again(edm(stages+"chains: 1, iterations: 80}\n", "series"))
	if fresh := run(t, edm(stages+"chains: 1, iterations: 80}\n", "series")); resumed.table("post").Hash() != fresh.table("post").Hash() {
		t.Error("a chain that went on from a saved state differs from one that did not")
	}
	cut := resumed.again(edm(stages+"chains: 1, iterations: 60}\n", "series"))
	wantWithin(t, "draws", cut.floats("post", "proc_s"), resumed.floats("post", "proc_s")[:60], 0)
	wantWithin(t, "draws", short.floats("post", "proc_s"), resumed.floats("post", "proc_s")[:40], 0)
	if s := cut.again(edm(stages+"chains: 2, iterations: 60}\n", "series")).stage("post"); s.Ran != 1 || s.Cached != 1 {
		t.Errorf("a second chain ran %d tasks and found %d", s.Ran, s.Cached)
	}
	if held := short.floats("post", "obs_k"); slices.Min(held) != 0.15 || slices.Max(held) != 0.15 {
		t.Error("a held parameter moved")
	}
}

func TestChainsFromDifferentStartsAreCompared(t *testing.T) {
	r := run(t, edm(`
  m: {kind: model, file: model.yaml, data: series, time: t}
  points: {kind: table, rows: [{mu: 1, sd: 1}, {mu: -1, sd: 1}, {mu: 1, sd: 0.5}]}
  post: {kind: pmcmc, from: points, model: m, hold: sd, chains: 1, burnin: 200, iterations: 500, priors: {mu: {normal: [0, 5]}}}
  again: {kind: loglik, from: post, where: iteration == 700}
  last: {kind: table, from: post, filter: iteration == 700}
`, "series"), "model.yaml", strings.Replace(regression, "y, mu,", "y, mu*mu,", 1))
	// The first two rows sample one posterior, and stay in its two modes.
	if rhat := r.floats("post.summary", "rhat"); len(rhat) != 2 || rhat[0] < 1.5 || rhat[1] > 1.05 {
		t.Errorf("R-hat is %v", rhat)
	}
	wantWithin(t, "draws as points", r.floats("again", "loglik"), r.floats("last", "loglik"), 0)
}

func TestChainsCountWhereTheModelFails(t *testing.T) {
	r := run(t, chainPipeline("chains: 1, burnin: 0, iterations: 200, rw_sd: 1, priors: {mu: {normal: [0, 1]}, sd: {normal: [0, 1]}}"),
		"model.yaml", strings.Replace(regression, ", scale: log", "", 1))
	if notes := strings.Join(r.stage("post").Notes, " "); !strings.Contains(notes, "of 200 proposals, which were rejected") {
		t.Errorf("the notes are %q", notes)
	}
	for _, likelihood := range []string{"", ", particles: 10"} {
		err := tryRun(t, chainPipeline(regressionPriors+likelihood), "model.yaml", strings.Replace(regression, "mu, sd,", "mu, -sd,", 1))
		if err == nil || !strings.Contains(err.Error(), "cannot start: model.yaml:6:") || !strings.Contains(err.Error(), "sd must not be negative") {
			t.Errorf("a NaN at the start gave %v", err)
		}
	}
}

func TestChainSettingsAreChecked(t *testing.T) {
	const sd = "sd: {exponential: 1}"
	for settings, want := range map[string]string{
		"priors: {" + sd + "}":                                        "mu is free in model m but has no prior",
		"priors: {muu: {normal: [0, 1]}, " + sd + "}":                 `did you mean "mu"`,
		"priors: {mu: {normal: [0, 0]}, " + sd + "}":                  "must be above 0",
		"priors: {mu: {uniform: [2, 1]}, " + sd + "}":                 "a lower limit and then a higher one",
		"priors: {mu: {uniform: [0, 2], normal: [0, 1]}, " + sd + "}": "a prior has one of",
		"priors: {mu: {uniform: [2, 3]}, " + sd + "}":                 "mu = 1 is outside its prior, uniform(2, 3)",
		"hold: mu, priors: {sd: {uniform: [-4, 0]}}":                  "for a prior on the estimation scale, add `scale: estimation`",
		"hold: mu, priors: {sd: {distribution: normal}}":              "an example is `priors: ",
		"hold: mu, priors: {sd: [1, 4]}":                              "an example is `priors: {r: {uniform: [0, 2]}",
		"hold: mu, priors: {sd: {normal: {mean: 1, sd: 1}}}":          "an example is `normal: [MEAN, SD]`",
		"hold: [mu, sd], priors: {" + sd + "}":                        "no free parameter to sample",
		regressionPriors + ", thin: 3000":                             "no draw would be kept",
		regressionPriors + ", iterations: 100000000":                  "raise `thin:`",
	} {
		err := tryRun(t, chainPipeline(settings), "model.yaml", regression)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "pipeline.yaml:6:") {
			t.Errorf("%s: got %v, want a position and %q", settings, err, want)
		}
	}
}

// If this hash moves, raise the algorithm version of smap or pmcmc, or of whatever they rest on.
func TestGoldenSMapAndChain(t *testing.T) {
	r := run(t, edm(`
  short: {kind: table, from: series, head: 30}
  fit: {kind: smap, from: short, column: y_gaps, E: [1, 2], theta: [0, 10]}
  m: {kind: model, file: $ROOT/models/smap.yaml, data: fit.steps, time: t, t0: first}
  post: {kind: pmcmc, model: m, particles: 32, chains: 2, burnin: 40, iterations: 20, start: prior,
         priors: {obs_k: {gamma: [2, 0.1]}, proc_s: {loguniform: [0.05, 1]}}}
`, "series"))
	for name, want := range map[string]string{"fit": "3a1e6fbd87f0", "fit.selection": "69f755510b62", "post": "c7be7685b848", "post.summary": "a02b8e5b225a", "post.prior": "e7ee61457fe9"} {
		if got := r.table(name).Hash().String()[:12]; got != want {
			t.Errorf("the hash of %s is %s, want %s", name, got, want)
		}
	}
}
