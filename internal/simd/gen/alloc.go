package main

import (
	"cmp"
	"fmt"
	"slices"
)

// places lists what an instruction reads and writes.
func (in instr) places() []*place {
	return slices.DeleteFunc(append(slices.Clone(in.src), in.under, in.dst), func(p *place) bool { return p == nil })
}

// A life is the stretch of code in which a place is needed.
type life struct {
	place      *place
	start, end int
	weight     float64 // how often it is used
}

// density is what a register would save for each instruction that it is held over.
func (l *life) density() float64 { return l.weight / float64(l.end-l.start+1) }

// loopWeights guesses how often each instruction runs, and lists the loops.
func loopWeights(code []instr) (weights []float64, loops [][2]int) {
	labels := map[string]int{}
	weights = slices.Repeat([]float64{1}, len(code))
	for i, in := range code {
		if in.form == label {
			labels[in.op] = i
		} else if top, ok := labels[in.target]; ok {
			loops = append(loops, [2]int{top, i})
			for j := top; j <= i; j++ {
				weights[j] *= 8
			}
		}
	}
	return weights, loops
}

func measure(code []instr) map[*place]*life {
	weights, loops := loopWeights(code)
	lives := map[*place]*life{}
	for i, in := range code {
		for _, p := range in.places() {
			if lives[p] == nil {
				lives[p] = &life{place: p, start: i}
			}
			lives[p].end = i
			lives[p].weight += weights[i]
		}
	}
	// What enters a loop is needed again on the next turn.
	for _, loop := range loops {
		for _, l := range lives {
			if l.start < loop[0] && l.end > loop[0] {
				l.end = max(l.end, loop[1])
			}
		}
	}
	return lives
}

// allocate gives each place a register or an address for its whole life, by linear scan (Poletto
// and Sarkar 1999), so that no jump needs any fixing. It returns the bytes of stack that it used.
// The spare vector registers and the masks K0 and K7 are left for operands that are in memory.
func allocate(code []instr, set *isa) (stack int) {
	lives := measure(code)
	vectors, masks := make([]*life, set.registers-set.spares), make([]*life, 7)
	for i, in := range code {
		for _, p := range in.places() {
			if p.pinned {
				p.reg = -1
			}
		}
		if in.dst == nil || in.dst.pinned || lives[in.dst].start != i {
			continue
		}
		holders, first := vectors, 0
		if in.dst.mask {
			holders, first = masks, 1
		}
		// An operand's register is best: a fused multiply-add overwrites one, and a move vanishes.
		var order []int
		for _, p := range append(slices.Clone(in.src), in.under) {
			if p != nil && p.reg >= 0 && p.mask == in.dst.mask {
				order = append(order, p.reg)
			}
		}
		for reg := first; reg < len(holders); reg++ {
			order = append(order, reg)
		}
		if set.accumulates && in.form == fused {
			// There a factor's register would cost a move.
			isFactor := func(reg int) bool { return reg != in.src[2].reg && (reg == in.src[0].reg || reg == in.src[1].reg) }
			order = append(slices.DeleteFunc(slices.Clone(order), isFactor), order...)
		}
		current := lives[in.dst]
		if free := slices.IndexFunc(order, func(reg int) bool { return holders[reg] == nil || holders[reg].end <= i }); free >= 0 {
			in.dst.reg, holders[order[free]] = order[free], current
			continue
		}
		victim := slices.MinFunc(append(slices.Clone(holders[first:]), current), func(a, b *life) int {
			return cmp.Compare(a.density(), b.density())
		})
		if victim != current {
			in.dst.reg, holders[victim.place.reg] = victim.place.reg, current
		}
		victim.place.reg = -1
		if victim.place.memory == "" {
			victim.place.memory = fmt.Sprintf("%d(R14)", stack)
			stack += 8 * set.lanes
		}
	}
	return stack
}
