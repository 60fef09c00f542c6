package stages

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestMCAPMatchesPomp(t *testing.T) {
	const pipeline = `stages:
  points: {kind: read, path: $ROOT/testdata/reference/pomp/mcap_input.csv}
  want: {kind: read, path: $ROOT/testdata/reference/pomp/mcap_output.csv}
  got:
    foreach: [{p: 0.95, span: 0.75, surface: interpolate}, {p: 0.95, span: 0.75, surface: direct},
              {p: 0.9, span: 0.5, surface: interpolate}, {p: 0.9, span: 0.5, surface: direct}]
    kind: profile_interval
    from: points
    parameter: parameter
    level: $p
    span: $span
    surface: $surface
  mcap: {kind: table, from: got, steps: [{filter: method == 'mcap'}, {mutate: {mle: estimate, smoothed_max: loglik, delta: loglik - threshold}}]}
`
	r := run(t, pipeline)
	for _, column := range []string{"mle", "lower", "upper", "delta", "se_stat", "se_mc", "smoothed_max"} {
		got := r.floats("mcap", column)
		for i, want := range r.floats("want", column) {
			if !(math.Abs(got[i]/want-1) <= 1e-7) {
				t.Errorf("%s in case %d is %v, want %v", column, i+1, got[i], want)
			}
		}
	}
}

// profileOf runs profile_interval on a curve, and on a worse search at each value.
func profileOf(t *testing.T, grid, loglik, options string) *ran {
	return run(t, fmt.Sprintf(`stages:
  grid: {kind: grid, columns: {x: %s, behind: [3, 0], model: [a, b], profiled: x, loglik_se: 0}}
  points: {kind: table, from: grid, mutate: {loglik: "(%s) - behind"}}
  out: {kind: profile_interval, from: points, %s}
`, grid, loglik, options))
}

func TestIntervalOfAQuadraticProfile(t *testing.T) {
	const z = 1.959963984540054
	for _, c := range []struct {
		grid, loglik, options string
		lower, upper          float64
	}{
		{"{from: -3, to: 4, by: 0.5}", "-pow(x - 0.2, 2) / 2", "", 0.2 - z, 0.2 + z},
		{"{from: 0.03, to: 40, n: 15, scale: log}", "-pow(log(x), 2) / 2", "scale: log", math.Exp(-z), math.Exp(z)},
	} {
		r := profileOf(t, c.grid, c.loglik, c.options)
		if got := strings.Join(slices.Concat(r.texts("out", "model"), r.texts("out", "method")), " "); got != "a a b b mcap cutoff mcap cutoff" {
			t.Fatalf("rows are %s", got)
		}
		for row, tolerance := range []float64{0.01, 1e-9} { // MCAP's limits are points of a grid
			lower, upper := r.floats("out", "lower")[row], r.floats("out", "upper")[row]
			if !(math.Abs(lower/c.lower-1) < tolerance && math.Abs(upper/c.upper-1) < tolerance) {
				t.Errorf("%s, row %d: got %v to %v, want %v to %v", c.loglik, row, lower, upper, c.lower, c.upper)
			}
		}
		if n := r.table("out.points").Len(); n != 30 || len(r.stage("out").Notes) > 0 {
			t.Errorf("%d points were used, with notes %q", n, r.stage("out").Notes)
		}
	}
}

func TestDoubtfulProfilesAreSaidAloud(t *testing.T) {
	for loglik, want := range map[string]string{
		"-x * x / 100":              "x in a, cutoff: both limits are off the grid",
		"-pow(x - 3, 2)":            "x in a, mcap: the upper limit is off the grid",
		"-pow(x * x - 4, 2)":        "x in a, cutoff: the interval has gaps",
		"x * x":                     "x in a, mcap: the profile is not concave",
		"x < -3 ? -Inf : -x * x":    "x in a: left out 2 of the values",
		"abs(x) > 1 ? NA : -x * x ": "x in a, mcap: 5 values are too few to smooth",
	} {
		if notes := strings.Join(profileOf(t, "{from: -4, to: 4, by: 0.5}", loglik, "").stage("out").Notes, "\n"); !strings.Contains(notes, want) {
			t.Errorf("%s: want %q among\n%s", loglik, want, notes)
		}
	}
}
