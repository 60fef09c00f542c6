package vm

import "slices"

// lifetime spans the tasks during which a value must keep its register.
type lifetime struct{ first, last int }

// lifetimes finds every value's lifetime. The tasks from repeated on run many times, as a loop's do, and those from
// everyStep on more often still.
func lifetimes(tasks []task, repeated, everyStep int) map[*value]lifetime {
	lives := map[*value]lifetime{}
	loops := []lifetime{{repeated, len(tasks)}, {everyStep, len(tasks)}} // those open, outermost first
	for i, t := range tasks {
		for _, v := range t.operands() {
			life, seen := lives[v]
			if !seen && v.kind != kindInput {
				life.first = i
			} else if !seen {
				life.first = everyStep // a state is written anew on each step
			}
			life.last = max(life.last, i)
			for _, l := range loops {
				if life.first < l.first && l.first <= i {
					life.last = max(life.last, l.last)
				}
			}
			lives[v] = life
		}
		switch t.opcode {
		case doEnter:
			loops = append(loops, lifetime{i + 1, t.target})
		case doRepeat:
			loops = loops[:len(loops)-1]
		}
	}
	return lives
}

// writeInPlace computes outputs straight into their slots where the old content is no longer needed.
// It returns the outputs that are left to be copied.
func (a *assembler) writeInPlace(tasks []task, outputs []output, states map[int]*value) (rest []output) {
	lives := lifetimes(tasks, a.code.bodyStart, a.code.steadyEnd)
	for _, out := range outputs {
		v := out.value
		_, taken := a.where[v]
		free := !taken && v.vector && v.phase == bodyPhase && !v.steady && v.kind != kindResult
		if old, read := lives[states[out.slot]]; free && read {
			born := lives[v].first
			free = old.last < born || old.last == born && tasks[born].inPlace()
		}
		if free {
			a.where[v] = int32(out.slot)
		} else {
			rest = append(rest, out)
		}
	}
	return rest
}

// allocate gives registers to the vectors that tasks write. It takes the one last freed, which is
// the likeliest to be in the cache.
func (a *assembler) allocate(tasks []task, lives map[*value]lifetime, p phase) {
	var free []int32
	ending := make([][]*value, len(tasks)+1)
	release := func(i int) {
		for _, v := range ending[i] {
			free = append(free, a.where[v])
		}
		ending[i] = nil
	}
	for i, t := range tasks {
		if t.inPlace() {
			release(i)
		}
		if _, done := a.where[t.dst]; t.dst != nil && !done && isVector(t.dst, p) {
			if len(free) == 0 {
				free = append(free, a.location(location{vector: true}))
			}
			a.where[t.dst], free = free[len(free)-1], free[:len(free)-1]
			last := lives[t.dst].last
			ending[last] = append(ending[last], t.dst)
		}
		release(i)
	}
}

// markSpent finds the moves and selects that can take a register from an operand instead of copying it.
// Only the machine's own registers change hands, and that includes those of the states that are written.
func (a *assembler) markSpent(tasks []task, lives map[*value]lifetime) {
	slots := int32(len(a.code.inputs))
	rewritten := func(location int32) bool {
		_, found := slices.BinarySearch(a.code.written, int(location))
		return found
	}
	for i, t := range tasks {
		in := &a.code.tile[i]
		if t.opcode != doMove && t.opcode != doSelect || in.dst < slots && !rewritten(in.dst) {
			continue
		}
		for k, v := range t.args {
			own := in.args[k] >= slots && !a.code.locations[in.args[k]].borrowed || v.kind == kindInput && rewritten(in.args[k])
			in.spent[k] = own && v.vector && lives[stored(v)].last == i
		}
	}
}
