package jit

import (
	"slices"

	"github.com/pompflow/pompflow/internal/simd"
)

// A model guards against mishaps with lines such as "if (S < 0) { S = 0; failed += 1; }". A hopeful loop takes such
// conditions to be false, and so does without their selects. It stops, before it stores anything, at the first lanes
// in which one is true. The general loop then does the rest.

// unlikelySteps finds the comparisons with a uniform bound on which several selects depend. For one, a test would cost as
// much as the select.
func unlikelySteps(steps []Step) map[int]bool {
	unlikely, selects := map[int]bool{}, map[int]int{}
	comparisons := map[int32]int{} // by the cell that holds its result
	for i, step := range steps {
		if made, ok := comparisons[step.Args[0].Cell]; ok && step.Op == simd.OpSelect {
			if selects[made]++; selects[made] > 1 {
				unlikely[made] = true
			}
		}
		delete(comparisons, step.Dst)
		if (step.Op == simd.OpLt || step.Op == simd.OpLe) && step.Args[0].Uniform != step.Args[1].Uniform {
			comparisons[step.Dst] = i
		}
	}
	return unlikely
}

// hopeAgainst notes that the loop must stop where a truth holds.
func (g *graph) hopeAgainst(truth *value) { g.mishaps = append(g.mishaps, truth) }

// stopForMishaps adds the test, and moves every store behind it.
func (g *graph) stopForMishaps() {
	var work, stores []*value
	var mishap *value
	for _, v := range g.order {
		if v.op == store {
			stores = append(stores, v)
			continue
		}
		work = append(work, v)
		// Each truth joins the others at once, which frees its register.
		switch {
		case !slices.Contains(g.mishaps, v):
		case mishap == nil:
			mishap = v
		default:
			mishap = &value{op: or, args: []*value{mishap, v}, register: none}
			work = append(work, mishap)
		}
	}
	g.order = append(append(work, &value{op: stopIfAny, args: []*value{mishap}}), stores...)
}
