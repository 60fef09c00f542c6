package report

import (
	"fmt"
	"math"

	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
)

func showAIC(v *view) {
	t := v.table("")
	if sets := groups(t, "dataset"); len(sets) > 1 {
		v.showWins(t, sets)
		return
	}
	v.tabulate("Models by AIC, best first", t)
	v.headline("Models by AIC, best first", t)
	if t.Len() > 1 && t.Len() <= maxRows && quantile(numbers(t, "loglik_se"), 1) > 0 {
		delta, se := numbers(t, "delta_aic"), numbers(t, "loglik_se")
		lower, upper := make([]float64, t.Len()), make([]float64, t.Len())
		for i := range delta {
			lower[i], upper[i] = delta[i]-4*orZero(se[i]), delta[i]+4*orZero(se[i])
		}
		f := &figure.Figure{X: figure.Axis{Label: "AIC above the best"}, Layers: []figure.Layer{{
			Mark: figure.ErrorBars, Y: figure.Texts("", texts(t, "model")...),
			X: figure.Numbers("", delta...), XMin: figure.Numbers("", lower...), XMax: figure.Numbers("", upper...),
		}}}
		if x := sorted(delta); len(x) > 0 && x[len(x)-1] > 50 && figure.Quantile(x, 0.5) < 25 {
			f.X.Max = new(max(10, 1.5*quantile(head(x, len(x)*2/3+1), 1))) // hopeless models must not hide a close race
		}
		v.draw(panelSize{medium.class, medium.width, 45 + 15*float64(t.Len())}, "Bars span two Monte Carlo standard errors each way.", f)
	}
	estimates := v.table("estimates")
	v.tabulate("Estimates", pick(estimates, append([]string{"model"}, v.freeParameters(estimates)...)...))
	if winner := matching(estimates, t, "model"); len(v.freeParameters(winner)) > 0 {
		v.headline("Estimates of "+label(winner, "model"), pick(winner, v.freeParameters(winner)...))
	}
}

// showWins counts the data sets on which each model has the lowest AIC.
func (v *view) showWins(t *table.Table, sets [][]int) {
	models, wins := texts(t, "model"), map[string]int{}
	for _, rows := range sets {
		wins[models[rows[0]]]++
	}
	var b table.Builder
	for _, rows := range split(t, "model") {
		model := label(rows, "model")
		b.Text("model", model).Integer("wins", wins[model]).Number("median_delta_aic", quantile(numbers(rows, "delta_aic"), 0.5)).EndRow()
	}
	title := fmt.Sprintf("Models by AIC, over %d data sets", len(sets))
	v.tabulate(title, b.Table())
	v.headline(title, b.Table())
}

// contender is the AIC above the best beyond which the order of models is of no interest.
const contender = 4

func checkAIC(v *view) {
	var inverted, ties []string
	var larger, noisiest subject
	// The table's other columns are the data set and those of `by`, which tell its comparisons apart.
	comparisons := v.table("").Without("model", "loglik", "loglik_se", "parameters", "aic", "delta_aic", "weight").Names()
	for _, t := range split(v.table(""), comparisons...) {
		models, loglik, se, delta := texts(t, "model"), numbers(t, "loglik"), numbers(t, "loglik_se"), numbers(t, "delta_aic")
		name := func(i int) string { return fitName(t.Slice(i, i+1)) }
		for i := range models {
			worst, deficit := -1, float64(exactTolerance)
			for j := range models {
				if gap := loglik[j] - loglik[i]; v.run.nested(models[j], models[i]) && gap > max(deficit, 2*math.Hypot(orZero(se[i]), orZero(se[j]))) {
					worst, deficit = j, gap
				}
			}
			if worst >= 0 {
				inverted, larger.model = append(inverted, fmt.Sprintf("%s is %s below %s", name(i), short(deficit), models[worst])), models[i]
			}
			if i == 0 || !(delta[i-1] < contender) {
				continue
			}
			// AIC is twice the log-likelihood, and a gap under two standard errors could be chance.
			if noise, gap := 2*math.Hypot(orZero(se[i-1]), orZero(se[i])), delta[i]-delta[i-1]; gap < 2*noise {
				ties = append(ties, fmt.Sprintf("%s from %s (gap %.2f, standard error %.2f)", models[i-1], name(i), gap, noise))
				noisiest.model = models[i]
			}
		}
	}
	if inverted != nil {
		v.find(nestedBeatsLarger, "A larger model scored below one nested in it, so its search fell short: "+list(inverted)+".",
			searchHarder(v.searchOf(larger), larger)+" Or start the larger model around the smaller one's estimates.")
	}
	if ties != nil {
		advice := "Raise the particles or replicates of the filters."
		if filter := v.source(noisiest, "pfilter"); filter != nil {
			advice = "Raise " + filter.knob("particles") + ", or its replicates."
		}
		v.find(noisyAIC, "Monte Carlo error is about as large as an AIC gap, so the run cannot tell "+list(ties)+".", advice)
	}
}
