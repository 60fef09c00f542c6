package ode

import "math"

// Rodas4, the L-stable Rosenbrock method of order 4 of Hairer and Wanner (1996). With J the Jacobian, stage i solves
//
//	(1/(γh) − J)·u_i = f(t + time_i·h, y + Σ a_ij·u_j) + Σ c_ij·u_j/h + d_i·h·∂f/∂t.
//
// The last stage is the error of the point before it.
const rodasGamma = 0.25

var (
	rodasTimes = [6]float64{0, 0.386, 0.21, 0.63, 1, 1}
	rodasD     = [6]float64{0.25, -0.1043, 0.1035, -0.0362, 0, 0}
	rodasLastA = []float64{1.221224509226641, 6.019134481288629, 12.53708332932087, -0.687886036105895, 1, 1}
	rodasA     = [7][]float64{
		{}, {1.544}, {0.9466785280815826, 0.2557011698983284}, {3.314825187068521, 2.896124015972201, 0.9986419139977817},
		rodasLastA[:4], rodasLastA[:5], rodasLastA,
	}
	rodasC = [6][]float64{
		{}, {-5.6688}, {-2.430093356833875, -0.2063599157091915}, {-0.1073529058151375, -9.594562251023355, -20.47028614809616},
		{7.496443313967647, -10.24680431464352, -33.99990352819905, 11.7089089320616},
		{8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054},
	}
)

// rodas is the memory of the stiff method, whose stages are the Solver's k from the second on.
type rodas struct {
	slopes [][]float64 // the Jacobian's columns, and then ∂f/∂t
	column int         // the one being found
	shift  float64     // of its variable
	lu     factors
}

// startJacobian finds the derivatives at Y by forward differences, and then takes a step.
func (s *Solver) startJacobian() bool {
	if s.rodas == nil {
		s.rodas = &rodas{lu: newFactors(s.Size)}
		for range s.Size + 1 {
			s.rodas.slopes = append(s.rodas.slopes, make([]float64, s.Size))
		}
	}
	s.rodas.column = 0
	return s.askColumn()
}

func (s *Solver) askColumn() bool {
	const rootEpsilon = 1.5e-8
	r, at := s.rodas, s.Time
	copy(s.trial, s.Y)
	switch j := r.column; {
	case j < s.Size:
		s.trial[j] += float64(rootEpsilon * max(math.Abs(s.Y[j]), min(s.Atol/s.Rtol, 1)))
		r.shift = s.trial[j] - s.Y[j]
	case j == s.Size && s.Timed:
		at, r.shift = at+s.nudge, s.nudge
	default:
		return s.startStep()
	}
	return s.ask(at, s.trial, r.slopes[r.column], (*Solver).takeColumn)
}

func (s *Solver) takeColumn() bool {
	for i, slope := range s.k[0] {
		s.Slope[i] = (s.Slope[i] - slope) / s.rodas.shift
	}
	s.rodas.column++
	return s.askColumn()
}

func (s *Solver) startRodas() bool {
	lu := &s.rodas.lu
	for i, row := range lu.rows {
		for j := range row {
			row[j] = -s.rodas.slopes[j][i]
		}
		row[i] += 1 / (rodasGamma * s.h)
	}
	lu.factor()
	copy(s.k[1], s.k[0])
	return s.rodasStage()
}

// rodasStage turns the slope of a stage into its u, and asks for the next or ends the step.
func (s *Solver) rodasStage() bool {
	u, stage := s.k[1:], s.stage
	combine(u[stage], u[stage], 1/s.h, rodasC[stage], u)
	combine(u[stage], u[stage], s.h, rodasD[stage:stage+1], s.rodas.slopes[s.Size:])
	s.rodas.lu.solve(u[stage])
	s.stage++
	combine(s.trial, s.Y, 1, rodasA[s.stage], u)
	if s.stage < len(rodasTimes) {
		return s.ask(s.Time+float64(rodasTimes[s.stage]*s.h), s.trial, u[s.stage], (*Solver).rodasStage)
	}
	copy(s.errors, u[stage])
	switch {
	case !s.judge(s.norm(s.errors, s.trial), 4):
		return s.startStep()
	case s.Time == s.length:
		return false
	}
	return s.ask(s.Time, s.Y, s.k[0], (*Solver).firstSlope)
}

// factors is a matrix, and then its LU factors. A singular one gives solutions that are not finite, and so a shorter step.
type factors struct {
	rows   [][]float64
	pivots []int
}

func newFactors(size int) factors {
	f := factors{pivots: make([]int, size)}
	for range size {
		f.rows = append(f.rows, make([]float64, size))
	}
	return f
}

func (f *factors) factor() {
	for j := range f.rows {
		pivot := j
		for i := j + 1; i < len(f.rows); i++ {
			if math.Abs(f.rows[i][j]) > math.Abs(f.rows[pivot][j]) {
				pivot = i
			}
		}
		f.pivots[j], f.rows[j], f.rows[pivot] = pivot, f.rows[pivot], f.rows[j]
		top := f.rows[j]
		for _, row := range f.rows[j+1:] {
			row[j] /= top[j]
			for c := j + 1; c < len(row); c++ {
				row[c] -= float64(row[j] * top[c])
			}
		}
	}
}

func (f *factors) solve(x []float64) {
	for i, row := range f.rows {
		x[i], x[f.pivots[i]] = x[f.pivots[i]], x[i]
		for j, l := range row[:i] {
			x[i] -= float64(l * x[j])
		}
	}
	for i := len(x) - 1; i >= 0; i-- {
		for j := i + 1; j < len(x); j++ {
			x[i] -= float64(f.rows[i][j] * x[j])
		}
		x[i] /= f.rows[i][i]
	}
}
