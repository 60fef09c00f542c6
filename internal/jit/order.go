package jit

import (
	"math"
	"slices"
)

// latency is about how many cycles pass before an instruction's result can be used.
func latency(op operation) int {
	switch op {
	case div:
		return 14
	case sqrt:
		return 21
	case fma:
		return 4
	case store, addBits, toExponent, and, andNot, or, xor, blend, lesser, greater:
		return 1
	}
	return 3
}

// fillWaits lets instructions overtake those that are waiting for an operand, on a processor that starts so many in
// each cycle. None moves far, since each holds a register until its result is used.
func fillWaits(order []*value, perCycle int) []*value {
	const reach = 16
	for place := range order {
		waiting := order[place:min(place+reach, len(order))]
		best, least := 0, math.MaxInt
		for i := 0; i < len(waiting) && least > 0; i++ {
			if wait, free := waitOf(waiting[i], waiting[:i], place); free && wait < least {
				best, least = i, wait
			}
		}
		next := waiting[best]
		copy(waiting[1:], waiting[:best])
		waiting[0], next.ready = next, place+least+latency(next.op)*perCycle
	}
	return order
}

// waitOf returns how long v would wait at a place, and whether it is free to overtake some instructions to get there.
func waitOf(v *value, overtaken []*value, place int) (wait int, free bool) {
	for _, arg := range v.args {
		if arg.op != loaded && arg.ready == 0 {
			return 0, false
		}
		wait = max(wait, arg.ready-place)
	}
	blocks := func(e *value) bool { return e.op == stopIfAny || e.op == store && e.home == v.home }
	return wait, v.op != store || !slices.ContainsFunc(overtaken, blocks)
}
