package pointview

import (
	"cmp"
	"slices"

	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
)

// standing returns the variants that the pipeline's first comparison of a table's variants ranks, the best first.
func standing(v *view.View, t *table.Table) []string {
	for _, st := range v.Pipeline.Stages {
		if !st.Has(view.Comparison) {
			continue
		}
		if ranked := lenient.Texts(st.Table(""), "model"); slices.Contains(ranked, lenient.FirstText(t, "model")) {
			return ranked
		}
	}
	return nil
}

// WinnerFirst puts a table's rows in the order of their variants' AIC, if the pipeline compares them.
func WinnerFirst(v *view.View, t *table.Table) *table.Table {
	ranked, models := standing(v, t), lenient.Texts(t, "model")
	if ranked == nil {
		return t
	}
	places := map[string]int{}
	for i, model := range slices.Backward(ranked) {
		places[model] = i - len(ranked) // below the 0 of a variant that is not compared
	}
	rows := table.Sequence(0, t.Len())
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(places[models[a]], places[models[b]]) })
	return t.Take(rows)
}

// HasLost reports whether the variant of a table's first row is compared with others, and is not the best.
func HasLost(v *view.View, t *table.Table) bool {
	ranked := standing(v, t)
	return ranked != nil && ranked[0] != lenient.FirstText(t, "model")
}
