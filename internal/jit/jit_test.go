package jit

import (
	"fmt"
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
	// A guard: a comparison with a bound, and two selects on it.
	if at := r.IntN(length); at+2 < length {
		vector := func() Operand { return Operand{Cell: int32(uniforms + r.IntN(cells-uniforms))} }
		steps[at].Op, steps[at].Args = simd.OpLt, []Operand{vector(), {Cell: 0, Uniform: true}}
		for i := at + 1; i <= at+2; i++ {
			steps[i].Op, steps[i].Args = simd.OpSelect, []Operand{{Cell: steps[at].Dst}, vector(), vector()}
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

// checkRun fills so many cells and takes n lanes through a stretch. The lane after them must stay as it is, and so must
// every cell that Run does not name.
func checkRun(runner *Runner, steps []Step, count, n int, fill func(cell, lane int) float64) error {
	vectors, cells, before := make([][]float64, count), make([]*float64, count), make([][]float64, n+1)
	for cell := range vectors {
		for lane := range before {
			vectors[cell] = append(vectors[cell], fill(cell, lane))
			if cell < uniforms {
				vectors[cell][lane] = vectors[cell][0]
			}
			before[lane] = append(before[lane], vectors[cell][lane])
		}
		cells[cell] = &vectors[cell][0]
	}
	stored := runner.Run(n, cells)
	for lane, want := range before {
		if lane < n {
			want = evaluate(steps, want)
		}
		for cell, x := range want {
			got := vectors[cell][lane]
			if !same(got, x) {
				return fmt.Errorf("lane %d of cell %d is %v, want %v", lane, cell, got, x)
			}
			if !same(got, before[lane][cell]) && !slices.Contains(stored, int32(cell)) {
				return fmt.Errorf("cell %d has changed, but Run names only %v", cell, stored)
			}
		}
	}
	return nil
}

func same(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
}

func mustCompile(t *testing.T, steps []Step) *Program {
	t.Helper()
	program, err := Compile(steps)
	if err != nil {
		t.Skipf("this system refuses machine code: %v", err)
	}
	return program
}

func TestStretchesMatchScalars(t *testing.T) {
	onEachPath(t, func(t *testing.T) {
		r, spilled := rand.New(rand.NewPCG(1, 2)), 0
		for trial := range 600 {
			count, n := uniforms+[]int{2, 8, 100}[trial%3], simd.Block*(1+r.IntN(2))
			steps := randomStretch(r, count, 1+r.IntN(4*count))
			program := mustCompile(t, steps)
			if bestLoop(steps, processors[simd.Path()]).ranOut {
				spilled++
			}
			runner := program.NewRunner()
			// A hopeful loop gets far only through lanes that agree, so the first lanes are often all alike.
			alike, last := r.IntN(2*n), 0.0
			fill := func(_, lane int) float64 {
				if lane == 0 || lane >= alike {
					last = randomNumber(r)
				}
				return last
			}
			if err := checkRun(&runner, steps, count, n, fill); err != nil {
				t.Fatalf("trial %d: %v, after %v", trial, err, steps)
			}
		}
		if spilled < 20 {
			t.Errorf("only %d stretches ran out of registers", spilled)
		}
	})
}

// A model of many units has more cells than the short form of a load can reach.
func TestCellsFarIntoTheTable(t *testing.T) {
	const count = 9000
	steps := []Step{
		{Op: simd.OpMulAdd, Dst: 4096, Args: []Operand{{4095, false}, {count - 1, false}, {1, true}}, Keep: true},
		{Op: simd.OpSub, Dst: 8192, Args: []Operand{{4096, false}, {8191, false}}, Keep: true},
	}
	onEachPath(t, func(t *testing.T) {
		r, runner := rand.New(rand.NewPCG(1, 2)), mustCompile(t, steps).NewRunner()
		if err := checkRun(&runner, steps, count, simd.Block, func(int, int) float64 { return r.Float64() }); err != nil {
			t.Error(err)
		}
	})
}

func TestNoCodeUnlessAllowed(t *testing.T) {
	defer Allow(Allow(false))
	if _, err := Compile(randomStretch(rand.New(rand.NewPCG(1, 2)), 8, 3)); err != ErrUnavailable {
		t.Errorf("got the error %v", err)
	}
}
