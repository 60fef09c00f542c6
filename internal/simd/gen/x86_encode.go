package main

import (
	"fmt"
	"strings"
)

// An x86Encoder writes allocated instructions in Go's assembly syntax. An instruction can have one
// operand in memory; any others pass through two spare registers.
type x86Encoder struct {
	*isa
	listing
}

func (x86) newEncoder(set *isa) encoder { return &x86Encoder{isa: set} }

// finish gives no data, because the functions of a file share their constants.
func (e *x86Encoder) finish(string) (lines []string, data string) { return e.lines, "" }

func (e *x86Encoder) name(p *place) string {
	switch {
	case p.reg < 0:
		return p.memory
	case p.mask:
		return fmt.Sprint("K", p.reg)
	}
	return fmt.Sprint(e.letter, p.reg)
}

// spare is spare register 0 or 1 for places like p. Of the masks, only number 0 can select lanes.
func (e *x86Encoder) spare(p *place, number int) *place {
	if p.mask {
		return &place{mask: true, reg: 7 - 7*number}
	}
	return &place{reg: e.registers - e.spares + number}
}

func (e *x86Encoder) move(dst, src *place) {
	switch {
	case e.name(dst) == e.name(src):
	case dst.reg < 0 && src.reg < 0:
		e.move(dst, e.loaded(src, 0))
	case src.spread:
		e.line("VBROADCASTSD %s, %s", src.memory, e.name(dst))
	case dst.mask:
		e.line("KMOVB %s, %s", e.name(src), e.name(dst))
	default:
		e.line("VMOVUPD %s, %s", e.name(src), e.name(dst))
	}
}

// loaded is p, or a spare register with its value if it is in memory.
func (e *x86Encoder) loaded(p *place, number int) *place {
	if p.reg >= 0 {
		return p
	}
	spare := e.spare(p, number)
	e.move(spare, p)
	return spare
}

func (e *x86Encoder) encode(in instr) {
	switch in.form {
	case text, label, jump:
		e.scalar(in)
	case jumpNone:
		test := "VTESTPD"
		if e.masks {
			test = "KORTESTB"
		}
		e.line("%s %s, %[2]s\nJEQ %s", test, e.name(e.loaded(in.src[0], 0)), in.target)
	case move:
		e.move(in.dst, in.src[0])
	default:
		dst := in.dst
		if dst.reg < 0 {
			dst = e.spare(dst, 0)
			if in.under != nil && !dst.mask {
				e.move(dst, in.dst)
			}
		}
		e.compute(in, dst)
		e.move(in.dst, dst)
	}
}

// compute writes an instruction whose result goes to the register dst.
func (e *x86Encoder) compute(in instr, dst *place) {
	write := func(op string, operands ...*place) {
		if operands[0].spread {
			name, immediate, _ := strings.Cut(op, " ")
			op = strings.TrimSpace(name + ".BCST " + immediate)
		}
		var names []string
		for _, p := range append(operands, dst) {
			names = append(names, e.name(p))
		}
		e.line("%s %s", op, strings.Join(names, ", "))
	}
	switch in.form {
	case broadcast:
		e.line("VBROADCASTSD %s, %s", in.op, e.name(dst))
	case unary:
		write(in.op, e.loaded(in.src[0], 0))
	case binary, symmetric:
		a, b := in.src[0], in.src[1]
		if in.form == symmetric && a.reg < 0 {
			a, b = b, a
		}
		if b.mask {
			b = e.loaded(b, 1)
		}
		if in.under != nil {
			write(in.op, b, e.loaded(a, 1), e.loaded(in.under, 0))
		} else {
			write(in.op, b, e.loaded(a, 0))
		}
	case fused:
		order, second, third := e.arrange(dst, in.src[0], in.src[1], in.src[2])
		write(in.op+order+"PD", third, second)
	case blend:
		if e.masks {
			write("VBLENDMPD", in.src[1], e.loaded(in.src[2], 0), e.loaded(in.src[0], 0))
		} else {
			write("VBLENDVPD", e.loaded(in.src[0], 1), in.src[1], e.loaded(in.src[2], 0))
		}
	case keep:
		if e.masks {
			write("VMOVUPD.Z", in.src[1], e.loaded(in.src[0], 0))
		} else {
			write("VANDPD", in.src[1], e.loaded(in.src[0], 0))
		}
	}
}

// arrange gets one operand of a·b + c into dst, and returns the order of the instruction that
// takes it from there, with its second operand, a register, and its third.
func (e *x86Encoder) arrange(dst, a, b, c *place) (order string, second, third *place) {
	if b.reg == dst.reg || a.reg >= 0 && a.reg != dst.reg && b.reg < 0 {
		a, b = b, a
	}
	if a.reg != dst.reg && c.reg == dst.reg {
		return "231", e.loaded(b, 1), a
	}
	e.move(dst, a)
	if b.reg < 0 && c.reg >= 0 {
		return "132", c, b
	}
	return "213", e.loaded(b, 1), c
}
