package search

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/point"
	"github.com/pompflow/pompflow/stages/internal/pointview"
)

func showAIC(v *view.View) {
	t := withEntryNames(v.Table(""))
	if sets := lenient.Groups(t, "dataset"); len(sets) > 1 {
		showWins(v, t, sets)
		return
	}
	// Skeletons are named as such, and any other sort of likelihood is that of every row in a comparison.
	title, shown := "Models by AIC, best first", t
	if sorts := point.Likelihoods(t); v.Setting("by") == "" && t.Len() > 0 {
		shown = t.Without(point.LikelihoodColumn)
		if !sorts[0].IsTrue() {
			title += " (likelihood: " + string(sorts[0]) + ")"
		}
	}
	v.Tabulate(title, shown)
	v.Headline(title, shown.Without("delta_aicc"))
	concludeRanking(v, t)
	if t.Len() > 1 && t.Len() <= view.MaxRows && lenient.Quantile(lenient.Numbers(t, "loglik_se"), 1) > 0 {
		delta, se := lenient.Numbers(t, "delta_aic"), lenient.Numbers(t, "loglik_se")
		lower, upper := make([]float64, t.Len()), make([]float64, t.Len())
		for i := range delta {
			lower[i], upper[i] = delta[i]-4*lenient.OrZero(se[i]), delta[i]+4*lenient.OrZero(se[i])
		}
		f := &figure.Figure{X: figure.Axis{Label: "AIC above the best"}, Layers: []figure.Layer{{
			Mark: figure.ErrorBars, Y: figure.Texts("", lenient.Texts(t, "model")...),
			X: figure.Numbers("", delta...), XMin: figure.Numbers("", lower...), XMax: figure.Numbers("", upper...),
		}}}
		if x := lenient.Sorted(delta); len(x) > 0 && x[len(x)-1] > 50 && lenient.QuantileOfSorted(x, 0.5) < 25 {
			f.X.Max = new(max(10, 1.5*lenient.Quantile(view.First(x, len(x)*2/3+1), 1))) // hopeless models must not hide a close race
		}
		v.Draw(view.Medium.WithHeight(45+15*float64(t.Len())), "Bars span two Monte Carlo standard errors each way.", f)
	}
	loglik := lenient.Numbers(v.Table("estimates"), "loglik")
	estimates := lenient.Where(v.Table("estimates"), func(row int) bool { return lenient.Finite(loglik[row]) })
	v.Tabulate("Estimates", lenient.Pick(withEntryNames(estimates), append([]string{"model"}, pointview.SharedParameters(v, estimates)...)...))
	winner := lenient.Matching(estimates, v.Table(""), "model", point.LikelihoodColumn)
	if shared := pointview.SharedParameters(v, winner); len(shared) > 0 {
		v.Headline("Estimates of "+lenient.FirstText(winner, "model"), lenient.Pick(winner, shared...))
	}
}

// concludeRanking says which model leads, and by how much.
func concludeRanking(v *view.View, t *table.Table) {
	const close = 2 // in AIC
	models, delta := lenient.Texts(t, "model"), lenient.Numbers(t, "delta_aic")
	if t.Len() < 2 || v.Setting("by") != "" || !lenient.Finite(delta[1]) {
		return
	}
	v.Conclude("Of %d models, “%s” has the lowest AIC and %.0f%% of the Akaike weight. It leads “%s” by %.1f.",
		t.Len(), models[0], 100*lenient.FirstNumber(t, "weight"), models[1], delta[1])
	if delta[1] < close && !v.Pipeline.Nested(models[0], models[1]) {
		v.Conclude("That is too little to choose between them.")
	}
	if best := slices.Index(lenient.Numbers(t, "delta_aicc"), 0); best > 0 {
		v.Conclude("AICc, which allows for the short series, prefers “%s”.", models[best])
	}
}

// showWins counts the data sets on which each model has the lowest AIC.
func showWins(v *view.View, t *table.Table, sets [][]int) {
	models, wins := lenient.Texts(t, "model"), map[string]int{}
	for _, rows := range sets {
		wins[models[rows[0]]]++
	}
	var b table.Builder
	for _, rows := range lenient.Split(t, "model") {
		model := lenient.FirstText(rows, "model")
		b.Text("model", model).Integer("wins", wins[model]).Number("median_delta_aic", lenient.Quantile(lenient.Numbers(rows, "delta_aic"), 0.5)).EndRow()
	}
	title := fmt.Sprintf("Models by AIC, over %d data sets", len(sets))
	v.Tabulate(title, b.Table())
	v.Headline(title, b.Table())
	most := slices.MaxFunc(models, func(a, b string) int { return wins[a] - wins[b] })
	v.Conclude("The model “%s” has the lowest AIC for %d of %d data sets.", most, wins[most], len(sets))
}

// contender is the AIC above the best beyond which the order of models is of no interest.
const contender = 4

func checkAIC(v *view.View) {
	checkSyntheticSource(v)
	var inverted, ties []string
	var larger, noisiest view.Subject
	// The table's other columns are the data set and those of `by`, which tell its comparisons apart.
	comparisons := v.Table("").Without("model", "loglik", "loglik_se", "parameters", "aic", "delta_aic", "weight", "aicc", "delta_aicc").Names()
	if !strings.Contains(v.Setting("by"), point.LikelihoodColumn) {
		comparisons = slices.DeleteFunc(comparisons, func(name string) bool { return name == point.LikelihoodColumn })
	}
	for _, t := range lenient.Split(v.Table(""), comparisons...) {
		models, loglik, se, delta := lenient.Texts(t, "model"), lenient.Numbers(t, "loglik"), lenient.Numbers(t, "loglik_se"), lenient.Numbers(t, "delta_aic")
		sorts, named := point.Likelihoods(t), withEntryNames(t)
		name := func(i int) string { return pointview.FitName(named.Slice(i, i+1)) }
		for i := range models {
			worst, deficit := -1, float64(pointview.ExactTolerance)
			for j := range models {
				nested := sorts[j] == sorts[i] && v.Pipeline.Nested(models[j], models[i])
				if gap := loglik[j] - loglik[i]; nested && gap > max(deficit, 2*math.Hypot(lenient.OrZero(se[i]), lenient.OrZero(se[j]))) {
					worst, deficit = j, gap
				}
			}
			if worst >= 0 {
				inverted, larger.Model = append(inverted, fmt.Sprintf("%s is %s below %s", name(i), phrase.Number(deficit), models[worst])), models[i]
			}
			if i == 0 || !(delta[i-1] < contender) {
				continue
			}
			// AIC is twice the log-likelihood, and a gap under two standard errors could be chance.
			if noise, gap := 2*math.Hypot(lenient.OrZero(se[i-1]), lenient.OrZero(se[i])), delta[i]-delta[i-1]; gap < 2*noise {
				ties = append(ties, fmt.Sprintf("%s from %s (gap %.2f, standard error %.2f)", entryName(models[i-1], sorts[i-1]), name(i), gap, noise))
				noisiest.Model = models[i]
			}
		}
	}
	if inverted != nil {
		v.Warn(view.NestedBeatsLarger, "A larger model has a lower likelihood than one nested in it, so its search fell short: "+phrase.List(inverted)+".",
			pointview.SearchHarder(pointview.SearchOf(v, larger), larger)+" Or start the larger model around the smaller one's estimates.")
	}
	if ties != nil {
		advice := "Raise the particles or replicates of the filters."
		if filter := v.NearestWith(noisiest, view.Filter); filter != nil {
			advice = "Raise " + filter.NameSetting("particles") + ", or its replicates."
		}
		v.Warn(view.NoisyAIC, "Monte Carlo error is about as large as an AIC gap, so the run cannot tell "+phrase.List(ties)+".", advice)
	}
}
