package stages

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// withDaphnia runs further stages, beside those of a shipped Daphnia pipeline that they need.
func withDaphnia(t *testing.T, file, stages string, wanted ...string) *ran {
	root, err := filepath.Abs("..")
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "pipeline.yaml")
	text := strings.ReplaceAll("include: $ROOT/configs/"+file+"\nstages:\n"+stages, "$ROOT", filepath.ToSlash(root))
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return runFile(t, path, "", nil, wanted...)
}

func TestDaphniaCovariatesMatchTheReference(t *testing.T) {
	r := withDaphnia(t, "daphnia_paper.yaml", `
  want: {kind: read, path: $ROOT/testdata/reference/daphnia/covariates.csv}
  want_observations: {kind: read, path: $ROOT/testdata/reference/daphnia/observations.csv}
  deposit: {kind: read, path: $ROOT/testdata/reference/daphnia/survey_as_published.txt}
  tidied:
    kind: table
    from: deposit
    steps:
      - rename: {daphnia: D.mendotae, limnocalanus_male: LimncalanusM, limnocalanus_female: LimncalanusF}
      - select: [date, daphnia, bythotrephes, limnocalanus_male, limnocalanus_female]
`, "want", "want_observations", "tidied", "other_covariates")
	for _, column := range []string{"day", "season1", "season2", "season3", "season4", "predator", "alive", "pulse"} {
		wantWithin(t, column, r.floats("covariates", column), r.floats("want", column), 1e-8)
	}
	for _, column := range []string{"limnocalanus", "anomaly"} {
		wantWithin(t, column, r.floats("other_covariates", column), r.floats("want", column), 1e-8)
	}
	for _, column := range []string{"day", "daphnia"} {
		wantWithin(t, column, r.floats("observations", column), r.floats("want_observations", column), 0)
	}
	wantText(t, r.rows("survey"), r.rows("tidied"))
}

// The points are where pomp's searches ended, with its log-likelihoods there.
func TestDaphniaModelsAgreeWithPomp(t *testing.T) {
	r := withDaphnia(t, "daphnia_paper.yaml", `
  points: {kind: read, path: $ROOT/testdata/reference/daphnia/points.csv}
  names:
    kind: table
    rows: [{point: published, model: nonconsumptive}, {point: d, model: both}, {point: g, model: limnocalanus}, {point: h, model: anomaly},
           {point: i, model: seasonal_mortality}, {point: j, model: seasonal_attack}, {point: k, model: type_2}]
  named: {kind: table, from: names, join: points}
  filtered: {kind: pfilter, from: named, particles: 5000, replicates: 6, states: false}
  aic: {kind: aic, from: [filtered, monthly_fit]}
`, "aic")
	wantWithin(t, "loglik", r.floats("filtered", "loglik"), r.floats("named", "loglik"), 0.6)
	for model, want := range map[string]float64{
		"limnocalanus": 12, "anomaly": 12, "seasonal_mortality": 14, "seasonal_attack": 15, "type_2": 13, "monthly_mean": 12,
	} {
		if got := r.cell("aic", "model", model, "parameters"); got != want {
			t.Errorf("%s has %v parameters, want %v", model, got, want)
		}
	}
	if got := r.cell("aic", "model", "monthly_mean", "loglik"); !(math.Abs(got+318.031) <= 0.01) {
		t.Errorf("monthly_mean has its maximum at %v, want -318.031", got)
	}
}

func TestDaphniaSmoke(t *testing.T) {
	r := runFile(t, "../configs/daphnia.yaml", "smoke", nil)
	wantWithin(t, "published", r.floats("published", "loglik"), []float64{-208.57}, 0.5)
	for model, want := range map[string]float64{"no_effect": 11, "nonconsumptive": 12, "consumptive": 12, "both": 13} {
		if got := r.cell("aic", "model", model, "parameters"); got != want {
			t.Errorf("%s has %v parameters, want %v", model, got, want)
		}
	}
	if best := slices.Max(r.floats("aic", "loglik")); !(best > -318) {
		t.Errorf("the best search ended at %v, no better than a mean for each month", best)
	}
	wantText(t, strings.Join(r.texts("eta_interval", "method"), " "), "mcap cutoff")
}
