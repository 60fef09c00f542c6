package stages

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/view"
)

// autoregression is x' = 0.8 x + N(0, 1), seen with an error of sd 0.5. It starts at N(0, 1).
const autoregression = `states: [x]
observations: [y]
parameters: {a: 0.8}
rinit: x = rnorm(0, 1);
rprocess: {method: discrete, code: "x = rnorm(a*x, 1);"}
dmeasure: "lik = ISNA(y) ? !give_log : dnorm(y, x, 0.5, give_log);"
rmeasure: y = rnorm(x, 0.5);
`

var arSeries = []float64{0.3, 1.9, math.NaN(), 2.4, 0.7, -1.2, -0.4, 1.1}

const arStages = `stages:
  all: {kind: table, rows: [{time: 1, y: 0.3}, {time: 2, y: 1.9}, {time: 3}, {time: 4, y: 2.4}, {time: 5, y: 0.7}, {time: 6, y: -1.2}, {time: 7, y: -0.4}, {time: 8, y: 1.1}]}
  early: {kind: table, from: all, filter: time <= 5}
  late: {kind: table, from: all, filter: time > 5}
  whole: {kind: model, file: ar.yaml, data: all, t0: 0}
  part: {kind: model, file: ar.yaml, data: early, t0: 0}
`

// kalman returns the mean and sd of y at a time, given the series up to an origin.
func kalman(origin, time int) (mean, sd float64) {
	variance := 1.0
	for n := range time {
		mean, variance = 0.8*mean, 0.64*variance+1
		if n < origin && !math.IsNaN(arSeries[n]) {
			gain := variance / (variance + 0.25)
			mean, variance = mean+gain*(arSeries[n]-mean), variance*(1-gain)
		}
	}
	return mean, math.Sqrt(variance + 0.25)
}

func normalCDF(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }

// With 100,000 particles the errors are near 0.005 in a mean, and 0.012 in the end of a band.
func TestPredictionsMatchTheKalmanFilter(t *testing.T) {
	r := run(t, arStages+"  f: {kind: pfilter, model: whole, particles: 100000, predictions: true}\n", "ar.yaml", autoregression)
	want := map[string][]float64{}
	for n, y := range arSeries {
		mean, sd := kalman(n, n+1)
		for column, value := range map[string]float64{"mean": mean, "sd": sd, "upper": mean + 1.96*sd, "q25": mean - 0.6745*sd, "residual": (y - mean) / sd} {
			want[column] = append(want[column], value)
		}
	}
	for column, values := range want {
		got := r.floats("f.predictions", column)
		if column == "residual" && math.IsNaN(got[2]) {
			got, values = slices.Delete(slices.Clone(got), 2, 3), slices.Delete(values, 2, 3)
		}
		expectWithin(t, column, got, values, 0.05, false)
	}
}

func TestPredictionsChangeNoOtherResult(t *testing.T) {
	const filter = "  f: {kind: pfilter, model: whole, replicates: 3, paths: 2%s}\n"
	plain := run(t, arStages+fmt.Sprintf(filter, ""), "ar.yaml", autoregression)
	asked := plain.again(arStages + fmt.Sprintf(filter, ", predictions: true"))
	if s := asked.stage("f"); s.Ran != 1 || s.Cached != 1 {
		t.Errorf("%d tasks ran and %d were cached, want one of each", s.Ran, s.Cached)
	}
	for _, name := range []string{"f", "f.states", "f.paths", "f.observations"} {
		if plain.table(name).Hash() != asked.table(name).Hash() {
			t.Errorf("%s has changed", name)
		}
	}
}

func TestForecastsMatchTheKalmanFilter(t *testing.T) {
	r := run(t, arStages+`  rolling: {kind: forecast, model: whole, origin: [2, 5.5], particles: 100000}
  held: {kind: forecast, model: part, holdout: late, particles: 100000}
  timed: {kind: forecast, model: whole, origin: {from: 4, to: 8, by: 2}, times: [7, 12], horizon: 1, particles: 100000}
`, "ar.yaml", autoregression)
	for stage, wantRows := range map[string]string{"rolling": "2>3 2>4 2>5 2>6 2>7 2>8 5>6 5>7 5>8", "held": "5>6 5>7 5>8", "timed": "4>7 6>7 8>12"} {
		var rows []string
		for row, variable := range r.texts(stage, "variable") {
			if variable != "y" {
				continue
			}
			at := func(column string) float64 { return r.floats(stage, column)[row] }
			origin, time := int(at("origin")), int(at("time"))
			rows = append(rows, fmt.Sprint(origin, ">", time))
			mean, sd := kalman(origin, time)
			got, want := []float64{at("mean"), at("lower")}, []float64{mean, mean - 1.96*sd}
			if time <= len(arSeries) && time != 3 {
				z := (arSeries[time-1] - mean) / sd
				density := math.Exp(-z*z/2) / math.Sqrt(2*math.Pi)
				got = append(got, at("crps"), r.floats(stage+".scores", "log_score")[len(rows)-1])
				want = append(want, sd*(z*(2*normalCDF(z)-1)+2*density-1/math.Sqrt(math.Pi)), -math.Log(density/sd))
			} else if !math.IsNaN(at("crps")) || !math.IsNaN(at("wis")) || !math.IsNaN(r.floats(stage+".scores", "log_score")[len(rows)-1]) {
				t.Errorf("%s has a score at time %d, where nothing was observed", stage, time)
			}
			expectWithin(t, stage+" "+rows[len(rows)-1], got, want, 0.06, false)
		}
		if got := strings.Join(rows, " "); got != wantRows {
			t.Errorf("%s forecasts %s, want %s", stage, got, wantRows)
		}
	}
}

func TestScoresOfKnownDraws(t *testing.T) {
	same := infer.SortedDraws([]float64{3, math.NaN(), 3}, nil)
	// Half the levels' weight lies on either side, so both scores of a sure forecast are its error.
	expectWithin(t, "scores", []float64{same.CRPS(5), same.WIS(5), same.WIS(1)}, []float64{2, 2, 2}, 1e-12, false)
	even := infer.SortedDraws([]float64{1, 0}, nil)
	expectWithin(t, "scores", []float64{even.CRPS(0), even.WIS(0), even.Rank(0, 0.5)}, []float64{0.25, 2 * 3.39355 / 23, 1.0 / 3}, 1e-9, false)
}

func TestForecastsOfDatedSegmentsRestartAccumulators(t *testing.T) {
	r := run(t, `stages:
  d: {kind: table, rows: [{site: a, day: 2020-03-01, y: 7}, {site: a, day: 2020-03-08, y: 7}, {site: b, day: 2020-03-03, y: 7}]}
  m: {kind: model, file: m.yaml, data: d, time: day, t0: first - 7, segments: site}
  f: {kind: forecast, model: m, origin: 2020-03-04, times: [2020-03-08, 2020-03-10], particles: 16}
`, "m.yaml", "states: [H]\naccumulators: [H]\nobservations: [y]\nrprocess: {method: discrete, code: 'H += 1;'}\ndmeasure: lik = dpois(y, H, give_log);\n")
	if got, want := r.joined("f", "segment", "origin", "day", "median"), "a 2020-03-04 2020-03-08 7; a 2020-03-04 2020-03-10 2; b 2020-03-04 2020-03-08 5; b 2020-03-04 2020-03-10 2"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestFaultsOfForecasts(t *testing.T) {
	for stage, want := range map[string]string{
		"model: whole":                "there is nothing to forecast",
		"model: whole, origin: 0.5":   "The data run from 1 to 8",
		"model: whole, holdout: late": "must come after the data of its series, and row 1",
		"model: part, holdout: whole": "whole must have the columns of early",
		"from: fitted, origin: 4":     "flatters the scores",
	} {
		r, err := (&ran{t: t, dir: t.TempDir()}).try(arStages+"  fitted: {kind: mif2, model: whole, particles: 16, iterations: 1}\n  f: {kind: forecast, "+stage+"}\n", "ar.yaml", autoregression)
		if said := tell(t, r, err); !strings.Contains(said.err+strings.Join(said.warnings, "\n"), want) {
			t.Errorf("%s: got %q and %q, want %q", stage, said.err, said.warnings, want)
		}
	}
}

// smallCounts has many ties, and many zeros.
const smallCounts = `states: [x]
observations: [y]
parameters: {keep: 0.6, level: 0, size: 20}
rinit: x = 0;
rprocess: {method: discrete, code: "x = rnorm(keep*x, 0.8);"}
dmeasure: lik = dnbinom_mu(y, size, exp(level + x), give_log);
rmeasure: y = rnbinom_mu(size, exp(level + x));
`

func checkCounts(t *testing.T, values string) (*ran, []view.Finding) {
	r := run(t, `stages:
  truth: {kind: model, file: m.yaml, t0: 0}
  series: {kind: simulate, model: truth, times: {from: 1, to: 2000}}
  m: {kind: model, file: m.yaml, data: series, t0: 0, variants: {tried: {values: {`+values+`}}}}
  f: {kind: pfilter, model: m, predictions: true}
`, "m.yaml", smallCounts)
	return r, slices.DeleteFunc(tell(t, r, nil).findings, func(f view.Finding) bool { return f.Topic != view.Misfit })
}

func TestResidualsOfATrueCountModelAreUniform(t *testing.T) {
	r, findings := checkCounts(t, "")
	ranks := slices.Sorted(slices.Values(r.floats("f.predictions", "pit")))
	distance, n := 0.0, float64(len(ranks))
	for i, u := range ranks {
		distance = max(distance, math.Abs(u-float64(i)/n), math.Abs(u-float64(i+1)/n))
	}
	// Kolmogorov's distance is beyond this once in a thousand times.
	if !(distance < 1.95/math.Sqrt(n)) || len(findings) > 0 {
		t.Errorf("the ranks are %.4f from uniform, and the findings are %v", distance, findings)
	}
}

func TestMisfitIsWarnedOf(t *testing.T) {
	for values, want := range map[string]string{"level: -1.5": "mostly above", "keep: -0.6": "foretells the next", "size: 0.3, level: 1": "vary less"} {
		if _, findings := checkCounts(t, values); len(findings) != 1 || !strings.Contains(findings[0].Text, want) {
			t.Errorf("%s: got %v, want %q", values, findings, want)
		}
	}
}

func TestAICcIsShownAndReachesOnlyStagesThatNameIt(t *testing.T) {
	r := run(t, arStages+`  f: {kind: pfilter, model: whole}
  aic: {kind: aic, from: f}
  plain: {kind: table, from: aic, head: 1}
  named: {kind: table, from: aic, mutate: {penalty: aicc - aic}}
`, "ar.yaml", autoregression)
	// There is one parameter, and seven observed values.
	expectWithin(t, "the correction", []float64{r.floats("aic", "aicc")[0] - r.floats("aic", "aic")[0], r.floats("named", "penalty")[0]}, []float64{0.8, 0.8}, 1e-12, false)
	if r.table("plain").Has("aicc") {
		t.Error("a stage that was written before AICc has another result")
	}
}
