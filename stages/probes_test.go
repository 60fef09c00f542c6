package stages

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/table/lenient"
)

func TestProbesOfRickerMeetPomp(t *testing.T)  { meetsExpected(t, "methods/probes_ricker") }
func TestProbesOfTheDataArePomps(t *testing.T) { meetsExpected(t, "methods/probes_pomp") }

// normalsModel draws independent normals, so the distributions of its probes are known.
const normalsModel = `version: 1
observations: [y]
parameters: {mu: 5, sigma: {value: 1, scale: log}}
dmeasure: lik = dnorm(y, mu, sigma, give_log);
rmeasure: y = rnorm(mu, sigma);
`

// normalsData has two sites of 12 rows. Its column gappy lacks half of the first site's values.
func normalsData() string {
	text := "time,date,site,y,gappy\n"
	for i := range 24 {
		y := fmt.Sprintf("%.2f", 5+1.4*math.Sin(float64(i*i)))
		gappy := y
		if i < 12 && i%2 == 1 {
			gappy = "NA"
		}
		text += fmt.Sprintf("%d,2020-%02d-%02d,%c,%s,%s\n", i+1, 1+i/12*2, 1+i%12*2, 'a'+i/12, y, gappy)
	}
	return text
}

// normalsPipeline has the stages data and m, with more settings, and then these from line 5 on.
func normalsPipeline(binding string, stages ...string) string {
	return "version: 1\nstages:\n  data: {kind: read, path: data.csv}\n  m: {kind: model, file: model.yaml, data: data, " + binding + "}\n  " +
		strings.Join(stages, "\n  ") + "\n"
}

func runNormals(t *testing.T, binding string, stages ...string) *ran {
	t.Helper()
	return run(t, normalsPipeline(binding, stages...), "model.yaml", normalsModel, "data.csv", normalsData())
}

func wantNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v within %v", what, got, want, tolerance)
	}
}

func TestSimulationsLackWhatTheDataLack(t *testing.T) {
	r := runNormals(t, "columns: {y: gappy}", "p: {kind: probe, model: m, n: 2000, replicates: 4, probes: {mean: y}}")
	wantText(t, r.header("p"), "model id mu sigma loglik loglik_se likelihood status message")
	wantText(t, r.header("p.probes"), "model id probe data mean sd p_value")
	// The mean of the 18 values that are present; with all 24 its sd would be 0.204.
	sd := 1 / math.Sqrt(18)
	wantNear(t, "the sd", r.floats("p.probes", "sd")[0], sd, 4*sd/math.Sqrt(2*8000))
	z := (r.floats("p.probes", "data")[0] - 5) / sd
	wantNear(t, "the p-value", r.floats("p.probes", "p_value")[0], math.Erfc(math.Abs(z)/math.Sqrt2), 0.045)
	replicates := r.floats("p.replicates", "loglik")
	wantNear(t, "loglik", r.floats("p", "loglik")[0], (replicates[0]+replicates[1]+replicates[2]+replicates[3])/4, 1e-12)
}

func TestLagsStayWithinSegments(t *testing.T) {
	data := "time,site,y\n1,a,1\n2,a,2\n3,a,3\n1,b,7\n2,b,5\n3,b,6\n"
	r := run(t, normalsPipeline("segments: site",
		`p: {kind: probe, model: m, n: 50, probes: [{acf: y, lags: 1}, {nlar: y, lags: 1, powers: 1}, {mean: y, transform: "x - lag(x)"}]}`),
		"model.yaml", normalsModel, "data.csv", data)
	// About the mean of 4 the pairs are (-3, -2), (-2, -1), (3, 1) and (1, 2).
	for k, want := range []float64{13.0 / 4, 13.0 / 23, 1.0 / 4} {
		wantNear(t, r.texts("p.probes", "probe")[k], r.floats("p.probes", "data")[k], want, 1e-12)
	}
}

func TestSpectraOfDatedSegments(t *testing.T) {
	r := runNormals(t, "time: date, segments: site", "s: {kind: spectrum, model: m, width: 1, n: 4000}")
	wantText(t, r.header("s"), "model id variable segment harmonic frequency data mean lower upper")
	wantText(t, r.joined("s.tests", "variable", "status"), "y ok; all ok")
	row := rowsWhere(r.table("s"), "segment=b;harmonic=3")
	wantNear(t, "the frequency", lenient.FirstNumber(row, "frequency"), 3.0/24, 1e-15)
	// An unsmoothed periodogram of unit white noise is a unit exponential, whose log has mean -γ and sd π/√6.
	wantNear(t, "the mean", lenient.FirstNumber(row, "mean"), -0.5772157/math.Ln10, 4*math.Pi/math.Sqrt(6*4000)/math.Ln10)
	wantNear(t, "the upper limit", lenient.FirstNumber(row, "upper"), math.Log10(-math.Log(0.025)), 0.05)
}

func TestUnsuitedDataFailOnlyTheirRows(t *testing.T) {
	r := runNormals(t, "columns: {y: gappy}, datasets: site",
		"p: {kind: probe, model: m, n: 50, probes: {marginal: y, order: 1}}",
		"s: {kind: spectrum, model: m, n: 50, width: 2}",
		"a: {kind: abc, model: m, probes: {period: y, width: 1}, scale: 1, epsilon: 99, chains: 1, burnin: 20, iterations: 5, hold: sigma, priors: {mu: {normal: [5, 1]}}}")
	for _, name := range []string{"p", "s.tests", "a.chains"} {
		wantPart(t, r.joined(name, "dataset", "status", "message"), "cannot take missing values, and y has one at observation 2; b ok")
	}
}

func TestBadProbesAreNamed(t *testing.T) {
	for _, c := range []struct{ rmeasure, probes, want string }{
		{"y = 2;", "{sd: y}", "probe sd is constant: it is 0 in all 200 simulations"},
		{"y = rnorm(0, 1);", "[{mean: y}, {var: y}, {acf: y, lags: 0}]", "probe acf[0] is redundant: in the simulations it is a linear function of var"},
		{"y = rnorm(0, 1);", "[{mean: y}, {acf: y, lags: 0, type: correlation}]", "probe acf[0] is constant: it is 1"},
		{"y = 2;", "{acf: y, lags: 1, type: correlation}", "probe acf[1] is NaN in 200 of 200 simulations; in the first, y never changes"},
		{"y = -1;", "{median: y, transform: sqrt(x)}", "the transform gives NaN where y is -1, at observation 1"},
		{"y = 0;", "{mean: y, transform: log(x)}", "probe mean is -Inf in 200 of 200 simulations; in the first, the transform gives -Inf where y is 0"},
		{"y = 0;", `{mean: y, transform: "log(x) - lag(x)"}`, "the transform is not defined for some values of y"},
		{"y = rpois(t < 9 ? 1 : -1);", "{median: y}", "model.yaml:5:16: rpois(-1) gave NaN, in rmeasure at t = 9"},
		{"y = 1e200 * rnorm(0, 1);", "{mean: y}", "probe mean is too large"},
		{"y = t == 1 && runif(0, 1) < 0.015;", "{mean: y}", "probe mean is constant"},
	} {
		model := strings.Replace(normalsModel, "y = rnorm(mu, sigma);", `"`+c.rmeasure+`"`, 1)
		err := tryRun(t, normalsPipeline("", "p: {kind: probe, model: m, n: 200, probes: "+c.probes+"}"), "model.yaml", model, "data.csv", normalsData())
		wantPart(t, fmt.Sprint(err), c.want)
	}
}

func TestProbeSettingsAreChecked(t *testing.T) {
	const abc = "abc, epsilon: 1, hold: sigma, priors: {mu: {normal: [5, 1]}}, "
	for settings, want := range map[string]string{
		"probe, probes: {mean: z}":                                  `the model has no observation "z"`,
		"probe, probes: {mean: y, sd: y}":                           "a probe has one of",
		"probe, probes: []":                                         "probes",
		"probe, probes: {mean: y, lags: 1}":                         "the probe mean has no `lags:`",
		"probe, probes: {acf: y}":                                   "the probe acf needs `lags:`",
		"probe, probes: {acf: y, lags: -1}":                         "cannot be negative",
		"probe, probes: {ccf: [y, y], lags: -24}":                   "has a lag of 24, and there are only 24 observations",
		"probe, probes: {nlar: y, lags: [1, 2], powers: [1, 2, 3]}": "2 lags and 3 powers",
		"probe, probes: {period: y, width: 12}":                     "needs 25 observations in a row",
		"probe, probes: {marginal: y, transform: x > 5, diff: 0}":   "too few distinct values",
		"probe, probes: [{mean: y}, {mean: y, trim: 0.1}]":          "two probes have the label mean",
		"probe, probes: {mean: y, transform: sqrt(y)}":              `no column "y"`,
		"probe, probes: {mean: y, transform: sqrt(x - 5)}":          "in the data: the transform gives NaN",
		"probe_match, n: 2, probes: [{mean: y}, {sd: y}]":           "n must be more than the probes' 2 values",
		"spectrum, width: 2, variables: [y, y]":                     "y is listed twice",
		abc + "probes: {mean: y}, scale: [1, 2]":                    "scale has 2 numbers",
	} {
		err := fmt.Sprint(tryRun(t, normalsPipeline("", "p: {model: m, kind: "+settings+"}"), "model.yaml", normalsModel, "data.csv", normalsData()))
		wantPart(t, err, "pipeline.yaml:5:")
		wantPart(t, err, want)
	}
	uneven := tryRun(t, normalsPipeline("time: date", "s: {kind: spectrum, model: m, width: 2}"), "model.yaml", normalsModel, "data.csv", normalsData())
	wantPart(t, fmt.Sprint(uneven), "the gap before date = 2020-03-01 is 38")
}

func TestProbesRerunOnlyForTheirOwnData(t *testing.T) {
	pipeline := normalsPipeline("", "p: {kind: probe, model: m, n: 50, probes: {mean: y}}", "s: {kind: spectrum, model: m, n: 50, width: 2}")
	first := run(t, pipeline, "model.yaml", normalsModel, "data.csv", normalsData())
	before := first.floats("p.probes", "mean")[0]
	r := first.again(pipeline, "model.yaml", strings.Replace(normalsModel, "dnorm(y, mu, sigma", "dnorm(y, mu, 2*sigma", 1))
	if r.stage("p").Ran+r.stage("s").Ran != 0 {
		t.Error("a change to dmeasure ran the simulations again")
	}
	r = r.again(pipeline, "data.csv", strings.Replace(normalsData(), "a,5.00", "a,5.50", 1))
	if r.stage("p").Ran+r.stage("s").Ran != 2 || r.floats("p.probes", "mean")[0] != before {
		t.Error("other data must be compared anew, with the same simulations")
	}
}

func TestMatchFindsTheMoments(t *testing.T) {
	r := runNormals(t, "", "starts: {kind: table, rows: [{mu: 3, sigma: 2}, {mu: 5, sigma: 1e-300}]}",
		"match: {kind: probe_match, from: starts, model: m, probes: [{mean: y}, {sd: y}]}")
	wantText(t, r.header("match"), "model id mu sigma loglik loglik_se likelihood evaluations converged status message")
	data := r.floats("match.probes", "data")
	wantNear(t, "mu", r.floats("match", "mu")[0], data[0], 0.05)
	// The density of both probes grows as sigma falls, which puts the maximum a little below the data's sd.
	wantNear(t, "sigma", r.floats("match", "sigma")[0], 0.97*data[1], 0.05)
	wantPart(t, r.joined("match", "status", "message"), "ok; failed cannot start: probe mean is constant")
}

func TestABCOfASufficientStatistic(t *testing.T) {
	const chains = "kind: abc, model: m, probes: {mean: y}, hold: sigma, priors: {mu: {normal: [4, 0.5]}}, rw_sd: 0.3, burnin: 300, "
	r := runNormals(t, "", "a: {"+chains+"epsilon: 0.5, iterations: 12000}")
	wantText(t, r.header("a"), "model id mu sigma posterior chain iteration log_prior status message")
	scale := r.floats("a.probes", "scale")[0]
	wantNear(t, "the default scale", scale, 1/math.Sqrt(24), 0.02)
	// The tolerance adds the variance of a uniform to that of the mean.
	precision := 1 / (1.0/24 + scale*scale/12)
	r.wantMoments("a", "mu", (4*4+precision*r.floats("a.probes", "data")[0])/(4+precision), 1/math.Sqrt(4+precision))

	shorter := r.again(normalsPipeline("", "a: {"+chains+"epsilon: 0.5, iterations: 10}"))
	wantText(t, fmt.Sprint(shorter.floats("a", "mu")[:10]), fmt.Sprint(runNormals(t, "", "a: {"+chains+"epsilon: 0.5, iterations: 20}").floats("a", "mu")[:10]))
	_, err := r.try(normalsPipeline("", "a: {"+chains+"epsilon: 1e-9}"))
	wantPart(t, fmt.Sprint(err), "the chain never moved in its burn-in of 300 iterations")
}
