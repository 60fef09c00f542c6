package stages

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// Each edit is made to the same analysis. It lists the tasks that then run, out of 4 searches, 4 filters,
// 2 profile searches and 2 simulations.
func TestEditsRerunJustWhatTheyChange(t *testing.T) {
	pipeline := walkPipeline(
		`starts: {kind: starts, model: walk, n: 2, box: {drift: [0, 1], tau: [0.2, 1]}}`,
		`search: {kind: mif2, from: starts, particles: 20, iterations: 2, rw_sd: {drift: 0.02, tau: 0.02}}`,
		`fit: {kind: pfilter, from: search, particles: 30, replicates: 2}`,
		`design: {kind: profile_design, model: walk, where: drift > 0, parameter: tau, values: [0.4, 0.6]}`,
		`profile: {kind: mif2, from: design, particles: 25, iterations: 1}`,
		`sims: {kind: simulate, model: walk, n: 3}`)
	const none, all = "0 0 0 0", "4 4 2 2"
	r := run(t, pipeline, walkFiles...)
	for _, edit := range [][3]string{
		{"x += rnorm(DRIFT, sigma);", "x+=rnorm( DRIFT,sigma ); /* drift */", none},
		{"states: [x]", "description: A walk.\n\nstates: [x]", none},
		{"0.8,a", "0.8,c", none},
		{"moving", "drifting", none},
		{"walk", "stroll", none},
		{"{drift: [0, 1], tau: [0.2, 1]}", "{tau: [0.2, 1], drift: [0, 1]}", none},
		{"{drift: 0.02, tau: 0.02}", "{tau: 0.02, drift: 2e-2, sigma: 0, x_0: 5}", none},
		{"iterations: 2,", "iterations: 2, cooling: 0.5, cooling_type: geometric, replicates: 1,", none},
		{"method: discrete", "method: discrete\n  dt: 1", none},
		{"replicates: 2", "replicates: 2, where: tau > 0", none},
		{"n: 3", "n: 3, keep: 3, times: [1, 2, 3, 4, 5]", none},

		{"y = rnorm(x, tau)", "y = rnorm(x, 2*tau)", "0 0 0 2"},
		{"n: 2,", "n: 3,", "2 2 0 0"},
		{"variants: {", "variants: {exact: {fixed: {sigma: 0, drift: 0}}, ", "2 2 0 1"},
		{"[0.4, 0.6]", "[0.4, 0.6, 0.8]", "0 0 1 0"},
		{"particles: 30", "particles: 31", "0 4 0 0"},
		{"replicates: 2", "replicates: 3", "0 4 0 0"},
		{"replicates: 2", "replicates: 2, paths: 1", "0 4 0 0"},
		{"replicates: 2", "replicates: 2, states: false", "0 4 0 0"},
		{"drift: [0, 1]", "drift: [0, 2]", "2 2 0 0"},
		{"n: 2,", "n: 2, method: sobol,", "4 4 0 0"},
		{"particles: 20", "particles: 21", "4 4 0 0"},
		{"iterations: 2", "iterations: 3", "4 4 0 0"},
		{"iterations: 2", "iterations: 2, cooling: 0.4", "4 4 0 0"},
		{"iterations: 2", "iterations: 2, cooling_type: hyperbolic", "4 4 0 0"},
		{"iterations: 1", "iterations: 1, replicates: 2", "0 0 2 0"},
		{"drift: 0.02", "drift: ivp(0.02)", "2 2 0 0"},
		{"n: 3", "n: 4", "0 0 0 2"},
		{"n: 3", "n: 3, keep: 1", "0 0 0 2"},
		{"n: 3", "n: 3, level: 0.5", "0 0 0 2"},
		{"n: 3", "n: 3, quantiles: 0.1", "0 0 0 2"},
		{"n: 3", "n: 3, times: [1, 2]", "0 0 0 2"},

		{"2,0.8", "2,0.9", "4 4 2 0"},
		{"dnorm(y, x,", "dnorm(y, x + 1e-9,", "4 4 2 0"},
		{"scale: log", "scale: {between: [0, 9]}", "4 4 2 0"},
		{"5,2.2", "6,2.2", all},
		{"DRIFT drift", "DRIFT (1.5*drift)", all},
		{"  drift: 0.5\n  sigma: 0.3\n", "  sigma: 0.3\n  drift: 0.5\n", all},
		{"t0: 0", "t0: -1", all},
		{"t0: 0", "t0: 0, segments: site", all},
		{"seed: 3", "seed: 4", all},
		{"seed: 3", "seed: 3", none},
	} {
		texts := slices.Concat([]string{pipeline}, walkFiles)
		if !strings.Contains(strings.Join(texts, ""), edit[0]) {
			t.Fatalf("nothing holds %q", edit[0])
		}
		for i := range texts {
			texts[i] = strings.ReplaceAll(texts[i], edit[0], edit[1])
		}
		next := r.again(texts[0], texts[1:]...)
		got := fmt.Sprint(next.stage("search").Ran, next.stage("fit").Ran, next.stage("profile").Ran, next.stage("sims").Ran)
		if got != edit[2] {
			t.Errorf("%q -> %q ran %s, want %s", edit[0], edit[1], got, edit[2])
		}
	}
}
