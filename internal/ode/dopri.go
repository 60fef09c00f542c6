package ode

import "math"

// DopriTimes, DopriWeights and DopriErrors are the pair of orders 5 and 4 of Dormand and Prince (1980). Its last stage is at the new solution.
var (
	DopriTimes   = [6]float64{1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1}
	DopriWeights = [6][]float64{
		{1. / 5},
		{3. / 40, 9. / 40},
		{44. / 45, -56. / 15, 32. / 9},
		{19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
		{9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
		{35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
	}
	DopriErrors = []float64{71. / 57600, 0, -71. / 16695, 71. / 1920, -17253. / 339200, 22. / 525, -1. / 40}
)

// dopriStage asks for the next stage's slope, or ends the step.
func (s *Solver) dopriStage() bool {
	if s.stage == len(DopriTimes) {
		return s.endDopri()
	}
	point := s.trial
	if s.stage == len(DopriTimes)-2 {
		point = s.errors // where the test for stiffness finds it
	}
	combine(point, s.Y, s.h, DopriWeights[s.stage], s.k[:])
	s.stage++
	return s.ask(s.Time+float64(DopriTimes[s.stage-1]*s.h), point, s.k[s.stage], (*Solver).dopriStage)
}

// WholeStep is what a caller that works out all the stages of a step needs, and gives back. That saves five passes in six.
type WholeStep struct {
	H     float64   // its length, from the solver's Y and Time
	First []float64 // the slope there
	// The caller sets the new solution and the slope there, the mean square of the errors in units of their tolerances,
	// and the squared distances between the last two stages' slopes and between their points.
	Trial, Last               []float64
	Error, SlopeGap, PointGap float64
}

// askStep asks for a WholeStep.
func (s *Solver) askStep() bool {
	s.Step.H, s.Step.First, s.Step.Trial, s.Step.Last = s.h, s.k[0], s.trial, s.k[6]
	s.WantsStep, s.resume = true, (*Solver).takeStep
	return true
}

func (s *Solver) takeStep() bool {
	s.WantsStep = false
	return s.judgeDopri(math.Sqrt(s.Step.Error), s.Step.SlopeGap, s.Step.PointGap)
}

// DeclineStep makes the solver ask for the stages of the present step one by one.
func (s *Solver) DeclineStep() {
	s.WantsStep = false
	s.dopriStage()
}

func (s *Solver) endDopri() bool {
	slopeGap, pointGap := squaredDistance(s.k[6], s.k[5]), squaredDistance(s.trial, s.errors)
	combine(s.errors, nil, s.h, DopriErrors, s.k[:])
	return s.judgeDopri(s.norm(s.errors, s.trial), slopeGap, pointGap)
}

func (s *Solver) judgeDopri(size, slopeGap, pointGap float64) bool {
	// The last two stages are at one time, so they show the field's largest eigenvalue (Hairer and Wanner 1996).
	const stable = 3.25
	suspect := s.h*s.h*slopeGap > stable*stable*pointGap
	if s.judge(size, 5) {
		s.k[0], s.k[6] = s.k[6], s.k[0]
		s.stiffness.note(suspect)
	}
	const patience = 5000 // steps in one gap
	s.stiff = s.Method == Auto && (s.stiffness.proven() || s.steps >= patience)
	switch {
	case s.Time == s.length:
		return false
	case s.stiff:
		return s.startJacobian()
	}
	return s.startStep()
}

func squaredDistance(a, b []float64) (sum float64) {
	for i := range a {
		sum += float64((a[i] - b[i]) * (a[i] - b[i]))
	}
	return sum
}

// stiffness counts the steps whose length was set by stability, until a run of others clears them.
type stiffness struct{ suspect, clear int }

func (c *stiffness) note(suspect bool) {
	if suspect {
		c.suspect, c.clear = c.suspect+1, 0
	} else if c.clear++; c.clear == 6 {
		c.suspect = 0
	}
}

func (c *stiffness) proven() bool { return c.suspect >= 15 }
