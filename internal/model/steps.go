package model

import (
	"cmp"
	"math"

	"github.com/pompflow/pompflow/internal/diag"
)

// Method is a way to cut the time between two observations into steps.
type Method string

// The methods, as in pomp.
const (
	Euler    Method = "euler"    // equal steps no longer than Dt
	Discrete Method = "discrete" // as many steps of Dt as fit
	OneStep  Method = "onestep"  // one step, even of no length

	// These two work in continuous time. A step of theirs is a piece within which no covariate bends or jumps.
	Gillespie   Method = "gillespie"
	VectorField Method = "vectorfield"
)

// Stepper lays out steps. The zero Stepper makes none.
type Stepper struct {
	Method Method
	Dt     float64
}

// slack keeps rounding in the times from adding or dropping a step. It is pomp's figure.
const slack = 1.0 / (1 << 26)

func (p *Process) stepper(errs *diag.List) Stepper {
	s := Stepper{Method(p.Method.Value), p.Dt.Value}
	switch {
	case len(p.Events) > 0 || given(p.Pre) || given(p.Post) || p.Hmax.Given():
		errs.Addf(p.Pos, "events, pre, post and hmax belong to `method: gillespie`")
	case !given(p.Code):
		errs.Addf(p.Pos, "rprocess needs `code:`")
	case s.Method == "":
		errs.Addf(p.Pos, "rprocess needs `method:` (euler, discrete, onestep or gillespie)")
	case s.Method == Euler && !p.Dt.Given():
		errs.Addf(p.Pos, "the euler method needs `dt:`, the longest step")
	case s.Method == Discrete && !p.Dt.Given():
		s.Dt = 1
	case s.Method == OneStep && p.Dt.Given():
		errs.Addf(p.Dt.Pos, "onestep goes from one observation to the next in a single step, so it takes no dt")
	}
	return s
}

func (s Stepper) continuous() bool { return s.Method == Gillespie || s.Method == VectorField }

// Count returns the number of steps from time a to time b. It may be too large for an int.
// In continuous time, covariates may cut them further.
func (s Stepper) Count(a, b float64) float64 {
	switch {
	case s.Method == OneStep:
		return 1
	case s.Method == "" || a >= b:
		return 0
	case s.Method == Discrete:
		return math.Floor((b - a) / s.Dt / (1 - slack))
	case s.continuous() || a+s.Dt >= b:
		return 1
	}
	return math.Ceil((b - a) / s.Dt / (1 + slack))
}

// appendSteps adds the start and length of each step from time a to time b to a frame.
func (s Stepper) appendSteps(f *Frame, a, b float64) {
	n := int(s.Count(a, b))
	t, dt := a, s.Dt
	if s.Method != Discrete {
		dt = (b - a) / float64(n)
	}
	for k := range n {
		if s.Method == Euler && k > 0 && k == n-1 {
			// The last step ends at b, however the earlier ones were rounded.
			dt = b - t
			t = b - dt
		}
		f.T, f.Dt = append(f.T, t), append(f.Dt, dt)
		t += dt
	}
}

// leavesRemainder reports whether discrete steps fall short of filling the time from a to b.
func (s Stepper) leavesRemainder(a, b float64) bool {
	return s.Method == Discrete && (b-a)/s.Dt-s.Count(a, b) > 0.01
}

// stepPos returns the place in the file that decides how long the steps are.
func (m *Model) stepPos() diag.Pos {
	if m.Path != nil {
		return cmp.Or(m.file.Skeleton.Dt.Pos, m.file.Skeleton.Pos)
	}
	return m.file.Rprocess.Dt.Pos
}
