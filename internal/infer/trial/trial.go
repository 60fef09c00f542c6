// Package trial runs a model briefly before any search, to find the slips that give a plausible but wrong likelihood.
//
// A trial takes a few particles through the start of the data, with fixed random numbers. It changes no result.
// A model that fails in a trial draws no warning here: the task that meets the failure explains it.
package trial

import (
	"context"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/model"
)

const particles = 32

// opening returns the start of a data set, short enough to take no noticeable time, or nil if no part is.
func opening(m *model.Model, d *model.Dataset) *model.Dataset {
	const mostRows = 20
	usualSteps, mostSteps := 500, 20_000
	if m.Coupling != nil {
		cost := 1 + len(m.Units.Labels)*len(m.Units.Labels)/50 // of a step that couples all pairs
		usualSteps, mostSteps = usualSteps/cost, mostSteps/cost
	}
	if d.Len() == 0 || d.FirstStep[1] > mostSteps {
		return nil
	}
	short, segment := *d, d.Segments[0]
	rows := 1
	for rows < min(segment.End, mostRows) && d.FirstStep[rows+1] <= usualSteps {
		rows++
	}
	segment.End = rows
	short.Segments = []model.Segment{segment}
	return &short
}

// Warnings tries a bound model at its own values.
func Warnings(ctx context.Context, m *model.Model) (warnings diag.List) {
	if m.CanScore() != nil || m.Gaussian != nil {
		return nil
	}
	d := opening(m, m.Datasets[0])
	if d == nil {
		return nil
	}
	point := m.Values()
	if len(m.States) > 0 && !slices.ContainsFunc(point, math.IsNaN) {
		warnings = hiddenNaN(ctx, m, d, point)
	}
	if m.Coupling != nil {
		return warnings
	}
	// What dmeasure must do, it must do at any values.
	for i, p := range m.Parameters {
		if math.IsNaN(point[i]) {
			point[i] = p.Scale.From(0.5)
		}
	}
	return append(warnings, densityWarnings(ctx, m, d, point)...)
}

func hiddenNaN(ctx context.Context, m *model.Model, d *model.Dataset, point []float64) diag.List {
	filter, err := infer.NewFilter(m, d, particles)
	if err != nil {
		return nil
	}
	hidden, _ := filter.ExplainHidden(ctx, point, [32]byte{}, 0)
	if hidden == nil {
		return nil
	}
	return diag.List{HiddenNaN(m, hidden)}
}

// HiddenNaN words what Filter.ExplainHidden found.
func HiddenNaN(m *model.Model, hidden *infer.Failure) *diag.Error {
	cause := hidden.Cause
	if hidden.Particle != "" {
		cause += ", and so " + hidden.Particle + " became NaN"
	}
	return diag.Errorf(m.Where(hidden.Role, hidden.Node), "%s. A comparison or fmax hides this from the likelihood, which is then not that of the model "+
		"you meant; keep the values in range, with a parameter's `scale:` or in the code", cause)
}

// FailsBeyond reports whether a model that runs at a point meets a NaN once parameter i is given another value.
func FailsBeyond(ctx context.Context, m *model.Model, d *model.Dataset, point []float64, i int, value float64) bool {
	d = opening(m, d)
	if d == nil {
		return false
	}
	filter, err := infer.NewFilter(m, d, particles)
	if err != nil {
		return false
	}
	filter.Watch = true
	runs := func(point []float64) bool {
		_, err := filter.Try(ctx, point, [32]byte{}, 0)
		return err == nil && !filter.Hidden()
	}
	moved := slices.Clone(point)
	moved[i] = value
	return !runs(moved) && runs(point)
}
