package pointview

import (
	"cmp"
	"slices"

	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// standing returns the pipeline's first comparison of a table's variants, with the best first, or nil.
func standing(v *view.View, t *table.Table) *table.Table {
	for _, st := range v.Pipeline.Stages {
		if !st.Has(view.Comparison) {
			continue
		}
		if ranked := st.Table(""); slices.Contains(lenient.Texts(ranked, "model"), lenient.FirstText(t, "model")) {
			return ranked
		}
	}
	return nil
}

// WinnerFirst puts a table's rows in the order of their variants' AIC, if the pipeline compares them.
func WinnerFirst(v *view.View, t *table.Table) *table.Table {
	comparison := standing(v, t)
	if comparison == nil {
		return t
	}
	ranked, models := lenient.Texts(comparison, "model"), lenient.Texts(t, "model")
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
	if ranked == nil {
		return false
	}
	// A variant and its skeleton are rivals. Only a stage that evaluates a likelihood tells which of them it ran.
	otherSort := v.Table("").Has("loglik_se") && OfSkeleton(v, t) != (point.Likelihoods(ranked)[0] == point.Skeleton)
	return lenient.FirstText(ranked, "model") != lenient.FirstText(t, "model") || otherSort && slices.Contains(point.Likelihoods(ranked), point.Skeleton)
}

// OfSkeleton reports whether the stage followed the skeleton of the variant in a table's first row.
func OfSkeleton(v *view.View, t *table.Table) bool {
	return slices.Contains(point.Likelihoods(lenient.Matching(v.Table(""), t, "model")), point.Skeleton)
}
