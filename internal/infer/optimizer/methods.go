package optimizer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
)

// scaled is the objective as a function of the distance from an origin, measured in widths.
type scaled struct {
	value                    func(position []float64) float64
	origin, widths, position []float64
	// prefetch is nil, or is told that each coordinate of x is about to move by each of some steps.
	prefetch func(x []float64, steps ...float64)
}

func (f *objective) scaled(value func([]float64) float64) *scaled {
	origin := slices.Clone(f.best)
	s := &scaled{value: value, origin: origin, widths: f.widths(value), position: slices.Clone(origin)}
	return f.prefetching(s, s.place)
}

func (s *scaled) place(x []float64) []float64 {
	for k, distance := range x {
		s.position[k] = s.origin[k] + distance*s.widths[k]
	}
	return s.position
}

func (s *scaled) at(x []float64) float64 { return s.value(s.place(x)) }

// gradient sets that of loc by differences. Forward ones take half the evaluations of central ones.
func (s *scaled) gradient(loc *optimize.Location, central bool) {
	step := 1e-7 * math.Sqrt(1+math.Abs(loc.F))
	if central {
		step *= 100
	}
	switch {
	case s.prefetch != nil && central:
		s.prefetch(loc.X, step, -step)
	case s.prefetch != nil:
		s.prefetch(loc.X, step)
	}
	for k, at := range loc.X {
		loc.X[k] = at + step
		up, down := (s.at(loc.X)-loc.F)/step, math.Inf(1)
		if central || math.IsInf(up, 0) {
			loc.X[k] = at - step
			down = (loc.F - s.at(loc.X)) / step
		}
		loc.X[k] = at
		switch {
		case !math.IsInf(up, 0) && !math.IsInf(down, 0):
			loc.Gradient[k] = (up + down) / 2
		case !math.IsInf(up, 0):
			loc.Gradient[k] = up
		case !math.IsInf(down, 0):
			loc.Gradient[k] = down
		default:
			loc.Gradient[k] = 0
		}
	}
}

// bfgs runs a round of the quasi-Newton method, and reports whether it ended on level ground rather than
// against a kink or the edge of where the model is defined.
//
// It drives gonum's line search itself. optimize.Minimize passes every evaluation between goroutines,
// which takes longer than a short series' likelihood.
func (f *objective) bfgs(central bool) bool {
	const (
		level       = 1e-2 // the steepest slope at which to stop
		maxStalls   = 2    // iterations in a row without a gain
		maxAttempts = 40   // in one line search
	)
	s := f.scaled(f.try)
	loc := &optimize.Location{X: make([]float64, len(s.origin)), Gradient: make([]float64, len(s.origin))}
	loc.F = s.at(loc.X)
	s.gradient(loc, central)
	slope := floats.Norm(loc.Gradient, 2)
	if f.stopped() || slope*slope < f.Tolerance*1e-4 {
		return true
	}
	method := &optimize.LinesearchMethod{NextDirectioner: &optimize.BFGS{}, Linesearcher: &optimize.Bisection{}}
	last, stalls, attempts := f.least, 0, 0
	op, err := method.Init(loc)
	for ; err == nil && !f.stopped() && stalls < maxStalls && attempts < maxAttempts; op, err = method.Iterate(loc) {
		if op&optimize.FuncEvaluation != 0 {
			loc.F = s.at(loc.X)
			attempts++
		}
		if op&optimize.GradEvaluation != 0 {
			s.gradient(loc, central)
		}
		if op == optimize.MajorIteration {
			stalls++
			if f.gained(last) {
				stalls = 0
			}
			last, attempts, slope = f.least, 0, floats.Norm(loc.Gradient, 2)
		}
	}
	return slope < level
}

// nelderMead runs a round of the simplex method, with the coefficients and first simplex of R's optim.
func (f *objective) nelderMead() {
	size := 0.1 * floats.Norm(f.best, math.Inf(1))
	if size == 0 {
		size = 0.1
	}
	problem := optimize.Problem{Func: f.try, Status: func() (optimize.Status, error) {
		if f.stopped() {
			return optimize.FunctionEvaluationLimit, nil
		}
		return optimize.NotTerminated, nil
	}}
	settings := &optimize.Settings{
		InitValues: &optimize.Location{F: f.least},
		Converger:  &optimize.FunctionConverge{Absolute: f.Tolerance, Iterations: 20 + 10*len(f.best)},
	}
	method := &optimize.NelderMead{Reflection: 1, Expansion: 2, Contraction: 0.5, Shrink: 0.5, SimplexSize: size}
	// The objective keeps the best position and the reason for stopping, so the result adds nothing.
	_, _ = optimize.Minimize(problem, slices.Clone(f.best), settings, method)
}
