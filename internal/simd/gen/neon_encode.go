package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/simd/neonword"
)

// A neonEncoder writes allocated instructions for arm64. None can read memory, so such operands pass through three
// spare registers. Go's assembler lacks most of the arithmetic, which is therefore written as words, each with its
// meaning in Arm's syntax beside it.
type neonEncoder struct {
	*isa
	listing
	constants []string // their bits in hexadecimal, in the order in which they lie at R23
}

func (neon) newEncoder(set *isa) encoder { return &neonEncoder{isa: set} }

// word writes an instruction on registers.
func (e *neonEncoder) word(op string, dst *place, sources ...*place) {
	in := neonword.Instruction{Op: op, Dst: dst.reg}
	for _, source := range sources {
		in.Sources = append(in.Sources, source.reg)
	}
	e.line("WORD $0x%08x // %s", in.Word(), in)
}

// address returns where a place lies in memory.
func (e *neonEncoder) address(p *place) string {
	if !constantName.MatchString(p.memory) {
		return p.memory
	}
	bits := p.memory[1:17]
	if !slices.Contains(e.constants, bits) {
		e.constants = append(e.constants, bits)
	}
	return fmt.Sprintf("%d(R23)", 16*slices.Index(e.constants, bits))
}

func (e *neonEncoder) spare(number int) *place { return &place{reg: e.registers - e.spares + number} }

func (e *neonEncoder) move(dst, src *place) {
	switch {
	case dst.reg == src.reg && (dst.reg >= 0 || dst.memory == src.memory):
	case dst.reg < 0:
		e.line("FMOVQ F%d, %s", e.loaded(src, 0).reg, e.address(dst))
	case src.reg < 0:
		e.line("FMOVQ %s, F%d", e.address(src), dst.reg)
	default:
		e.line("VMOV V%d.B16, V%d.B16", src.reg, dst.reg)
	}
}

// loaded is p, or a spare register with its value if it is in memory.
func (e *neonEncoder) loaded(p *place, number int) *place {
	if p.reg >= 0 {
		return p
	}
	e.move(e.spare(number), p)
	return e.spare(number)
}

func (e *neonEncoder) encode(in instr) {
	switch in.form {
	case text, label, jump:
		e.scalar(in)
	case jumpNone:
		lanes := e.loaded(in.src[0], 0)
		e.word("umaxp", e.spare(0), lanes, lanes)
		e.line("FMOVD F%d, %s\nCBZ %[2]s, %s", e.spare(0).reg, e.scratch, in.target)
	case move:
		e.move(in.dst, in.src[0])
	default:
		dst := in.dst
		if dst.reg < 0 {
			dst = e.spare(0)
		}
		e.move(in.dst, e.compute(in, dst))
	}
}

// compute writes an instruction, and returns the register with its result. That is dst, unless an operand is in the way.
func (e *neonEncoder) compute(in instr, dst *place) *place {
	switch in.form {
	case broadcast:
		if strings.HasPrefix(in.op, "(") {
			e.line("VLD1R %s, [V%d.D2]", in.op, dst.reg)
		} else {
			e.line("FMOVD %s, F%d\nVDUP V%[2]d.D[0], V%[2]d.D2", in.op, dst.reg)
		}
	case unary:
		e.word(in.op, dst, e.loaded(in.src[0], 1))
	case binary:
		e.word(in.op, dst, e.loaded(in.src[0], 1), e.loaded(in.src[1], 2))
	case keep:
		e.word("and", dst, e.loaded(in.src[0], 1), e.loaded(in.src[1], 2))
	case fused:
		a, b, addend := e.loaded(in.src[0], 1), e.loaded(in.src[1], 2), in.src[2]
		if dst.reg != addend.reg && (dst.reg == a.reg || dst.reg == b.reg) {
			dst = e.spare(0)
		}
		e.move(dst, addend)
		e.word(in.op, dst, a, b)
	case blend:
		e.blend(dst, in.src[0], in.src[1], in.src[2])
	}
	return dst
}

// blend uses whichever of three instructions overwrites the operand that is in dst already.
func (e *neonEncoder) blend(dst, cond, yes, no *place) {
	switch dst.reg {
	case no.reg:
		e.word("bit", dst, e.loaded(yes, 1), e.loaded(cond, 2))
	case yes.reg:
		e.word("bif", dst, e.loaded(no, 1), e.loaded(cond, 2))
	default:
		e.move(dst, cond)
		e.word("bsl", dst, e.loaded(yes, 1), e.loaded(no, 2))
	}
}

func (e *neonEncoder) finish(function string) (lines []string, data string) {
	if len(e.constants) == 0 {
		return e.lines, ""
	}
	pool := function + "Constants<>"
	for i, bits := range e.constants {
		data += fmt.Sprintf("PAIR(%s, %d, 0x%s)\n", pool, 16*i, bits)
	}
	data += fmt.Sprintf("GLOBL %s(SB), RODATA|NOPTR, $%d\n\n", pool, 16*len(e.constants))
	return append([]string{fmt.Sprintf("\tMOVD $%s(SB), R23", pool)}, e.lines...), data
}

// neonPreamble starts each file.
const neonPreamble = `#include "textflag.h"

#define PAIR(name, offset, bits) \
	DATA name+offset(SB)/8, $bits; \
	DATA name+(offset+8)(SB)/8, $bits

`
