package main

import (
	"fmt"
	"slices"
	"strings"
)

// dropDead removes the instructions whose results nothing reads.
func dropDead(code []instr) []instr {
	for {
		read := map[*place]bool{}
		for _, in := range code {
			for _, p := range in.src {
				read[p] = true
			}
		}
		before := len(code)
		code = slices.DeleteFunc(code, func(in instr) bool { return in.dst != nil && !in.dst.pinned && !read[in.dst] })
		if len(code) == before {
			return code
		}
	}
}

// coalesce computes a value straight into the place that it is moved to. After that, it does the
// same for the steps that lead there, since a loop's variable holds its register meanwhile anyway.
func coalesce(code []instr) []instr {
	lives := measure(code)
	for i, in := range code {
		if in.form == move {
			absorb(code, lives, i, in.src[0])
		}
	}
	for i, in := range slices.Backward(code) {
		for _, from := range in.src {
			if in.dst != nil && lives[in.dst].start < lives[from].start && !slices.Contains(in.src, in.dst) {
				absorb(code, lives, i, from)
			}
		}
	}
	return code
}

// absorb renames an operand of code[at] as its result, if their lives do not overlap and no jump
// comes between.
func absorb(code []instr, lives map[*place]*life, at int, from *place) {
	to, start := code[at].dst, lives[from].start
	if to.pinned || from.memory != "" || from.mask != to.mask || lives[from].end != at || start == at ||
		slices.ContainsFunc(code[start+1:at], func(in instr) bool {
			return in.form == label || in.target != "" || slices.Contains(in.places(), to)
		}) {
		return
	}
	for i := start; i <= at; i++ {
		if code[i].dst == from {
			code[i].dst = to
		}
		for s, p := range code[i].src {
			if p == from {
				code[i].src[s] = to
			}
		}
	}
	lives[to].start = min(lives[to].start, start)
}

// mergeMasks folds a blend or a mask's AND into the instruction that made its operand, which
// AVX-512 can run under a mask.
func mergeMasks(code []instr) []instr {
	lives, refs := measure(code), map[*place]int{}
	for _, in := range code {
		for _, p := range in.places() {
			refs[p]++
		}
	}
	// maker takes away the instruction that made p for code[at] alone, if it can move there.
	maker := func(p *place, at int, wanted func(instr) bool) (instr, bool) {
		start := lives[p].start
		made := code[start]
		if refs[p] != 2 || made.dst != p || made.under != nil || !wanted(made) ||
			slices.ContainsFunc(code[start:at], func(in instr) bool {
				return in.form == label || in.target != "" || slices.Contains(made.src, in.dst)
			}) {
			return made, false
		}
		code[start] = instr{}
		return made, true
	}
	compares := func(in instr) bool { return strings.HasPrefix(in.op, "VCMPPD") }
	computes := func(in instr) bool { return in.form == binary || in.form == symmetric }
	for i, in := range code {
		switch {
		case in.form == blend && in.dst == in.src[2]:
			if made, ok := maker(in.src[1], i, computes); ok {
				made.dst, made.under = in.dst, in.src[0]
				code[i] = made
			}
		case in.op == "KANDB":
			if made, ok := maker(in.src[1], i, compares); ok {
				made.dst, made.under = in.dst, in.src[0]
				code[i] = made
			}
		case in.op == "KANDNB":
			if made, ok := maker(in.src[0], i, compares); ok {
				made.dst, made.under, made.op = in.dst, in.src[1], negatedCompare(made.op)
				code[i] = made
			}
		}
	}
	return slices.DeleteFunc(code, func(in instr) bool { return in.form == text && in.op == "" })
}

func negatedCompare(op string) string {
	var predicate int
	fmt.Sscanf(op, "VCMPPD $%v,", &predicate)
	return compareOp(predicate ^ 4)
}
