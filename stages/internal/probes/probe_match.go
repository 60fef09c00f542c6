package probes

import (
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// Match is the stage kind probe_match.
var Match = &kind.Kind{
	Name: "probe_match", Doc: "Maximises the synthetic likelihood of some probes, from each parameter set.", Version: 1,
	Class: kind.Heavy, Random: true, Sides: probeSides,
	New: func() kind.Settings { return new(matchSettings) },
	View: view.Spec{
		Title: "Estimates by probe matching", Chapter: view.Diagnostics,
		Roles: view.Synthetic, Show: showMatches, Check: checkMatches, Method: describeMatches, Effort: "max_evaluations",
	},
}

type matchSettings struct {
	probeSettings
	MaxEvaluations int `yaml:"max_evaluations" default:"500" min:"1" max:"1e7" doc:"the most synthetic likelihoods that one search may compute"`
}

// Moves makes it a point.Mover.
func (s *matchSettings) Moves(*model.Model, int) bool { return true }

func (s *matchSettings) Plan(env *kind.Env) (*kind.Plan, error) { return s.plan(env, s.MaxEvaluations) }

// checkStarts checks that a search can start from each row.
func checkStarts(ps *point.Table) error {
	for i := range ps.Rows {
		p := &ps.Rows[i]
		if err := ps.CheckStart(p, p.Model.Space(p.Model.Free(p.Profiled))); err != nil {
			return err
		}
	}
	return ps.CheckColumnNames("evaluations", "converged")
}

func (s *matchSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	points, err := s.Outline(env)
	return probeOutlines(points.Numbers("evaluations").Booleans("converged")), err
}
