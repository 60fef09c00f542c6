package search

import (
	"math"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// checkLikelihoods returns an error unless AIC can rank the sorts of log-likelihood that the rivals have.
func checkLikelihoods(rivals []rival, ps *point.Table) error {
	for _, r := range rivals {
		if r.likelihood == point.Synthetic {
			return diag.Errorf(ps.Pos, "%s has a synthetic likelihood for %s, which is a density of the probes and not of the data, so it has no AIC; "+
				"put a pfilter stage between", ps.Name, r.Model.Name)
		}
	}
	first := rivals[0].likelihood
	for _, r := range rivals {
		if r.likelihood != first && !(r.likelihood.IsTrue() && first.IsTrue()) {
			return diag.Errorf(ps.Pos, "the rows of %s have %s; evaluate every model in the same way", ps.Name, first.Against(r.likelihood))
		}
	}
	return nil
}

// evidence is model.Evidence, but an ensemble filter scores every observation, whatever dmeasure reads.
func (r *rival) evidence() (identity string, count int) {
	if r.likelihood != point.Ensemble {
		return r.Model.Evidence(r.Data)
	}
	var hashes []string
	for _, column := range r.Data.Observations.Observed {
		present := slices.DeleteFunc(slices.Clone(column), math.IsNaN)
		hashes = append(hashes, table.Numbers("", present).Hash().String())
		count += len(present)
	}
	slices.Sort(hashes)
	return strings.Join(hashes, ""), count
}

// entryName tells a variant's skeleton from the variant itself.
func entryName(variant string, likelihood point.Likelihood) string {
	if likelihood == point.Skeleton {
		return variant + " (skeleton)"
	}
	return variant
}

// withEntryNames puts entryName in a table's column model, for people to read.
func withEntryNames(t *table.Table) *table.Table {
	sorts := point.Likelihoods(t)
	if !slices.Contains(sorts, point.Skeleton) {
		return t
	}
	names := slices.Clone(lenient.Texts(t, "model"))
	for row := range names {
		names[row] = entryName(names[row], sorts[row])
	}
	return t.With(table.Texts("model", names))
}

// checkSyntheticSource catches synthetic likelihoods that reached the stage only because a table on the way dropped
// the column that marks them. It knows them by their values.
func checkSyntheticSource(v *view.View) {
	compared := lenient.Numbers(v.Table(""), "loglik")
	for _, source := range v.Ancestors(view.Synthetic) {
		if slices.ContainsFunc(lenient.Numbers(source.Table(""), "loglik"), func(x float64) bool { return slices.Contains(compared, x) }) {
			v.Warn(view.Incomparable, "The AICs mean nothing: they come from the synthetic likelihoods of stage "+source.BaseName()+
				", which are densities of the probes and not of the data.", "Put a pfilter stage between.")
			return
		}
	}
}
