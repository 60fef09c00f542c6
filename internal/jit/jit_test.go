package jit

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pompflow/pompflow/internal/simd"
)

func onEachPath(t *testing.T, run func(t *testing.T)) {
	defer simd.Use(simd.Path())
	for _, path := range simd.Paths() {
		t.Run(path, func(t *testing.T) {
			if err := simd.Use(path); err != nil || !Available() {
				t.Skip("this path makes no machine code here")
			}
			run(t)
		})
	}
}

func randomNumber(r *rand.Rand) float64 {
	edges := []float64{0, math.Copysign(0, -1), 1, -0.5, 2.5, 1 << 53, 1e16, 5e-324, math.Inf(1), math.Inf(-1), math.NaN()}
	if r.IntN(8) == 0 {
		return edges[r.IntN(len(edges))]
	}
	return 8*r.Float64() - 3
}

// uniforms is how many of a trial's cells, the first, are single numbers.
const uniforms = 5

// randomStretch keeps the last result of some cells, and now and then an earlier one too.
func randomStretch(r *rand.Rand, cells, length int) []Step {
	ops, steps := slices.Sorted(maps.Keys(formulas)), make([]Step, length)
	for i := range steps {
		steps[i] = Step{Op: ops[r.IntN(len(ops))], Dst: int32(uniforms + r.IntN(cells-uniforms)), Keep: r.IntN(3) == 0}
		if r.IntN(5) == 0 {
			steps[i].Op = []simd.Op{simd.OpCopy, simd.OpSelect}[r.IntN(2)]
		}
		for range steps[i].Op.Arity() {
			cell := int32(r.IntN(cells))
			steps[i].Args = append(steps[i].Args, Operand{cell, cell < uniforms})
		}
	}
	return steps
}

// evaluate takes one lane through a stretch, and returns what its cells hold in memory afterwards.
func evaluate(steps []Step, before []float64) []float64 {
	current, stored := slices.Clone(before), slices.Clone(before)
	for _, step := range steps {
		var args [3]float64
		for i, operand := range step.Args {
			args[i] = current[operand.Cell]
		}
		current[step.Dst] = step.Op.Scalar(args[0], args[1], args[2])
		if step.Keep {
			stored[step.Dst] = current[step.Dst]
		}
	}
	return stored
}

func TestStretchesMatchScalars(t *testing.T) {
	onEachPath(t, func(t *testing.T) {
		r, spilled := rand.New(rand.NewPCG(1, 2)), 0
		for trial := range 600 {
			count, n := uniforms+[]int{2, 8, 100}[trial%3], simd.Block*(1+r.IntN(2))
			steps := randomStretch(r, count, 1+r.IntN(4*count))
			program, err := Compile(steps)
			if err != nil {
				t.Skipf("this system refuses machine code: %v", err)
			}
			if bestLoop(steps, lanesOf[simd.Path()]).ranOut {
				spilled++
			}
			vectors, cells := make([][]float64, count), make([]*float64, count)
			want := make([][]float64, n+1) // by lane; the last must stay as it is
			for cell := range vectors {
				for lane := range want {
					vectors[cell] = append(vectors[cell], randomNumber(r))
					if cell < uniforms {
						vectors[cell][lane] = vectors[cell][0]
					}
					want[lane] = append(want[lane], vectors[cell][lane])
				}
				cells[cell] = &vectors[cell][0]
			}
			for lane := range n {
				want[lane] = evaluate(steps, want[lane])
			}
			runner := program.NewRunner()
			runner.Run(n, cells)
			for lane, row := range want {
				for cell, x := range row {
					if got := vectors[cell][lane]; math.Float64bits(got) != math.Float64bits(x) && !(math.IsNaN(got) && math.IsNaN(x)) {
						t.Fatalf("trial %d: lane %d of cell %d is %v, want %v, after %v", trial, lane, cell, got, x, steps)
					}
				}
			}
		}
		if spilled < 20 {
			t.Errorf("only %d stretches ran out of registers", spilled)
		}
	})
}

func TestNoCodeUnlessAllowed(t *testing.T) {
	defer Allow(Allow(false))
	if _, err := Compile(randomStretch(rand.New(rand.NewPCG(1, 2)), 8, 3)); err != ErrUnavailable {
		t.Errorf("got the error %v", err)
	}
}
