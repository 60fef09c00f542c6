package stages

import (
	"cmp"
	"crypto/sha256"
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/stages/internal/posterior"
	"github.com/pompflow/pompflow/stages/internal/probes"
	"github.com/pompflow/pompflow/stages/internal/profile"
	"github.com/pompflow/pompflow/stages/internal/search"
	"github.com/pompflow/pompflow/stages/internal/simulation"
)

var addGolden = flag.Bool("add-golden", false, "record the hashes of new algorithm versions in "+goldenFile)

// goldenFile has a line for each version of each kind: the kind, the version, and the hash of its results.
const goldenFile = "testdata/golden.txt"

// casesPipeline binds each case to at most so many rows of its data, and adds stages in which ALL stands for those models.
func casesPipeline(rows int, stages string) string {
	var text strings.Builder
	text.WriteString("version: 1\nseed: 5\nstages:\n")
	var names []string
	for _, c := range []struct{ name, settings string }{
		{"age_structured", "t0: 0"},
		{"cholera_sde", "t0: 1900, covariates: cholera_sde_covariates"},
		{"daphnia", "t0: 0, time: day, covariates: daphnia_covariates"},
		{"gompertz", "t0: 0"},
		{"irregular", "t0: 2.5, covariates: irregular_covariates"},
		{"ricker", "t0: 0"},
		{"seir_measles", "t0: 1950.001, covariates: seir_measles_covariates"},
		{"sir", "t0: 0"},
		{"volatility", "t0: 0, covariates: volatility_covariates, interpolation: constant"},
	} {
		dir := "$ROOT/testdata/cases/" + c.name
		data, covariates := dir+"/data.csv", dir+"/covariates.csv"
		if c.name == "daphnia" {
			data, covariates = "$ROOT/testdata/reference/daphnia/observations.csv", "$ROOT/testdata/reference/daphnia/covariates.csv"
		}
		if strings.Contains(c.settings, "covariates") {
			fmt.Fprintf(&text, "  %s_covariates: {kind: read, path: %q}\n", c.name, covariates)
		}
		fmt.Fprintf(&text, "  %[1]s_all: {kind: read, path: %[2]q}\n  %[1]s_data: {kind: table, from: %[1]s_all, head: %[3]d}\n", c.name, data, rows)
		fmt.Fprintf(&text, "  %[1]s: {kind: model, file: %[2]q, data: %[1]s_data, %[3]s}\n", c.name, dir+"/model.yaml", c.settings)
		names = append(names, c.name)
	}
	return text.String() + strings.ReplaceAll(stages, "ALL", "["+strings.Join(names, ", ")+"]")
}

// goldenStages has, with goldenProbes, every kind that draws random numbers.
const goldenStages = `
  starts: {kind: starts, model: ALL, n: 2, box: {rho: [0.2, 0.4]}, width: 0.1}
  profile_design: {kind: profile_design, model: sir, parameter: k, values: {from: 1, to: 9, n: 3, scale: log}, n: 2, width: 1, method: sobol}
  pfilter: {kind: pfilter, model: ALL, particles: 550, replicates: 2, paths: 1}
  mif2: {kind: mif2, model: ALL, particles: 550, iterations: 2, rw_sd: 0.01}
  simulate: {kind: simulate, model: ALL, n: 520, keep: 2}
  forecast: {kind: forecast, model: [gompertz, ricker], origin: [5, 9], horizon: 3, particles: 550}
  line: {kind: model, file: $ROOT/testdata/calibration/exact.yaml, data: logged, t0: 0}
  logged: {kind: table, from: gompertz_data, mutate: {y: log(Y)}}
  fit: {kind: fit, model: [gompertz, line], box: {r: [0.03, 1.7]}, effort: 0.3}
  confint: {kind: confint, from: fit, parameters: K, derived: {ratio: sigma / tau}, effort: 0.15}
`

// onEachPath calls f with each of this machine's kernel paths in use.
func onEachPath(t *testing.T, f func(path string)) {
	defer func(path string) { _ = simd.Use(path) }(simd.Path())
	t.Logf("checking the kernel paths %v; this machine has no others", simd.Paths())
	for _, path := range simd.Paths() {
		if err := simd.Use(path); err != nil {
			t.Fatal(err)
		}
		f(path)
	}
}

// Whole series reach regimes, such as an epidemic's peak and its fade-out, that the first observations do not.
func TestWholeCasesHaveEqualBitsOnAllPaths(t *testing.T) {
	first := map[string]string{}
	onEachPath(t, func(path string) {
		r := run(t, casesPipeline(1e6, "  fit: {kind: pfilter, model: ALL, particles: 550}"))
		if fit := r.stage("fit"); fit.Ran != 9 || fit.Failed > 0 {
			t.Fatalf("%d filters ran on the %s path: %v", fit.Ran, path, fit.Notes)
		}
		for _, name := range []string{"fit", "fit.observations", "fit.states"} {
			got := fmt.Sprint(r.table(name).Hash())
			first[name] = cmp.Or(first[name], got)
			if got != first[name] {
				t.Errorf("%s differs between the %s and %s paths", name, simd.Paths()[0], path)
			}
		}
	})
}

// TestGoldenFits holds results to the same bits on every kernel path and machine, and from release to release
// for as long as a kind keeps its Version.
func TestGoldenFits(t *testing.T) {
	onEachPath(t, func(path string) {
		r := run(t, casesPipeline(14, goldenStages))
		for _, k := range []*kind.Kind{search.Starts, profile.Design, search.Pfilter, search.Mif2, simulation.Simulate, search.Fit, profile.Confint, simulation.Forecast} {
			checkGolden(t, k, path, r.hashOfTables(k.Name))
		}
	})
}

// goldenProbes has the kinds that probe, and the filters of ensembles and of parameters.
const goldenProbes = `version: 1
seed: 5
stages:
  series: {kind: read, path: $ROOT/testdata/methods/enkf_linear/data.csv}
  data: {kind: table, from: series, mutate: {b: "time % 9 == 0 ? NA : b"}}
  m: {kind: model, file: $ROOT/testdata/methods/enkf_linear/model.yaml, data: data, t0: 0}
  probe:
    kind: probe
    model: m
    n: 550
    replicates: 2
    probes: &all [{mean: b, trim: 0.1}, {var: a, transform: "pow(abs(x), 0.3)"}, {quantile: b, probs: 0.3}, {period: a, width: 2},
      {ccf: [a, b], lags: [-1, 2], type: correlation}, {marginal: a}, {nlar: b, lags: [1, 2], powers: [2, 1]}]
  probe_match: {kind: probe_match, model: m, n: 64, max_evaluations: 25, probes: *all}
  spectrum: {kind: spectrum, model: m, variables: a, n: 70, width: 3, detrend: quadratic}
  abc: {kind: abc, model: m, probes: *all, epsilon: 5, chains: 2, burnin: 20, iterations: 20, priors: &priors {keep: {beta: [4, 2]}, s: {lognormal: [-0.7, 0.5]}}}
  whole: {kind: model, file: $ROOT/testdata/methods/enkf_linear/model.yaml, data: series, t0: 0}
  liu_west: {kind: liu_west, model: whole, particles: 550, priors: *priors}
  enkf: {kind: enkf, model: m, particles: 550, replicates: 2}
  eakf: {kind: enkf, model: m, particles: 550, method: eakf}
`

// TestGoldenFitsByProbesAndEnsembles is TestGoldenFits for those kinds.
func TestGoldenFitsByProbesAndEnsembles(t *testing.T) {
	onEachPath(t, func(path string) {
		r := run(t, goldenProbes)
		for _, k := range []*kind.Kind{probes.Probe, probes.Match, probes.Spectrum, posterior.ABC, posterior.LiuWest} {
			checkGolden(t, k, path, r.hashOfTables(k.Name))
		}
		checkGolden(t, search.EnKF, path, r.hashOfTables("enkf", "eakf"))
	})
}

// goldenFeatures has stages for the folders of testdata/methods, whose sorts of model the other golden pipelines lack.
var goldenFeatures = map[string]string{
	"panel_sir":      "{kind: pfilter, model: model, from: points, particles: 550}",
	"panel_gompertz": "{kind: mif2, model: model, particles: 100, iterations: 2}",
	"spatial_seir":   "{kind: mif2, model: model, from: point, particles: 100, iterations: 1, rw_sd: {beta: 0.02, rho: 0.05}, block_size: 3}",
	"ode_sir":        "{kind: fit, model: model, box: {beta: [1, 2]}, effort: 0.1}",
	"ode_stiff":      "{kind: trajectory, model: model}",
	"map_ricker":     "{kind: pfilter, model: model, particles: 550, trigger: 0.5, target: 0.3}",
	"gillespie_sir":  "{kind: mif2, model: model, particles: 550, iterations: 1}",
}

// TestGoldenFitsOfUnitsAndDynamics is TestGoldenFits for those. Each stands in the file as version 1 of its folder.
func TestGoldenFitsOfUnitsAndDynamics(t *testing.T) {
	onEachPath(t, func(path string) {
		for _, folder := range slices.Sorted(maps.Keys(goldenFeatures)) {
			r := run(t, fmt.Sprintf("seed: 5\ninclude: {file: $ROOT/testdata/methods/%s/pipeline.yaml, stages: []}\nstages:\n  x: %s\n", folder, goldenFeatures[folder]))
			checkGolden(t, &kind.Kind{Name: folder, Version: 1}, path, r.hashOfTables("x"))
		}
	})
	checkGolden(t, simulation.Trajectory, simd.Path(), run(t, "include: {file: $ROOT/testdata/methods/ode_sir/pipeline.yaml, stages: [path]}").hashOfTables("path"))
}

// hashOfTables covers every table of some stages, none of whose rows may have failed.
func (r *ran) hashOfTables(stages ...string) string {
	hash := sha256.New()
	for _, name := range stages {
		if r.stage(name).Failed > 0 {
			r.t.Errorf("%s: %v", name, r.stage(name).Notes)
		}
		for _, output := range r.stage(name).Tables {
			fmt.Fprintln(hash, output.Name, r.table(name+"."+output.Name).Hash())
		}
	}
	return fmt.Sprintf("%x", hash.Sum(nil)[:12])
}

func checkGolden(t *testing.T, k *kind.Kind, path, got string) {
	t.Helper()
	known, err := os.ReadFile(goldenFile)
	if err != nil {
		t.Fatal(err)
	}
	label := fmt.Sprintf("%s %d ", k.Name, k.Version)
	for line := range strings.Lines(string(known)) {
		if want, ok := strings.CutPrefix(strings.TrimSpace(line), label); ok {
			if got != want {
				t.Errorf("%s gives %s on the %s path, and gave %s. If its results were meant to change, raise its Version and run this test with -add-golden",
					k.Name, got, path, want)
			}
			return
		}
	}
	if !*addGolden {
		t.Fatalf("%s has no hash for version %d of %s; run this test with -add-golden", goldenFile, k.Version, k.Name)
	}
	if err := os.WriteFile(goldenFile, fmt.Appendln(known, label+got), 0o666); err != nil {
		t.Fatal(err)
	}
}
