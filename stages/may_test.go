package stages

import (
	"math"
	"testing"
)

func TestMayMatchesReference(t *testing.T) {
	r := run(t, `
version: 1
include: {file: $ROOT/configs/may.yaml, stages: [curves, escape, slices, mle]}
vars: {paths: 5000, starts: 3}
stages:
  want_curves: {kind: read, path: $ROOT/testdata/reference/may/curves.csv}
  want_slices: {kind: read, path: $ROOT/testdata/reference/may/slices.csv}
  want_surface: {kind: read, path: $ROOT/testdata/reference/may/surface_K_a.csv}
  file: {kind: read, path: $ROOT/testdata/reference/may/points.csv}
  points: {kind: table, from: file, filter: "!is_na(loglik)"}
  scored: {kind: loglik, from: points, model: may}
  surface: {kind: surface, model: may, grid: {K: {from: 1, to: 5, n: 50}, a: {from: 0.01, to: 0.03, n: 50}}}
  sums: {kind: table, from: curves, mutate: {sum: potential*99/2}}

  unclamped:
    kind: model
    file: $ROOT/models/may.yaml
    data: steps
    time: t
    variants: {gaussian: {define: {CLAMPED: 0}}}
  gaussian_scored: {kind: loglik, from: points, model: unclamped}
  gaussian_slices: {kind: loglik, from: slices, model: unclamped}
  gaussian_mle: {kind: optimize, model: unclamped}
`)
	for ours, theirs := range map[string]string{"growth": "growth", "consumption": "consumption", "sum": "potential_cumsum"} {
		expectWithin(t, ours, r.floats("sums", ours), r.floats("want_curves", theirs), 1e-12, false)
	}
	expectWithin(t, "points", r.floats("scored", "loglik"), r.floats("points", "loglik"), 1e-6, false)
	expectWithin(t, "slices", r.floats("slices", "loglik"), r.floats("want_slices", "loglik"), 1e-9, true)
	expectWithin(t, "surface", r.floats("surface", "loglik"), r.floats("want_surface", "loglik"), 1e-5, false)
	expectWithin(t, "unclamped points", r.floats("gaussian_scored", "loglik"), r.floats("points", "loglik_gaussian"), 1e-6, false)
	expectWithin(t, "unclamped slices", r.floats("gaussian_slices", "loglik"), r.floats("want_slices", "loglik_gaussian"), 1e-9, true)
	expectWithin(t, "maxima", []float64{r.floats("mle.best", "loglik")[0], r.floats("gaussian_mle", "loglik")[0]}, []float64{25064.148398, 25099.829230}, 1e-3, false)

	var estimates, errors []float64
	for _, name := range r.texts("mle.estimates", "parameter") {
		estimates, errors = append(estimates, r.cell("file", "point", "mle", name)), append(errors, r.cell("file", "point", "mle_se_of_log", name))
	}
	expectWithin(t, "estimates", r.floats("mle.estimates", "estimate"), estimates, 0.02, true)
	expectWithin(t, "standard errors", r.floats("mle.estimates", "se_scaled"), errors, 0.05, true)

	escape := func(model, column string) float64 { return r.cell("escape", "model", model, column) }
	expectWithin(t, "escape without noise", []float64{escape("noise_free", "mean")}, []float64{1720}, 0, false)
	expectWithin(t, "mean escape", []float64{escape("noisy", "mean")}, []float64{523}, 4*math.Hypot(2.5, escape("noisy", "se")), false)
}
