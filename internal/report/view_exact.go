package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
)

// exactTolerance is how closely an exact log-likelihood can be taken to have been maximised.
const exactTolerance = 0.01

func showLoglik(v *view) {
	t := v.table("")
	v.tabulateBest(t)
	v.sayFailures(t)
	v.eachFit(t, v.drawEstimates)
}

func showOptima(v *view) {
	t, best := v.table(""), v.table("best")
	switch {
	case isStudy(best):
		v.showStudy(best)
	case isProfile(best):
		v.drawHeld(best)
	default:
		v.tabulateBest(t)
		if maxima := v.table("maxima"); maxima.Len() > best.Len() {
			names := append([]string{"model", "dataset", "loglik", "reached", "boundary"}, v.freeParameters(t)...)
			v.folded(fmt.Sprintf("%d distinct maxima", maxima.Len()), func() { v.tabulate("", pick(maxima, names...)) })
		}
		v.eachFit(ranked(t), func(rows *table.Table) {
			estimates := matching(v.table("estimates"), rows, "model", "dataset").Without("model", "dataset", "id")
			v.tabulate("Estimates of "+fitName(rows)+", with standard errors from the Hessian", estimates)
			v.drawEstimates(rows)
		})
	}
	v.sayFailures(t)
}

// isStudy reports whether there are too many data sets for the fit to each to be of interest.
func isStudy(t *table.Table) bool { return len(groups(t, "dataset")) > 5 }

// showStudy shows how estimates vary over many data sets.
func (v *view) showStudy(best *table.Table) {
	var b table.Builder
	for _, fits := range split(best, "model") {
		b.Text("model", label(fits, "model")).Integer("fits", fits.Len()).
			Integer("not_converged", unconverged(fits).Len()).Integer("on_boundary", onABoundary(fits).Len()).EndRow()
	}
	v.tabulate("The best fit to each data set", b.Table())
	v.eachFit(best.Without("dataset"), func(fits *table.Table) {
		var figures []*figure.Figure
		for _, p := range v.run.varying(label(fits, "model"), fits) {
			figures = append(figures, &figure.Figure{Layers: []figure.Layer{{Mark: figure.Histogram, X: values(fits, p.name)}}})
		}
		v.draw(small, fmt.Sprintf("Estimates of %s from %d data sets.", label(fits, "model"), fits.Len()), figures...)
	})
}

func unconverged(fits *table.Table) *table.Table {
	converged := numbers(fits, "converged")
	return where(fits, func(row int) bool { return converged[row] == 0 })
}

func onABoundary(fits *table.Table) *table.Table {
	boundary := texts(fits, "boundary")
	return where(fits, func(row int) bool { return boundary[row] != "" })
}

// affected names the variants some of whose fits are chosen, with a detail where a variant has one fit.
// Among many fits, under a twentieth are to be expected.
func affected(fits *table.Table, choose func(*table.Table) *table.Table, detail func(*table.Table) string) (cases []string) {
	for _, rows := range split(fits, "model") {
		switch picked := choose(rows); {
		case picked.Len() == 0 || 20*picked.Len() < rows.Len():
		case rows.Len() == 1:
			cases = append(cases, fmt.Sprintf("%s (%s)", fitName(rows), detail(picked)))
		default:
			cases = append(cases, fmt.Sprintf("%s (%d of %d fits)", label(rows, "model"), picked.Len(), rows.Len()))
		}
	}
	return cases
}

func checkOptima(v *view) {
	v.checkFailures(v.table(""))
	unfinished := v.unfinished("optimize")
	best := v.table("best")
	best = where(best, func(row int) bool { return !unfinished(best.Slice(row, row+1)) })
	spent := func(fit *table.Table) string { return "after " + label(fit, "evaluations") + " evaluations" }
	if cases := affected(best, unconverged, spent); cases != nil {
		v.find(notConverged, "The best fit had not converged for "+list(cases)+".", "Raise "+v.knob("max_evaluations")+".")
	}

	profiled := texts(best, "profiled")
	best = where(best, func(row int) bool { return profiled[row] == "" })
	lone := func(fits *table.Table) *table.Table {
		reached := numbers(fits, "reached")
		return where(fits, func(row int) bool { return reached[row] == 1 })
	}
	if cases := affected(best, lone, func(fit *table.Table) string { return "of " + label(fit, "starts") }); cases != nil {
		v.find(loneBest, "The best log-likelihood was reached by only one search for "+list(cases)+", so a higher maximum may have been missed.",
			searchHarder(v.stage, subjectOf(lone(best))))
	}
	if cases := affected(best, onABoundary, func(fit *table.Table) string { return label(fit, "boundary") }); cases != nil {
		v.find(onBoundary, "An estimate lies at the end of its range for "+list(cases)+".",
			"Standard errors do not hold there: profile the parameter, or compare with a variant that fixes it.")
	}
	if !isStudy(best) {
		v.checkRivals(best)
		v.checkCorrelations(best)
	}
}

// checkRivals finds other maxima that the data cannot rule out.
func (v *view) checkRivals(best *table.Table) {
	const cutoff = 1.92 // half the 95% point of chi-squared with one degree of freedom
	var cases []string
	for _, fit := range split(best, "model", "dataset") {
		if loglik := numbers(ranked(matching(v.table("maxima"), fit, "model", "dataset", "profiled")), "loglik"); len(loglik) > 1 && loglik[0]-loglik[1] < cutoff {
			cases = append(cases, fmt.Sprintf("%s (%s lower)", fitName(fit), short(loglik[0]-loglik[1])))
		}
	}
	if cases != nil {
		v.find(manyMaxima, "Another maximum fits nearly as well as the best for "+list(cases)+".",
			"Compare them in table "+v.base()+".maxima, and take intervals from profiles, not from standard errors.")
	}
}

func (v *view) checkCorrelations(best *table.Table) {
	const high = 0.95
	var cases []string
	for _, fit := range split(best, "model", "dataset") {
		pairs := matching(v.table("correlations"), fit, "model", "dataset")
		if pairs.Len() == 0 {
			continue
		}
		r := numbers(pairs, "correlation")
		row := slices.MaxFunc(table.Sequence(0, len(r)), func(a, b int) int { return cmp.Compare(math.Abs(r[a]), math.Abs(r[b])) })
		if math.Abs(r[row]) > high {
			cases = append(cases, fmt.Sprintf("%s (%s with %s, correlation %.3f)", fitName(fit), texts(pairs, "parameter")[row], texts(pairs, "other")[row], r[row]))
		}
	}
	if cases != nil {
		v.find(ridge, "The likelihood has a ridge for "+list(cases)+": the data fix a combination of those parameters far better than either.",
			"Take intervals from profiles, not from slices. Fixing one of the pair would narrow the other.")
	}
}

// gridAxis returns an axis on which a grid's values are evenly spaced, if a logarithmic one does that.
func gridAxis(name string, grid []float64) figure.Axis {
	x := slices.Compact(sorted(grid))
	n := len(x)
	return figure.Axis{Label: name, Whole: true, Log: n > 2 && x[0] > 0 && x[n-1]-x[n-2] > 2*(x[1]-x[0])}
}

// centreOf returns the point that a slice or surface passes through.
func (v *view) centreOf(rows *table.Table) *table.Table {
	return matching(v.table("centre"), rows, "model", "dataset")
}

func showSlices(v *view) {
	v.eachFit(v.table(""), func(fit *table.Table) {
		var figures []*figure.Figure
		for _, rows := range split(fit, "slice") {
			name, mark := label(rows, "slice"), figure.Line
			if len(groups(rows, "value")) < rows.Len() {
				mark = figure.Points // slices through several points
			}
			y, delta := figure.Axis{Label: "change", Whole: true}, numbers(rows, "delta_loglik")
			if limit := min(-1000, 20*quantile(delta, 0.8)); quantile(delta, 0) < limit {
				y.Min = &limit
			}
			figures = append(figures, &figure.Figure{X: gridAxis(name, numbers(rows, "value")), Y: y, Layers: []figure.Layer{
				{Mark: figure.VLine, X: values(v.centreOf(rows), name), Dashed: true},
				{Mark: mark, X: values(rows, "value"), Y: values(rows, "delta_loglik")},
			}})
		}
		v.draw(small, "The log-likelihood of "+fitName(fit)+", less its maximum, as one parameter moves and the rest stay at the dashed lines. "+
			"Nothing is maximised again, so slices are sharper than profiles and give no intervals.", figures...)
	})
}

func showSurfaces(v *view) {
	v.eachFit(v.table(""), func(fit *table.Table) {
		// The colours are of the depth below the top, on a log scale, so that both the ridge and the far corners show.
		depth := slices.Clone(numbers(fit, "delta_loglik"))
		for i := range depth {
			depth[i] = min(1-depth[i], 1e4)
		}
		fit = fit.With(table.Numbers("depth", depth))
		var figures []*figure.Figure
		for _, rows := range split(fit, "x_parameter", "y_parameter") {
			x, y, centre := label(rows, "x_parameter"), label(rows, "y_parameter"), v.centreOf(rows)
			figures = append(figures, &figure.Figure{
				X: gridAxis(x, numbers(rows, "x")), Y: gridAxis(y, numbers(rows, "y")),
				Color: figure.Axis{Label: "1 + drop from the top", Log: true, Min: new(1.0), Max: new(1e4)},
				Layers: []figure.Layer{
					{Mark: figure.Heatmap, X: values(rows, "x"), Y: values(rows, "y"), ColorBy: values(rows, "depth")},
					{Mark: figure.Points, X: values(centre, x), Y: values(centre, y), Color: "red", Size: 1.5},
				},
			})
		}
		v.draw(large, "The log-likelihood of "+fitName(fit)+" as two parameters move away from the red point, and the rest stay. Dark is high.", figures...)
	})
}
