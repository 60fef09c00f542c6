// Package stages holds the stage kinds that come with pompflow: a file for each, with its settings and tasks.
// The mathematics is in the internal packages.
package stages

import "github.com/pompflow/pompflow/internal/kind"

// Kinds returns every stage kind, for runner.Open.
func Kinds() []*kind.Kind {
	return []*kind.Kind{
		// Tables.
		readKind,
		tableKind,
		gridKind,

		// Series.
		interpolateKind,
		smoothKind,
		bsplineKind,
		loessKind,
		smapKind,

		// Models and their fits.
		modelKind,
		startsKind,
		mif2Kind,
		averageKind,
		pfilterKind,
		simulateKind,
		aicKind,

		// Exact likelihoods.
		loglikKind,
		optimizeKind,
		sliceKind,
		surfaceKind,

		// Profiles.
		profileIntervalKind,
		profileDesignKind,

		// Posteriors.
		pmcmcKind,

		// Figures and other programs.
		plotKind,
		commandKind,
	}
}
