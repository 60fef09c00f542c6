package jit

import "slices"

// latency is about how many cycles pass before an instruction's result can be used.
func latency(op operation) int {
	switch op {
	case div:
		return 14
	case sqrt:
		return 21
	case store, and, andNot, or, xor, blend, lesser, greater:
		return 1
	}
	return 3
}

// fillWaits lets instructions overtake those that are waiting for an operand, on a processor that starts so many in
// each cycle. None moves far, since each holds a register until its result is used.
func fillWaits(order []*value, perCycle int) []*value {
	const reach = 16
	ready := map[*value]int{} // the place from which each result can be used
	for place := range order {
		waiting := order[place:min(place+reach, len(order))]
		best, least := 0, -1
		for i, v := range waiting {
			if mustFollow(v, waiting[:i]) {
				continue
			}
			wait := 0
			for _, arg := range v.args {
				wait = max(wait, ready[arg]-place)
			}
			if least < 0 || wait < least {
				best, least = i, wait
			}
		}
		next := waiting[best]
		copy(waiting[1:], waiting[:best])
		waiting[0], ready[next] = next, place+least+latency(next.op)*perCycle
	}
	return order
}

// mustFollow reports whether v needs one of some instructions, or is an effect that must keep its place among theirs.
func mustFollow(v *value, earlier []*value) bool {
	return slices.ContainsFunc(earlier, func(e *value) bool {
		return slices.Contains(v.args, e) || v.op == store && (e.op == stopIfAny || e.op == store && v.home == e.home)
	})
}
