package vm

import (
	"context"
	"testing"

	"github.com/pompflow/pompflow/internal/simd"
)

func TestSteadyValuesFollowTheirInput(t *testing.T) {
	program, _, err := compileRig("", "Y = Y*exp(-q*c) + 1; Z = q*c;")
	if err != nil {
		t.Fatal(err)
	}
	code, err := Compile(program, []Input{
		{Rate: State}, {Rate: State}, {Rate: State}, {Rate: PerRun}, {Rate: PerRun}, {Rate: PerStep, Steady: true}, {Rate: PerParticle},
	})
	if err != nil {
		t.Fatal(err)
	}
	if steady := code.steadyEnd - code.bodyStart; steady != 3 {
		t.Errorf("%d instructions are steady, want two products and the exp", steady)
	}
	c := func(step int) float64 { return float64(1+step/7%3) / 1024 }
	m, v := code.NewMachine(), simd.NewVecs(4)
	for i, slot := range []int{slotX, slotY, slotZ, slotQ} {
		m.Bind(slot, v[i])
	}
	m.SetSteps(1000, func(_, first int, dst []float64) {
		for i := range dst {
			dst[i] = c(first + i)
		}
	})
	// The runs end where c stays the same, and q changes between them.
	y := 0.0
	for first := 0; first < 1000; first += 10 {
		q := float64(first)
		v[3][0] = q
		if err := m.Run(context.Background(), 1, first, 10, nil); err != nil {
			t.Fatal(err)
		}
		for step := first; step < first+10; step++ {
			y = float64(y*simd.Exp(-q*c(step))) + 1
		}
		if v[1][0] != y || v[2][0] != q*c(first+9) {
			t.Fatalf("after step %d, Y and Z are %v and %v, want %v and %v", first+9, v[1][0], v[2][0], y, q*c(first+9))
		}
	}
}

// Until a lane fails, the steps leave Z as it was. Then the snippet changes it, or the caller does between two runs.
func TestARestingLaneIsNoticedAtOnce(t *testing.T) {
	r := newRig(t, "if (Z > 0) return; Y += exp(0*X); X = 3*X - 2*X - 1; if (X < 0) { X = 0; Z += 1; }")
	if len(r.code.rechecked) != 1 {
		t.Fatalf("the rechecked states are %v, want Z", r.code.rechecked)
	}
	const lane, steps = 300, 200
	for _, c := range []struct{ x, z, wantSteps float64 }{{1000, 0, steps}, {1000, 1, 0}, {1000, 0, steps}, {49, 0, 50}} {
		simd.Fill(simd.Tile, r.x, 1000)
		clear(r.y[:])
		r.x[lane], r.z[lane] = c.x, c.z
		r.advance(t, steps)
		if r.y[lane] != c.wantSteps || r.y[0] != steps {
			t.Errorf("from X = %v and Z = %v a lane took %v steps, want %v; another took %v", c.x, c.z, r.y[lane], c.wantSteps, r.y[0])
		}
	}
}

func TestStatesComeBackFromExchanges(t *testing.T) {
	r := newRig(t, "double old = X; X = Y; Y = Z; Z = old;")
	r.y[1], r.z[1] = 2, 3
	for _, want := range [][3]float64{{2, 3, 1}, {3, 1, 2}, {1, 2, 3}} {
		r.advance(t, 100)
		if got := [3]float64{r.x[1], r.y[1], r.z[1]}; got != want {
			t.Fatalf("the states are %v, want %v", got, want)
		}
	}
}
