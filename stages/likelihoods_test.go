package stages

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/view"
)

// markedRows is a stage with two rows of a profile of mu, whose likelihoods are of these sorts.
func markedRows(first, second string) string {
	return fmt.Sprintf("rows: {kind: table, rows: [{model: m, profiled: mu, mu: 1, loglik: -5, likelihood: %q}, {model: m, profiled: mu, mu: 2, loglik: -4, likelihood: %q}]}",
		first, second)
}

func TestSortsOfLikelihoodDoNotMix(t *testing.T) {
	const biased = "a block filter's likelihood is biased, and compares only under one partition"
	for _, c := range []struct{ first, second, aic, others string }{
		{"synthetic", "synthetic", "has a synthetic likelihood for m", ""},
		{"", "synthetic", "has a synthetic likelihood for m", "both ordinary and synthetic"},
		{"ensemble", "ensemble", "", ""},
		{"ensemble", "", "both ensemble and ordinary", "both ensemble and ordinary"},
		{"skeleton", "ensemble", "both skeleton and ensemble", "both skeleton and ensemble"},
		{"", "skeleton", "", "both ordinary and skeleton"},
		{"block 2", "block 2", "", ""},
		{"block 2", "block 3", biased, biased},
		{"", "block 2", biased, biased},
		{"poisson", "negbin", "", ""}, // a column of the user's own
	} {
		for stage, want := range map[string]string{"aic": c.aic, "average, top: 1, by: model": c.others, "profile_interval, method: cutoff": c.others} {
			pipeline := normalsPipeline("t0: 0", markedRows(c.first, c.second), "last: {from: rows, kind: "+stage+"}")
			err := tryRun(t, pipeline, "model.yaml", twoWayModel, "data.csv", normalsData())
			if (err == nil) != (want == "") || err != nil && !(strings.Contains(err.Error(), want) && strings.Contains(err.Error(), "pipeline.yaml:6:")) {
				t.Errorf("%s of %q and %q: got %v, want %q", stage, c.first, c.second, err, want)
			}
		}
	}
}

// twoWayModel has a skeleton as well as an rprocess.
const twoWayModel = `version: 1
states: [x]
observations: [y]
parameters: {mu: 5, x_0: {value: 5, fixed: true}}
rprocess: {method: discrete, code: "x = rnorm(mu, 1);"}
skeleton: {method: map, code: Dx = mu;}
dmeasure: lik = dnorm(y, x, 1, give_log);
`

func TestSkeletonIsAnEntryApart(t *testing.T) {
	r := run(t, normalsPipeline("t0: 0", markedRows("", "skeleton"), "aic: {kind: aic, from: rows}"), "model.yaml", twoWayModel, "data.csv", normalsData())
	wantText(t, r.joined("aic", "model", "likelihood", "delta_aic"), "m skeleton 0; m 2")
	wantPart(t, r.header("aic.estimates"), "loglik loglik_se likelihood status")
}

func TestLikelihoodGoesWithItsLogLik(t *testing.T) {
	r := runNormals(t, "", "p: {kind: probe, model: m, n: 20, probes: {mean: y}}", "exact: {kind: loglik, model: m}",
		"again: {kind: loglik, from: [exact, p]}", "aic: {kind: aic, from: again}")
	wantText(t, r.header("again"), r.header("exact"))
	wantText(t, r.header("aic"), "model loglik loglik_se parameters aic delta_aic weight aicc delta_aicc")
}

func TestSyntheticIntervalsAreNotCalibrated(t *testing.T) {
	r := runNormals(t, "", markedRows("synthetic", "synthetic"), "interval: {kind: profile_interval, from: rows, method: cutoff}")
	wantPart(t, fmt.Sprint(r.stage("interval").Warnings), "not calibrated")
}

func TestUnmarkedSyntheticLikelihoodIsCaught(t *testing.T) {
	expect(t, []view.Described{
		done("p probe models", "", rows("model id loglik | small 1 12.5"), nil),
		done("bare table p", "", rows("model loglik | small 12.5"), nil),
		done("aic aic bare", "", rows("model loglik delta_aic | small 12.5 0"), nil),
	}, "synthetic likelihoods of stage p")
}
