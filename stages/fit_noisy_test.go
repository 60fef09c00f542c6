package stages

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

// Observations so precise that few particles come near them leave effort for one chain only. The times are far from 0,
// so intercept and slope lie on a narrow ridge, which that chain's steps must keep to.
func TestFitThroughAVeryNoisyFilter(t *testing.T) {
	const parameters = "version: 1\nobservations: [y]\nparameters: {intercept: 0, slope: 0, sd: {value: 1, scale: log}}\n"
	const filtered = parameters + `states: [x]
rinit: x = 0;
rprocess: {method: discrete, code: 'x = rnorm(intercept + slope*(t + 1), sd);'}
dmeasure: lik = dnorm(y, x, 0.02, give_log);
`
	const exact = parameters + "dmeasure: lik = dnorm(y, intercept + slope*t, sqrt(sd*sd + 0.0004), give_log);\n"
	data, random := "time,y\n", rand.New(rand.NewPCG(1, 2))
	for time := 201; time <= 240; time++ {
		data += fmt.Sprintf("%d,%.3f\n", time, 0.05*float64(time)-9+random.NormFloat64())
	}
	r := run(t, `version: 1
vars: {box: {intercept: [-30, 30], slope: [-0.2, 0.2], sd: [0.3, 3]}}
stages:
  data: {kind: read, path: data.csv}
  filtered: {kind: model, file: filtered.yaml, data: data, t0: 200}
  exact: {kind: model, file: exact.yaml, data: data, t0: 200}
  fit: {kind: fit, model: filtered, box: $box}
  best: {kind: fit, model: exact, box: $box}
  reached: {kind: loglik, from: fit, model: exact}
`, "data.csv", data, "filtered.yaml", filtered, "exact.yaml", exact)
	if chains := r.floats("fit.trace", "chains"); !slices.Contains(chains, 1) {
		t.Errorf("the rounds had %v chains, so the filter is not noisy enough for this test", chains)
	}
	wantWithin(t, "the exact log-likelihood at the filter's estimate", r.floats("reached", "loglik"), r.floats("best", "loglik"), 0.5)
}
