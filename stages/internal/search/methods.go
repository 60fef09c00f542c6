package search

import (
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/point"
	"github.com/pompflow/pompflow/stages/internal/pointview"
)

// These write each kind's part of the report's methods section.

// docs/references.md lists these too.
var (
	panelFiltering = view.Reference{Citation: "Bretó et al. 2020", Entry: "Bretó, C., Ionides, E. L. and King, A. A. (2020). " +
		"Panel data analysis via mechanistic models. Journal of the American Statistical Association 115, 1178–1188."}
	marginalPanelFiltering = view.Reference{Citation: "Wheeler et al. 2025", Entry: "Wheeler, J., Abkemeier, A. J. and Ionides, E. L. (2025). " +
		"Iterating marginalized Bayes maps for likelihood maximization with application to nonlinear panel models. Preprint."}
	blockFilter = view.Reference{Citation: "Rebeschini and van Handel 2015", Entry: "Rebeschini, P. and van Handel, R. (2015). " +
		"Can local particle filters beat the curse of dimensionality? Annals of Applied Probability 25, 2809–2866."}
	iteratedBlockFilter = view.Reference{Citation: "Ionides et al. 2024", Entry: "Ionides, E. L., Ning, N. and Wheeler, J. (2024). " +
		"An iterated block particle filter for inference on coupled dynamic systems with shared and unit-specific parameters. Statistica Sinica 34, 1241–1262."}
)

func describeFits(v *view.View) {
	t, particles := v.Table(""), lenient.Quantile(lenient.Numbers(v.Table("trace"), "particles"), 1)
	if particles > 0 {
		v.Describe("The likelihood was maximised by iterated filtering (IF2; %s), with the covariance of the parameter perturbations and the number of "+
			"particles adapted during the search, up to %.0f particles. It was evaluated at each estimate by eight further particle filters (%s).",
			v.Cite(view.IF2), particles, v.Cite(view.ParticleFilter))
		if v.Table("predictions").Has("unit") || slices.ContainsFunc(t.Names(), func(name string) bool { return strings.HasSuffix(name, "]") }) {
			v.Describe("The units of the panel (%s) were taken in turn, by marginalised panel iterated filtering (%s).", v.Cite(panelFiltering), v.Cite(marginalPanelFiltering))
		}
	} else if slices.Contains(point.Likelihoods(t), point.Skeleton) {
		v.Describe("The model's deterministic skeleton was fitted by trajectory matching, with quasi-Newton (BFGS) searches from random starts.")
	} else {
		v.Describe("The exact likelihood was maximised by quasi-Newton (BFGS) searches from random starts.")
	}
	converged := lenient.Numbers(t, "converged")
	agreed := lenient.Where(t, func(row int) bool { return converged[row] == 1 }).Len()
	v.Describe("Independent searches agreed to within %s log-likelihood units in %d of %s.", v.Setting("tolerance"), agreed, phrase.Count(t.Len(), "fit", "fits"))
	pointview.DescribePredictions(v)
}

func describeSearches(v *view.View) {
	settings := v.Table("settings")
	if settings.Len() == 0 {
		return
	}
	var sds []string
	byWalk := slices.DeleteFunc(lenient.Split(settings, "rw_sd"), func(rows *table.Table) bool { return lenient.FirstText(rows, "rw_sd") == "" })
	for _, rows := range byWalk {
		text := phrase.Clip(lenient.FirstText(rows, "rw_sd"))
		if len(byWalk) > 1 {
			text += " (" + strings.Join(plainNames(lenient.Texts(rows, "parameter")), ", ") + ")"
		}
		sds = append(sds, text)
	}
	purpose := "The likelihood was"
	if pointview.IsProfile(v.Table("")) {
		purpose = "With " + lenient.FirstText(v.Table(""), "profiled") + " fixed at each value of its profile, the likelihood was"
	}
	v.Describe("%s maximised by %s of iterated filtering (IF2; %s), each of %s iterations with %s particles. The random walk's standard deviation "+
		"on the estimation scale was %s, with %s cooling to %s of that after 50 iterations.", purpose, phrase.Count(v.Table("").Len(), "run", "runs"), v.Cite(view.IF2),
		lenient.FirstText(settings, "iterations"), lenient.FirstText(settings, "particles"), pointview.Listed(sds), lenient.FirstText(settings, "cooling_type"), lenient.FirstText(settings, "cooling"))
	switch {
	case settings.Has("blocks"):
		v.Describe("The units were resampled in blocks (%s), and their copies of a shared parameter were drawn together with a spatial regression of %s.",
			v.Cite(iteratedBlockFilter), lenient.FirstText(settings, "spatial_regression"))
	case lenient.FirstNumber(settings, "marginal") == 1:
		v.Describe("The units were taken in turn, by marginalised panel iterated filtering (%s).", v.Cite(marginalPanelFiltering))
	case settings.Has("marginal"):
		v.Describe("The units were taken in turn, by panel iterated filtering (%s).", v.Cite(panelFiltering))
	}
}

// plainNames returns some parameters' names without their units, sorted and each once.
func plainNames(names []string) (plain []string) {
	for _, name := range names {
		name, _ = model.SplitName(name)
		plain = append(plain, name)
	}
	return slices.Compact(slices.Sorted(slices.Values(plain)))
}

func describeFilters(v *view.View) {
	if v.Setting("replicates") == "1" {
		v.Describe("Log-likelihoods were estimated by a particle filter (%s) with %s particles.", v.Cite(view.ParticleFilter), v.Setting("particles"))
	} else {
		v.Describe("Log-likelihoods were estimated as the log of the mean likelihood of %s particle filters (%s) with %s particles each, with a jackknife standard error.",
			v.Setting("replicates"), v.Cite(view.ParticleFilter), v.Setting("particles"))
	}
	if v.Table("units").Len() > 0 {
		v.Describe("Each unit was filtered by itself, and the units' log-likelihoods were added (%s).", v.Cite(panelFiltering))
	}
	if blocks := lenient.Quantile(lenient.Numbers(v.Table("blocks"), "block"), 1); blocks > 1 {
		v.Describe("The filter resampled the units in %.0f blocks (%s), so its log-likelihoods are biased and compare only with each other.", blocks, v.Cite(blockFilter))
	}
	pointview.DescribePredictions(v)
}

func describeAIC(v *view.View) {
	v.Describe("Models were compared by AIC and by its small-sample form AICc (%s), for which the sample size was the number of observed values.", v.Cite(view.AICc))
}
