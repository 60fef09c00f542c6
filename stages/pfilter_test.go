package stages

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/table/read"
)

// walkModel is a random walk with drift, seen with noise. It fails when sigma is negative.
const walkModel = `version: 1
states: [x]
observations: [y]
parameters:
  drift: 0.5
  sigma: 0.3
  tau: {value: 0.5, scale: log}
  x_0: {value: 0, fixed: true}
globals: |
  #define DRIFT drift
rprocess:
  method: discrete
  code: x += rnorm(DRIFT, sigma);
dmeasure: lik = dnorm(y, x, tau, give_log);
rmeasure: y = rnorm(x, tau);
`

const walkData = "time,y,site\n1,0.7,a\n2,0.8,a\n3,1.9,a\n4,2.1,b\n5,2.2,b\n"

// walkPipeline has the stages data and walk, with the variants moving and still, and then these.
func walkPipeline(stages ...string) string {
	return `version: 1
seed: 3
stages:
  data: {kind: read, path: data.csv}
  walk: {kind: model, file: model.yaml, data: data, t0: 0, variants: {moving: {}, still: {fixed: {drift: 0}}}}
  ` + strings.Join(stages, "\n  ") + "\n"
}

var walkFiles = []string{"model.yaml", walkModel, "data.csv", walkData}

func runWalk(t *testing.T, stages ...string) *ran {
	t.Helper()
	return run(t, walkPipeline(stages...), walkFiles...)
}

// joined returns some columns of a table as "a b; a b".
func (r *ran) joined(name string, columns ...string) string {
	r.t.Helper()
	rows := make([]string, r.table(name).Len())
	for _, column := range columns {
		for i, text := range r.texts(name, column) {
			rows[i] = strings.TrimSpace(rows[i] + " " + text)
		}
	}
	return strings.Join(rows, "; ")
}

func (r *ran) header(name string) string { return strings.Join(r.table(name).Names(), " ") }

func wantText(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func wantPart(t *testing.T, got, part string) {
	t.Helper()
	if !strings.Contains(got, part) {
		t.Errorf("got  %s\nwant it to hold %s", got, part)
	}
}

// Each case gives pomp's answer. That all kernel paths give the same bits is shown by TestWholeCasesHaveEqualBitsOnAllPaths.
func TestCasesMatchPomp(t *testing.T) {
	pipelines, _ := filepath.Glob("../testdata/cases/*/pipeline.yaml")
	if len(pipelines) == 0 {
		t.Fatal("no cases")
	}
	for _, pipeline := range pipelines {
		t.Run(filepath.Base(filepath.Dir(pipeline)), func(t *testing.T) {
			text, err := os.ReadFile(filepath.Join(filepath.Dir(pipeline), "expected.csv"))
			if err != nil {
				t.Fatal(err)
			}
			expected, _, err := read.Table("expected.csv", text, read.Options{})
			if err != nil {
				t.Fatal(err)
			}
			r := runFile(t, pipeline, "", nil)
			wantWithin(t, "loglik on "+simd.Path(), r.floats("loglik", "loglik"), lenient.Numbers(expected, "loglik"), lenient.Numbers(expected, "tolerance")[0])
			if warnings := r.stage("model").Warnings; len(warnings) > 0 {
				t.Errorf("warnings: %v", warnings)
			}
		})
	}
}

func TestFilterTables(t *testing.T) {
	r := runWalk(t, `few: {kind: pfilter, model: walk, particles: 300, replicates: 2, states: false}`,
		`fit: {kind: pfilter, model: walk, particles: 300, replicates: 3, paths: 2}`)
	wantText(t, r.header("fit"), "model id drift sigma tau x_0 loglik loglik_se status message")
	wantText(t, r.header("fit.observations"), "model id time loglik ess min_ess")
	wantText(t, r.header("fit.states"), "model id time state mean sd")
	wantText(t, r.header("fit.paths"), "model id replicate path time x")
	wantPart(t, r.joined("fit.paths", "model", "replicate", "path", "time"), "moving 3 6 5; still 1 1 0; still 1 1 1")

	replicates, terms := r.floats("fit.replicates", "loglik")[:3], r.floats("fit.observations", "loglik")[:5]
	mean := (math.Exp(replicates[0]) + math.Exp(replicates[1]) + math.Exp(replicates[2])) / 3
	wantWithin(t, "loglik", r.floats("fit", "loglik")[:1], []float64{math.Log(mean)}, 1e-12)
	wantWithin(t, "sum of terms", []float64{simd.Sum(terms)}, []float64{simd.Sum(replicates) / 3}, 1e-12)
	if few := r.floats("few.replicates", "loglik")[:2]; !slices.Equal(few, replicates[:2]) {
		t.Errorf("more replicates and tables changed the first two from %v to %v", few, replicates)
	}
}

func TestPathsHaveOneRowForAnObservationAtT0(t *testing.T) {
	r := runWalk(t, `sites: {kind: model, file: model.yaml, data: data, t0: first, segments: site}`, `fit: {kind: pfilter, model: sites, paths: 1}`)
	wantText(t, r.joined("fit.paths", "segment", "time"), "a 1; a 2; a 3; b 4; b 5")
}

func TestFailedRowsAreCountedAndCarried(t *testing.T) {
	r := runWalk(t, `points: {kind: table, rows: [{model: moving, sigma: 1}, {model: moving, sigma: -1}, {model: moving, sigma: 0, tau: 0}]}`,
		`fit: {kind: pfilter, from: points}`,
		`next: {kind: mif2, from: fit, where: id != "3", iterations: 1, rw_sd: {drift: 0.1}}`)
	wantText(t, r.joined("fit", "status"), "ok; failed; ok")
	messages := r.texts("fit", "message")
	wantText(t, messages[1], "model.yaml:13:14: rnorm(mean = 0.5, sd = -1) gave NaN, in rprocess at t = 0: sd must not be negative "+
		"[for the observation at time = 1 (y = 0.7); states x = NaN; parameters drift = 0.5, sigma = -1, tau = 0.5, x_0 = 0]")
	wantText(t, messages[2], "every particle had zero weight at time = 1 (y = 0.7)")
	if loglik := r.floats("fit", "loglik"); !math.IsNaN(loglik[1]) || !math.IsInf(loglik[2], -1) || r.stage("fit").Failed != 1 {
		t.Errorf("loglik = %v, and %d failed", loglik, r.stage("fit").Failed)
	}
	wantPart(t, strings.Join(r.stage("fit").Notes, "\n"), "1 of 3 parameter sets failed; the first is moving 2: model.yaml:13:14")
	wantText(t, r.joined("next", "id", "status"), "1 ok; 2 failed")
	if next := r.stage("next"); next.Ran != 1 {
		t.Errorf("%d searches ran, want only that of the sound row", next.Ran)
	}
}

func TestRepeatedFiltersAreNoted(t *testing.T) {
	r := runWalk(t, `fit: {kind: pfilter, model: walk}`, `same: {kind: pfilter, from: fit}`, `fresh: {kind: pfilter, from: fit, seed: 4}`)
	wantPart(t, strings.Join(r.stage("same").Notes, ""), "the very filters")
	wantText(t, strings.Join(r.stage("fresh").Notes, ""), "")
}

func TestLongSideTablesKeepTheBestOfEachVariant(t *testing.T) {
	r := runWalk(t, `times: {kind: grid, columns: {time: {from: 1, to: 63000}, y: [0]}}`,
		`long: {kind: model, file: model.yaml, data: times, t0: 0, variants: {level: {fixed: {drift: 0, sigma: 0}}, rising: {fixed: {sigma: 0}}}}`,
		`points: {kind: table, rows: [{tau: 2}, {tau: 1}, {tau: 3}]}`, `fit: {kind: pfilter, from: points, model: long, particles: 1, states: false}`)
	var listed []string
	models, ids := r.texts("fit.observations", "model"), r.texts("fit.observations", "id")
	for row := 0; row < len(ids); row += 63000 {
		listed = append(listed, models[row]+" "+ids[row])
	}
	wantText(t, strings.Join(listed, "; "), "level 1; rising 1; level 2; rising 3")
	wantPart(t, strings.Join(r.stage("fit").Notes, ""), "lists only the best 4 parameter sets")
}
