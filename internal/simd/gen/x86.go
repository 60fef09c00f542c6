package main

import (
	"fmt"
	"slices"
	"strings"
)

// x86 is the back end for AVX2 and AVX-512.
type x86 struct{}

var x86Pointers = []string{"DI", "SI", "DX", "BX", "R8", "R9", "R10", "R11"}

// AX is the offset of the current lanes and CX its limit, and R15 is the offset into carried numbers.
var x86Control = control{
	pointers: x86Pointers, cursors: x86Pointers, scratch: "AX",

	alignStack: "LEAQ 63(SP), R14\nANDQ $-64, R14",
	start:      "MOVQ {n}, CX\nSHLQ $3, CX\nJEQ done",
	finish:     "VZEROUPPER",
	load:       "MOVQ {%s}, %s",

	firstTurn: "XORL AX, AX",
	address:   "%d(%s)(AX*1)",
	nextTurn:  "ADDQ $%d, AX\nCMPQ AX, CX\nJLT",
	step:      "ADDQ $%d, AX", ifNoLanes: "CMPQ AX, CX\nJGE",

	firstPass: "XORL R15, R15", passTurn: "MOVQ R15, AX",
	aimCarried:     "MOVQ {%s}, R12",
	carriedAddress: "%d(%s)(R15*1)",
	nextPass:       "ADDQ $%d, R15\nCMPQ R15, $%d\nJLT",

	listBounds:  "MOVQ {%s_base}, R12\nMOVQ {%[1]s_len}, R13\nLEAQ (R12)(R13*8), R13",
	tableBounds: "LEAQ ·%s(SB), R12\nLEAQ %d(R12), R13",
	ifEmpty:     "CMPQ R12, R13\nJEQ", nextEntry: "ADDQ $%d, R12\nCMPQ R12, R13\nJNE",
}

// The predicates of VCMPPD. All are quiet, and all but != are false for NaN. Flipping bit 2 negates one.
var predicates = map[string]int{"==": 0x00, "!=": 0x04, "<": 0x11, "<=": 0x12, ">=": 0x1d, ">": 0x1e}

// The modes of VROUNDPD and VRNDSCALEPD.
var roundings = map[string]int{"math.RoundToEven": 8, "math.Floor": 9, "math.Ceil": 10, "math.Trunc": 11}

var floatOpcodes = map[string]opcode{
	"+": {symmetric, "VADDPD"}, "-": {binary, "VSUBPD"}, "*": {symmetric, "VMULPD"}, "/": {binary, "VDIVPD"},
	"lesser": {binary, "VMINPD"}, "greater": {binary, "VMAXPD"}, "ldexp": {binary, "VSCALEFPD"},
	"math.Sqrt": {unary, "VSQRTPD"},
}

var bitsOpcodes = map[string]opcode{
	"+": {symmetric, "VPADDQ"}, "-": {binary, "VPSUBQ"},
	"&": {symmetric, "VANDPD"}, "|": {symmetric, "VORPD"}, "^": {symmetric, "VXORPD"},
}

func (x x86) operation(l *lowerer, v *value) group {
	if v.op == "math.FMA" {
		return x.fma(l, v)
	}
	if p, ok := predicates[v.args[0].op]; ok && v.op == "!" && v.args[0].args[0].typ == floatType {
		return x.compare(l, p^4, l.get(v.args[0].args[0]), l.get(v.args[0].args[1]))
	}
	var args []group
	for _, a := range v.args {
		args = append(args, l.get(a))
	}
	switch v.args[0].typ {
	case boolType:
		return l.logic(v.op, args...)
	case bitsType:
		return x.bitsOperation(l, v, args)
	}
	if p, ok := predicates[v.op]; ok {
		return x.compare(l, p, args[0], args[1])
	}
	if mode, ok := roundings[v.op]; ok {
		name := "VROUNDPD"
		if l.masks {
			name = "VRNDSCALEPD"
		}
		return l.apply(v.typ, unary, fmt.Sprintf("%s $%d,", name, mode), args...)
	}
	switch v.op {
	case opCast:
		return args[0]
	case opNeg:
		return l.apply(v.typ, symmetric, "VXORPD", args[0], l.constant(bitsType, 1<<63))
	case "math.Abs":
		return l.apply(v.typ, symmetric, "VANDPD", args[0], l.constant(bitsType, 1<<63-1))
	}
	return l.apply(v.typ, floatOpcodes[v.op].form, floatOpcodes[v.op].name, args...)
}

func (x86) compare(l *lowerer, predicate int, a, b group) group {
	return l.apply(boolType, binary, compareOp(predicate), a, b)
}

func compareOp(predicate int) string { return fmt.Sprintf("VCMPPD $%#02x,", predicate) }

// fma folds negated operands into the instruction's name.
func (x86) fma(l *lowerer, v *value) group {
	var args []group
	var negated [3]bool
	for i, a := range v.args {
		if a.op == opNeg {
			a, negated[i] = a.args[0], true
		}
		args = append(args, l.get(a))
	}
	product, addend := "VFM", "ADD"
	if negated[0] != negated[1] {
		product = "VFNM"
	}
	if negated[2] {
		addend = "SUB"
	}
	return l.apply(floatType, fused, product+addend, args...)
}

func (x86) bitsOperation(l *lowerer, v *value, args []group) group {
	shift := func(name string, count uint64) group {
		return l.apply(bitsType, unary, fmt.Sprintf("%s $%d,", name, count), args[0])
	}
	switch v.op {
	case opCast:
		return args[0]
	case "==":
		return l.apply(boolType, symmetric, "VPCMPEQQ", args...)
	case "&^":
		return l.apply(bitsType, binary, "VANDNPD", args[1], args[0])
	case "<<":
		return shift("VPSLLQ", v.bits)
	case ">>":
		return shift("VPSRLQ", v.bits)
	case "bits.RotateLeft64":
		if l.masks {
			return shift("VPROLQ", v.bits)
		}
		return l.apply(bitsType, symmetric, "VORPD", shift("VPSLLQ", v.bits), shift("VPSRLQ", 64-v.bits))
	}
	return l.apply(bitsType, bitsOpcodes[v.op].form, bitsOpcodes[v.op].name, args...)
}

func (x86) logic(l *lowerer, op string, args ...group) group {
	name := func(stem string) string {
		if l.masks {
			return "K" + stem + "B"
		}
		return "V" + stem + "PD"
	}
	switch {
	case op == "&&":
		return l.apply(boolType, symmetric, name("AND"), args...)
	case op == "||":
		return l.apply(boolType, symmetric, name("OR"), args...)
	case op == "&^":
		return l.apply(boolType, binary, name("ANDN"), args[1], args[0])
	case l.masks:
		return l.apply(boolType, unary, "KNOTB", args[0])
	}
	return l.apply(boolType, symmetric, "VXORPD", args[0], l.constant(boolType, 1<<64-1))
}

func (x86) tidy(set *isa, code []instr) []instr {
	code = coalesce(set, dropDead(code))
	if set.masks {
		code = foldConstants(mergeMasks(code))
	}
	return code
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
	return slices.DeleteFunc(code, instr.isEmpty)
}

func negatedCompare(op string) string {
	var predicate int
	fmt.Sscanf(op, "VCMPPD $%v,", &predicate)
	return compareOp(predicate ^ 4)
}

// foldConstants leaves a constant in memory if every instruction that uses it can spread it over the lanes itself.
// That is free, whereas a broadcast takes up an arithmetic unit on AMD's processors.
func foldConstants(code []instr) []instr {
	lives := measure(code)
	for i, made := range code {
		if made.form != broadcast || !strings.Contains(made.op, "<>") {
			continue
		}
		needsRegister := func(in instr) bool { return in.dst == made.dst || !readsFromMemory(in, made.dst) }
		if !slices.ContainsFunc(code[i+1:lives[made.dst].end+1], needsRegister) {
			*made.dst = place{memory: made.op, pinned: true, spread: true}
			code[i] = instr{}
		}
	}
	return slices.DeleteFunc(code, instr.isEmpty)
}

// readsFromMemory reports whether p, if it is an operand, can be the one that an instruction reads from memory.
func readsFromMemory(in instr, p *place) bool {
	at := slices.Index(in.src, p)
	if at < 0 {
		return true
	}
	if slices.Contains(in.src[at+1:], p) || slices.ContainsFunc(in.src, func(other *place) bool { return other.pinned }) {
		return false
	}
	return in.form == symmetric || in.form == fused || at == 1 && (in.form == binary || in.form == blend)
}
