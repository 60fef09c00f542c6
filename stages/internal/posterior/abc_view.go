package posterior

import (
	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/probes"
)

func showABC(v *view.View) {
	showChains(v)
	v.Folded("The probes and their scales", func() { v.Tabulate("", v.Table("probes")) })
}

func checkABC(v *view.View) {
	checkMixing(v, " Few proposals are accepted: raising "+v.NameSetting("epsilon")+" would help, at the cost of a wider posterior.")
}

func describeABC(v *view.View) {
	v.Describe("An approximate posterior was sampled by %s of approximate Bayesian computation (ABC-MCMC; %s), each of %s iterations after a burn-in of %s. "+
		"A proposal was accepted only if one simulation came within a scaled Euclidean distance of %s of the data in %s.",
		phrase.Count(len(lenient.Groups(v.Table("chains"), "chain")), "chain", "chains"), v.Cite(view.ABC), v.Setting("iterations"), v.Setting("burnin"),
		v.Setting("epsilon"), probes.ListProbes(v.Table("probes")))
	describePriors(v)
}
