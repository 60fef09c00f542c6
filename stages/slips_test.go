package stages

import (
	"fmt"
	"html"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/runner"
)

// told is all that a run tells the user: its error, its warnings and its report.
type told struct {
	err      string
	warnings []string
	findings []view.Finding
	tables   []view.Excerpt
	page     string
}

func tell(t *testing.T, r *ran, err error) (said told) {
	t.Helper()
	if err != nil {
		said.err = err.Error()
	}
	if r == nil {
		return said
	}
	var described []view.Described
	for _, s := range r.summary.All {
		said.warnings = append(said.warnings, s.Warnings...)
		st := done(strings.Join(append([]string{s.Name, s.Kind}, s.Inputs...), " "), s.Settings, nil, nil)
		st.Problem, st.Warnings, st.Rough, st.Tables = s.Problem, s.Warnings, s.Rough, nil
		for _, output := range s.Tables {
			st.Tables = append(st.Tables, view.Output{Name: output.Name, File: output.File, Load: output.Table})
		}
		described = append(described, st)
	}
	summary, page := update(t, described...)
	said.findings, said.tables, said.page = summary.Findings, summary.Tables, page
	return said
}

func (s told) findingText() (text string) {
	for _, f := range s.findings {
		text += f.Text + " " + f.Advice + "\n"
	}
	return text
}

func wantPhrases(t *testing.T, what, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("%s: want %q in %q", what, phrase, text)
		}
	}
}

func slip(name string, set ...string) runner.Source {
	return runner.Source{Path: filepath.Join("testdata", "slips", name, "pipeline.yaml"), Set: set}
}

// checkSource returns the warnings and the error of check, which starts no search.
func checkSource(t *testing.T, source runner.Source) (warnings string, err error) {
	r, err := runner.Open(source, Kinds(), runner.Options{Out: t.TempDir()})
	if err != nil {
		return "", err
	}
	summary, err := r.Check(t.Context())
	for _, s := range summary.Stages {
		warnings += strings.Join(append(s.Warnings, ""), "\n")
	}
	return warnings, err
}

func TestSlipsAreWarnedOfBeforeTheSearchAndOnEveryRun(t *testing.T) {
	for name, phrases := range map[string][]string{
		"forecast_ignores_data":           {"pipeline.yaml:6:60: ", "no forecast", "kind: forecast"},
		"fractional_count":                {"y = 4.5 in row 2 (", "d.csv:3)", "not a whole number"},
		"log_densities_multiplied":        {"model.yaml:7:11: ", "is not the log of"},
		"long_interval_accumulator":       {"is 8 long where most are 1", "row of NA at time = 0", "from -7 to 7 is 14 long"},
		"missing_row_scores_one":          {"should add 0", "adds 1", "give_log ? 0 : 1"},
		"nan_state_unreported":            {"model.yaml:9:10: rbinom(size = 100, prob = -0.1)", "A became NaN"},
		"no_data_still_estimates":         {"no observed value of y"},
		"pointer_leaves_covariate_run":    {"c1 reaches rain in place of c2"},
		"pointer_leaves_parameter_run":    {"b1 reaches s in place of b2"},
		"rw_sd_silently_unused":           {"sd is fixed, so its rw_sd has no effect", "lag 20 of b has no effect"},
		"same_time_accumulator":           {"data.csv:3) of d repeats time = 1", "segments:"},
		"smap_ignores_time":               {"time changes by 2 at row 5", "`time: time`"},
		"unobserved_parameter_counted":    {"does not depend on mu", "counted by AIC"},
		"unscaled_parameter_no_warning":   {"mu has no scale", "scale: log"},
		"unsearched_counted_as_estimated": {"sd is free", "never searched"},
		"profile_outlier":                 {"0.555 (log-likelihood -1139.87)", "left out"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			warnings, err := checkSource(t, slip(name))
			if err != nil {
				t.Fatal(err)
			}
			wantPhrases(t, "check", warnings, phrases...)
			dir := t.TempDir()
			for _, when := range []string{"the first run", "a cached run"} {
				r, err := runSource(t, dir, slip(name), nil)
				said := tell(t, r, err)
				wantPhrases(t, when, strings.Join(said.warnings, "\n"), phrases...)
				top, _, _ := strings.Cut(html.UnescapeString(said.page), `id="pipeline"`)
				wantPhrases(t, "the top of the report", top, phrases...)
				if strings.Contains(said.page, "nothing to doubt") {
					t.Error("the report has nothing to doubt")
				}
			}
		})
	}
}

func TestSlipsAreRefusedBeforeTheSearch(t *testing.T) {
	for _, c := range []struct {
		source  runner.Source
		phrases []string
	}{
		{slip("covariate_error_after_search"), []string{"pipeline.yaml:6:43: covariate w", "end `times:` sooner"}},
		{slip("filter_table_as_points"), []string{"ll.paths holds results over time and no parameter values"}},
		{slip("wrong_function_suggested"), []string{"dnf is not supported", "pnt is not supported"}},
		{slip("wrong_suggestions"), []string{"did you mean t, the time", "did you mean give_log"}},
		{slip("wrong_suggestions", "file=testdata/slips/wrong_suggestions/model_keys.yaml"), []string{"fromEst", "scale"}},
	} {
		_, err := checkSource(t, c.source)
		wantPhrases(t, c.source.Path, fmt.Sprint(err), c.phrases...)
	}
}

func runSlip(t *testing.T, name string, set ...string) (*ran, told) {
	r, err := runSource(t, t.TempDir(), slip(name, set...), nil)
	return r, tell(t, r, err)
}

func TestAFractionShowsInItsMessage(t *testing.T) {
	_, said := runSlip(t, "fraction_hidden_in_message")
	wantPhrases(t, "error", said.err, "size = 25000000.5")
}

func TestThereAreNoEstimatesAtMinusInfinity(t *testing.T) {
	r, said := runSlip(t, "fractional_count")
	if strings.Contains(said.page, "Estimates") {
		t.Error("the report shows estimates")
	}
	wantPhrases(t, "message", r.texts("aic.estimates", "message")[0], "not estimates")
}

func TestSearchesThatEndBelowTheirStart(t *testing.T) {
	_, said := runSlip(t, "search_ends_below_start")
	wantPhrases(t, "findings", said.findingText(), "ended below their start for m (by 2.96)", "rw_sd of stage s", "cooling", "particles")
}

func TestAFailedSearchDoesNotBendAProfile(t *testing.T) {
	r, _ := runSlip(t, "profile_outlier")
	// The exact limits, to within the spacing of the grid and the scatter of the other points.
	wantWithin(t, "lower", r.floats("interval", "lower"), []float64{0.342, 0.342}, 0.05)
	wantWithin(t, "upper", r.floats("interval", "upper"), []float64{0.578, 0.578}, 0.05)
}

func TestTheExactIntervalLeads(t *testing.T) {
	r, said := runSlip(t, "mcap_on_exact_profile")
	wantTexts(t, "methods", r.texts("interval", "method"), "cutoff", "mcap")
	wantWithin(t, "limits", []float64{r.floats("interval", "lower")[0], r.floats("interval", "upper")[0]}, []float64{-0.034, -0.003}, 0.001)
	wantPhrases(t, "findings", said.findingText(), "disagree", "Believe cutoff")
	if rows := said.tables[0].Rows; len(rows) != 1 || !slices.Contains(rows[0], "cutoff") {
		t.Errorf("the main table is %v", rows)
	}
}

func TestScatteredProfilesAreReported(t *testing.T) {
	_, said := runSlip(t, "profile_too_narrow", "seed=4")
	wantPhrases(t, "findings", said.findingText(), "scatter far more than their loglik_se", "rw_sd of stage K_search")
	_, said = runSlip(t, "profile_too_narrow", "sd=0.005", "cooling=0.1")
	if len(said.findings) > 0 {
		t.Errorf("careful searches drew %v", said.findings)
	}
}

func TestSMapTimeSortsAndFills(t *testing.T) {
	const pipeline = `stages:
  gappy: {kind: read, path: $ROOT/stages/testdata/slips/smap_ignores_time/data.csv}
  padded: {kind: read, path: $ROOT/stages/testdata/slips/smap_ignores_time/with_gap_rows.csv}
  whole: {kind: table, from: padded, filter: time < 40}
  reversed: {kind: table, from: gappy, steps: [{mutate: {back: -time}}, {sort: back}]}
  want: {kind: smap, from: whole, column: y, E: 1, theta: 4}
  got: {kind: smap, from: reversed, time: time, column: y, E: 1, theta: 4}
  backward: {kind: smap, from: reversed, column: y, E: 1, theta: 4}
`
	r := run(t, pipeline)
	wantWithin(t, "R-squared", r.floats("got.summary", "r2_scored"), r.floats("want.summary", "r2_scored"), 0)
	wantWithin(t, "times", r.floats("got", "time"), r.floats("want", "time"), 0)
	wantTexts(t, "warnings", slices.Concat(r.stage("want").Warnings, r.stage("got").Warnings))
	wantPhrases(t, "backward", fmt.Sprint(r.stage("backward").Warnings), "time changes by -1")
	for rows, want := range map[string]string{"1 2 2 3 4": "repeats time = 2", "1 2 3 4.5 5.5 6.5": "no whole number of steps", "1 2 3 4 1e9": "mend the time"} {
		data := "time,y\n" + strings.ReplaceAll(rows, " ", ",1\n") + ",1\n"
		err := tryRun(t, "stages:\n  d: {kind: read, path: d.csv}\n  s: {kind: smap, from: d, time: time, column: y, E: 1, theta: 0}", "d.csv", data)
		wantPhrases(t, rows, fmt.Sprint(err), want)
	}
}

// tellOf runs stages on a noiseModel named m, through the filter.
func tellOf(t *testing.T, parameters, mean, stages string) told {
	pipeline := "stages:\n  data: {kind: read, path: data.csv}\n  m: {kind: model, file: m.yaml, data: data, t0: 0, segments: site}\n" + stages
	r, err := (&ran{t: t, dir: t.TempDir()}).try(pipeline, "data.csv", noiseData, "m.yaml", noiseModel(parameters, mean, true))
	return tell(t, r, err)
}

func TestSearchesAlongARidge(t *testing.T) {
	const parameters = "{a: {value: 1, scale: log}, b: {value: 1, scale: log}}"
	const searches = `  starts: {kind: starts, model: m, n: 8, box: {a: [0.1, 5], b: [0.1, 5]}}
  search: {kind: mif2, from: starts, particles: 200, rw_sd: 0.05, cooling: 0.2}
  ll: {kind: pfilter, from: search, replicates: 3}`
	for _, stages := range []string{searches, "  fit: {kind: fit, model: m}"} {
		wantPhrases(t, stages, tellOf(t, parameters, "a * b", stages).findingText(), "along a ridge for m (a from", "with b from")
		if said := tellOf(t, parameters, "a + (b - 1) * (t - 4)", stages); len(said.findings)+len(said.warnings) > 0 {
			t.Errorf("a model without a ridge drew %v and %v", said.findings, said.warnings)
		}
	}
}

func TestAParameterThatAnotherSearchMovesIsSearched(t *testing.T) {
	const first = "  first: {kind: mif2, model: m, particles: 50, iterations: 2, rw_sd: {a: 0.1}}\n"
	said := tellOf(t, "{a: 1, b: 1}", "a + b * t", first+"  second: {kind: mif2, from: first, particles: 50, iterations: 2, rw_sd: {b: 0.1}}")
	wantTexts(t, "warnings", said.warnings)
	said = tellOf(t, "{a: 1, b: 1}", "a + b * t", first+"  second: {kind: mif2, continue: first, iterations: 2}")
	wantPhrases(t, "warnings", fmt.Sprint(said.warnings), "b is free")
}

func TestANaNThatOnlyTheEstimateHidesIsReported(t *testing.T) {
	said := tellOf(t, "{a: 1}", "fmax(0, rpois(a))", "  rows: {kind: table, rows: [{a: -1}]}\n  ll: {kind: pfilter, model: m, from: rows, particles: 50}")
	wantPhrases(t, "warnings", fmt.Sprint(said.warnings), "m.yaml:", "rpois(-1) gave NaN", "fmax hides")
}

func TestSoundPipelinesDrawNoWarning(t *testing.T) {
	studies, _ := filepath.Glob("../configs/*.yaml")
	cases, _ := filepath.Glob("../testdata/cases/*/pipeline.yaml")
	for _, path := range slices.Concat(studies, cases) {
		source := runner.Source{Path: path}
		if slices.Contains(studies, path) {
			source.Preset = "smoke"
		}
		if warnings, err := checkSource(t, source); err != nil || warnings != "" {
			t.Errorf("%s: %v %s", path, err, warnings)
		}
	}
}
