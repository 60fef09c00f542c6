package stages

import (
	"math"
	"strings"
	"testing"
)

func TestBandsSummariseAllSimulations(t *testing.T) {
	r := runWalk(t, `sims: {kind: simulate, model: walk, where: drift > 0, n: 40000, keep: 2, times: [4, 6], level: 0.9, quantiles: 0.25}`)
	wantText(t, r.header("sims"), "model id dataset sim time x y")
	wantText(t, r.joined("sims", "dataset", "sim", "time"), "moving/1/1 1 4; moving/1/1 1 6; moving/1/2 2 4; moving/1/2 2 6")
	wantText(t, r.joined("sims.bands", "variable", "time", "observed"), "x 4; x 6; y 4 2.1; y 6")
	var got []float64
	for _, name := range []string{"mean", "sd", "median", "lower", "upper", "q25"} {
		got = append(got, r.floats("sims.bands", name)[2])
	}
	sd := math.Sqrt(4*0.09 + 0.25)
	wantWithin(t, "y at time 4", got, []float64{2, sd, 2, 2 - 1.644854*sd, 2 + 1.644854*sd, 2 - 0.67449*sd}, 0.03)
}

func TestMoreSimulationsKeepTheEarlierOnes(t *testing.T) {
	r := runWalk(t, `few: {kind: simulate, model: walk, where: drift > 0, n: 2}`, `many: {kind: simulate, model: walk, where: drift > 0, n: 600, level: 0.5}`)
	if r.table("few").Hash() != r.table("many").Slice(0, 10).Hash() {
		t.Error("raising n changed the first simulations")
	}
}

func TestSimulationsServeAsDatasets(t *testing.T) {
	r := runWalk(t, `truth: {kind: model, file: model.yaml, t0: 0}`, `calendar: {kind: grid, columns: {time: {from: 1, to: 30}}}`,
		`scenarios: {kind: table, rows: [{drift: -1, label: falling}, {drift: 1, label: rising}]}`,
		`sims: {kind: simulate, from: scenarios, model: truth, n: 2, times: calendar}`,
		`refit: {kind: model, file: model.yaml, data: sims, t0: 0, datasets: dataset}`,
		`search: {kind: mif2, model: refit, particles: 300, iterations: 10, rw_sd: {drift: 0.1}, cooling: 0.01}`,
		`at_truth: {kind: pfilter, from: sims.datasets, model: refit, particles: 1}`)
	wantText(t, r.header("sims"), "model id dataset sim time x y label")
	wantWithin(t, "drift", r.floats("search", "drift"), []float64{-1, -1, 1, 1}, 0.3)
	wantText(t, r.joined("at_truth", "model", "dataset", "drift", "label"),
		"refit truth/1/1 -1 falling; refit truth/1/2 -1 falling; refit truth/2/1 1 rising; refit truth/2/2 1 rising")
}

func TestSimulationsRestartInEachSegment(t *testing.T) {
	r := runWalk(t, `sites: {kind: model, file: model.yaml, data: data, t0: first, segments: site, variants: {v: {rinit: x = y;, fixed: {sigma: 0}}}}`,
		`sims: {kind: simulate, model: sites}`)
	wantText(t, r.joined("sims", "segment", "time", "x"), "a 2 1.2; a 3 1.7; b 5 2.6")
}

func TestANaNInASimulationIsExplained(t *testing.T) {
	pipeline := walkPipeline(`points: {kind: table, rows: [{model: moving, sigma: -1}]}`, `sims: {kind: simulate, from: points}`,
		`listed: {kind: table, from: sims.datasets, head: 1}`)
	r := run(t, pipeline, walkFiles...)
	wantPart(t, strings.Join(r.stage("sims").Notes, ""), "1 of 1 parameter sets had trouble; the first is moving 1: model.yaml:13:14: rnorm(mean = 0.5, sd = -1) gave NaN")

	moved := r.again(pipeline, "model.yaml", "# A comment.\n"+walkModel)
	wantPart(t, moved.joined("sims.datasets", "message"), "model.yaml:14:14: ")
	if ran := moved.stage("sims").Ran + moved.stage("listed").Ran; ran > 0 {
		t.Errorf("a comment made %d tasks run again", ran)
	}
}

// In pomp t, dt and give_log are arguments of a C function, and seasonal models often overwrite t.
func TestASnippetMayChangeItsOwnTimeAndStep(t *testing.T) {
	r := run(t, `stages:
  data: {kind: table, rows: [{time: 1, y: 0, rain: 10}, {time: 2, y: 0, rain: 20}]}
  m: {kind: model, file: model.yaml, data: data, t0: 1}
  sims: {kind: simulate, model: m}
  fit: {kind: pfilter, model: m, particles: 40}
`, "model.yaml", `states: [days, steps, wet]
observations: [y]
covariates: [rain]
rinit: t *= 100; days = t; steps = wet = 0;
rprocess:
  method: euler
  dt: 2*1/2/2
  code: |
    t = (t - floor(t))*360;
    double *step = &dt;
    if (days > 0) *step *= 2;
    days += t; steps += dt; wet += rain;
dmeasure: give_log += 2; lik = -give_log*t++;
`)
	wantText(t, r.joined("sims", "time", "days", "steps", "wet"), "1 100 0 0; 2 280 2 25")
	wantText(t, r.joined("fit", "loglik"), "-9")
}
