package infer

import (
	"context"
	"fmt"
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
		inGroup := func(k int) bool { return walks[k].SD > 0 && m.Parameters[k].Scale.Group == group }
		return !(walks[i].SD > 0) && (group == "" || !slices.ContainsFunc(free, inGroup))
	})
}

// Search is iterated filtering: the IF2 algorithm of Ionides et al. (2015), as pomp's mif2 does it.
type Search struct {
	*Filter
	course
}

// SearchPlan describes a search.
type SearchPlan struct {
	Particles int
	// Start must pass the Check of the Space of Moving, which ascends.
	Start  []float64
	Moving []int
	// Walks has an element for each parameter.
	Walks   []Walk
	Cooling Cooling
	// Key chooses the random numbers.
	Key [32]byte
}

// course is what any iterated filter keeps from one pass to the next.
type course struct {
	plan    SearchPlan
	names   []string // of the parameters
	walkers *swarm
	saved   []column // the swarm as the present iteration found it
	trace   []Iteration
}

func newCourse(m *model.Model, plan SearchPlan, s *swarm) course {
	plan.Start = slices.Clone(plan.Start)
	return course{plan: plan, names: m.ParameterNames(), walkers: s, saved: newColumns(len(s.positions), tileCount(plan.Particles))}
}

// Trace has an entry for each iteration that is done.
func (c *course) Trace() []Iteration { return c.trace }

// iterate makes the next pass, and again to explain a failure.
func (c *course) iterate(ctx context.Context, e *engine, pass func(iteration int) (float64, error)) (float64, error) {
	c.walkers.iteration = len(c.trace)
	copyColumns(c.saved, c.walkers.positions)
	loglik, err := pass(len(c.trace))
	if err != nil {
		return loglik, e.explain(ctx, err, func() error {
			copyColumns(c.walkers.positions, c.saved)
			_, err := pass(len(c.trace))
			return err
		})
	}
	return loglik, nil
}

// note adds an iteration to the trace. The error is a *Failure.
func (c *course) note(it Iteration) error {
	for _, i := range c.plan.Moving {
		if notFinite(it.Estimate[i]) {
			return &Failure{Observation: -1, Cause: fmt.Sprintf("the estimate of %s overflowed; lower its rw_sd", c.names[i])}
		}
	}
	c.trace = append(c.trace, it)
	return nil
}

// Iteration is the outcome of one pass over the data.
type Iteration struct {
	Estimate []float64
	// LogLik belongs to the perturbed model, and does not serve to compare fits.
	LogLik float64
	// Collapse is as from Filter.Collapse.
	Collapse int
}

// NewSearch returns a search that has done no iteration.
func NewSearch(m *model.Model, d *model.Dataset, plan SearchPlan) (*Search, error) {
	f, err := newFilter(m, d, plan.Particles, plan.Moving)
	if err != nil {
		return nil, err
	}
	var walks []Walk
	for _, i := range plan.Moving {
		walks = append(walks, plan.Walks[i])
	}
	f.setPoint(plan.Start)
	f.swarm = newSwarm(f.engine)
	f.swarm.begin(plan.Start, walks, plan.Cooling)
	return &Search{f, newCourse(m, plan, f.swarm)}, nil
}

// KeepPairs has a search of a panel resample every unit's parameters together, in place of the marginal form.
func (s *Search) KeepPairs() {
	if p := s.swarm.panel; p != nil {
		p.ancestors, p.spare = make([]int32, s.particles), make([]int32, s.particles)
	}
}

// Iterate does one more iteration. The error is ctx's or a *Failure, and ends the search.
func (s *Search) Iterate(ctx context.Context) error {
	loglik, err := s.iterate(ctx, s.engine, func(iteration int) (float64, error) { return s.pass(ctx, s.plan.Key, iteration) })
	if err != nil {
		return err
	}
	estimate := slices.Clone(s.plan.Start)
	s.swarm.space.From(estimate, s.swarm.mean)
	return s.note(Iteration{estimate, loglik, s.collapse})
}

func copyColumns(dst, src []column) {
	for i := range dst {
		copy(dst[i], src[i])
	}
}
