package stages

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
)

// expectWithin compares lists of numbers, allowing tolerance times 1 or, if relative, times the wanted value.
func expectWithin(t *testing.T, what string, got, want []float64, tolerance float64, relative bool) {
	t.Helper()
	if len(got) != len(want) || len(want) == 0 {
		t.Fatalf("%s has %d values, want %d", what, len(got), len(want))
	}
	for i := range want {
		allowed := tolerance
		if relative {
			allowed *= math.Abs(want[i])
		}
		if !(math.Abs(got[i]-want[i]) <= allowed) {
			t.Errorf("%s[%d] is %.12g, want %.12g within %g", what, i, got[i], want[i], allowed)
			return
		}
	}
}

// cell returns the value in the one row whose key column has the given text.
func (r *ran) cell(name, keyColumn, key, column string) float64 {
	r.t.Helper()
	row := slices.Index(r.texts(name, keyColumn), key)
	if row < 0 {
		r.t.Fatalf("%s has no %s %q", name, keyColumn, key)
	}
	return r.floats(name, column)[row]
}

const pairModel = `
version: 1
states: [u, v]
observations: [p, q]
covariates: [w]
parameters:
  a: 0.6
  s: {value: 0.5, scale: log}
  rho: {value: 0.4, scale: {between: [-1, 1]}}
linear_gaussian:
  initial: {mean: [1, -1], variance: [2, 0]}
  transition:
    mean: [a*u + 0.2*v + w, 3 - u/4 + t/10*v]
    variance: [[s*s, s], [s, 1]]   # singular
  observation:
    mean: [u + v, 2*v - w]
    variance: [[1, rho], [rho, 1]]
`

const pairData = "time,p,q,w\n0,0.3,-2,0.5\n1,3,NA,-1\n2,NA,NA,0\n4,4.5,7,2\n5,NA,5,1\n"

// pairLogLik is the likelihood of pairData from the joint law of all its values, without any filter.
func pairLogLik() float64 {
	w, y := []float64{0.5, -1, 0, 1, 2, 1}, map[int][2]float64{0: {0.3, -2}, 1: {3, math.NaN()}, 4: {4.5, 7}, 5: {math.NaN(), 5}}
	// Each variable is a row: its mean, and then its loadings on independent standard normals.
	const width = 20
	combine := func(constant, a float64, x []float64, b float64, z []float64) []float64 {
		row := make([]float64, width)
		for i := range row {
			row[i] = a*x[i] + b*z[i]
		}
		row[0] += constant
		return row
	}
	u, v := make([]float64, width), make([]float64, width)
	u[0], u[1], v[0] = 1, math.Sqrt2, -1
	var means, values, loadings []float64
	for time := range 6 {
		noise := 2 + 3*time
		p, q := combine(0, 1, u, 1, v), combine(-w[time], 0, u, 2, v)
		p[noise], q[noise], q[noise+1] = 1, 0.4, math.Sqrt(1-0.4*0.4)
		for i, row := range [][]float64{p, q} {
			if seen, ok := y[time]; ok && !math.IsNaN(seen[i]) {
				means, values, loadings = append(means, row[0]), append(values, seen[i]), append(loadings, row[1:]...)
			}
		}
		u, v = combine(w[time], 0.6, u, 0.2, v), combine(3, -0.25, u, float64(time)/10, v)
		u[noise+2], v[noise+2] = 0.5, 1
	}
	var covariance mat.SymDense
	covariance.SymOuterK(1, mat.NewDense(len(means), width-1, loadings))
	law, _ := distmv.NewNormal(means, &covariance, nil)
	return law.LogProb(values)
}

func TestKalmanMatchesJointNormalAndParticles(t *testing.T) {
	r := run(t, `
version: 1
seed: 1
stages:
  data: {kind: read, path: data.csv}
  pair: {kind: model, file: model.yaml, data: data, t0: 0}
  exact: {kind: loglik, model: pair}
  filter: {kind: pfilter, model: pair, particles: 20000, replicates: 10}
  sims: {kind: simulate, model: pair, n: 20000, times: [0]}
  errors: {kind: table, from: sims, summarise: {rho: "cor(p - u - v, q - 2*v)"}}
`, "model.yaml", pairModel, "data.csv", pairData)
	want := []float64{pairLogLik()}
	expectWithin(t, "loglik", r.floats("exact", "loglik"), want, 1e-10, false)
	expectWithin(t, "loglik_se", r.floats("exact", "loglik_se"), []float64{0}, 0, false)
	expectWithin(t, "pfilter", r.floats("filter", "loglik"), want, 4*r.floats("filter", "loglik_se")[0], false)
	expectWithin(t, "correlation of the errors", r.floats("errors", "rho"), []float64{0.4}, 4*(1-0.4*0.4)/math.Sqrt(20000), false)
	if warnings := r.stage("pair").Warnings; len(warnings) > 0 {
		t.Errorf("warnings about generated code: %v", warnings)
	}
}

const scalarModel = `
version: 1
states: [x]
observations: [y]
parameters:
  a: 1
  c: {value: 0.7, scale: {between: [-1, 1]}}
  ssq: {value: 0.3, scale: log}
  tsq: {value: 0.2, scale: log}
linear_gaussian:
  initial: {mean: a / (1 - c), variance: ssq / (1 - c * c)}
  transition: {mean: a + c * x, variance: ssq}
  observation: {mean: x, variance: tsq}
`

func TestMif2EndsNearTheExactMaximum(t *testing.T) {
	r := run(t, `
version: 1
seed: 1
stages:
  truth: {kind: model, file: model.yaml, t0: 0}
  data: {kind: simulate, model: truth, times: {from: 1, to: 100}}
  ar: {kind: model, file: model.yaml, data: data, t0: 0}
  starts: {kind: starts, model: ar, n: 4, box: {a: [0, 2], c: [0, 0.9], ssq: [0.1, 1], tsq: [0.1, 1]}}
  bfgs: {kind: optimize, from: starts}
  simplex: {kind: optimize, from: starts, method: nelder_mead}
  short: {kind: optimize, from: starts, max_evaluations: 30}
  search: {kind: mif2, from: starts, particles: 1000, iterations: 100, rw_sd: 0.02, cooling: 0.3}
  scored: {kind: loglik, from: search}
`, "model.yaml", scalarModel)
	best := r.floats("bfgs.best", "loglik")
	expectWithin(t, "Nelder-Mead's maximum", r.floats("simplex.best", "loglik"), best, 1e-6, false)
	expectWithin(t, "mif2's best", []float64{slices.Max(r.floats("scored", "loglik"))}, best, 0.5, false)
	expectWithin(t, "converged", slices.Concat(r.floats("bfgs", "converged"), r.floats("short", "converged")), []float64{1, 1, 1, 1, 0, 0, 0, 0}, 0, false)
	expectWithin(t, "evaluations", r.floats("short", "evaluations"), []float64{30, 30, 30, 30}, 0, false)
}

func TestSegmentsAddUpAndDatasetsStayApart(t *testing.T) {
	r := run(t, `
version: 1
stages:
  data: {kind: read, path: data.csv}
  apart: {kind: model, file: model.yaml, data: data, t0: first - 1, datasets: site}
  together: {kind: model, file: model.yaml, data: data, t0: first - 1, segments: site}
  each: {kind: loglik, model: apart}
  both: {kind: loglik, model: together, terms: true}
  sum: {kind: table, from: both.terms, summarise: {loglik: sum(loglik)}, by: segment}
`, "model.yaml", scalarModel, "data.csv", "site,time,y\nA,1,3\nA,2,4\nB,7,2.5\nB,8,NA\nB,10,3.5\n")
	each := r.floats("each", "loglik")
	expectWithin(t, "the segments' terms", r.floats("sum", "loglik"), each, 1e-12, false)
	expectWithin(t, "the joint loglik", r.floats("both", "loglik"), []float64{each[0] + each[1]}, 1e-12, false)
}

const regressionModel = `
version: 1
observations: [y]
covariates: [z]
parameters: {a: 0, b: 0, twin: {value: 0, fixed: true}, sd: {value: 1, scale: log}}
dmeasure: lik = dnorm(y, a + twin + b*z, sd, give_log);
`

// Least squares gives the estimates and their covariance in closed form.
func TestRegressionHasItsStandardErrors(t *testing.T) {
	r := run(t, `
version: 1
stages:
  data: {kind: read, path: data.csv}
  line: {kind: model, file: model.yaml, data: data, variants: {plain: {}, redundant: {free: twin}}}
  fit: {kind: optimize, model: line, where: model == 'plain'}
  ridge: {kind: optimize, model: line, where: model == 'redundant'}
`, "model.yaml", regressionModel, "data.csv", "time,z,y\n1,1000,1\n2,2000,3\n3,3000,2\n4,4000,6\n")
	const variance, spread = 4.2 / 4, 5e6
	sd := math.Sqrt(variance)
	se := []float64{sd * math.Sqrt(0.25+2500*2500/spread), sd / math.Sqrt(spread), sd / math.Sqrt(8)}
	expectWithin(t, "estimate", r.floats("fit.estimates", "estimate"), []float64{-0.5, 0.0014, sd}, 1e-4, true)
	expectWithin(t, "se", r.floats("fit.estimates", "se"), se, 1e-3, true)
	expectWithin(t, "correlation", r.floats("fit.correlations", "correlation"), []float64{-2500 / math.Sqrt(7.5e6), 0, 0}, 1e-3, false)
	got := r.floats("ridge.estimates", "se")
	if !math.IsNaN(got[0]) || !math.IsNaN(got[2]) {
		t.Errorf("a and twin, of which only the sum is known, have standard errors %v", got)
	}
	expectWithin(t, "se beside a ridge", []float64{got[1], got[3]}, se[1:], 1e-3, true)
}

func TestBatchesSurviveMoreRows(t *testing.T) {
	const pipeline = `
version: 1
stages:
  data: {kind: read, path: data.csv}
  ar: {kind: model, file: model.yaml, data: data, t0: 0}
  starts: {kind: starts, model: ar, n: %d, box: {a: [0, 2]}}
  scored: {kind: loglik, from: starts}
`
	first := run(t, fmt.Sprintf(pipeline, 20000), "model.yaml", scalarModel, "data.csv", "time,y\n1,3\n2,4\n")
	second := first.again(fmt.Sprintf(pipeline, 21000))
	if tasks, s := first.stage("scored").Tasks, second.stage("scored"); tasks < 2 || tasks > 20 || s.Cached < tasks-1 {
		t.Errorf("20,000 rows made %d tasks, of which %d served for 21,000", tasks, s.Cached)
	}
	expectWithin(t, "loglik", second.floats("scored", "loglik")[:20000], first.floats("scored", "loglik"), 0, false)
}

func TestExactModelErrors(t *testing.T) {
	const pipeline = `
version: 1
stages:
  data: {kind: read, path: data.csv}
  logs: {kind: table, from: data, mutate: {y: log(count)}}
  m: {kind: model, file: model.yaml, data: logs, t0: 1}
  scored: {kind: loglik, model: m}
`
	const counts = "time,count,z\n1,3,0\n2,4,1\n3,5,2\n"
	edit := func(model, old, new string) string { return strings.Replace(model, old, new, 1) }
	for _, c := range []struct{ model, data, want string }{
		{edit(scalarModel, "c * x", "c * x * x"), counts, "model.yaml:12:32: the transition mean is not affine in the states: it multiplies"},
		{edit(scalarModel, "mean: x", "mean: exp(x)"), counts, "model.yaml:13:23: the observation mean is not affine in the states: it passes one to exp"},
		{edit(scalarModel, "variance: tsq", "variance: tsq*x"), counts, "model.yaml:13:36: the observation variance cannot depend on the states"},
		{edit(scalarModel, "mean: x", "mean: x + y"), counts, "cannot use the observations"},
		{edit(scalarModel, "mean: x", "mean: x + norm_rand()"), counts, "cannot draw random numbers"},
		{edit(scalarModel, "a + c * x", "a + c *"), counts, "model.yaml:12:29: found"},
		{edit(scalarModel, "variance: tsq", "variance: tsqq"), counts, `model.yaml:13:36: unknown name tsqq; did you mean "tsq"?`},
		{edit(scalarModel, "mean: x", "mean: [x, x]"), counts, "one expression for each of y, but has 2"},
		{edit(scalarModel, "  observation: {mean: x, variance: tsq}", ""), counts, "needs `observation:`"},
		{scalarModel + "rinit: x = 0;", counts, "takes the place of rinit"},
		{edit(scalarModel, "variance: tsq", "variance: -tsq"), counts, "the observation variance is negative [for the observation at time = 1"},
		{edit(scalarModel, "variance: ssq}", "variance: sqrt(1.5 - t)}"), counts, "model.yaml:12:43: sqrt(-0.5) gave NaN, in transition at t = 2"},
		{edit(edit(edit(pairModel, "[p, q]", "[y, count]"), "[w]", "[z]\nglobals: '#define w z'"), "[[s*s, s], [s, 1]]", "[[1, 2], [2, 1]]"), counts, "not positive semidefinite"},
		{scalarModel, edit(counts, "2,4", "2,0"), "row 2 (data.csv:3)"},
		{edit(regressionModel, "b*z", "log(z)"), counts, "model.yaml:6:37: this takes the log of z, which is 0 for row 1 (data.csv:2)"},
		{edit(scalarModel, "a + c * x", "log(z) + x") + "covariates: [z]", counts, "model.yaml:12:22: this takes the log of z, which is 0 for row 2"},
		{regressionModel, edit(counts, "5,2", "5,NA"), "covariate z is missing in row 3 (data.csv:4)"},
		{edit(regressionModel, "b*z", "b*z*rnorm(0, 1)"), counts, "dmeasure draws random numbers"},
		{"version: 1\nstates: [x]\nobservations: [y]\nrinit: x = 0;\nrprocess: {method: discrete, code: x++;}\ndmeasure: lik = give_log;", counts, "use pfilter and mif2"},
	} {
		err := tryRun(t, pipeline, "model.yaml", c.model, "data.csv", c.data)
		if text := fmt.Sprint(err); !strings.Contains(withoutFolders(text), c.want) {
			t.Errorf("got %s\nwant %s", text, c.want)
		}
	}
}

// withoutFolders cuts the paths in a message down to their last parts.
func withoutFolders(text string) string { return folders.ReplaceAllString(text, "") }

var folders = regexp.MustCompile(`[^\s(]*[/\\]`)

func TestOneBadPointFailsAlone(t *testing.T) {
	r := run(t, `
version: 1
stages:
  data: {kind: read, path: data.csv}
  line: {kind: model, file: model.yaml, data: data}
  points: {kind: table, rows: [{sd: 1}, {sd: -1}, {sd: 0}]}
  scored: {kind: loglik, from: points, model: line}
`, "model.yaml", regressionModel, "data.csv", "time,z,y\n1,1,1\n2,2,3\n")
	status, messages := r.texts("scored", "status"), r.texts("scored", "message")
	if fmt.Sprint(status) != "[ok failed ok]" || !math.IsInf(r.floats("scored", "loglik")[2], -1) {
		t.Errorf("got %v and %v", status, r.floats("scored", "loglik"))
	}
	if !strings.Contains(messages[1], "model.yaml:6:17: dnorm(") || !strings.Contains(messages[2], "likelihood is zero [for the observation at time = 1") {
		t.Errorf("got the messages %q", messages)
	}
}
