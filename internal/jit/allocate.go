package jit

import "slices"

// none is the register of a value that has none.
const none = -1

// loop is the code of one stretch, and the state of the registers while it is written.
type loop struct {
	layout
	assembler
	code         []byte
	instructions int // on vectors, in one turn

	holders []*value        // by register
	homes   map[home]*value // the value that would be loaded again from each address
	stored  []int32         // the cells that it writes
	ranOut  bool            // of registers
	scratch []float64       // as it is before the first run
	chain   int             // the greatest depth
}

// writeLoop gives a graph registers as it writes it. The graph has no branch, so the best value to give up is
// the one that is needed last (Belady 1966).
func writeLoop(order []*value, layout layout, held int) *loop {
	l := &loop{layout: layout, assembler: layout.newAssembler(layout), holders: make([]*value, layout.registers), homes: map[home]*value{}}
	for place, v := range order {
		l.chain = max(l.chain, v.depth)
		for _, arg := range v.args {
			arg.uses = append(arg.uses, place)
			if arg.op == loaded {
				l.homes[arg.home] = arg
			}
		}
	}
	l.prepare(order, held)
	l.startLoop()
	for _, v := range order {
		switch v.op {
		case store:
			l.storeResult(v.args[0], v.home)
		case stopIfAny:
			l.returnIfAny(l.fetch(v.args[0]))
			l.used(v.args[0])
		default:
			l.compute(v)
		}
	}
	l.code, l.instructions = l.endLoop()
	return l
}

// prepare writes what comes before the loop. It points registers at the first vectors, and spreads each
// uniform operand over a vector in the scratch, where an instruction can read it directly. So many of those
// that are used most are held in registers too.
func (l *loop) prepare(order []*value, held int) {
	var uniforms []*value
	for _, v := range order {
		for _, operand := range append([]*value{v}, v.args...) {
			switch operand.home.kind {
			case inVector:
				l.point(operand.home.index)
			case inUniform:
				l.spread(0, operand.home)
				l.spill(0, operand)
				uniforms = append(uniforms, operand)
			case inConstants:
				operand.home = l.reserve(operand.number)
				uniforms = append(uniforms, operand)
			}
		}
	}
	slices.SortStableFunc(uniforms, func(a, b *value) int { return len(b.uses) - len(a.uses) })
	for _, v := range uniforms[:min(held, len(uniforms))] {
		l.fetch(v)
		v.held = true
	}
}

// spill gives a value a home in the scratch.
func (l *loop) spill(register int, v *value) {
	v.home = l.reserve(0)
	l.store(register, v.home)
}

// reserve adds a vector to the scratch, whose lanes hold x at first.
func (l *loop) reserve(x float64) home {
	at := home{kind: inSpills, index: int32(len(l.scratch) / l.lanes)}
	l.scratch = append(l.scratch, slices.Repeat([]float64{x}, l.lanes)...)
	return at
}

// readsDirectly reports whether an operand is better left in memory than loaded.
func (l *loop) readsDirectly(v *value) bool {
	const soon = 6 // places in the order
	return v.register == none && (len(v.uses) == 1 || v.uses[1] > v.uses[0]+soon)
}

// loadsAddend reports whether an fma should load its addend into its destination. To copy it there from a register
// would take a unit that does arithmetic.
func (l *loop) loadsAddend(v *value) bool {
	return v.op == fma && l.accumulates && v.args[2].home.kind == inSpills
}

func (l *loop) compute(v *value) {
	inRegisters := v.args
	if (v.op == add || v.op == mul) && l.readsDirectly(v.args[0]) {
		v.args[0], v.args[1] = v.args[1], v.args[0]
	}
	last := len(v.args) - 1
	if l.loadsAddend(v) || last > 0 && v.op != blend && l.readsDirectly(v.args[last]) {
		inRegisters = v.args[:last]
	}
	var registers []int
	for _, arg := range inRegisters {
		registers = append(registers, l.fetch(arg))
	}
	register := l.replaceOperands(v, registers)
	v.register, l.holders[register] = register, v
	if len(registers) < len(v.args) {
		l.operateOnMemory(v.op, register, registers, v.args[last].home)
	} else {
		l.operate(v.op, register, registers)
	}
}

// replaceOperands frees the registers of the operands that an instruction uses last, and returns one for its result.
// An operand's register is best, because a blend or an fma then needs no move.
func (l *loop) replaceOperands(v *value, registers []int) int {
	if l.loadsAddend(v) {
		register := l.vacate() // the addend goes there while the factors are still needed
		l.used(v.args...)
		return register
	}
	l.used(v.args...)
	if free := slices.IndexFunc(registers, func(r int) bool { return l.holders[r] == nil }); free >= 0 {
		return registers[free]
	}
	return l.vacate()
}

func (l *loop) storeResult(v *value, to home) {
	// What lay there may still be needed, under the name of another cell.
	if old := l.homes[to]; old != nil && old != v && len(old.uses) > 0 {
		l.fetch(old)
		old.home = home{}
	}
	l.store(l.fetch(v), to)
	l.used(v)
	if !slices.Contains(l.stored, to.index) {
		l.stored = append(l.stored, to.index)
	}
	delete(l.homes, to)
	if v.home.kind == nowhere || v.home == to {
		v.home, l.homes[to] = to, v
	}
}

// fetch returns a value's register, after loading it if need be.
func (l *loop) fetch(v *value) int {
	if v.register == none {
		v.register = l.vacate()
		l.holders[v.register] = v
		l.load(v.register, v.home)
	}
	return v.register
}

// used counts one use of each value, and frees its register after the last.
func (l *loop) used(values ...*value) {
	for _, v := range values {
		v.uses = v.uses[1:]
		if len(v.uses) == 0 && v.register != none && !v.held {
			l.holders[v.register], v.register = nil, none
		}
	}
}

// vacate returns a free register. It never takes that of a waiting operand, which is needed soonest.
func (l *loop) vacate() int {
	if free := slices.Index(l.holders, nil); free >= 0 {
		return free
	}
	l.ranOut = true
	candidates := slices.DeleteFunc(slices.Clone(l.holders), func(v *value) bool { return v.held })
	victim := slices.MaxFunc(candidates, func(a, b *value) int { return a.uses[0] - b.uses[0] })
	register := victim.register
	if victim.home.kind == nowhere {
		l.spill(register, victim)
	}
	l.holders[register], victim.register = nil, none
	return register
}
