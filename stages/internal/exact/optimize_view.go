package exact

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/pointview"
)

func showOptima(v *view.View) {
	t, best := v.Table(""), v.Table("best")
	switch {
	case isStudy(best):
		showStudy(v, best)
	case pointview.IsProfile(best):
		pointview.DrawProfiles(v, best)
	default:
		pointview.TabulateBest(v, t)
		if maxima := v.Table("maxima"); maxima.Len() > best.Len() {
			names := append([]string{"model", "dataset", "loglik", "reached", "boundary"}, pointview.FreeParameters(v, t)...)
			v.Folded(fmt.Sprintf("%d distinct maxima", maxima.Len()), func() { v.Tabulate("", lenient.Pick(maxima, names...)) })
		}
		pointview.EachFit(v, pointview.Ranked(t), func(rows *table.Table) {
			estimates := lenient.Matching(v.Table("estimates"), rows, "model", "dataset").Without("model", "dataset", "id")
			v.Tabulate("Estimates of "+pointview.FitName(rows)+", with standard errors from the Hessian", estimates)
			pointview.DrawEstimates(v, rows)
		})
	}
	pointview.SayFailures(v, t)
}

// isStudy reports whether there are too many data sets for the fit to each to be of interest.
func isStudy(t *table.Table) bool { return len(lenient.Groups(t, "dataset")) > 5 }

// showStudy shows how estimates vary over many data sets.
func showStudy(v *view.View, best *table.Table) {
	var b table.Builder
	for _, fits := range lenient.Split(best, "model") {
		b.Text("model", lenient.FirstText(fits, "model")).Integer("fits", fits.Len()).
			Integer("not_converged", unconverged(fits).Len()).Integer("on_boundary", onABoundary(fits).Len()).EndRow()
	}
	v.Tabulate("The best fit to each data set", b.Table())
	pointview.EachFit(v, best.Without("dataset"), func(fits *table.Table) {
		var figures []*figure.Figure
		for _, p := range v.Pipeline.Varying(lenient.FirstText(fits, "model"), fits) {
			figures = append(figures, &figure.Figure{Layers: []figure.Layer{{Mark: figure.Histogram, X: view.Column(fits, p.Name)}}})
		}
		v.Draw(view.Small, fmt.Sprintf("Estimates of %s from %d data sets.", lenient.FirstText(fits, "model"), fits.Len()), figures...)
	})
}

func unconverged(fits *table.Table) *table.Table {
	converged := lenient.Numbers(fits, "converged")
	return lenient.Where(fits, func(row int) bool { return converged[row] == 0 })
}

func onABoundary(fits *table.Table) *table.Table {
	boundary := lenient.Texts(fits, "boundary")
	return lenient.Where(fits, func(row int) bool { return boundary[row] != "" })
}

// affected names the variants some of whose fits are chosen, with a detail where a variant has one fit.
// Among many fits, under a twentieth are to be expected.
func affected(fits *table.Table, choose func(*table.Table) *table.Table, detail func(*table.Table) string) (cases []string) {
	for _, rows := range lenient.Split(fits, "model") {
		switch picked := choose(rows); {
		case picked.Len() == 0 || 20*picked.Len() < rows.Len():
		case rows.Len() == 1:
			cases = append(cases, fmt.Sprintf("%s (%s)", pointview.FitName(rows), detail(picked)))
		default:
			cases = append(cases, fmt.Sprintf("%s (%d of %d fits)", lenient.FirstText(rows, "model"), picked.Len(), rows.Len()))
		}
	}
	return cases
}

func checkOptima(v *view.View) {
	pointview.CheckFailures(v, v.Table(""))
	unfinished := pointview.TakenFurther(v, view.Search)
	best := v.Table("best")
	best = lenient.Where(best, func(row int) bool { return !unfinished(best.Slice(row, row+1)) })
	spent := func(fit *table.Table) string {
		return "after " + lenient.FirstText(fit, "evaluations") + " evaluations"
	}
	if cases := affected(best, unconverged, spent); cases != nil {
		v.Warn(view.NotConverged, "The best fit had not converged for "+phrase.List(cases)+".", "Raise "+v.NameSetting("max_evaluations")+".")
	}

	profiled := lenient.Texts(best, "profiled")
	best = lenient.Where(best, func(row int) bool { return profiled[row] == "" })
	lone := func(fits *table.Table) *table.Table {
		reached := lenient.Numbers(fits, "reached")
		return lenient.Where(fits, func(row int) bool { return reached[row] == 1 })
	}
	if cases := affected(best, lone, func(fit *table.Table) string { return "of " + lenient.FirstText(fit, "starts") }); cases != nil {
		v.Warn(view.LoneBest, "The best log-likelihood was reached by only one search for "+phrase.List(cases)+", so a higher maximum may have been missed.",
			pointview.SearchHarder(v.Stage, view.SubjectOf(lone(best))))
	}
	if cases := affected(best, onABoundary, func(fit *table.Table) string { return lenient.FirstText(fit, "boundary") }); cases != nil {
		v.Warn(view.OnBoundary, "An estimate lies at the end of its range for "+phrase.List(cases)+".",
			"Standard errors do not hold there: profile the parameter, or compare with a variant that fixes it.")
	}
	if !isStudy(best) {
		checkRivals(v, best)
		checkCorrelations(v, best)
	}
}

// checkRivals finds other maxima that the data cannot rule out.
func checkRivals(v *view.View, best *table.Table) {
	const cutoff = 1.92 // half the 95% point of chi-squared with one degree of freedom
	var cases []string
	for _, fit := range lenient.Split(best, "model", "dataset") {
		if loglik := lenient.Numbers(pointview.Ranked(lenient.Matching(v.Table("maxima"), fit, "model", "dataset", "profiled")), "loglik"); len(loglik) > 1 && loglik[0]-loglik[1] < cutoff {
			cases = append(cases, fmt.Sprintf("%s (%s lower)", pointview.FitName(fit), phrase.Number(loglik[0]-loglik[1])))
		}
	}
	if cases != nil {
		v.Warn(view.ManyMaxima, "Another maximum fits nearly as well as the best for "+phrase.List(cases)+".",
			"Compare them in table "+v.BaseName()+".maxima, and take intervals from profiles, not from standard errors.")
	}
}

func checkCorrelations(v *view.View, best *table.Table) {
	const high = 0.95
	var cases []string
	for _, fit := range lenient.Split(best, "model", "dataset") {
		pairs := lenient.Matching(v.Table("correlations"), fit, "model", "dataset")
		if pairs.Len() == 0 {
			continue
		}
		r := lenient.Numbers(pairs, "correlation")
		row := slices.MaxFunc(table.Sequence(0, len(r)), func(a, b int) int { return cmp.Compare(math.Abs(r[a]), math.Abs(r[b])) })
		if math.Abs(r[row]) > high {
			cases = append(cases, fmt.Sprintf("%s (%s with %s, correlation %.3f)", pointview.FitName(fit), lenient.Texts(pairs, "parameter")[row], lenient.Texts(pairs, "other")[row], r[row]))
		}
	}
	if cases != nil {
		v.Warn(view.Ridge, "The likelihood has a ridge for "+phrase.List(cases)+": the data fix a combination of those parameters far better than either.",
			"Take intervals from profiles, not from slices. Fixing one of the pair would narrow the other.")
	}
}

func describeOptima(v *view.View) {
	method := map[string]string{"bfgs": "quasi-Newton (BFGS)", "nelder_mead": "Nelder-Mead"}[v.Setting("method")]
	purpose := "The exact likelihood"
	if pointview.IsProfile(v.Table("")) {
		purpose = "At each value of the profiles, the exact likelihood"
	}
	v.Describe("%s was maximised by %s, of at most %s evaluations each.", purpose,
		phrase.Count(v.Table("").Len(), cmp.Or(method, v.Setting("method"))+" search", cmp.Or(method, v.Setting("method"))+" searches"), v.Setting("max_evaluations"))
}
