package infer

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
)

// Walk is one parameter's random walk, on the estimation scale.
type Walk struct {
	SD float64
	// Lags, if not nil, lists the only observations of a segment at which it moves, counting from 1.
	// An initial value has just 1.
	Lags []int
	// Each, if not nil, has the sd at each observation of the data set, and SD is then the largest.
	// Rule is the text that they come from.
	Each []float64
	Rule string
}

// Cooling says how the walks' steps shrink.
type Cooling struct {
	// Fraction is what is left of them after 50 iterations.
	Fraction   float64
	Hyperbolic bool
}

// factor returns the cooling at step k of a search over so many observations. Steps count from 1.
func (c Cooling) factor(k, observations int) float64 {
	span := 50 * float64(observations)
	if !c.Hyperbolic || c.Fraction == 1 {
		return simd.Pow(c.Fraction, float64(k)/span)
	}
	s := (float64(span*c.Fraction) - 1) / (1 - c.Fraction)
	return (s + 1) / (s + float64(k))
}

// Moving returns the parameters that a search moves, given a walk for each and the one that is profiled.
// The free members of a barycentric group move together, but for one that the model sets to 0.
func Moving(m *model.Model, walks []Walk, profiled string) []int {
	free := m.Free(profiled)
	return slices.DeleteFunc(slices.Clone(free), func(i int) bool {
		group := m.Parameters[i].Scale.Group
		if m.Parameters[i].Value == 0 {
			group = ""
		}
		return !slices.ContainsFunc(free, func(k int) bool {
			return walks[k].SD > 0 && (k == i || group != "" && m.Parameters[k].Scale.Group == group)
		})
	})
}

// Search is iterated filtering: the IF2 algorithm of Ionides et al. (2015), as pomp's mif2 does it.
type Search struct {
	*Filter
	// Trace has an entry for each iteration that is done.
	Trace []Iteration

	start []float64
	key   [32]byte
	saved []column // the swarm as the present iteration found it
}

// Iteration is the outcome of one pass over the data.
type Iteration struct {
	Estimate []float64
	// LogLik belongs to the perturbed model, and does not serve to compare fits.
	LogLik float64
	// Collapse is as from Filter.Collapse.
	Collapse int
}

// NewSearch returns a search that begins at start, which must pass the Check of the moving parameters' Space.
// Walks has an element for each parameter. Key chooses the random numbers.
func NewSearch(m *model.Model, d *model.Dataset, particles int, start []float64, moving []int, walks []Walk, cooling Cooling, key [32]byte) (*Search, error) {
	f, err := newFilter(m, d, particles, moving)
	if err != nil {
		return nil, err
	}
	k := len(moving)
	f.setPoint(start)
	f.swarm = newSwarm(m.Space(moving), f.tiles)
	f.swarm.cooling = cooling
	position := make([]float64, k)
	f.swarm.space.To(position, start)
	for k, i := range moving {
		f.swarm.walks = append(f.swarm.walks, walks[i])
		for j := range f.swarm.positions[k] {
			f.swarm.positions[k][j] = position[k]
		}
	}
	return &Search{Filter: f, start: slices.Clone(start), key: key, saved: newColumns(k, f.tiles)}, nil
}

// Iterate does one more iteration. The error is ctx's or a *Failure, and ends the search.
func (s *Search) Iterate(ctx context.Context) error {
	iteration := len(s.Trace)
	s.swarm.iteration = iteration
	copyColumns(s.saved, s.swarm.positions)
	loglik, err := s.pass(ctx, s.key, iteration)
	if err != nil {
		return s.explain(ctx, err, func() error {
			copyColumns(s.swarm.positions, s.saved)
			_, err := s.pass(ctx, s.key, iteration)
			return err
		})
	}
	estimate := slices.Clone(s.start)
	s.swarm.space.From(estimate, s.swarm.mean)
	for _, i := range s.varying {
		if x := estimate[i]; math.IsNaN(x) || math.IsInf(x, 0) {
			return &Failure{Observation: -1, Cause: fmt.Sprintf("the estimate of %s overflowed; lower its rw_sd", s.model.Parameters[i].Name)}
		}
	}
	s.Trace = append(s.Trace, Iteration{estimate, loglik, s.collapse})
	return nil
}

func copyColumns(dst, src []column) {
	for i := range dst {
		copy(dst[i], src[i])
	}
}
