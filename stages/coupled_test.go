package stages

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

const towns = `version: 1
seed: 1
include: {file: $ROOT/testdata/methods/spatial_seir/pipeline.yaml, stages: [data, census, season, travel, model, point]}
stages:
`

// ring has no noise, and is written in spatPomp's several ways. Each unit takes in part of every other's old value.
const ring = `unit_states: [X]
unit_observations: [y]
unit_parameters: [X_0, a]
matrices: [W]
parameters: {X_0: {value: 1, fixed: true}, a: 0.5, b1: 2}
globals: const int b_unit = 0;
rinit: |
  double *X = &X1;
  const double *X_0 = &X1_0;
  for (int u = 0; u < U; u++) X[u] = X_0[u] + u;
rprocess:
  method: discrete
  code: |
    double old[U];
    const double *b = &b1;
    int u, v;
    for (u = 0; u < U; u++) old[u] = X[u];
    for (u = 0; u < U; u++) {
      X[u] = a[u*a_unit]*old[u] + b[u*b_unit];
      for (v = 0; v < U; v++) if (v != u) X[u] += W[u][v]*(old[v] - old[u]);
    }
dunit_measure: |
  if (ISNA(y)) { lik = !give_log; return; }
  lik = dnorm(y, X, 1 + u, give_log);
runit_measure: Y = X + u;
`

// Short loops are unrolled and long ones are not, so both must be right.
func TestCoupledArithmeticIsC(t *testing.T) {
	for _, units := range []int{3, 21} {
		weight := func(u, v int) float64 { return float64((u+2*v)%5) / 128 }
		var data, pairs strings.Builder
		old, next, want := make([]float64, units), make([]float64, units), 0.0
		for u := range units {
			old[u] = float64(1 + u)
			for v := range units {
				fmt.Fprintf(&pairs, "t%d,t%d,%v\n", u, v, weight(u, v))
			}
		}
		for time := 1; time <= 3; time++ {
			for u := range units {
				next[u] = 0.5*old[u] + 2
				for v := range units {
					next[u] += weight(u, v) * (old[v] - old[u])
				}
				if time == 2 && u == 1 {
					continue // an absent row is NA
				}
				fmt.Fprintf(&data, "%d,t%d,3\n", time, u)
				z := (3 - next[u]) / float64(1+u)
				want -= z*z/2 + math.Log(float64(1+u)*math.Sqrt(2*math.Pi))
			}
			old, next = next, old
		}
		r := run(t, `stages:
  data: {kind: read, path: data.csv}
  pairs: {kind: read, path: pairs.csv}
  m: {kind: model, file: ring.yaml, data: data, t0: 0, units: town, matrices: {W: {from: pairs, row: a, column: b, value: w}}}
  plain: {kind: pfilter, model: m, particles: 40, paths: 1}
  blocks: {kind: pfilter, model: m, particles: 600, block_size: 2}
  sims: {kind: simulate, model: m}
`, "ring.yaml", ring, "data.csv", "time,town,y\n"+data.String(), "pairs.csv", "a,b,w\n"+pairs.String())
		if warnings := r.stage("m").Warnings; len(warnings) > 0 {
			t.Errorf("%d units: %v", units, warnings)
		}
		for _, stage := range []string{"plain", "blocks"} {
			if got := r.floats(stage, "loglik")[0]; math.Abs(got-want) > 1e-9 {
				t.Errorf("%d units: %s has %v, want %v", units, stage, got, want)
			}
		}
		last := fmt.Sprintf("time=3;unit=t%d", units-1)
		for name, column := range map[string]string{"sims": "X", "plain.paths": "X", "blocks.states": "mean"} {
			if got, _ := rowsWhere(r.table(name), last).Floats(column); len(got) != 1 || math.Abs(got[0]-old[units-1]) > 1e-12 {
				t.Errorf("%d units: %s ends at %v, want %v", units, name, got, old[units-1])
			}
		}
		if got, _ := rowsWhere(r.table("sims"), last).Floats("y"); math.Abs(got[0]-old[units-1]-float64(units-1)) > 1e-12 {
			t.Errorf("%d units: y is %v", units, got)
		}
	}
}

func TestABlockSearchCanBeContinued(t *testing.T) {
	const settings = "model: model, from: point, particles: 64, blocks: [[port, dale], [mill, ford, heath, quay, abbey, cross]], spatial_regression: 0.3"
	r := run(t, towns+`
  first: {kind: mif2, `+settings+`, iterations: 1}
  more: {kind: mif2, continue: first, iterations: 1}
  plain: {kind: mif2, model: model, from: point, particles: 64, iterations: 1}
`)
	whole := run(t, towns+"  whole: {kind: mif2, "+settings+", iterations: 2}\n")
	if got, want := r.floats("more", "beta")[0], whole.floats("whole", "beta")[0]; got != want || got == 2 || r.floats("plain", "beta")[0] == 2 {
		t.Errorf("beta is %v when continued, %v in one go, and %v without blocks", got, want, r.floats("plain", "beta"))
	}
}

func TestFaultsInCoupledUnitsAreNamed(t *testing.T) {
	const filter = "{kind: pfilter, model: model, from: point, particles: 32, "
	const model = "x: {kind: model, file: $ROOT/testdata/methods/spatial_seir/model.yaml, data: data, time: week, t0: 0, covariates: [census, season], "
	const matrix = "units: town, matrices: {visits: {from: m, row: home, column: visited, value: share}}"
	wantFaults(t, towns, map[string]string{
		"x: " + filter + "blocks: [[port, quay], [mill]]}":                         "no block has ford",
		"x: " + filter + "blocks: [[port, quay], [port]]}":                         "port is listed twice",
		"x: " + filter + "blocks: [[prot]]}":                                       `"prot" is no town of the data`,
		"x: " + filter + "block_size: 9}":                                          "there are only 8",
		"x: " + filter + "block_size: 1, paths: 1}":                                "takes no `paths:`",
		"x: {kind: fit, model: model}":                                             "fit cannot take model model, whose units are coupled",
		"x: {kind: forecast, model: model}":                                        "forecast cannot take model model",
		model + "units: town}":                                                     "needs the matrix visits",
		model + "}":                                                                "needs `units:`",
		"m: {kind: table, from: travel, stack: travel}\n  " + model + matrix + "}": "repeats the pair port and quay",
		"m: {kind: table, from: travel, mutate: {home: \"'rome'\"}}\n  " + model + matrix + "}":                                                `"rome" is no town of the data`,
		"m: {kind: table, from: travel}\n  " + model + matrix + ", specific: g}":                                                               "lists it under `unit_parameters:`",
		"m: {kind: table, from: travel}\n  " + model + matrix + ", variants: {v: {free: g}}}\n  y: {kind: mif2, model: x, block_size: 1}":      "its own copy of g",
		"m: {kind: table, from: travel}\n  " + model + matrix + ", variants: {v: {rprocess: \"S[U] = 0;\"}}}\n  y: {kind: simulate, model: x}": "index 8 is outside S",
		"a: " + filter + "block_size: 1}\n  b: " + filter + "block_size: 2}\n  x: {kind: aic, from: [a, b]}":                                   "compares only under one partition",
	})
}
