// Package stages lists the stage kinds that come with pompflow. Each lives, with its settings, tasks and view, in
// the internal package of its family.
package stages

import (
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/stages/internal/data"
	"github.com/pompflow/pompflow/stages/internal/exact"
	"github.com/pompflow/pompflow/stages/internal/posterior"
	"github.com/pompflow/pompflow/stages/internal/probes"
	"github.com/pompflow/pompflow/stages/internal/profile"
	"github.com/pompflow/pompflow/stages/internal/search"
	"github.com/pompflow/pompflow/stages/internal/simulation"
	"github.com/pompflow/pompflow/stages/internal/smoothing"
)

// Kinds returns every stage kind, for runner.Open.
func Kinds() []*kind.Kind {
	return []*kind.Kind{
		// Tables.
		data.Read,
		data.Table,
		data.Grid,

		// Series.
		smoothing.Interpolate,
		smoothing.Smooth,
		smoothing.BSpline,
		smoothing.Loess,
		smoothing.SMap,

		// Models and their fits.
		simulation.Model,
		search.Fit,
		search.Starts,
		search.Mif2,
		search.Average,
		search.Pfilter,
		search.EnKF,
		simulation.Simulate,
		simulation.Trajectory,
		simulation.Forecast,
		search.AIC,

		// Exact likelihoods.
		exact.LogLik,
		exact.Optimize,
		exact.Slice,
		exact.Surface,

		// Profiles.
		profile.Confint,
		profile.Interval,
		profile.Design,

		// Probes.
		probes.Probe,
		probes.Match,
		probes.Spectrum,

		// Posteriors.
		posterior.PMCMC,
		posterior.ABC,
		posterior.LiuWest,

		// Figures and other programs.
		data.Plot,
		data.Command,
	}
}
