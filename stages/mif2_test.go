package stages

import (
	"math"
	"slices"
	"strings"
	"testing"
)

func TestSearchTables(t *testing.T) {
	r := runWalk(t, `fit: {kind: pfilter, model: walk, particles: 10}`,
		`search: {kind: mif2, from: fit, particles: 100, iterations: 2, replicates: 2, rw_sd: {drift: ivp(0.1), tau: {ivp: 0.2, lag: [3, 2]}, x_0: 1}}`)
	wantText(t, r.header("search"), "model id drift sigma tau x_0 status message")
	wantText(t, r.joined("search", "model", "id", "sigma", "x_0"), "moving 1/r1 0.3 0; moving 1/r2 0.3 0; still 1/r1 0.3 0; still 1/r2 0.3 0")
	wantText(t, r.header("search.trace"), "model id iteration loglik drift sigma tau x_0")
	wantPart(t, r.joined("search.settings", "parameter", "rw_sd"), "drift ivp(0.1); sigma; tau ivp(0.2, 2, 3); x_0;")
	tau, trace, loglik := r.floats("search", "tau"), r.floats("search.trace", "tau"), r.floats("search.trace", "loglik")
	if trace[0] != 0.5 || trace[2] != tau[0] || tau[0] == tau[1] || math.IsNaN(loglik[1]) || !math.IsNaN(loglik[2]) {
		t.Errorf("tau = %v, its trace = %v, loglik = %v", tau, trace, loglik)
	}
}

func TestContinuedSearchEqualsALongerOne(t *testing.T) {
	// The larger swarm is stored and resumed; the smaller is quicker to make again.
	for _, particles := range []string{"50", "150000"} {
		settings := `model: walk, rw_sd: {default: 0.01, tau: ivp(0.1)}, cooling_type: hyperbolic, seed: 9, particles: ` + particles
		stages := []string{
			`first: {kind: mif2, iterations: 4, ` + settings + `}`, `fit: {kind: pfilter, from: first}`,
			`more: {kind: mif2, continue: first, from: fit, top: 1, by: [], iterations: 1}`, `most: {kind: mif2, continue: more, iterations: 1}`,
		}
		continued := runWalk(t, stages...)
		long := runWalk(t, `most: {kind: mif2, iterations: 6, where: drift > 0, `+settings+`}`)
		wantText(t, continued.rows("most.trace"), long.rows("most.trace"))

		shorter := continued.again(walkPipeline(`first: {kind: mif2, iterations: 2, ` + settings + `}`))
		if got, want := shorter.floats("first.trace", "tau")[:3], long.floats("most.trace", "tau")[:3]; !slices.Equal(got, want) {
			t.Errorf("a shorter search gave %v, want %v", got, want)
		}
	}
}

func TestASearchThatEndedOnAnEdgeFailsOnlyItsRow(t *testing.T) {
	r := runWalk(t, `ended: {kind: table, rows: [{model: moving, tau: 0, status: ok}, {model: moving, tau: 1, status: ok}]}`,
		`search: {kind: mif2, from: ended, particles: 10, iterations: 1}`)
	wantText(t, r.joined("search", "status", "message"), "failed cannot start: tau = 0 must be above 0 and finite, for its log scale; ok")
}

func TestAIC(t *testing.T) {
	r := runWalk(t, `fits: {kind: table, rows: [{model: moving, loglik: -10, loglik_se: 0.1, tau: 1}, {model: still, loglik: -9.5, loglik_se: 0.2, tau: 2},`+
		` {model: moving, loglik: -8, loglik_se: 0.3, tau: 3}, {model: still, loglik: -1, status: failed, tau: 4}]}`, `aic: {kind: aic, from: fits}`)
	wantText(t, r.header("aic"), "model loglik loglik_se parameters aic delta_aic weight aicc delta_aicc")
	wantText(t, r.joined("aic", "model", "loglik", "loglik_se", "parameters", "aic", "delta_aic"), "moving -8 0.3 3 22 0; still -9.5 0.2 2 23 1")
	wantWithin(t, "weight", r.floats("aic", "weight"), []float64{1 / (1 + math.Exp(-0.5)), 1 / (1 + math.Exp(0.5))}, 1e-12)
	wantText(t, r.joined("aic.estimates", "model", "tau"), "moving 3; still 2")
}

func TestAICComparesWithinEachDataset(t *testing.T) {
	r := runWalk(t, `sites: {kind: model, file: model.yaml, data: data, t0: 0, datasets: site, variants: {full: {}, none: {define: {DRIFT: 0}}}}`,
		`fit: {kind: pfilter, model: sites}`, `aic: {kind: aic, from: fit}`)
	wantText(t, r.joined("aic", "dataset", "model", "parameters"), "a full 3; a none 2; b full 3; b none 2")
	weights := r.floats("aic", "weight")
	wantWithin(t, "sums of weights", []float64{weights[0] + weights[1], weights[2] + weights[3]}, []float64{1, 1}, 1e-12)
	wantPart(t, strings.Join(r.stage("sites").Notes, ""), "none does not use drift")
}
