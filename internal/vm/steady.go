package vm

import "slices"

// In mif2, exp(-gamma*dt) differs between particles and, in its last bits, between steps. But most steps have the dt of
// the one before. Such steady values open the body, and a step passes over them if their inputs are as they were.

// findSteady marks the values that depend on no PerStep input but those that are Steady, and on no state or draw.
// It comes after the rules that decide which draws are made, so it changes no result.
func findSteady(values []*value, inputs []Input) {
	changes := func(v *value) bool { return v.phase&stepPhase != 0 && !v.steady }
	for _, v := range values {
		switch {
		case v.phase == stepPhase && v.kind == kindInput:
			v.steady = inputs[v.index].Steady
		case v.phase == stepPhase:
			v.steady = !slices.ContainsFunc(v.operands(), changes)
		case v.phase == bodyPhase && v.kind == kindOp && v.vector && !slices.ContainsFunc(v.operands(), changes):
			v.steady, v.guards = true, nil // a later step may need it, whatever this one does
		}
	}
}

// steadyBlock schedules the body's steady values.
func (s *scheduler) steadyBlock() {
	s.phase = bodyPhase
	for _, v := range s.members[block{bodyPhase, nil}] {
		if v.steady {
			s.place(v)
		}
	}
	s.flush()
}
