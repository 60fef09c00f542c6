package infer

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/model"
)

// flat has a likelihood that tells no particle from another, so a swarm only spreads.
const flat = `
version: 1
states: [x]
observations: [y]
parameters:
  a: 1
  b: {value: 2, scale: log}
  held: {value: 3, fixed: true}
  p: {value: 0.2, scale: barycentric}
  q: {value: 0.3, scale: barycentric}
  r: {value: 0.1, scale: barycentric, fixed: true}
rinit: x = a;
rprocess: {method: discrete, code: ";"}
dmeasure: "if (fabs(p + q + r - 1) > 1e-12) error(\"not normalised\"); lik = !give_log;"
`

func TestSwarmSpreadsAsItsWalksAndCoolingSay(t *testing.T) {
	m := modelOn(t, flat, zeros(4))
	for name, c := range map[string]struct {
		walk    Walk
		cooling Cooling
		steps   []int // those at which it moves, over two iterations
	}{
		"geometric":  {Walk{SD: 0.1}, Cooling{Fraction: 1e-9}, []int{1, 2, 3, 4, 5, 6, 7, 8}},
		"hyperbolic": {Walk{SD: 0.1}, Cooling{Fraction: 0.02, Hyperbolic: true}, []int{1, 2, 3, 4, 5, 6, 7, 8}},
		"ivp":        {Walk{SD: 0.1, Lags: []int{1}}, Cooling{Fraction: 1e-9}, []int{1, 5}},
		"lags":       {Walk{SD: 0.1, Lags: []int{2, 4}}, Cooling{Fraction: 1e-9}, []int{2, 4, 6, 8}},
	} {
		s := iterate(t, searchOf(t, m, 20_000, c.walk, c.cooling), 2)
		variance := 0.0
		for _, k := range c.steps {
			variance += math.Pow(0.1*c.cooling.factor(k, 4), 2)
		}
		for k, centre := range []float64{1, math.Log(2)} {
			mean, sd := MeanSD(s.swarm.positions[k][:s.particles])
			allNear(t, name+": mean and relative sd", []float64{mean, sd / math.Sqrt(variance)}, []float64{centre, 1}, 0.02)
		}
		// The estimate is the mean on the estimation scale, and the free shares take what r leaves.
		allNear(t, name+": estimate", s.Trace()[1].Estimate, []float64{1, 2, 3, 0.36, 0.54, 0.1}, 0.012)
	}
}

func TestMovingParameters(t *testing.T) {
	m := modelOn(t, flat, zeros(1))
	walks := []Walk{{SD: 1}, {}, {SD: 1}, {SD: 1}, {}, {SD: 1}}
	for profiled, want := range map[string][]int{"": {0, 3, 4}, "a": {3, 4}, "p": {0}} {
		if got := Moving(m, walks, profiled); !slices.Equal(got, want) {
			t.Errorf("holding %q moves %v, want %v", profiled, got, want)
		}
	}
}

func TestSearchFindsTheMaximum(t *testing.T) {
	// For normal draws, the maximum is at their mean and standard deviation: 3 and 2.
	data := "time,y\n"
	for i := range 40 {
		data += strconv.Itoa(i+1) + "," + strconv.Itoa(1+i%2*4) + "\n"
	}
	m := modelOn(t, `
version: 1
observations: [y]
parameters: {mean: -2, sd: {value: 6, scale: {between: [0.5, 10]}}}
dmeasure: lik = dnorm(y, mean, sd, give_log);
`, data)
	s := iterate(t, searchOf(t, m, 1000, Walk{SD: 0.1}, Cooling{Fraction: 0.1}), 60)
	allNear(t, "estimate", s.Trace()[59].Estimate, []float64{3, 2}, 0.05)
}

func TestResumedSearchEqualsALongerOne(t *testing.T) {
	m := loadCase(t, "ricker")
	start := func() *Search { return searchOf(t, m, 700, Walk{SD: 0.02}, Cooling{Fraction: 0.5, Hyperbolic: true}) }
	want, resumed := iterate(t, start(), 5), start()
	state := iterate(t, start(), 2).State()
	resumed.Resume(state[:len(state)-8])
	if len(resumed.Trace()) != 0 {
		t.Fatal("a state of the wrong size was taken")
	}
	resumed.Resume(state)
	iterate(t, resumed, 3)
	if !reflect.DeepEqual(resumed.Trace(), want.Trace()) {
		t.Errorf("trace = %v, want %v", resumed.Trace(), want.Trace())
	}
}

// The NaN is born only once some particle's parameter has walked below 0, so the replay must repeat the walk.
func TestSearchExplainsANaNOfALaterIteration(t *testing.T) {
	m := modelOn(t, strings.Replace(autoregression, "sigma: {value: 1, scale: log}", "sigma: 1", 1), zeros(2))
	s := searchOf(t, m, 600, Walk{SD: 0.08}, Cooling{Fraction: 1})
	var err error
	for err == nil && len(s.Trace()) < 100 {
		err = s.Iterate(t.Context())
	}
	var failure *Failure
	if !errors.As(err, &failure) || len(s.Trace()) == 0 || failure.Role != model.Rprocess ||
		!strings.Contains(failure.Cause, "rnorm(mean = 0, sd = -") || !strings.Contains(failure.Particle, "sigma = -") {
		t.Errorf("after %d iterations: %+v", len(s.Trace()), err)
	}
}
