package main

import (
	"fmt"
	"log"
	"slices"
	"strings"
)

// shape is how a kernel's loop is laid out.
type shape struct {
	ways   int // the vectors that are interleaved
	stages int // above 1 if the kernel is staggered
}

// assemble writes a kernel for one instruction set. Interleaving more vectors hides latency, until
// the registers run out and spilling costs more than that gains. In a serial kernel, which is one
// long chain of operations, it never does.
func assemble(k *kernel, set *isa, directives map[string]bool) string {
	if directives["staggered"] && set.staggered.stages > 1 {
		text, _ := function(k, set, set.staggered)
		return text
	}
	const spillAllowance = 1.2
	most := 4
	if len(k.with(carried)) > 0 {
		most = min(most, carriedLanes/set.lanes)
	}
	best, least := function(k, set, shape{1, 1})
	for ways := 2; ways <= most; ways *= 2 {
		text, work := function(k, set, shape{ways, 1})
		if ways == 2 || directives["serial"] || work <= least*spillAllowance {
			best = text
		}
		least = min(least, work)
	}
	return best
}

// function returns the assembly, and a measure of the instructions that it runs for each vector.
func function(k *kernel, set *isa, s shape) (string, float64) {
	code := set.tidy(set, lower(k, set, s))
	stack := allocate(code, set)
	e := set.newEncoder(set)
	if stack > 0 {
		e.encode(instr{op: set.alignStack})
		stack += 64
	}
	weights, _ := loopWeights(code)
	work := 0.0
	for i, in := range code {
		before := e.count()
		e.encode(in)
		if in.dst != nil && !strings.Contains(in.dst.memory, "<>") { // constants aside
			work += weights[i] * float64(e.count()-before)
		}
	}
	if stack > 0 && len(k.with(carried)) > 0 {
		work *= 2 // a carried number in memory would hold up every turn
	}
	arguments, size := frame(k)
	head := fmt.Sprintf("TEXT ·%s%s(SB), 0, $%d-%d\n", k.name, set.name, stack, size)
	lines, data := e.finish(k.name)
	return data + head + arguments.Replace(strings.Join(lines, "\n")) + "\n\n", work / float64(s.ways)
}

// frame returns what turns {name} into an argument's address, and the size of all arguments.
func frame(k *kernel) (*strings.Replacer, int) {
	names := []string{"n"}
	for _, p := range k.params {
		if p.role == list {
			names = append(names, p.name+"_base", p.name+"_len", p.name+"_cap")
		} else {
			names = append(names, p.name)
		}
	}
	var pairs []string
	for i, name := range names {
		pairs = append(pairs, "{"+name+"}", fmt.Sprintf("%s+%d(FP)", name, 8*i))
	}
	return strings.NewReplacer(pairs...), 8 * len(names)
}

// lower turns a whole kernel into instructions.
func lower(k *kernel, set *isa, s shape) []instr {
	l := &lowerer{isa: set, ways: 1, groups: map[*value]group{}, uses: k.uses()}
	l.add(instr{op: l.start})
	pointers := l.arguments(k)
	l.block(k.prologue)
	l.ways = s.ways
	readsVectorConstants := !set.masks && !set.accumulates // only AVX2 has whole vectors in memory as operands
	l.crowded = readsVectorConstants && len(k.with(carried))*s.ways >= set.registers/2
	if s.stages > 1 {
		l.staggeredLoop(k, pointers, s.stages)
	} else {
		l.plainLoop(k, pointers)
	}
	l.add(instr{op: l.finish})
	l.add(instr{form: label, op: "done"})
	l.text("RET")
	return l.code
}

// stride is the size of the lanes that one turn takes.
func (l *lowerer) stride() int { return 8 * l.lanes * l.ways }

// plainLoop keeps carried numbers in registers, so if one turn covers only some of them, the lanes are taken in
// several passes.
func (l *lowerer) plainLoop(k *kernel, pointers map[*param]string) {
	stride, state := l.stride(), k.with(carried)
	if len(state) == 0 {
		l.add(instr{op: l.firstTurn})
	} else {
		stride = 8 * carriedLanes
		l.add(instr{op: l.firstPass})
		l.add(instr{form: label, op: "pass"})
		for _, p := range state {
			l.text(l.aimCarried, p.name)
			l.groups[p.in] = l.apply(p.typ, move, "", l.memory(l.carriedAddress, "R12"))
		}
		l.add(instr{op: l.passTurn})
	}
	l.add(instr{form: label, op: "lanes"})
	l.turn(k, pointers)
	l.add(instr{form: jump, op: fmt.Sprintf(l.nextTurn, stride), target: "lanes"})
	if len(state) > 0 {
		for _, p := range state {
			l.text(l.aimCarried, p.name)
			l.into(l.memory(l.carriedAddress, "R12"), move, "", l.groups[p.in])
		}
		l.add(instr{form: jump, op: fmt.Sprintf(l.nextPass, l.stride(), stride), target: "pass"})
	}
}

// arguments loads the uniform parameters, and returns the registers that point at the vectors' current lanes.
func (l *lowerer) arguments(k *kernel) map[*param]string {
	pointers := map[*param]string{}
	for i, p := range k.with(input, output) {
		if i == len(l.pointers) {
			log.Fatalf("%s: a kernel can have at most %d vectors", k.name, i)
		}
		pointers[p] = l.cursors[i]
		l.text(l.load, p.name, l.pointers[i])
	}
	for _, p := range k.with(uniform) {
		l.groups[p.in] = l.apply(p.typ, broadcast, "{"+p.name+"}")
	}
	for _, p := range k.with(uniformRef) {
		l.text(l.load, p.name, l.scratch)
		l.groups[p.in] = l.apply(p.typ, broadcast, "("+l.scratch+")")
	}
	return pointers
}

// turn lowers the body of the loop over lanes. All stores come last, so outputs may alias inputs.
func (l *lowerer) turn(k *kernel, pointers map[*param]string) {
	for i := range k.with(input, output) {
		if l.cursors[i] != l.pointers[i] {
			l.text(l.aim, l.pointers[i], l.cursors[i])
		}
	}
	l.readInputs(k, pointers)
	l.block(k.body)
	l.writeOutputs(k, pointers)
	state := k.with(carried)
	next := make([]group, len(state))
	for i, p := range state {
		next[i] = l.get(p.out)
		if p.out.op == opParam {
			next[i] = l.apply(p.typ, move, "", next[i])
		}
	}
	for i, p := range state {
		l.into(l.groups[p.in], move, "", next[i])
	}
}

func (l *lowerer) readInputs(k *kernel, pointers map[*param]string) {
	outputs := k.with(output)
	for _, p := range k.with(input) {
		home := l.memory(l.address, pointers[p])
		if slices.ContainsFunc(outputs, func(q *param) bool { return q.out == p.in }) {
			l.groups[p.in] = l.apply(p.typ, move, "", home)
			continue
		}
		// An input needs no slot on the stack, and if it is used once it needs no register.
		l.groups[p.in] = home
		if l.uses[p.in] > 1 {
			l.groups[p.in] = l.apply(p.typ, move, "", home)
			for i, loaded := range l.groups[p.in] {
				loaded.memory = home[i].memory
			}
		}
	}
}

func (l *lowerer) writeOutputs(k *kernel, pointers map[*param]string) {
	for _, p := range k.with(output) {
		l.into(l.memory(l.address, pointers[p]), move, "", l.get(p.out))
	}
}

// memory is the consecutive vectors at a register, with addresses of the given format.
func (l *lowerer) memory(format, register string) group {
	g := make(group, l.ways)
	for i := range g {
		g[i] = &place{memory: fmt.Sprintf(format, 8*l.lanes*i-l.behind*l.stride(), register), pinned: true}
	}
	return g
}
