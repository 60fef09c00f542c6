package stages

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/table/write"
)

func TestRowsTakeWhatTheyLackFromTheModel(t *testing.T) {
	r := run(t, walkPipeline(`points: {kind: read, path: points.csv}`, `fit: {kind: pfilter, from: points, model: walk, particles: 10}`),
		slices.Concat(walkFiles, []string{"points.csv", "note,drift,Tau,x_0,sigmma,loglik\nfirst,2,NA,1,7,-5\nsecond,NA,3,NA,7,-6\n"})...)
	wantText(t, r.header("fit"), "model id drift sigma tau x_0 note sigmma loglik loglik_se status message")
	wantText(t, r.joined("fit", "model", "id", "drift", "tau", "x_0", "note"),
		"moving 1 2 0.5 1 first; still 1 0 0.5 1 first; moving 2 0.5 3 0 second; still 2 0 3 0 second")
	warnings := fmt.Sprint(r.stage("fit").Warnings)
	for _, want := range []string{"still fixes drift at 0", `column "Tau" of points is taken for the parameter tau`, "a column sigmma but none named sigma"} {
		wantPart(t, warnings, want)
	}
}

func TestOneModelsEstimatesServeAnother(t *testing.T) {
	r := runWalk(t, `sites: {kind: model, file: model.yaml, data: data, t0: 0, datasets: site}`,
		`fit: {kind: pfilter, from: walk, where: drift == 0, model: sites, particles: 10}`)
	wantText(t, r.joined("fit", "model", "dataset", "drift"), "sites a 0; sites b 0")
}

func TestTopKeepsTheBestOfEachGroupInOrder(t *testing.T) {
	points := `model,id,profiled,tau,loglik
moving,a,,1,-3
still,b,,1,-9
moving,c,,2,-1
moving,d,,3,NA
moving,e,tau,4,-8
moving,f,tau,4,-7
moving,g,tau,5,-Inf
moving,h,,6,-2
`
	for choice, want := range map[string]string{
		"top: 1":                    "b; c; f; g",
		"top: 2, where: tau < 4":    "a; b; c",
		"top: 2, by: model":         "b; c; h",
		"top: 1, by: []":            "c",
		`where: "model == 'still'"`: "b",
	} {
		r := run(t, walkPipeline(`points: {kind: read, path: points.csv}`, `fit: {kind: pfilter, from: points, particles: 1, `+choice+`}`),
			slices.Concat(walkFiles, []string{"points.csv", points})...)
		wantText(t, choice+": "+r.joined("fit", "id"), choice+": "+want)
	}
}

func TestTopTellsOfAGroupThatItLoses(t *testing.T) {
	r := runWalk(t, `fits: {kind: table, rows: [{model: moving, loglik: -1}, {model: still, loglik: -2, status: failed}]}`, `best: {kind: pfilter, from: fits, top: 1}`)
	wantText(t, r.joined("best", "model"), "moving")
	wantPart(t, fmt.Sprint(r.stage("best").Warnings), "1 of 2 groups have no row with a loglik, and are left out; the first is that of still 2")
}

func TestRowsSurviveATripThroughCSV(t *testing.T) {
	const search = `search: {kind: mif2, from: design, particles: 50, iterations: 2}`
	sites := `sites: {kind: model, file: model.yaml, data: numbered, t0: 0, datasets: site}`
	numbered := `numbered: {kind: table, from: data, mutate: {site: "site == 'a' ? 1 : 2"}}`
	r := runWalk(t, numbered, sites, `design: {kind: profile_design, model: [walk, sites], parameter: tau, values: [0.1, 0.7], box: {drift: [0, 1]}, n: 2}`, search)
	var text strings.Builder
	if err := write.CSV(&text, r.table("design")); err != nil {
		t.Fatal(err)
	}
	again := r.again(walkPipeline(numbered, sites, `design: {kind: read, path: design.csv}`, search), "design.csv", text.String())
	if again.stage("search").Ran != 0 || again.table("search").Hash() != r.table("search").Hash() {
		t.Errorf("%d searches ran again, giving\n%s\nin place of\n%s", again.stage("search").Ran, again.rows("search"), r.rows("search"))
	}
}

func TestFaultsInFittingStagesAreNamed(t *testing.T) {
	const search = "search: {kind: mif2, model: walk, particles: 1, iterations: 1}\n  "
	for want, stages := range map[string]string{
		"6:3: a pfilter stage needs `from:`":                   `fit: {kind: pfilter}`,
		`6:31: "data" is not a model stage`:                    `fit: {kind: pfilter, model: data}`,
		"data.csv:2) of data names no variant":                 `fit: {kind: pfilter, from: data}`,
		"none of the 2 rows meets this condition":              `fit: {kind: pfilter, model: walk, where: tau > 9}`,
		"by makes groups for `top:`":                           `fit: {kind: pfilter, model: walk, by: model}`,
		"one task would need about":                            `fit: {kind: mif2, model: walk, particles: 1e8}`,
		"paths need every particle's whole history":            `fit: {kind: pfilter, model: walk, particles: 1e8, paths: 1}`,
		`did you mean "moving"`:                                "p: {kind: table, rows: [{model: movng}]}\n  fit: {kind: pfilter, from: p}",
		") of p, model moving: cannot start: tau = -1":         "p: {kind: table, rows: [{model: moving, tau: -1}]}\n  fit: {kind: mif2, from: p}",
		`pomp's Np is "particles" here`:                        `fit: {kind: pfilter, model: walk, Np: 10}`,
		"for top to rank by":                                   search + `fit: {kind: pfilter, from: search, top: 1}`,
		"to compare in search":                                 search + `aic: {kind: aic, from: search}`,
		"a continued search keeps its settings":                search + `more: {kind: mif2, continue: search, particles: 5}`,
		`"walk" is not a mif2 stage`:                           `more: {kind: mif2, continue: walk}`,
		`6:45: the model has no parameter "tua"; did you mean`: `fit: {kind: mif2, model: walk, rw_sd: {   tua: 1}}`,
		"an rw_sd is a number that is not negative":            `fit: {kind: mif2, model: walk, rw_sd: {tau: ivp(-1)}}`,
		"a starts stage needs `box:`":                          `s: {kind: starts, model: walk}`,
		"6:40: the box reaches outside the range of tau":       `s: {kind: starts, model: walk, box: {tau: [-1, 1]}}`,
		"the lower limit of tau is above":                      `s: {kind: starts, model: walk, box: {tau: [2, 1]}}`,
		"around needs `width:`":                                `s: {kind: starts, around: walk}`,
		"rows of parameters; the limit is":                     `s: {kind: profile_design, model: walk, parameter: tau, values: {from: 1, to: 2, n: 1e4}, width: 1, n: 1000}`,
		"tau = -1 is outside its range":                        `s: {kind: profile_design, model: walk, parameter: tau, values: [-1]}`,
		"drift cannot be profiled: variant still fixes it":     `s: {kind: profile_design, model: walk, where: drift == 0, parameter: drift, values: [1]}`,
		"needs `t0:`":                                 `m: {kind: model, file: model.yaml, data: data}`,
		"model m has no data: give its stage":         "m: {kind: model, file: model.yaml, t0: 0}\n  fit: {kind: pfilter, model: m}",
		"no data to take the times from":              "m: {kind: model, file: model.yaml, t0: 0}\n  s: {kind: simulate, model: m}",
		"too many to list":                            `s: {kind: simulate, model: walk, n: 1e7, keep: 1e7}`,
		"tau has no value, here or in the model file": "m: {kind: model, file: model.yaml, data: data, t0: 0, variants: {v: {parameters: {tau: {scale: log}}}}}\n  fit: {kind: pfilter, model: m}",
		"were fitted to different observations (5 values and 3)": "short: {kind: table, from: data, head: 3}\n  m: {kind: model, file: model.yaml, data: short, t0: 0}\n" +
			"  fit: {kind: pfilter, model: [walk, m], particles: 1}\n  aic: {kind: aic, from: fit}",
	} {
		if err := tryRun(t, walkPipeline(stages), walkFiles...); !diag.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v\nwant %s", err, want)
		}
	}
}
