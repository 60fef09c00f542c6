package ode

// The pair of orders 5 and 4 of Dormand and Prince (1980). Its last stage is at the new solution.
var (
	dopriTimes   = [6]float64{1. / 5, 3. / 10, 4. / 5, 8. / 9, 1, 1}
	dopriWeights = [6][]float64{
		{1. / 5},
		{3. / 40, 9. / 40},
		{44. / 45, -56. / 15, 32. / 9},
		{19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729},
		{9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656},
		{35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84},
	}
	dopriErrors = []float64{71. / 57600, 0, -71. / 16695, 71. / 1920, -17253. / 339200, 22. / 525, -1. / 40}
)

// dopriStage asks for the next stage's slope, or ends the step.
func (s *Solver) dopriStage() bool {
	if s.stage == len(dopriTimes) {
		return s.endDopri()
	}
	point := s.trial
	if s.stage == len(dopriTimes)-2 {
		point = s.errors // where the test for stiffness finds it
	}
	combine(point, s.Y, s.h, dopriWeights[s.stage], s.k[:])
	s.stage++
	return s.ask(s.Time+float64(dopriTimes[s.stage-1]*s.h), point, s.k[s.stage], (*Solver).dopriStage)
}

func (s *Solver) endDopri() bool {
	// The last two stages are at one time, so they show the field's largest eigenvalue (Hairer and Wanner 1996).
	const stable = 3.25
	suspect := s.h*s.h*squaredDistance(s.k[6], s.k[5]) > stable*stable*squaredDistance(s.trial, s.errors)
	combine(s.errors, nil, s.h, dopriErrors, s.k[:])
	if s.judge(5) {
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
