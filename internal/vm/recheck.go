package vm

import "github.com/pompflow/pompflow/internal/simd"

// A step that opens with "if (failed > 0) return;" asks about a state that seldom changes. Machine code does not store
// a state that it leaves as it was, and the last answer then still holds.

// compared is in Machine.counts for a state that nothing has written since a recheck read it.
const compared = -2

// findRechecks gives such comparisons locations of their own, which keep their answers from step to step.
// It returns the state of each, by task. A state has one at most.
func (a *assembler) findRechecks(tasks []task, lives map[*value]lifetime) map[int]int32 {
	states, taken := map[int]int32{}, map[*value]bool{}
	for i := a.code.steadyEnd; i+1 < len(tasks); i++ {
		t, next := tasks[i], tasks[i+1]
		if t.opcode != doKernel || t.op != simd.OpLt && t.op != simd.OpNe || next.opcode != doSkip || next.mask != t.dst {
			continue
		}
		state, bound := t.args[0], t.args[1]
		if state.kind == kindConst {
			state, bound = bound, state
		}
		_, placed := a.where[t.dst]
		if !placed && !taken[state] && bound.kind == kindConst && state.kind == kindInput && state.phase == bodyPhase {
			a.where[t.dst], lives[t.dst] = a.location(location{vector: true}), lifetime{i, len(tasks)}
			states[i], taken[state] = int32(state.index), true
		}
	}
	return states
}

// recheck runs such a comparison, if its state has been written.
func (m *Machine) recheck(in *instr) {
	if m.counts[in.index] != compared {
		in.kernel(m.n, m.cells[in.dst], m.cells[in.a], m.cells[in.b], nil)
		m.counts[in.dst], m.counts[in.index] = uncounted, compared
	}
}
