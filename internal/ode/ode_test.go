package ode

import (
	"math"
	"testing"
)

type field func(t float64, y, slope []float64)

// solve takes y to the time end, and returns the solver and the number of slopes.
func solve(settings Settings, f field, end float64, y ...float64) (s *Solver, slopes int) {
	settings.Size, settings.Timed = len(y), true
	s = New(settings)
	copy(s.Y, y)
	s.Begin(0, end)
	for more := true; more; more = s.Resume() {
		f(s.At, s.Point, s.Slope)
		slopes++
	}
	return s, slopes
}

// forced has the solution (e^sin t, 1/(1 + t)).
func forced(t float64, y, slope []float64) { slope[0], slope[1] = y[0]*math.Cos(t), -y[1]*y[1] }

func TestOrders(t *testing.T) {
	for method, order := range map[Method]float64{Dopri: 5, Stiff: 4} {
		errorAt := func(step float64) float64 {
			s, _ := solve(Settings{Rtol: 0.1, Atol: 0.1, Longest: step, Method: method}, forced, 2, 1, 1)
			return math.Hypot(s.Y[0]-math.Exp(math.Sin(2)), s.Y[1]-1./3)
		}
		if got := math.Log2(errorAt(0.05) / errorAt(0.025)); got < order-0.3 {
			t.Errorf("%s has order %.2f, want %v", method, got, order)
		}
	}
}

func TestRobertsonTurnsStiff(t *testing.T) {
	robertson := func(_ float64, y, slope []float64) {
		slope[0], slope[2] = -0.04*y[0]+1e4*y[1]*y[2], 3e7*y[1]*y[1]
		slope[1] = -slope[0] - slope[2]
	}
	settings := Settings{Rtol: 1e-8, Atol: 1e-12, Method: Auto}
	s, slopes := solve(settings, robertson, 40, 1, 0, 0)
	settings.Method = Dopri
	explicit, explicitSlopes := solve(settings, robertson, 40, 1, 0, 0)
	for i, want := range explicit.Y {
		if math.Abs(s.Y[i]/want-1) > 1e-6 {
			t.Errorf("y[%d] = %v, and %v by the explicit method", i, s.Y[i], want)
		}
	}
	if s.Trouble != None || explicit.Trouble != None || 20*slopes > explicitSlopes {
		t.Errorf("troubles %v and %v after %d and %d slopes", s.Trouble, explicit.Trouble, slopes, explicitSlopes)
	}
}

func TestGivesUp(t *testing.T) {
	for _, c := range []struct {
		name string
		f    field
		want Trouble
		near float64
	}{
		{"explosion", func(_ float64, y, slope []float64) { slope[0] = y[0] * y[0] }, Underflow, 1},
		{"no slope", func(_ float64, y, slope []float64) { slope[0] = math.Sqrt(-y[0]) }, Undefined, 0},
		{"no slope later", func(t float64, _, slope []float64) { slope[0] = math.Sqrt(2 - t) }, Underflow, 2},
		{"oscillation", func(t float64, _, slope []float64) { slope[0] = 1e9 * math.Cos(1e9*t) }, TooMany, 0},
	} {
		s, _ := solve(Settings{Rtol: 1e-8, Atol: 1e-10, Method: Auto}, c.f, 5, 1)
		if s.Trouble != c.want || math.Abs(s.Time-c.near) > 1e-3 {
			t.Errorf("%s: trouble %v at %v, want %v near %v", c.name, s.Trouble, s.Time, c.want, c.near)
		}
	}
}
