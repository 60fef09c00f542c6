package stages

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
)

// edm is a pipeline in which each reference file that is named is a stage of that name, less any dot.
func edm(stages string, files ...string) string {
	text := "version: 1\nseed: 1\nstages:\n"
	for _, file := range files {
		text += fmt.Sprintf("  %s: {kind: read, path: $ROOT/testdata/reference/edm/%s.csv}\n", strings.ReplaceAll(file, ".", ""), file)
	}
	return text + stages
}

// wantWithin checks values against those expected, and that the same ones are missing.
func wantWithin(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) || len(want) == 0 {
		t.Fatalf("%s: %d values, want %d", what, len(got), len(want))
	}
	for i := range want {
		if math.IsNaN(got[i]) != math.IsNaN(want[i]) || math.Abs(got[i]-want[i]) > tolerance {
			t.Errorf("%s, row %d: got %v, want %v", what, i+1, got[i], want[i])
			return
		}
	}
}

func TestSMapMatchesReference(t *testing.T) {
	for name, settings := range map[string]string{
		"E2_theta2":            "column: y, E: 2, theta: 2",
		"E3_theta0.5":          "column: y, E: 3, theta: 0.5",
		"E2_theta2_segments":   "column: y, E: 2, theta: 2, segments: segment",
		"E3_theta0.5_segments": "column: y, E: 3, theta: 0.5, segments: segment",
		"E2_theta2_gaps":       "column: y_gaps, E: 2, theta: 2",
		"E1_theta0":            "column: y, E: 1, theta: 0",
		"E2_theta2_trimmed":    "column: y, E: 2, theta: 2, trim: true",
	} {
		files := []string{"series", "smap_summary"}
		if name != "E1_theta0" && name != "E2_theta2_trimmed" {
			files = append(files, "smap_"+name)
		}
		r := run(t, edm("  fit: {kind: smap, from: series, "+settings+"}\n", files...))
		row := slices.Index(r.texts("smap_summary", "case"), name)
		for ours, theirs := range map[string]string{
			"rows": "n", "scored": "n_scored", "rmse_pkg": "rmse_pkg", "r2_pkg": "r2_pkg", "rmse_scored": "rmse_scored", "r2_scored": "r2_scored",
		} {
			wantWithin(t, name+" "+ours, r.floats("fit.summary", ours), r.floats("smap_summary", theirs)[row:row+1], 1e-9)
		}
		for _, file := range files[2:] {
			want := strings.ReplaceAll(file, ".", "")
			for _, column := range r.table(want).Names()[2:] {
				wantWithin(t, name+" "+column, r.floats("fit", column), r.floats(want, column), 1e-8)
			}
		}
	}
}

func TestSMapChoosesEAndTheta(t *testing.T) {
	r := run(t, edm(`
  whole: {kind: smap, from: series, column: y, E: [1, 5], theta: [0, 10], criterion: rmse_pkg}
  parts: {kind: smap, from: series, column: y, E: [1, 5], theta: [0, 10], segments: segment}
  fair: {kind: smap, from: series, column: y, E: [2, 4], theta: 1, criterion: rmse_common}
  edge: {kind: smap, from: series, column: y, E: 4, theta: [0, 1]}
`, "series", "smap_selection"))
	for i, stage := range []string{"whole", "parts"} {
		for column, tolerance := range map[string]float64{"E": 0, "theta": 0.01, "rmse_pkg": 1e-6, "rmse_scored": 1e-6} {
			want := r.floats("smap_selection", column)[5*i:][:5]
			wantWithin(t, stage+" "+column, r.floats(stage+".selection", column), want, tolerance)
			wantWithin(t, stage+" chosen "+column, r.floats(stage+".summary", column), want[4:], tolerance)
		}
	}
	common, scored := r.floats("fair.selection", "rmse_common"), r.floats("fair.selection", "rmse_scored")
	if common[2] != scored[2] || common[0] == scored[0] {
		t.Errorf("rmse_common %v should be rmse_scored %v for the largest E alone", common, scored)
	}
	if theta := r.floats("edge.summary", "theta")[0]; theta != 1 || len(r.stage("edge").Notes) != 1 {
		t.Errorf("a best theta beyond the range gave %v and the notes %q", theta, r.stage("edge").Notes)
	}
}

// The cultures' counts are not ours to ship.
func TestSMapOfCulturesMatchesReference(t *testing.T) {
	const file = "../shared/reference/edm/chlamydomonas.csv"
	if _, err := os.Stat("../" + file); err != nil {
		t.Skip("the Chlamydomonas counts are not here")
	}
	r := run(t, edm(`
  counts: {kind: read, path: $ROOT/`+file+`}
  hsp: {kind: table, from: counts, steps: [{filter: treatment == 'HSP'}, {mutate: {y: abundance / sd(abundance)}}]}
  scored: {kind: smap, from: hsp, column: y, segments: replicate, E: [2, 4], theta: [0, 10]}
  package: {kind: smap, from: hsp, column: y, segments: replicate, E: [2, 4], theta: [0, 10], criterion: rmse_pkg}
`, "smap_selection"))
	wantWithin(t, "theta", r.floats("package.selection", "theta"), r.floats("smap_selection", "theta")[10:], 0.01)
	wantWithin(t, "rmse_pkg", r.floats("package.selection", "rmse_pkg"), r.floats("smap_selection", "rmse_pkg")[10:], 1e-6)
	wantWithin(t, "E by each criterion", slices.Concat(r.floats("scored.summary", "E"), r.floats("package.summary", "E")), []float64{2, 4}, 0)
}

func TestSMapStepsLeadToTheNextPrediction(t *testing.T) {
	r := run(t, edm(`
  fit: {kind: smap, from: series, column: y, E: 3, theta: 0.5}
  gaps: {kind: smap, from: series, column: y_gaps, E: 2, theta: 2}
`, "series"))
	y, slope := r.floats("fit.steps", "y"), r.floats("fit.steps", "slope")
	var next []float64
	for i, intercept := range r.floats("fit.steps", "intercept")[:len(y)-1] {
		next = append(next, intercept+slope[i]*y[i])
	}
	wantWithin(t, "steps from t = 3", next, r.floats("fit", "pred")[3:], 1e-12)
	if slopes := r.floats("gaps.steps", "slope"); len(slopes) != 99 || slices.ContainsFunc(slopes, math.IsNaN) {
		t.Errorf("steps do not bridge the gaps: %v", slopes)
	}
}

func TestSMapTakesSegmentsInAnyOrder(t *testing.T) {
	r := run(t, edm(`
  mixed: {kind: table, from: series, steps: [{mutate: {i: row_number()}, by: segment}, {sort: [i, segment]}]}
  fit: {kind: smap, from: mixed, column: y, E: 2, theta: 2, segments: segment}
  sorted: {kind: table, from: fit, sort: [t]}
`, "series", "smap_E2_theta2_segments"))
	wantWithin(t, "pred", r.floats("sorted", "pred"), r.floats("smap_E2_theta2_segments", "pred"), 1e-8)
}

func TestSMapNamesWhatIsWrong(t *testing.T) {
	const data = "site,y,line,flat,pred\na,3,1,2,1\na,1,2,2,1\na,4,3,2,1\na,1,4,2,1\na,5,5,2,1\na,9,6,2,1\na,2,7,2,1\na,6,8,2,1\nb,5,9,2,1\n"
	for settings, want := range map[string]string{
		"column: y, E: 2, theta: 1, segments: site": "the segment with site = b of data is shorter than E = 2",
		"column: line, E: 2, theta: 1":              "theta = 1 is singular at row 2 (",
		"column: flat, E: 1, theta: [0, 5]":         "is singular at row 2",
		"column: y, E: [1, 4], theta: 1":            "E = 4 needs at least 7 rows",
		"column: y, E: [3, 1], theta: 1":            "lower end first",
		"column: y, E: 0, theta: 1":                 "at least 1",
		"column: yy, E: 1, theta: 1":                `did you mean "y"`,
		"column: pred, E: 1, theta: 1":              "would overwrite column pred",
	} {
		err := tryRun(t, "version: 1\nstages:\n  data: {kind: read, path: data.csv}\n  fit: {kind: smap, from: data, "+settings+"}\n", "data.csv", data)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "pipeline.yaml:4:") {
			t.Errorf("%s: got %v, want a position and %q", settings, err, want)
		}
	}
}
