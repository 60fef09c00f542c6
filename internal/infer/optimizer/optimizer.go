// Package optimizer maximises a log-likelihood that has no noise, and measures its curvature at the top.
package optimizer

import (
	"context"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/model"
)

// Target is a log-likelihood without noise, as a function of a model's parameters.
type Target struct {
	Model *model.Model
	// LogLik returns NaN or +Inf where the model is not defined. Its error is ctx's or an *infer.Failure.
	LogLik func(ctx context.Context, point []float64) (float64, error)
	// LogLiks is nil, or a quicker way to get LogLik's values at several points.
	LogLiks func(ctx context.Context, points [][]float64, logliks []float64) error
	// Explain returns the reason why LogLik is not finite at a point.
	Explain func(ctx context.Context, point []float64) error
}

// Method maximises a Target on the estimation scale. Unless it is Portable it uses gonum's methods, and the last
// bits of an Optimum may then differ between platforms.
type Method struct {
	NelderMead bool // rather than BFGS
	// Portable asks for a BFGS that gives the same bits on every machine.
	Portable bool
	// Evaluations limits those of one search, including the ones that make up gradients.
	Evaluations int
	// Tolerance is the gain in log-likelihood that counts as none.
	Tolerance float64
}

// Optimum is where a search ended.
type Optimum struct {
	Point       []float64
	LogLik      float64
	Evaluations int
	Converged   bool
	Boundary    []int // the parameters that are at an end of their range
}

// objective is minus the log-likelihood as a function of position. It remembers the best that it has seen.
type objective struct {
	Method
	ctx     context.Context
	target  Target
	space   *model.Space
	point   []float64
	bounded []int     // the coordinates whose parameters have a range
	clamped []float64 // the position of point
	moved   bool      // whether point has been worked out from clamped

	prefetched prefetched

	best  []float64
	least float64
	count int
	err   error
}

func newObjective(ctx context.Context, target Target, point []float64, free []int) *objective {
	f := &objective{ctx: ctx, target: target, space: target.Model.Space(free), point: slices.Clone(point), best: make([]float64, len(free))}
	f.space.To(f.best, point)
	f.clamped = slices.Clone(f.best)
	for k := range free {
		if f.space.Scale(k).Kind != model.Identity {
			f.bounded = append(f.bounded, k)
		}
	}
	return f
}

// moveTo sets the point, which stays strictly inside the parameters' ranges so that later stages can start
// from it. Beyond the reach of float64 the objective is level: a wall there would stop the other coordinates too.
func (f *objective) moveTo(position []float64) {
	singly := f.moved && f.space.Separable() // a gradient changes few coordinates at a time
	for k, x := range position {
		if math.Abs(x) > model.Farthest && slices.Contains(f.bounded, k) {
			x = math.Copysign(model.Farthest, x)
		}
		if singly && math.Float64bits(x) != math.Float64bits(f.clamped[k]) {
			f.space.Move(f.point, k, x)
		}
		f.clamped[k] = x
	}
	if !singly {
		f.space.From(f.point, f.clamped)
		f.space.KeepInside(f.point)
		f.moved = true
	}
}

// value returns +Inf wherever the model is not defined. It is not counted.
func (f *objective) value(position []float64) float64 {
	f.moveTo(position)
	loglik, err := f.logLik()
	if err != nil && f.err == nil {
		f.err = err
	}
	if !(loglik < math.Inf(1)) {
		return math.Inf(1)
	}
	return -loglik
}

// try is value as a step of the search.
func (f *objective) try(position []float64) float64 {
	if f.stopped() {
		return math.Inf(1)
	}
	f.count++
	value := f.value(position)
	if value < f.least {
		f.least = value
		copy(f.best, f.clamped)
	}
	return value
}

func (f *objective) stopped() bool { return f.err != nil || f.count >= f.Evaluations }

// gained reports whether the best value is really below an earlier one.
func (f *objective) gained(since float64) bool {
	return since-f.least > f.Tolerance+float64(1e-13*math.Abs(since))
}

// Maximize moves the parameters whose indices are free, which must start inside their ranges. The error is ctx's or a *Failure.
//
// Either method can come to rest short of a maximum, so a search has converged only when a fresh round
// from its end gains nothing, and nor does a move to or from the end of any parameter's range.
func (o Method) Maximize(ctx context.Context, target Target, start []float64, free []int) (*Optimum, error) {
	f, err := o.begin(ctx, target, start, free)
	if f == nil {
		return nil, err
	}
	fit := &Optimum{Converged: len(free) == 0}
	for round := 0; !fit.Converged && !f.stopped(); round++ {
		before := f.least
		if o.Portable {
			f.portableRound(round > 0)
		} else if o.NelderMead || !f.bfgs(round > 0) && !f.gained(before) {
			f.nelderMead()
		}
		if f.stopped() {
			break
		}
		var better []float64
		fit.Boundary, better = f.ends()
		if better != nil {
			f.try(better)
		}
		fit.Converged = round > 0 && !f.gained(before)
	}
	if !fit.Converged {
		fit.Boundary, _ = f.ends()
	}
	f.moveTo(f.best)
	fit.Point, fit.LogLik, fit.Evaluations = f.point, -f.least, f.count
	return fit, f.err
}

// begin evaluates the start of a search. It returns no objective if the target is not defined there.
func (o Method) begin(ctx context.Context, target Target, start []float64, free []int) (*objective, error) {
	f := newObjective(ctx, target, start, free)
	f.Method, f.least = o, math.Inf(1)
	if !math.IsInf(f.try(f.best), 1) {
		return f, nil
	}
	err := target.Explain(ctx, f.point)
	if failure, ok := err.(*infer.Failure); ok {
		failure.Cause = "cannot start: " + failure.Cause
	}
	return nil, err
}

// Inside returns the point with any free parameter that is just on a bound, such as a variance of 0, moved off it.
func Inside(m *model.Model, point []float64, free []int) []float64 {
	point = slices.Clone(point)
	for _, i := range free {
		switch s := m.Parameters[i].Scale; {
		case math.IsInf(point[i], 0):
		case point[i] == s.Lower:
			point[i] = s.From(-farOut)
		case point[i] == s.Upper:
			point[i] = s.From(farOut)
		}
	}
	return point
}

const (
	// farOut is a distance on the estimation scale that takes a parameter as good as to its bound.
	farOut = 15
	// nearBound is the position within 1/10,000 of an end of a finite range.
	nearBound = 9.21
	// negligible is a loss of log-likelihood that does not tell an estimate from its bound.
	negligible = 1e-5
)

// ends returns the parameters that are at an end of their range: those that can be moved there at no loss,
// and not the other way. The estimation scale flattens the likelihood out there, which hides slopes from
// both methods, so ends also returns the best of the positions that it tried if that is a gain.
func (f *objective) ends() (boundary []int, better []float64) {
	position, least := slices.Clone(f.best), f.least-f.Tolerance
	f.prefetch(func(visit func([]float64)) {
		eachMove(position, func(k int) []float64 {
			if !slices.Contains(f.bounded, k) {
				return nil
			}
			return []float64{-farOut, farOut}
		}, visit)
	})
	for _, k := range f.bounded {
		scale, at := f.space.Scale(k), f.best[k]
		loses := func(y float64) bool {
			position[k] = y
			value := f.value(position)
			if value < least {
				least, better = value, slices.Clone(position)
			}
			position[k] = at
			return value > f.least+negligible
		}
		finiteRange := !math.IsInf(scale.Upper, 1)
		for _, outward := range []float64{-1, 1} {
			there := finiteRange && at*outward > nearBound
			if !there && loses(at+outward*farOut) {
				continue
			}
			flat := true
			for y := at; flat && y*outward > -2*farOut; {
				y -= outward * max(1.5, math.Abs(y)/8)
				flat = !loses(y)
			}
			if there || !flat {
				boundary = append(boundary, f.space.Free[k])
			}
			break
		}
	}
	return boundary, better
}

// widths returns, for each coordinate, about how far it can move from the best position before half a
// unit of log-likelihood is lost. Searching in those units makes the scales of covariates immaterial.
func (f *objective) widths(value func([]float64) float64) []float64 {
	position, centre := slices.Clone(f.best), f.least
	widths := make([]float64, len(position))
	limitOf := func(k int) float64 {
		if f.space.Scale(k).Kind == model.Identity {
			return 10 * max(1, math.Abs(position[k]))
		}
		return 2
	}
	f.prefetch(func(visit func([]float64)) {
		eachMove(position, func(k int) []float64 { return []float64{limitOf(k) / 1000, -limitOf(k) / 1000} }, visit)
	})
	for k, at := range position {
		limit := limitOf(k)
		step, bend := limit/1000, 0.0
		for range 6 {
			position[k] = at + step
			up := value(position)
			position[k] = at - step
			bend = math.Abs(up + value(position) - 2*centre)
			if bend <= 1+math.Abs(centre)/100 {
				break
			}
			step /= 30
		}
		position[k] = at
		widths[k] = min(step/math.Sqrt(bend), limit)
		if !(widths[k] > 0) {
			widths[k] = limit / 100 // the model is not defined just beside this point
		}
	}
	return widths
}
