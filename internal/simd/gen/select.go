package main

import "fmt"

// The predicates of VCMPPD. All are quiet, and all but != are false for NaN. Flipping bit 2 negates one.
var predicates = map[string]int{"==": 0x00, "!=": 0x04, "<": 0x11, "<=": 0x12, ">=": 0x1d, ">": 0x1e}

// The modes of VROUNDPD and VRNDSCALEPD.
var roundings = map[string]int{"math.RoundToEven": 8, "math.Floor": 9, "math.Ceil": 10, "math.Trunc": 11}

type opcode struct {
	form form
	name string
}

var floatOpcodes = map[string]opcode{
	"+": {symmetric, "VADDPD"}, "-": {binary, "VSUBPD"}, "*": {symmetric, "VMULPD"}, "/": {binary, "VDIVPD"},
	"lesser": {binary, "VMINPD"}, "greater": {binary, "VMAXPD"}, "ldexp": {binary, "VSCALEFPD"},
	"math.Sqrt": {unary, "VSQRTPD"},
}

var bitsOpcodes = map[string]opcode{
	"+": {symmetric, "VPADDQ"}, "-": {binary, "VPSUBQ"},
	"&": {symmetric, "VANDPD"}, "|": {symmetric, "VORPD"}, "^": {symmetric, "VXORPD"},
}

// operation chooses the instructions for one value.
func (l *lowerer) operation(v *value) group {
	if v.op == "math.FMA" {
		return l.fma(v)
	}
	if p, ok := predicates[v.args[0].op]; ok && v.op == "!" && v.args[0].args[0].typ == floatType {
		return l.compare(p^4, l.get(v.args[0].args[0]), l.get(v.args[0].args[1]))
	}
	var args []group
	for _, a := range v.args {
		args = append(args, l.get(a))
	}
	switch v.args[0].typ {
	case boolType:
		return l.logic(v.op, args...)
	case bitsType:
		return l.bitsOperation(v, args)
	}
	if p, ok := predicates[v.op]; ok {
		return l.compare(p, args[0], args[1])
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

func (l *lowerer) compare(predicate int, a, b group) group {
	return l.apply(boolType, binary, compareOp(predicate), a, b)
}

func compareOp(predicate int) string { return fmt.Sprintf("VCMPPD $%#02x,", predicate) }

// fma folds negated operands into the instruction's name.
func (l *lowerer) fma(v *value) group {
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

func (l *lowerer) bitsOperation(v *value, args []group) group {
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

// logic applies !, &&, || or &^ to bools.
func (l *lowerer) logic(op string, args ...group) group {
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
