package stages

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
)

const gompertzReference = "$ROOT/testdata/reference/gompertz"

func TestMuleDeerLikelihoodsMatchReference(t *testing.T) {
	r := run(t, `
version: 1
include: {file: $ROOT/configs/mule_deer.yaml, stages: [deer]}
stages:
  lagged: {kind: model, file: $ROOT/models/mule_deer.yaml, data: observations, time: year, t0: first}
  file: {kind: read, path: `+gompertzReference+`/loglik_points.csv}
  points:
    kind: table
    from: file
    steps:
      - filter: data == 'mule_deer'
      - mutate: {model: "covariate_lag == 1 ? 'lagged' : 'gss_all'"}
  scored: {kind: loglik, from: points}
`)
	expectWithin(t, "loglik", r.floats("scored", "loglik"), r.floats("points", "loglik"), 1e-9, false)
}

func TestMuleDeerFitsMatchReference(t *testing.T) {
	r := run(t, `
version: 1
include: {file: $ROOT/configs/mule_deer.yaml, stages: [aic, c_design]}
vars: {starts: 50, profile_starts: 4}
stages:
  profile: {kind: optimize, from: c_design}
  reference: {kind: read, path: `+gompertzReference+`/mule_deer_canopy_profile_c.csv}
`)
	best := func(model, column string) float64 { return r.cell("fit.best", "model", model, column) }
	expectWithin(t, "loglik", []float64{best("gss", "loglik"), best("gss_canopy", "loglik"), best("gpn_all", "loglik")},
		[]float64{-4.083783, -1.100658, 4.648015}, 1e-3, false)
	expectWithin(t, "c", []float64{best("gss", "c"), best("gss_canopy", "c")}, []float64{0.904637, 0.678118}, 0.01, false)
	if got := best("gss_all", "loglik"); got < 7.23 {
		t.Errorf("the model with all covariates reaches %v, want 7.23", got)
	}
	if got, want := r.texts("fit.best", "boundary"), []string{"", "tsq", "", "tsq", "", "ssq"}; !slices.Equal(got, want) {
		t.Errorf("boundaries are %q, want %q", got, want)
	}
	maxima := r.floats("fit.maxima", "loglik")
	for _, local := range []float64{-2.879931, 7.101605} {
		if !slices.ContainsFunc(maxima, func(l float64) bool { return math.Abs(l-local) < 1e-3 }) {
			t.Errorf("the local maximum %v is not among %v", local, maxima)
		}
	}
	expectWithin(t, "aic", []float64{r.cell("aic", "model", "gss_canopy", "aic")}, []float64{2*5 + 2*1.100658}, 2e-3, false)
	expectWithin(t, "profile", r.floats("profile.best", "loglik"), r.floats("reference", "loglik"), 1e-3, false)
}

// The redstart counts (Dennis et al. 2006) may not be distributed with pompflow.
func TestRedstartMatchesReference(t *testing.T) {
	const folder = "../shared/reference/gompertz"
	if _, err := os.Stat("../" + folder + "/redstart.csv"); err != nil {
		t.Skip("the redstart counts are not here")
	}
	r := run(t, strings.NewReplacer("$REDSTART", "$ROOT/"+folder+"/redstart", "$REFERENCE", gompertzReference).Replace(`
version: 1
stages:
  counts: {kind: read, path: $REDSTART.csv}
  data: {kind: table, from: counts, mutate: {y: log(count), gaps: "in(year - 1965, 1, 10, 11, 12, 25) ? NA : y"}}
  redstart:
    kind: model
    file: model.yaml
    data: data
    time: year
    t0: first
    variants:
      whole: {}
      gaps: {columns: {y: gaps}}
      conditional: {linear_gaussian: {initial: {mean: y, variance: 0}}}
  file: {kind: read, path: $REFERENCE/loglik_points.csv}
  points:
    kind: table
    from: file
    steps:
      - filter: data == 'redstart'
      - mutate: {a: exp(beta0), model: "case == 'r4' ? 'gaps' : case == 'r6' ? 'conditional' : 'whole'"}
  scored: {kind: loglik, from: points}
  first: {kind: loglik, from: points, where: case == 'r1', terms: true}
  steps: {kind: read, path: $REDSTART_kalman_steps.csv}
  starts: {kind: starts, model: redstart, where: model == 'whole', n: 100, box: &box {a: [0, 4], c: [-0.9, 0.95], ssq: [0, 0.5], tsq: [0, 0.5]}}
  fit: {kind: optimize, from: starts}
  design: {kind: profile_design, from: fit.best, parameter: c, values: {from: -0.9, to: 0.98, n: 95}, n: 12, box: *box}
  near_one: {kind: profile_design, from: fit.best, parameter: c, values: {from: 0.982, to: 0.998, n: 9}, n: 12, box: *box}
  profile: {kind: optimize, from: [design, near_one]}
  interval: {kind: profile_interval, from: profile}
  curve: {kind: read, path: $REDSTART_profile_c.csv}
`), "model.yaml", scalarModel)
	expectWithin(t, "loglik", r.floats("scored", "loglik"), r.floats("points", "loglik"), 1e-9, false)
	for ours, theirs := range map[string]string{
		"y_mean": "pred_mean", "y_variance": "pred_var", "loglik": "loglik_step", "x_mean": "filt_mean", "x_variance": "filt_var",
	} {
		expectWithin(t, ours, r.floats("first.terms", ours), r.floats("steps", theirs), 1e-9, false)
	}
	expectWithin(t, "maxima", r.floats("fit.maxima", "loglik"), []float64{-28.495930, -28.558715, -31.851387}, 1e-5, false)
	for name, want := range map[string][]float64{"a": {0.3929, 1.01169}, "c": {0.793435, 0.453681}, "ssq": {0.0972552, 0.389986}, "tsq": {0.231503, 0}} {
		expectWithin(t, name, r.floats("fit.maxima", name)[:2], want, 2e-3, false)
	}
	expectWithin(t, "profile", r.floats("profile.best", "loglik")[:95], r.floats("curve", "loglik"), 1e-4, false)
	limits := []float64{r.cell("interval", "method", "cutoff", "lower"), r.cell("interval", "method", "cutoff", "upper")}
	expectWithin(t, "interval", limits, []float64{0.1216, 0.9959}, 2e-3, false)
}

// The full study has 1,000 series for each c. With fewer, the standard errors, and so the tolerances, are wider.
func TestEstimabilityMatchesReference(t *testing.T) {
	const series = 60
	r := run(t, fmt.Sprintf(`
version: 1
include: {file: $ROOT/configs/estimability.yaml, stages: [summary]}
vars: {series: %d, other_series: 1, starts: 10}
stages:
  file: {kind: read, path: %s/estimability.csv}
  reference:
    kind: table
    from: file
    steps:
      - filter: method == 'multistart' || method == 'thesis'
      - mutate: {model: "concat(model == 'GPNc' ? 'gpn' : 'gss', method == 'thesis' ? '_thesis' : '')"}
      - rename: {setting: c_true, want: mean, want_se: mean_se}
      - select: [model, setting, want, want_se]
  signs: {kind: table, from: summary, filter: "factor == 'c' && parameter == 'c' && setting == 0.5"}
  both:
    kind: table
    from: summary
    steps:
      - filter: factor == 'c' && parameter == 'c'
      - {join: reference, how: inner}
      - mutate: {case: "concat(model, ' ', setting)"}
`, series, gompertzReference))
	cases := r.texts("both", "case")
	if len(cases) != 20 {
		t.Fatalf("compared %v", cases)
	}
	for _, name := range cases {
		get := func(column string) float64 { return r.cell("both", "case", name, column) }
		if !strings.HasPrefix(name, "gss_thesis") { // that depends on the details of the simplex method
			expectWithin(t, name, []float64{get("mean")}, []float64{get("want")}, 4*math.Hypot(get("mean_se"), get("want_se")), false)
		}
	}
	if one, many := r.cell("signs", "model", "gss_short", "mean"), r.cell("signs", "model", "gss", "mean"); one >= 0 || many <= 0 {
		t.Errorf("at c = 0.5, the mean estimate is %v from one short search and %v from many; want the wrong sign and the right one", one, many)
	}
}

func TestExactStudiesRunAsSmokeTests(t *testing.T) {
	for name, stage := range map[string]string{"mule_deer": "bootstrap", "estimability": "summary", "may": "mle"} {
		if r := runFile(t, "../configs/"+name+".yaml", "smoke", nil); r.table(stage).Len() == 0 {
			t.Errorf("%s has an empty %s", name, stage)
		}
	}
}
