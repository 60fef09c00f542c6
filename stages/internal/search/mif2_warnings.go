package search

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/infer/trial"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// Moves makes it a point.Mover.
func (s *mif2Settings) Moves(m *model.Model, i int) bool {
	return s.Continue.Stage == "" && slices.Contains(infer.Moving(m, walksOf(s.RwSD.Value, m), ""), i)
}

// warnAhead gives the warnings that need no points.
func (s *mif2Settings) warnAhead(env *kind.Env, models []*model.Model) {
	if s.Continue.Stage != "" {
		return
	}
	env.Warn(s.idleWalks(models)...)
	point.WarnOfAll(env, models, func(m *model.Model) diag.List { return s.unsearched(env, m, nil) })
}

// warnOfSearches gives the warnings about new searches.
func (s *mif2Settings) warnOfSearches(env *kind.Env, ps *point.Table, searches []search) {
	if !slices.ContainsFunc(searches, func(x search) bool { return len(x.moving) > 0 }) {
		env.Warn(diag.Errorf(s.RwSD.Pos, "no free parameter has an rw_sd above 0, so the searches stay where they start"))
	}
	env.Warn(s.idleWalks(ps.Models)...)
	profiled := slices.Compact(slices.Clone(lenient.Texts(ps.Input, "profiled")))
	for _, m := range ps.UsedModels() {
		env.Warn(s.unsearched(env, m, profiled)...)
		if i := slices.IndexFunc(searches, func(x search) bool { return x.Model == m && !x.Failed }); i >= 0 {
			env.Warn(searches[i].unbounded()...)
		}
	}
}

// unsearched warns of the free parameters that neither this stage nor any before or after it moves.
func (s *mif2Settings) unsearched(env *kind.Env, m *model.Model, profiled []string) (warnings diag.List) {
	movers := []point.Mover{s}
	for _, relative := range env.Relatives() {
		if mover, ok := relative.(point.Mover); ok {
			movers = append(movers, mover)
		}
	}
	for _, i := range m.Free("") {
		name := m.Parameters[i].Name
		if !slices.Contains(profiled, name) && !slices.ContainsFunc(movers, func(mover point.Mover) bool { return mover.Moves(m, i) }) {
			warnings.Addf(s.RwSD.Pos, "%s is free, so AIC counts it as estimated, but it is never searched; give it an rw_sd above 0, or mark it fixed", name)
		}
	}
	return warnings
}

// idleWalks warns of the entries of rw_sd that can have no effect in any of the models.
func (s *mif2Settings) idleWalks(models []*model.Model) (warnings diag.List) {
	if s.RwSD.Value.B == nil {
		return nil
	}
	for _, entry := range *s.RwSD.Value.B {
		walk, _ := entry.Value.walk()
		known, free, drives, longest := false, false, false, 0
		for _, m := range models {
			initial := m.InitialValues()
			for _, i := range m.Indices(entry.Name) {
				known, free = true, free || !m.Parameters[i].Fixed
				drives, longest = drives || !initial[i], max(longest, longestSegment(m))
			}
		}
		switch {
		case !known || walk.SD == 0:
		case !free:
			warnings.Addf(entry.Pos, "%s is fixed, so its rw_sd has no effect; remove the entry, or free the parameter", entry.Name)
		case walk.Rule != "" && !slices.ContainsFunc(models, func(m *model.Model) bool { return ruleMoves(walk.Rule, m) }):
			warnings.Addf(entry.Pos, "the rw_sd of %s is 0 at every observation, so it is never searched; are its times in the data's units?", entry.Name)
		case walk.Lags != nil && slices.Max(walk.Lags) > longest:
			warnings.Addf(entry.Pos, "lag %d of %s has no effect, since no series has more than %d observations; lags count observations, not times",
				slices.Max(walk.Lags), entry.Name, longest)
		case walk.Lags != nil && slices.Max(walk.Lags) > 1 && !drives:
			warnings.Addf(entry.Pos, "only rinit reads %s, so a lag beyond 1 has no effect on the likelihood; write ivp(%v)", entry.Name, walk.SD)
		}
	}
	return warnings
}

func longestSegment(m *model.Model) (longest int) {
	for _, d := range m.Datasets {
		for _, segment := range d.Segments {
			longest = max(longest, segment.End-segment.First)
		}
	}
	return longest
}

// unbounded warns of the parameters without a scale that the search can take to where the model fails.
func (x *search) unbounded() (warnings diag.List) {
	const deviations = 3
	for _, i := range x.moving {
		value, walk := x.Values[i], x.walks[i]
		if x.Model.Parameters[i].Scale.Kind != model.Identity || !(value >= 0) {
			continue
		}
		moves := x.Data.Len()
		if walk.Lags != nil {
			moves = len(walk.Lags)
		}
		if walk.Each != nil {
			moves = len(slices.DeleteFunc(slices.Clone(walk.Each), func(sd float64) bool { return sd == 0 }))
		}
		reach := deviations * walk.SD * math.Sqrt(float64(moves*x.iterations))
		failsAt := func(beyond float64) bool {
			return math.Abs(beyond-value) < reach && trial.FailsBeyond(context.Background(), x.Model, x.Data, x.Values, i, beyond)
		}
		switch {
		case value < 1 && failsAt(1+walk.SD):
			warnings = append(warnings, needsScale(x.Model.Parameters[i], "above 1", "logit"))
		case failsAt(-walk.SD):
			warnings = append(warnings, needsScale(x.Model.Parameters[i], "below 0", "log"))
		}
	}
	return warnings
}

func needsScale(p model.Parameter, where, scale string) *diag.Error {
	return diag.Errorf(p.Pos, "%s has no scale, so a search can walk it %s, where the model fails; give it `scale: %s`", p.Name, where, scale)
}

// wentNegative is unbounded with hindsight, for a search that has failed with this message.
func (x *search) wentNegative(message string) (warnings diag.List) {
	// The message has the arguments of the call that failed, and then the particle's parameters.
	cause, particle, _ := strings.Cut(message, " [for ")
	for _, i := range x.moving {
		p := x.Model.Parameters[i]
		negative := strings.Contains(particle, " "+p.Name+" = -")
		if p.Scale.Kind == model.Identity && x.Values[i] > 0 && negative && (strings.Contains(cause, " = -") || strings.Contains(cause, "(-")) {
			warnings = append(warnings, needsScale(p, "below 0", "log"))
		}
	}
	return warnings
}
