package stages

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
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
rmeasure: y = rnorm(x, 1);
emeasure: E_y = x;
vmeasure: V_y_y = 1;
skeleton: {method: map, code: Dx = mu;}
`

// moreKinds has a stage of each other kind that gives outlines.
const moreKinds = `  traced: {kind: pfilter, from: tagged, particles: 32, paths: 1}
  sims: {kind: simulate, from: tagged, n: 2, quantiles: 0.25}
  chains: {kind: pmcmc, from: mean, particles: 32, chains: 1, burnin: 5, iterations: 10, priors: {mu: {lognormal: [0, 1]}, sd: {lognormal: [0, 1]}}}
  swarm: {kind: liu_west, from: tagged, particles: 32, hold: sd, priors: {mu: {lognormal: [0, 1]}}}
  near: {kind: abc, from: tagged, probes: {mean: y}, epsilon: 99, chains: 1, burnin: 9, iterations: 10, hold: sd, priors: {mu: {lognormal: [0, 1]}}}
  ensemble: {kind: enkf, from: tagged, particles: 32}
  ranked: {kind: aic, from: ensemble}
  probed: {kind: probe, from: tagged, n: 32, probes: {mean: y}}
  matched: {kind: probe_match, from: tagged, n: 32, probes: {mean: y}, max_evaluations: 4}
  power: {kind: spectrum, from: tagged, n: 32, width: 1}
  path: {kind: trajectory, from: tagged}
  matched_path: {kind: optimize, from: tagged, skeleton: true}
  both: {kind: aic, from: [loglik, matched_path]}
  line: {kind: model, file: line.yaml, data: data, time: t}
  best: {kind: optimize, model: line}
  terms: {kind: loglik, from: best, terms: true}
  cut: {kind: slice, from: best, grid: {a: [1, 2]}}
  plane: {kind: surface, from: best, grid: {a: [1, 2], b: [1, 2]}}
  fit: {kind: fit, from: best}
  limits: {kind: confint, from: fit}
  interval: {kind: profile_interval, from: profile}
  again: {kind: pfilter, foreach: {n: [32, 64]}, from: mean, particles: $n}
`

const rehearsedLine = `version: 1
observations: [y]
parameters: {a: 1, b: 1}
dmeasure: lik = dnorm(y, a + b*t, 1, give_log);
`

const rehearsedPipeline = `stages:
  data: {kind: table, rows: [{t: 1, y: 1}, {t: 2, y: 2}, {t: 3, y: 4}]}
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
	for name, text := range map[string]string{"p.yaml": rehearsedPipeline + more, "m.yaml": rehearsedModel, "line.yaml": rehearsedLine} {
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
		"kind: smooth, from: loglik.states, time: t, window: 2, columns: muu",
		"kind: aic, from: loglik, by: muu",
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
	var readers, misspelt string
	r := run(t, rehearsedPipeline+moreKinds, "m.yaml", rehearsedModel, "line.yaml", rehearsedLine)
	for _, s := range r.summary.Stages {
		for _, output := range s.Tables {
			if name := strings.TrimSuffix(s.Name+"."+output.Name, "."); !s.Copy {
				id := s.Name + "_" + output.Name
				readers += fmt.Sprintf("  all_%s: {kind: table, from: %s, select: [%s]}\n", id, name, strings.Join(r.table(name).Names(), ", "))
				misspelt += fmt.Sprintf("  bad_%s: {kind: table, from: %s, select: [lacking_%[1]s]}\n", id, name)
			}
		}
	}
	if err := checkText(t, moreKinds+readers); err != nil {
		t.Error(err)
	}
	faults := fmt.Sprint(checkText(t, moreKinds+misspelt))
	for _, column := range regexp.MustCompile(`lacking_\w+`).FindAllString(misspelt, -1) {
		if !strings.Contains(faults, `no column "`+column+`"`) {
			t.Errorf("check does not miss %s", column)
		}
	}
}
