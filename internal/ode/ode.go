// Package ode solves ordinary differential equations, with the same bits on every machine.
//
// A Solver does not call the vector field. It asks for a slope and is resumed, so that one pass of the vector engine
// can serve many solvers. It starts with Dormand and Prince's explicit pair (dopri.go), and goes over to a Rosenbrock
// method (rodas.go) if the system proves stiff. Its choices depend on nothing but the slopes that it is given.
package ode

import (
	"math"
)

// Method says which of the two methods may be used.
type Method string

// The methods.
const (
	Auto  Method = "auto"
	Dopri Method = "dopri"
	Stiff Method = "stiff"
)

// Settings describes a system, and the accuracy that is wanted.
type Settings struct {
	Size       int
	Rtol, Atol float64
	Longest    float64 // step, or 0
	Method     Method
	Timed      bool // whether the slopes depend on the time
	WholeSteps bool // whether the caller can work out a WholeStep
}

// MaxSteps limits the steps between two calls of NewGap.
const MaxSteps = 100_000

// Trouble is a reason to give up.
type Trouble uint8

// The troubles.
const (
	None      Trouble = iota
	Undefined         // the slope at Y itself is not finite
	Underflow         // no step is short enough
	TooMany           // steps
)

// Solver follows one solution through pieces of time, in each of which the field is smooth.
type Solver struct {
	Settings
	// Y is the solution at Time, which counts from the start of the piece. The caller may change it between pieces.
	Y    []float64
	Time float64
	// The solver wants Slope to be set to the field at Point and the time At.
	At           float64
	Point, Slope []float64
	// If WantsStep, it wants Step to be completed instead.
	WantsStep bool
	Step      WholeStep
	Trouble   Trouble

	length, nudge float64 // of the piece, and of a difference in time
	h, proposed   float64 // the step under way, and the one that the last error suggests
	steps         int
	stiff         bool
	resume        func(*Solver) bool
	stage         int
	k             [7][]float64 // by stage; the first is the slope at Y
	trial, errors []float64
	stiffness     stiffness
	rodas         *rodas
}

// New returns a solver at the start of a series.
func New(settings Settings) *Solver {
	vector := func() []float64 { return make([]float64, settings.Size) }
	s := &Solver{Settings: settings, Y: vector(), trial: vector(), errors: vector()}
	for i := range s.k {
		s.k[i] = vector()
	}
	s.Reset()
	return s
}

// Reset forgets all that the solver has learnt of a series.
func (s *Solver) Reset() {
	s.proposed, s.stiff, s.stiffness, s.Trouble = 0, s.Method == Stiff, stiffness{}, None
}

// NewGap restarts the count of steps.
func (s *Solver) NewGap() { s.steps = 0 }

// Begin starts a piece, and asks for the first slope. Start is its time on the caller's clock.
func (s *Solver) Begin(start, length float64) {
	s.Time, s.length, s.nudge = 0, length, max(1e-7*length, 1e-9*math.Abs(start))
	s.WantsStep = false
	s.ask(0, s.Y, s.k[0], (*Solver).firstSlope)
}

// Resume goes on once Slope is set, and reports whether another is wanted. If not, the piece is done or there is Trouble.
func (s *Solver) Resume() bool { return s.resume(s) }

func (s *Solver) ask(at float64, point, slope []float64, then func(*Solver) bool) bool {
	s.At, s.Point, s.Slope, s.resume = at, point, slope, then
	return true
}

func (s *Solver) giveUp(trouble Trouble) bool {
	s.Trouble = trouble
	return false
}

func (s *Solver) firstSlope() bool {
	for _, slope := range s.k[0] {
		if math.IsNaN(slope) || math.IsInf(slope, 0) {
			return s.giveUp(Undefined)
		}
	}
	if s.proposed == 0 {
		s.proposed = s.firstStep()
	}
	if s.stiff {
		return s.startJacobian()
	}
	return s.startStep()
}

// firstStep is a hundredth of the time in which the solution changes by its own size (Hairer, Nørsett and Wanner 1993).
func (s *Solver) firstStep() float64 {
	size, speed := s.norm(s.Y, s.Y), s.norm(s.k[0], s.Y)
	if !(size > 1e-5 && speed > 1e-5 && speed < math.MaxFloat64) {
		return 1e-6 * s.length
	}
	return 0.01 * size / speed
}

// norm is the root mean square of x, in units of the tolerance for a step from Y to next.
func (s *Solver) norm(x, next []float64) float64 {
	sum := 0.0
	for i, y := range s.Y {
		ratio := x[i] / (s.Atol + float64(s.Rtol*max(math.Abs(y), math.Abs(next[i]))))
		sum += float64(ratio * ratio)
	}
	return math.Sqrt(sum / float64(len(x)))
}

func (s *Solver) startStep() bool {
	s.h = s.proposed
	if s.Longest > 0 {
		s.h = min(s.h, s.Longest)
	}
	if left := s.length - s.Time; 1.01*s.h >= left {
		s.h = left
	}
	s.steps++
	switch {
	case s.steps > MaxSteps:
		return s.giveUp(TooMany)
	case !(s.h > max(1e-15*s.Time, 1e-290)):
		return s.giveUp(Underflow)
	}
	s.stage = 0
	switch {
	case s.stiff:
		return s.startRodas()
	case s.WholeSteps:
		return s.askStep()
	}
	return s.dopriStage()
}

// judge takes the trial as the solution if the size of its errors is small enough, and proposes the next step either way.
// The error grows as the step to the given power.
func (s *Solver) judge(size float64, power int64) (accepted bool) {
	total := 0.0
	for _, y := range s.trial {
		total += y
	}
	if math.IsNaN(size) || math.IsNaN(total) || math.IsInf(total, 0) {
		s.proposed = 0.2 * s.h
		return false
	}
	next := s.h * min(max(0.9*inverseRoot(size, power), 0.2), 5)
	if size > 1 {
		s.proposed = next
		return false
	}
	if s.h == s.length-s.Time {
		// A step that was cut short says little against the longer one.
		s.Time, s.proposed = s.length, max(next, min(s.proposed, 5*next))
	} else {
		s.Time, s.proposed = s.Time+s.h, next
	}
	copy(s.Y, s.trial)
	return true
}

// inverseRoot is within 8% of x to the power -1/n, which is enough to choose a step by. A number's bits are nearly its logarithm.
func inverseRoot(x float64, n int64) float64 {
	const one = 0x3ff << 52
	return math.Float64frombits(uint64(one - (int64(math.Float64bits(x))-one)/n))
}

// combine sets dst to base + scale·Σ weights[j]·vectors[j]. Base may be nil.
func combine(dst, base []float64, scale float64, weights []float64, vectors [][]float64) {
	vectors = vectors[:len(weights)]
	for i := range dst {
		sum := 0.0
		for j, w := range weights {
			sum += float64(w * vectors[j][i])
		}
		sum = float64(scale * sum)
		if base != nil {
			sum += base[i]
		}
		dst[i] = sum
	}
}
