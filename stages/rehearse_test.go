package stages

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/runner"
)

const rehearsedModel = `version: 1
states: [x]
observations: [y]
parameters: {mu: {value: 1, scale: log}, sd: {value: 1, scale: log}}
rinit: x = 0;
rprocess: {method: discrete, dt: 1, code: 'x = rnorm(mu, sd);'}
dmeasure: lik = dnorm(y, x, 1, give_log);
`

const rehearsedPipeline = `stages:
  data: {kind: table, rows: [{t: 1, y: 1}, {t: 2, y: 2}]}
  m: {kind: model, file: m.yaml, data: data, time: t, t0: 0}
  starts: {kind: starts, model: m, n: 2, box: {mu: [1, 2]}}
  search: {kind: mif2, from: starts, particles: 32, iterations: 1, rw_sd: 0.1, cooling: 0.5}
  loglik: {kind: pfilter, from: search, particles: 32}
  tagged: {kind: table, from: loglik, mutate: {tag: mu * 2}}
  design: {kind: profile_design, around: tagged, width: 0.1, parameter: mu, values: [1, 2]}
  profile: {kind: pfilter, from: design, particles: 32}
  mean: {kind: average, from: loglik}
  aic: {kind: aic, from: loglik}
`

// checkText returns what check, which starts no search, makes of the pipeline with more stages.
func checkText(t *testing.T, more string) error {
	dir := t.TempDir()
	for name, text := range map[string]string{"p.yaml": rehearsedPipeline + more, "m.yaml": rehearsedModel} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	r, err := runner.Open(runner.Source{Path: filepath.Join(dir, "p.yaml")}, Kinds(), runner.Options{})
	if err == nil {
		_, err = r.Check(t.Context())
	}
	return err
}

func TestMisspeltColumnIsFoundBeforeTheSearch(t *testing.T) {
	for _, stage := range []string{
		"kind: pfilter, from: search, particles: 32, where: muu > 1",
		"kind: mif2, from: tagged, particles: 32, iterations: 1, rw_sd: 0.1, cooling: 0.5, top: 1, by: muu",
		"kind: simulate, from: mean, where: muu > 1",
		"kind: table, from: aic, steps: [{filter: weight > 0}, {select: muu}]",
		"kind: profile_interval, from: profile, parameter: muu",
		"kind: plot, from: profile, mark: points, x: muu, y: loglik",
	} {
		err := checkText(t, "  last: {"+stage+"}")
		if want := fmt.Sprintf(`p.yaml:12:%d: no column "muu"`, 10+strings.Index(stage, "muu")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", stage, err, want)
		}
	}
}

func TestLackOfLogLikIsFoundBeforeTheSearch(t *testing.T) {
	for _, stage := range []string{
		"kind: pfilter, from: search, top: 1",
		"kind: mif2, continue: search, top: 1",
		"kind: starts, around: mean, top: 1, width: 1",
		"kind: aic, from: [loglik, search]",
		"kind: profile_interval, from: design",
	} {
		err := checkText(t, "  last: {"+stage+"}")
		if err == nil || !strings.Contains(err.Error(), "p.yaml:12:") || !strings.Contains(err.Error(), "a pfilter") {
			t.Errorf("%s: got %v", stage, err)
		}
	}
}

func TestOutlinesHaveEveryColumn(t *testing.T) {
	var readers string
	r := run(t, rehearsedPipeline, "m.yaml", rehearsedModel)
	for _, s := range r.summary.Stages {
		readers += fmt.Sprintf("  all_%[1]s: {kind: table, from: %[1]s, select: [%s]}\n", s.Name, strings.Join(r.table(s.Name).Names(), ", "))
	}
	if err := checkText(t, readers); err != nil {
		t.Error(err)
	}
}
