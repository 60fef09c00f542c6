package model

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/table"
)

func columnOf(t *testing.T, from *table.Table, name string) []float64 {
	t.Helper()
	values, err := from.Floats(name)
	if err != nil || len(values) == 0 {
		t.Fatalf("column %s: %v", name, err)
	}
	return values
}

func TestStepsMatchPomp(t *testing.T) {
	ref := referenceTable(t, "step_grids.csv")
	methods, _ := ref.Strings("method")
	for row, method := range methods {
		at := func(name string) float64 { return columnOf(t, ref, name)[row] }
		var f Frame
		Stepper{Method(method), at("delta")}.appendSteps(&f, at("t1"), at("t2"))
		if len(f.T) != int(at("steps")) {
			t.Fatalf("row %d: %d steps, want %v", row+1, len(f.T), at("steps"))
		}
		if len(f.T) == 0 {
			continue
		}
		if k := int(at("k")); math.Abs(f.T[k]-at("t")) > 1e-12 || math.Abs(f.Dt[k]-at("dt")) > 1e-12 {
			t.Errorf("row %d: t = %v and dt = %v, want %v and %v", row+1, f.T[k], f.Dt[k], at("t"), at("dt"))
		}
	}
}

func TestCovariateLookupsMatchPomp(t *testing.T) {
	source, ref := referenceTable(t, "covariate_table.csv"), referenceTable(t, "covariate_lookups.csv")
	interpolations, _ := ref.Strings("interpolation")
	for _, name := range []string{"a", "b"} {
		for row, want := range columnOf(t, ref, name) {
			c := curve{
				times: columnOf(t, source, "time"), values: columnOf(t, source, name),
				source: &CovariateSource{Constant: interpolations[row] == "constant"},
			}
			if got, _ := c.at(columnOf(t, ref, "t")[row]); math.Abs(got-want) > 1e-10 {
				t.Errorf("row %d: %s = %v, want %v", row+1, name, got, want)
			}
		}
	}
}

func sameText(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestBindSortsRowsAndMarksMissingValues(t *testing.T) {
	m := setup{data: "time,y\n2,NA\n1,3\n"}.model(t)
	d := m.Datasets[0]
	sameText(t, fmt.Sprint(d.Observations.T, d.Steps.T, d.FirstStep, d.Steps.Covariates), "[1 2] [0 0.5 1 1.5] [0 2 4] [[0 0.25 0.5 0.75]]")
	if y := d.Observations.Observed[0]; y[0] != 3 || !dist.IsNA(y[1]) {
		t.Errorf("y = %v, want 3 and NA", y)
	}
	sameText(t, fmt.Sprint(m.Notes), "[the rows of counts were not in order of time, and have been sorted]")
	if len(m.Warnings) != 1 || !strings.Contains(m.Warnings[0].Message, "ISNA") {
		t.Errorf("warnings = %v, want one that dmeasure does not test for NA", m.Warnings)
	}
}

func TestDatasetsAndSegmentsTakeTheirOwnCovariates(t *testing.T) {
	m := setup{
		data:       "lake,site,time,y\nA,1,3,1\nB,1,3,2\nA,2,5,3\nA,1,4,4\n",
		covariates: "site,time,rain\n1,0,10\n1,9,10\n2,0,20\n2,9,20\n",
		datasets:   "lake", segments: "site", t0: "first - 0.5",
	}.model(t)
	a, b := m.Dataset("A"), m.Dataset("B")
	sameText(t, fmt.Sprint(a.Starts.T, a.Observations.Observed, a.Steps.T, a.Steps.Covariates), "[2.5 4.5] [[1 4 3]] [2.5 3 3.5 4.5] [[10 10 10 20]]")
	sameText(t, fmt.Sprint(b.Observations.Observed, len(m.Datasets)), "[[2]] 2")
	sameText(t, m.Describe(a, 2), "time = 5 of site 2 (y = 3)")
}

func TestRinitTakesTheFirstObservationOutOfTheLikelihood(t *testing.T) {
	d := setup{variant: `{rinit: "x = y;"}`, t0: "first", data: "time,y\n1,3\n2,4\n3,5\n"}.model(t).Datasets[0]
	sameText(t, fmt.Sprint(d.Starts.T, d.Starts.Observed, d.Observations.T, d.Observations.Observed), "[1] [[3]] [2 3] [[4 5]]")
}

func TestRowsThatShareATimeKeepTheirOwnCovariates(t *testing.T) {
	regression := "version: 1\nobservations: [y]\ncovariates: [dose]\ndmeasure: lik = dnorm(y, dose, 1, give_log);\n"
	d := setup{file: regression, data: "time,y,dose\n1,0,7\n1,0,8\n2,0,9\n"}.model(t).Datasets[0]
	sameText(t, fmt.Sprint(d.Observations.Covariates), "[[7 8 9]]")
}

func TestAMissingCovariateThatNoStepReadsIsAllowed(t *testing.T) {
	d := setup{file: edited(t, "dt: 0.5", "dt: 1"), covariates: "time,rain\n0,1\n1,2\n2,NA\n"}.model(t).Datasets[0]
	sameText(t, fmt.Sprint(d.Steps.Covariates), "[[1 2]]")
}

func TestDatedTimes(t *testing.T) {
	m := setup{data: "time,y\n1970-01-03,1\n", covariates: "time,rain\n1970-01-01,0\n1970-01-05,4\n", t0: "1970-01-02"}.model(t)
	sameText(t, fmt.Sprint(m.Datasets[0].Steps.Covariates, m.Describe(m.Datasets[0], 0)), "[[1 1.5]]time = 1970-01-03 (y = 1)")
}

func TestRetime(t *testing.T) {
	m := setup{constant: true}.model(t)
	d, err := m.Retime(m.Datasets[0], []float64{0, 2, 2.5}, diag.Pos{})
	if err != nil {
		t.Fatal(err)
	}
	sameText(t, fmt.Sprint(d.FirstStep, d.Observations.Observed, d.Steps.Covariates), "[0 0 4 5] [[NaN 4 NaN]] [[0 0 0 0 0]]")
	m = setup{}.model(t) // a constant covariate has no end
	for want, times := range map[string][]float64{"before t0 = 0": {-1}, "needed from 0 to 11": {11}} {
		if _, err := m.Retime(m.Datasets[0], times, diag.Pos{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("times %v: got %v, want %q", times, err, want)
		}
	}
}

func TestFaultsInDataAreNamed(t *testing.T) {
	for want, s := range map[string]setup{
		`no column "y"`: {data: "time,z\n1,1\n"},
		`no column "rain" for this covariate in weather; did you`:    {covariates: "time,rian\n0,1\n"},
		"observation y is -Inf in row 2 (counts.csv:3) of counts":    {data: "time,y\n1,1\n2,-Inf\n"},
		"time is NA in row 2 (counts.csv:3)":                         {data: "time,y\n1,1\nNA,2\n"},
		"site is missing in row 2":                                   {data: "time,y,site\n1,1,a\n2,2,\n", segments: "site"},
		"rain is missing in row 2 (weather.csv:3) of weather":        {covariates: "time,rain\n0,1\n1,NA\n2,1\n"},
		"runs from 0 to 1.9 (see row 2 (weather.csv:3) of weather)":  {covariates: "time,rain\n0,1\n1.9,1\n"},
		"runs from 1 to 2 (see row 1 (weather.csv:2) of weather)":    {covariates: "time,rain\n1,1\n2,1\n", constant: true},
		"weather has no rows for the series b":                       {data: "time,y,site\n1,1,b\n", covariates: "time,rain,site\n0,1,a\n", segments: "site"},
		"pipeline.yaml:2:5: t0 = 1.5 is after time = 1 in row 1":     {t0: "1.5"},
		"pipeline.yaml:2:5: t0 must be a number":                     {t0: "last"},
		"must both be dates, or both numbers":                        {t0: "2001-01-01"},
		"rinit starts from the observation at t0 = 0, but there is":  {variant: `{rinit: "x = y;"}`},
		"leaves no observation of that series to fit":                {variant: `{rinit: "x = y;"}`, t0: "first", data: "time,y\n1,1\n"},
		"pipeline.yaml:1:26: the series would take 2e+12 steps, and": {variant: `{rprocess: {dt: 1e-12}}`},
	} {
		if _, err := s.try(t); !diag.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v\nwant %s", err, want)
		}
	}
}

func TestDoubtfulBindingsAreWarnedOf(t *testing.T) {
	for want, s := range map[string]setup{
		"from 0 to 1 is not a whole number of steps of 0.4": {variant: "{rprocess: {method: discrete, dt: 0.4}}"},
		"rain has several values at time = 1":               {covariates: "time,rain\n0,1\n1,1\n1,2\n2,2\n"},
		"the likelihood does not depend on spare":           {variant: "{parameters: {spare: 1}}"},
		"never sets x": {variant: `{rinit: ";"}`},
	} {
		if warnings := s.model(t).Warnings; len(warnings) != 1 || !strings.Contains(warnings[0].Message, want) {
			t.Errorf("got %v\nwant %s", warnings, want)
		}
	}
	if warnings := (setup{}).model(t).Warnings; len(warnings) > 0 {
		t.Errorf("a sound model has warnings: %v", warnings)
	}
}

// changedFacts lists the labels of the facts that differ between two models.
func changedFacts(use Use, a, b *Model) string {
	texts := map[string][]string{}
	for _, m := range []*Model{a, b} {
		for _, f := range m.Facts(use, m.Datasets[0]) {
			texts[f.Label] = append(texts[f.Label], f.Text+string(f.Digest))
		}
	}
	var changed []string
	for label, both := range texts {
		if len(both) != 2 || both[0] != both[1] {
			changed = append(changed, label)
		}
	}
	slices.Sort(changed)
	return strings.Join(changed, ", ")
}

func TestFactsCoverJustWhatAUseReads(t *testing.T) {
	base := setup{}.model(t)
	for _, c := range []struct {
		setup
		filtering, searching, simulating string
	}{
		{setup: setup{file: edited(t, "x += (", "/* note */\n    x  +=  (", "#define DEATH", "double unused = 3;\n  #define DEATH")}},
		{setup: setup{data: "y,time,note\n4,2,a\n3,1,b\n", covariates: "time,rain,wind\n0,0,1\n10,5,2\n"}},
		{setup: setup{variant: "{columns: {y: z}}", data: "time,z\n1,3\n2,4\n"}},
		{setup{file: edited(t, "rnorm(x, 1)", "rnorm(x, 2)")}, "", "", "rmeasure"},
		{setup{file: edited(t, "dnorm(y, x, 1,", "dnorm(y, x, 2,")}, "dmeasure", "dmeasure", ""},
		{setup{file: edited(t, "scale: log", "scale: logit")}, "", "scale of mu", ""},
		{setup{data: "time,y\n1,3\n2,5\n"}, "observation y", "observation y", ""},
		{setup{data: "time,y\n1,3\n3,4\n"}, "times", "times", "times"},
		{setup{covariates: "time,rain\n0,0\n9,5\n"}, "covariate rain", "covariate rain", "covariate rain"},
		{setup{constant: true}, "interpolation of rain", "interpolation of rain", "interpolation of rain"},
		{setup{t0: "0.5"}, "t0", "t0", "t0"},
		{setup{variant: "{rprocess: {dt: 0.25}}"}, "steps", "steps", "steps"},
		{setup{variant: "{define: {DEATH: 2*mu}}"}, "rprocess", "rprocess", "rprocess"},
		{setup{file: edited(t, "states: [x]", "states: [x]\naccumulators: [x]")}, "accumulators", "accumulators", "accumulators"},
	} {
		m := c.model(t)
		for use, want := range map[Use]string{Filtering: c.filtering, Searching: c.searching, Simulating: c.simulating} {
			if got := changedFacts(use, base, m); got != want {
				t.Errorf("%+v, use %d: %q changed, want %q", c.setup, use, got, want)
			}
		}
	}
}
