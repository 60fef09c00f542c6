package jit

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pompflow/pompflow/internal/simd"
)

// The cells of guarded, of which the first two are uniform.
const (
	zeroCell, oneCell                                     = 0, 1
	stateCell, failedCell, testCell, raisedCell, allCells = uniforms, uniforms + 1, uniforms + 2, uniforms + 3, uniforms + 4
)

// guarded is "S -= 1; if (S < 0) { S = 0; failed += 1; }".
var guarded = []Step{
	{Op: simd.OpSub, Dst: stateCell, Args: []Operand{{stateCell, false}, {oneCell, true}}},
	{Op: simd.OpLt, Dst: testCell, Args: []Operand{{stateCell, false}, {zeroCell, true}}},
	{Op: simd.OpAdd, Dst: raisedCell, Args: []Operand{{failedCell, false}, {oneCell, true}}},
	{Op: simd.OpSelect, Dst: stateCell, Args: []Operand{{testCell, false}, {zeroCell, true}, {stateCell, false}}, Keep: true},
	{Op: simd.OpSelect, Dst: failedCell, Args: []Operand{{testCell, false}, {raisedCell, false}, {failedCell, false}}, Keep: true},
}

// failingAt fills the cells of guarded so that the guard fires in one lane.
func failingAt(failing int) func(cell, lane int) float64 {
	return func(cell, lane int) float64 {
		if cell == stateCell && lane == failing {
			return 0.5
		}
		return float64(cell * (1 + lane))
	}
}

func TestAMishapInAnyLaneIsHandedOver(t *testing.T) {
	onEachPath(t, func(t *testing.T) {
		program := mustCompile(t, guarded)
		if stored := program.hopeful.stored; len(stored) != 1 || stored[0] != stateCell {
			t.Fatalf("the hopeful loop stores the cells %v, want the state alone", stored)
		}
		const n = 3 * simd.Block
		for failing := range n + 1 {
			runner := program.NewRunner()
			if err := checkRun(&runner, guarded, allCells, n, failingAt(failing)); err != nil {
				t.Errorf("with a mishap in lane %d, %v", failing, err)
			}
		}
	})
}

func TestHopeEndsOnlyIfItMostlyFails(t *testing.T) {
	onEachPath(t, func(t *testing.T) {
		for every, wantHope := range map[int]bool{1: false, 10: true} {
			runner := mustCompile(t, guarded).NewRunner()
			for run := range mostPatience {
				failing := 0
				if run%every > 0 {
					failing = -1
				}
				if err := checkRun(&runner, guarded, allCells, simd.Block, failingAt(failing)); err != nil {
					t.Fatal(err)
				}
			}
			if hopes := runner.patience > 0; hopes != wantHope {
				t.Errorf("with a mishap in one run of %d, hope is %v", every, hopes)
			}
		}
	})
}

// Whole vectors of ordinary numbers take a way of their own, which random stretches seldom reach.
func TestExpMatchesTheKernelOverItsRange(t *testing.T) {
	steps := []Step{{Op: simd.OpExp, Dst: uniforms, Args: []Operand{{uniforms, false}}, Keep: true}}
	onEachPath(t, func(t *testing.T) {
		r, program := rand.New(rand.NewPCG(1, 2)), mustCompile(t, steps)
		for _, centre := range []float64{0, 30, -400, 699, -699, 700, -700, 709, -708, -745, 1e18, math.Inf(-1)} {
			for _, width := range []float64{0, 1e-9, 2, 40} {
				runner := program.NewRunner()
				near := func(int, int) float64 { return centre + width*(r.Float64()-0.5) }
				if err := checkRun(&runner, steps, uniforms+1, simd.Tile, near); err != nil {
					t.Errorf("near %v, %v", centre, err)
				}
			}
		}
	})
}
