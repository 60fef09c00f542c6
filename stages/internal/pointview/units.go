package pointview

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
)

// A model may have hundreds of units. Figures of all of them go by rank, and panels show an even choice.

// mostUnits is how many get a panel or a label each.
const mostUnits = 12

func isSpecific(name string) bool {
	_, unit := model.SplitName(name)
	return unit != ""
}

// SharedParameters is FreeParameters without those of single units, which ShowUnits lists.
func SharedParameters(v *view.View, t *table.Table) []string {
	return slices.DeleteFunc(FreeParameters(v, t), isSpecific)
}

// Varying returns the parameters that vary in one variant's rows, with only a few units of each specific one if there are many.
func Varying(v *view.View, rows *table.Table) (chosen []view.Parameter) {
	const few = 3
	all, seen := v.Pipeline.Varying(lenient.FirstText(rows, "model"), rows), map[string]int{}
	for _, p := range all {
		plain, _ := model.SplitName(p.Name)
		if seen[plain]++; seen[plain] <= few || len(all) < view.MaxPanels {
			chosen = append(chosen, p)
		}
	}
	return chosen
}

// SplitSeries returns a table for each variable and segment or unit. Of many units it takes an even choice, and
// then returns a sentence that says so.
func SplitSeries(t *table.Table) (series []*table.Table, note string) {
	if units := lenient.Groups(t, "unit"); len(units) > mostUnits {
		t = t.Take(slices.Sorted(slices.Values(slices.Concat(view.Spread(units, mostUnits)...))))
		note = fmt.Sprintf(" Of the %d units, %d are drawn.", len(units), mostUnits)
	}
	return lenient.Split(t, "variable", "segment", "unit"), note
}

// SizeFor returns the size that suits so many panels of series.
func SizeFor(t *table.Table, panels int) view.PanelSize {
	switch {
	case panels > 4 && t.Has("unit"):
		return view.Third
	case panels > 2:
		return view.Medium
	}
	return view.Wide
}

// ShowUnits sets the units of a table's first row side by side: their own estimates, and their log-likelihoods.
func ShowUnits(v *view.View, fit *table.Table) {
	fit = fit.Slice(0, 1)
	var labels, names []string
	values := map[string][]float64{}
	for _, name := range FreeParameters(v, fit) {
		if plain, unit := model.SplitName(name); unit != "" && values[plain] == nil {
			names, values[plain] = append(names, plain), []float64{}
		}
	}
	for _, p := range v.Pipeline.Parameters(lenient.FirstText(fit, "model")) {
		if plain, unit := model.SplitName(p.Name); values[plain] != nil {
			values[plain] = append(values[plain], lenient.FirstNumber(fit, p.Name))
			if plain == names[0] {
				labels = append(labels, unit)
			}
		}
	}
	if scored := lenient.Matching(v.Table("units"), fit, "model", "dataset", "id"); scored.Len() > 0 {
		own, loglik := lenient.Texts(scored, "unit"), lenient.Numbers(scored, "loglik")
		if labels == nil {
			labels = own
		}
		for _, label := range labels {
			values["loglik"] = append(values["loglik"], loglik[slices.Index(own, label)])
		}
		names = append(names, "loglik")
	}
	if labels == nil {
		return
	}
	columns := []table.Column{table.Texts("unit", labels)}
	var panels []*figure.Figure
	for _, name := range names {
		columns, panels = append(columns, table.Numbers(name, values[name])), append(panels, unitFigure(name, labels, values[name]))
	}
	caption := "The units of " + FitName(fit) + " side by side."
	if len(labels) > mostUnits {
		caption += " Each panel ranks them anew, and names the lowest and the highest."
	}
	v.Draw(view.Medium, caption, panels...)
	v.Folded(fmt.Sprintf("The %d units of %s", len(labels), FitName(fit)), func() { v.Tabulate("", table.Of(columns...)) })
}

func unitFigure(name string, labels []string, values []float64) *figure.Figure {
	if len(labels) <= mostUnits {
		return view.OverTime(name, figure.Layer{Mark: figure.Points, X: figure.Texts("", labels...), Y: figure.Numbers("", values...), Color: "blue"})
	}
	order := table.Sequence(0, len(labels))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(values[a], values[b]) })
	ranks, sorted := make([]float64, len(order)), make([]float64, len(order))
	for k, i := range order {
		ranks[k], sorted[k] = float64(k+1), values[i]
	}
	title := fmt.Sprintf("%s, from %s to %s", name, labels[order[0]], labels[order[len(order)-1]])
	f := view.OverTime(title, figure.Layer{Mark: figure.Points, X: figure.Numbers("rank", ranks...), Y: figure.Numbers("", sorted...), Color: "blue", Size: 0.7})
	return view.LogIfWide(f, sorted)
}

// Collapsed lists parameters for a sentence, with all the units of a specific one as a single item.
func Collapsed(parameters []view.Parameter, item func(p view.Parameter) string) (items []string) {
	counts := map[string]int{}
	for _, p := range parameters {
		plain, _ := model.SplitName(p.Name)
		counts[plain]++
	}
	for _, p := range parameters {
		switch plain, _ := model.SplitName(p.Name); {
		case counts[plain] == 1:
			items = append(items, item(p))
		case counts[plain] > 1:
			items, counts[plain] = append(items, fmt.Sprintf("%s for each of %d units", plain, counts[plain])), 0
		}
	}
	return items
}
