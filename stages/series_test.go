package stages

import (
	"slices"
	"testing"

	"github.com/pompflow/pompflow/internal/simd"
)

func TestGoldenSeries(t *testing.T) {
	r := run(t, `stages:
  grid: {kind: grid, columns: {x: {from: 0.3, to: 70, n: 60, scale: log}}}
  table: {kind: table, from: grid, mutate: {y: 2 + sin(x) * sd(x) / 30, gappy: "x > 2 && x < 9 ? NA : y", loglik: y - x * x / 99 + x / 2}}
  interpolate: {kind: interpolate, from: table, time: x, columns: gappy}
  smooth: {kind: smooth, from: table, time: x, columns: y, method: geometric_mean, window: 9, offset: 0.1}
  bspline: {kind: bspline, from: grid, time: x, n: 5, period: 7.1}
  loess: {kind: loess, from: table, x: x, y: y, span: 0.3}
  profile_interval: {kind: profile_interval, from: table, parameter: x}
`)
	for _, k := range Kinds() {
		if slices.Contains([]string{"grid", "table", "interpolate", "smooth", "bspline", "loess", "profile_interval"}, k.Name) {
			checkGolden(t, k, simd.Path(), r.table(k.Name).Hash().String()[:24])
		}
	}
}
