package stages

import "testing"

func TestAverageIsOnTheEstimationScale(t *testing.T) {
	r := run(t, `stages:
  data: {kind: table, rows: [{time: 1, y: 0}]}
  m: {kind: model, file: model.yaml, data: data}
  points:
    kind: table
    rows:
      - {model: m, mu: 1, sd: 0.5, site: a, try: 1}
      - {model: m, mu: 4, sd: 2, site: a, try: 2}
      - {model: m, mu: 99, sd: 99, site: a, status: failed}
      - {model: m, mu: 1, sd: 3, site: b, profiled: sd}
      - {model: m, mu: 2, sd: 3, site: b, profiled: sd}
      - {model: m, mu: 7, sd: 5, site: b, profiled: sd}
  mean: {kind: average, from: points}
`, "model.yaml", `version: 1
observations: [y]
parameters: {mu: 0, sd: {value: 1, scale: log}}
dmeasure: lik = dnorm(y, mu, sd, give_log);
`)
	wantText(t, r.rows("mean"), "model,id,profiled,mu,sd,site m,mean,NA,2.5,1,a m,sd=3/mean,sd,1.5,3,b m,sd=5/mean,sd,7,5,b")
	if notes := r.stage("mean").Notes; len(notes) != 1 {
		t.Errorf("the failed row gave the notes %q", notes)
	}
}
