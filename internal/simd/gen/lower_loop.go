package main

import (
	"fmt"
	"log"
	"slices"
	"strings"
)

// loop walks the table with R12 up to R13. A lane that has left goes on computing, but only the
// variables that are read after the loop need to be held still.
func (l *lowerer) loop(v *value) {
	if l.inLoop {
		log.Fatalf("the loop over %s is inside another loop", v.table.name)
	}
	for _, phi := range v.phis {
		l.groups[phi] = l.into(l.newGroup(phi.typ), move, "", l.get(phi.args[0]))
	}
	outer := l.active
	if v.stop != nil {
		if outer == nil {
			l.active = l.constant(boolType, 1<<64-1)
		}
		l.active = l.into(l.newGroup(boolType), move, "", l.active)
	}
	if name := v.table.name; v.table.entries == nil {
		l.text(l.listBounds, name)
	} else {
		l.text(l.tableBounds, name, 8*len(v.table.entries))
	}
	top, end := l.newLabel("loop"), l.newLabel("left")
	l.add(instr{form: jump, op: l.ifEmpty, target: end})
	l.add(instr{form: label, op: top})
	l.inLoop = true
	turns := turnsPerTest(v)
	for turn := range turns {
		if v.stop != nil {
			l.block(v.blocks[0])
			l.into(l.active, move, "", l.logic("&^", l.active, l.get(v.stop)))
		}
		if v.stop != nil && turn == 0 {
			l.jumpIfNone(l.active, end)
		}
		address := strings.TrimPrefix(fmt.Sprintf("%d(R12)", 8*turn), "0") // NEON has a quicker load for no distance
		l.groups[v.entry] = l.apply(floatType, broadcast, address)
		l.block(v.blocks[1])
		l.advance(v)
	}
	l.add(instr{form: jump, op: fmt.Sprintf(l.nextEntry, 8*turns), target: top})
	l.add(instr{form: label, op: end})
	l.active, l.inLoop = outer, false
}

// turnsPerTest is how many turns a loop takes between looks at whether every lane has left. When that is depends on
// chance, and a few idle turns cost less than a jump that the processor did not expect.
func turnsPerTest(loop *value) int {
	const turns = 4
	if loop.stop == nil || loop.table.entries == nil || len(loop.table.entries)%turns != 0 {
		return 1
	}
	return turns
}

// advance gives a loop's variables their next values, all at once.
func (l *lowerer) advance(v *value) {
	inside := map[*value]int{}
	walk([]*value{v}, func(stmt *value) {
		for _, a := range stmt.operands() {
			inside[a]++
		}
	})
	next := make([]group, len(v.phis))
	for i, phi := range v.phis {
		next[i] = l.get(phi.args[1])
		if v.stop != nil && !l.masks && countsUp(phi) {
			// This is quicker than a blend, and each turn waits for it.
			step := l.apply(floatType, keep, "", l.active, l.get(phi.args[1].args[1]))
			sum := &value{op: "+", typ: floatType, args: []*value{phi, {typ: floatType}}}
			l.groups[sum.args[1]] = step
			next[i] = l.operation(l, sum)
		} else if v.stop != nil && l.uses[phi] > inside[phi] {
			held := l.newGroup(phi.typ)
			l.choose(held, phi.typ, l.active, next[i], l.groups[phi])
			next[i] = held
		} else if slices.Contains(v.phis, phi.args[1]) {
			next[i] = l.apply(phi.typ, move, "", next[i])
		}
	}
	for i, phi := range v.phis {
		l.into(l.groups[phi], move, "", next[i])
	}
}

// countsUp reports whether a loop's variable starts at 0 and gains a constant in each turn.
func countsUp(phi *value) bool {
	first, next := phi.args[0], phi.args[1]
	startsAtZero := first.op == opConst && first.bits == 0
	return startsAtZero && phi.typ == floatType && next.op == "+" && next.args[0] == phi && next.args[1].op == opConst
}
