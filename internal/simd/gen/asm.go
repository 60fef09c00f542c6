package main

import (
	"fmt"
	"log"
	"slices"
	"strings"
)

// General registers: AX is the offset of the current lanes and CX its limit, R12 and R13 serve
// loops over tables, R14 points at spilled vectors, and R15 is the offset into carried numbers.
var pointerRegisters = []string{"DI", "SI", "DX", "BX", "R8", "R9", "R10", "R11"}

// assemble writes a kernel for one instruction set. Interleaving more vectors hides latency, until
// the registers run out and spilling costs more than that gains. In a serial kernel, which is one
// long chain of operations, it never does.
func assemble(k *kernel, set *isa, serial bool) string {
	const spillAllowance = 1.2
	most := 4
	if len(k.with(carried)) > 0 {
		most = carriedLanes / set.lanes
	}
	best, least := function(k, set, 1)
	for ways := 2; ways <= most; ways *= 2 {
		text, work := function(k, set, ways)
		if ways == 2 || serial || work <= least*spillAllowance {
			best = text
		}
		least = min(least, work)
	}
	return best
}

// function returns the assembly, and a measure of the instructions that it runs for each vector.
func function(k *kernel, set *isa, ways int) (string, float64) {
	code := coalesce(dropDead(lower(k, set, ways)))
	if set.masks {
		code = mergeMasks(code)
	}
	stack := allocate(code, set)
	e := &encoder{isa: set}
	if stack > 0 {
		e.line("LEAQ 63(SP), R14\nANDQ $-64, R14")
		stack += 64
	}
	weights, _ := loopWeights(code)
	work := 0.0
	for i, in := range code {
		before := len(e.lines)
		e.encode(in)
		if in.dst != nil && in.form != broadcast && !strings.Contains(in.dst.memory, "<>") { // constants aside
			work += weights[i] * float64(len(e.lines)-before)
		}
	}
	if stack > 0 && len(k.with(carried)) > 0 {
		work *= 2 // a carried number in memory would hold up every turn
	}
	arguments, size := frame(k)
	head := fmt.Sprintf("TEXT ·%s%s(SB), 0, $%d-%d\n", k.name, set.name, stack, size)
	return head + arguments.Replace(strings.Join(e.lines, "\n")) + "\n\n", work / float64(ways)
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

// lower turns a whole kernel into instructions. Carried numbers stay in registers, so if one turn
// of the loop covers only some of them, the lanes are taken in several passes.
func lower(k *kernel, set *isa, ways int) []instr {
	l := &lowerer{isa: set, ways: 1, groups: map[*value]group{}, uses: k.uses()}
	l.text("MOVQ {n}, CX\nSHLQ $3, CX\nJEQ done")
	pointers := l.arguments(k)
	l.block(k.prologue)
	l.ways = ways
	step := 8 * set.lanes * ways
	stride, state := step, k.with(carried)
	if len(state) == 0 {
		l.text("XORL AX, AX")
	} else {
		stride = 8 * carriedLanes
		l.text("XORL R15, R15")
		l.add(instr{form: label, op: "pass"})
		for _, p := range state {
			l.text("MOVQ {%s}, R12", p.name)
			l.groups[p.in] = l.apply(p.typ, move, "", l.memory("R12", "R15"))
		}
		l.text("MOVQ R15, AX")
	}
	l.add(instr{form: label, op: "lanes"})
	l.turn(k, pointers)
	l.add(instr{form: jump, op: fmt.Sprintf("ADDQ $%d, AX\nCMPQ AX, CX\nJLT", stride), target: "lanes"})
	if len(state) > 0 {
		for _, p := range state {
			l.text("MOVQ {%s}, R12", p.name)
			l.into(l.memory("R12", "R15"), move, "", l.groups[p.in])
		}
		l.add(instr{form: jump, op: fmt.Sprintf("ADDQ $%d, R15\nCMPQ R15, $%d\nJLT", step, stride), target: "pass"})
	}
	l.text("VZEROUPPER")
	l.add(instr{form: label, op: "done"})
	l.text("RET")
	return l.code
}

// arguments loads the uniform parameters, and returns the registers that point at the vectors.
func (l *lowerer) arguments(k *kernel) map[*param]string {
	pointers := map[*param]string{}
	for i, p := range k.with(input, output) {
		if i == len(pointerRegisters) {
			log.Fatalf("%s: a kernel can have at most %d vectors", k.name, i)
		}
		pointers[p] = pointerRegisters[i]
		l.text("MOVQ {%s}, %s", p.name, pointers[p])
	}
	for _, p := range k.with(uniform) {
		l.groups[p.in] = l.apply(p.typ, broadcast, "{"+p.name+"}")
	}
	for _, p := range k.with(uniformRef) {
		l.text("MOVQ {%s}, AX", p.name)
		l.groups[p.in] = l.apply(p.typ, broadcast, "(AX)")
	}
	return pointers
}

// turn lowers the body of the loop over lanes. All stores come last, so outputs may alias inputs.
func (l *lowerer) turn(k *kernel, pointers map[*param]string) {
	outputs := k.with(output)
	for _, p := range k.with(input) {
		home := l.memory(pointers[p], "AX")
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
	l.block(k.body)
	for _, p := range outputs {
		l.into(l.memory(pointers[p], "AX"), move, "", l.get(p.out))
	}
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

// memory is the consecutive vectors at base + offset.
func (l *lowerer) memory(base, offset string) group {
	g := make(group, l.ways)
	for i := range g {
		g[i] = &place{memory: fmt.Sprintf("%d(%s)(%s*1)", 8*l.lanes*i, base, offset), pinned: true}
	}
	return g
}
