package stages

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestEnsemblesMeetTheKalmanFilter(t *testing.T) { meetsExpected(t, "methods/enkf_linear") }

const gaugesModel = `version: 1
states: [x]
observations: [y, gappy]
parameters: {mu: 5, sigma: {value: 0.5, scale: log}}
linear_gaussian:
  initial: {mean: mu, variance: 1}
  transition: {mean: mu + 0.5 * (x - mu), variance: sigma * sigma}
  observation: {mean: [x, x + 0.1], variance: [[1, 0.4], [0.4, 2]]}
`

func TestEnsemblesSkipMissingValuesAndRestartAtSegments(t *testing.T) {
	data := strings.Replace(normalsData(), "a,6.18,NA", "a,NA,NA", 1)
	r := run(t, normalsPipeline("time: date, t0: first, segments: site", "exact: {kind: loglik, model: m}",
		"enkf: {kind: enkf, model: m, particles: 3000, replicates: 8}", "eakf: {kind: enkf, model: m, method: eakf, particles: 3000, replicates: 8}"),
		"model.yaml", gaugesModel, "data.csv", data)
	for _, name := range []string{"enkf", "eakf"} {
		wantText(t, r.header(name), "model id mu sigma loglik loglik_se likelihood status message")
		wantText(t, r.header(name+".observations"), "model id segment date loglik y_mean y_variance gappy_mean gappy_variance y gappy")
		wantNear(t, name, r.floats(name, "loglik")[0], r.floats("exact", "loglik")[0], 4*r.floats(name, "loglik_se")[0])
		wantNear(t, "the term of a blank row", r.floats(name+".observations", "loglik")[1], 0, 0)
		wantNear(t, "the first variance of a segment", r.floats(name+".observations", "gappy_variance")[12], 1+2, 0.04)
	}
}

// twinModel has a constant state, and one that follows from another, so the states' covariance is singular.
const twinModel = `version: 1
states: [x, twin, level]
observations: [y]
rinit: x = rnorm(5, 2); twin = 1e9 - 1e6 * x; level = 0.1;
rprocess: {method: discrete, code: x = x;}
emeasure: E_y = x + level;
vmeasure: V_y_y = 1;
`

func TestAdjustmentIsExactWithASingularCovariance(t *testing.T) {
	r := run(t, normalsPipeline("t0: 0", "e: {kind: enkf, model: m, method: eakf, particles: 37}"), "model.yaml", twinModel, "data.csv", "time,y\n1,3\n")
	prior, variance := r.floats("e.observations", "y_mean")[0]-0.1, r.floats("e.observations", "y_variance")[0]-1
	mean, sd := r.floats("e.states", "mean"), r.floats("e.states", "sd")
	wantNear(t, "the mean", mean[0], prior+variance/(variance+1)*(2.9-prior), 1e-12)
	wantNear(t, "the sd", sd[0], math.Sqrt(variance/(variance+1)), 1e-12)
	wantNear(t, "the twin's mean", mean[1], 1e9-1e6*mean[0], 1e-5)
	wantNear(t, "the constant's sd", sd[2], 0, 0)
}

func TestEnsembleFailuresHaveTimeAndCause(t *testing.T) {
	for _, c := range []struct{ old, code, want string }{
		{"V_y_y = 1;", "V_y_y = 3 - t;", "vmeasure gave y a variance of 0 at the ensemble's mean, and it must be positive [for the observation at time = 3"},
		{"x = x;", `"x = t < 2 ? x : rbinom(x, 0.5);"`, "so rprocess must round and clamp them [for the observation at time = 3"},
		{"x + level", "x / (t - 4)", "the mean that emeasure gives y is"},
		{"emeasure: E_y = x + level;", "", "pipeline.yaml:5:"},
	} {
		err := tryRun(t, normalsPipeline("t0: 0", "e: {kind: enkf, model: m}"), "model.yaml", strings.Replace(twinModel, c.old, c.code, 1), "data.csv", normalsData())
		wantPart(t, fmt.Sprint(err), c.want)
	}
}

func TestLiuWestFindsAConjugatePosterior(t *testing.T) {
	r := runNormals(t, "segments: site", "post: {kind: liu_west, model: m, particles: 20000, hold: sigma, priors: {mu: {normal: [4, 1]}}}")
	wantText(t, r.header("post"), "model id mu sigma posterior particle status message")
	mean, variance, evidence := 4.0, 1.0, 0.0
	for _, y := range r.floats("data", "y") {
		evidence -= math.Log(2*math.Pi*(variance+1))/2 + (y-mean)*(y-mean)/(2*(variance+1))
		mean, variance = mean+variance/(variance+1)*(y-mean), variance/(variance+1)
	}
	wantNear(t, "the mean", r.floats("post.summary", "mean")[0], mean, 0.02)
	wantNear(t, "the sd", r.floats("post.summary", "sd")[0], math.Sqrt(variance), 0.01)
	wantNear(t, "the evidence", r.floats("post.evidence", "log_evidence")[0], evidence, 0.1)
}

func TestLiuWestFailuresHaveTimeAndCause(t *testing.T) {
	for density, want := range map[string]string{
		"dunif(y, mu - 0.1, mu + 0.1, give_log)": "every particle had zero weight at time = 2",
		"dnorm(y, 5, mu, give_log)":              "gave NaN, in dmeasure at t = 1",
	} {
		model := strings.Replace(normalsModel, "dnorm(y, mu, sigma, give_log)", density, 1)
		err := tryRun(t, normalsPipeline("", "post: {kind: liu_west, model: m, hold: sigma, priors: {mu: {normal: [4, 3]}}}"), "model.yaml", model, "data.csv", normalsData())
		wantPart(t, fmt.Sprint(err), want)
	}
}
