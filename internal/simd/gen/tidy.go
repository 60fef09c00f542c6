package main

import (
	"slices"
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
func coalesce(set *isa, code []instr) []instr {
	lives := measure(code)
	for i, in := range code {
		if in.form == move {
			absorb(code, lives, i, in.src[0])
		}
	}
	for i, in := range slices.Backward(code) {
		overwritable := in.src
		if set.accumulates && in.form == fused {
			overwritable = in.src[2:]
		}
		for _, from := range overwritable {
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
