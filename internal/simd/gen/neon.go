package main

import (
	"fmt"
	"strings"
)

// neon is the back end for arm64.
type neon struct{}

// R0 is the offset of the current lanes and R1 its limit, R22 is the offset into carried numbers, R23 points at the
// function's constants, and R24 is scratch.
var neonControl = control{
	pointers: []string{"R2", "R3", "R4", "R5", "R6", "R7", "R8", "R9"},
	cursors:  []string{"R10", "R11", "R15", "R16", "R17", "R19", "R20", "R21"},
	scratch:  "R24",

	alignStack: "ADD $16, RSP, R14",
	start:      "MOVD {n}, R1\nLSL $3, R1\nCBZ R1, done",
	load:       "MOVD {%s}, %s",

	firstTurn: "MOVD ZR, R0",
	aim:       "ADD R0, %s, %s",
	address:   "%d(%s)",
	nextTurn:  "ADD $%d, R0\nCMP R1, R0\nBLT",

	firstPass: "MOVD ZR, R22", passTurn: "MOVD R22, R0",
	aimCarried:     "MOVD {%s}, R12\nADD R22, R12",
	carriedAddress: "%d(%s)",
	nextPass:       "ADD $%d, R22\nCMP $%d, R22\nBLT",

	listBounds:  "MOVD {%s_base}, R12\nMOVD {%[1]s_len}, R13\nADD R13<<3, R12, R13",
	tableBounds: "MOVD $·%s(SB), R12\nADD $%d, R12, R13",
	ifEmpty:     "CMP R13, R12\nBEQ", nextEntry: "ADD $%d, R12\nCMP R13, R12\nBNE",
}

var neonFloatOpcodes = map[string]opcode{
	"+": {binary, "fadd"}, "-": {binary, "fsub"}, "*": {binary, "fmul"}, "/": {binary, "fdiv"},
	"==": {binary, "fcmeq"}, ">=": {binary, "fcmge"}, ">": {binary, "fcmgt"},
	opNeg: {unary, "fneg"}, "math.Abs": {unary, "fabs"}, "math.Sqrt": {unary, "fsqrt"},
	"math.RoundToEven": {unary, "frintn"}, "math.Floor": {unary, "frintm"}, "math.Ceil": {unary, "frintp"}, "math.Trunc": {unary, "frintz"},
}

var neonBitsOpcodes = map[string]string{
	"+": "add", "-": "sub", "==": "cmeq", "&": "and", "|": "orr", "^": "eor", "&^": "bic", "&&": "and", "||": "orr",
}

func (n neon) operation(l *lowerer, v *value) group {
	if v.op == "math.FMA" {
		return n.fma(l, v)
	}
	var args []group
	for _, a := range v.args {
		args = append(args, l.get(a))
	}
	switch {
	case v.op == opCast:
		return args[0]
	case v.args[0].typ == boolType:
		return n.logic(l, v.op, args...)
	case v.args[0].typ == bitsType:
		return n.bitsOperation(l, v, args)
	case v.op == "!=":
		return n.logic(l, "!", l.apply(boolType, binary, "fcmeq", args...))
	case v.op == "<":
		return l.apply(boolType, binary, "fcmgt", args[1], args[0])
	case v.op == "<=":
		return l.apply(boolType, binary, "fcmge", args[1], args[0])
	}
	return l.apply(v.typ, neonFloatOpcodes[v.op].form, neonFloatOpcodes[v.op].name, args...)
}

// fma folds negated factors into the instruction's name. The instruction overwrites its addend, so a constant one is
// loaded straight into each result: a load is cheaper than a copy, which would take up an arithmetic unit.
func (neon) fma(l *lowerer, v *value) group {
	var args []group
	negated := false
	for _, a := range v.args[:2] {
		if a.op == opNeg {
			a, negated = a.args[0], !negated
		}
		args = append(args, l.get(a))
	}
	if addend := v.args[2]; addend.op == opConst {
		args = append(args, group{{memory: constantAddress(addend.bits), pinned: true}})
	} else {
		args = append(args, l.get(addend))
	}
	if negated {
		return l.apply(floatType, fused, "fmls", args...)
	}
	return l.apply(floatType, fused, "fmla", args...)
}

func (neon) bitsOperation(l *lowerer, v *value, args []group) group {
	shift := func(name string) group { return l.apply(bitsType, unary, fmt.Sprint(name, " ", v.bits), args[0]) }
	switch v.op {
	case "<<":
		return shift("shl")
	case ">>":
		return shift("ushr")
	case "bits.RotateLeft64":
		// This inserts into its result, as a fused multiply-add accumulates there.
		return l.apply(bitsType, fused, fmt.Sprint("sri ", 64-v.bits), args[0], args[0], shift("shl"))
	}
	return l.apply(v.typ, binary, neonBitsOpcodes[v.op], args...)
}

func (neon) logic(l *lowerer, op string, args ...group) group {
	if op == "!" {
		return l.apply(boolType, unary, "mvn", args[0])
	}
	return l.apply(boolType, binary, neonBitsOpcodes[op], args...)
}

// tidy folds the negation of a comparison into the instructions that use it, since there is none for !=.
func (neon) tidy(set *isa, code []instr) []instr {
	compared, opposite := map[*place]bool{}, map[*place]*place{}
	for i := range code {
		in := &code[i]
		switch {
		case strings.HasPrefix(in.op, "fcm"):
			compared[in.dst] = true
		case in.op == "mvn" && compared[in.src[0]]:
			opposite[in.dst] = in.src[0]
		case in.form == blend && opposite[in.src[0]] != nil:
			in.src = []*place{opposite[in.src[0]], in.src[2], in.src[1]}
		case (in.form == keep || in.op == "and") && opposite[in.src[0]] != nil:
			in.form, in.op, in.src = binary, "bic", []*place{in.src[1], opposite[in.src[0]]}
		case in.op == "and" && opposite[in.src[1]] != nil:
			in.op, in.src = "bic", []*place{in.src[0], opposite[in.src[1]]}
		}
	}
	return coalesce(set, dropDead(code))
}
