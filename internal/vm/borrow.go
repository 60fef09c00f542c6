package vm

// A read of an array at an index that all lanes share need not copy its cell. The result's location can point at the
// cell instead, for as long as nothing writes there. That is most of the work in a loop over pairs of units.

// findBorrowers returns the values of such reads.
func (a *assembler) findBorrowers(tasks []task, lives map[*value]lifetime) map[*value]bool {
	borrowers := map[*value]bool{}
	for i, t := range tasks {
		if _, placed := a.where[t.dst]; placed || t.opcode != doValue || t.dst == nil || !t.dst.vector || len(t.args) == 0 || t.args[0].vector {
			continue
		}
		switch t.source.kind {
		case kindLoad:
			borrowers[t.dst] = !writesArea(tasks[i:min(lives[t.dst].last+1, len(tasks))], t.source.index)
		case kindPick:
			borrowers[t.dst] = a.areOnlyRead(t.args[1:])
		}
	}
	return borrowers
}

func writesArea(tasks []task, area int) bool {
	for _, t := range tasks {
		if t.opcode == doValue && (t.source.kind == kindStore || t.source.kind == kindClear) && t.source.index == area {
			return true
		}
	}
	return false
}

// areOnlyRead reports whether some values are all vectors that the caller binds, and that no instruction writes.
func (a *assembler) areOnlyRead(values []*value) bool {
	for _, v := range values {
		if v.kind != kindInput || a.code.inputs[v.index].Rate != PerParticle {
			return false
		}
	}
	return true
}

// lend gives each borrower a location that no other value has.
func (a *assembler) lend(tasks []task, borrowers map[*value]bool) {
	for _, t := range tasks {
		if borrowers[t.dst] {
			a.where[t.dst] = a.location(location{vector: true, borrowed: true})
		}
	}
}
