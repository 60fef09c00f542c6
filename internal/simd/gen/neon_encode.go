package main

import (
	"fmt"
	"log"
	"slices"
	"strconv"
	"strings"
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

// neonWord is an instruction with all its registers 0, from the Arm Architecture Reference Manual.
type neonWord struct {
	bits        uint32
	arrangement string
	sources     int
}

var neonWords = map[string]neonWord{
	"fadd": {0x4e60d400, "2d", 2}, "fsub": {0x4ee0d400, "2d", 2}, "fmul": {0x6e60dc00, "2d", 2}, "fdiv": {0x6e60fc00, "2d", 2},
	"fmla": {0x4e60cc00, "2d", 2}, "fmls": {0x4ee0cc00, "2d", 2},
	"fcmeq": {0x4e60e400, "2d", 2}, "fcmge": {0x6e60e400, "2d", 2}, "fcmgt": {0x6ee0e400, "2d", 2},
	"fabs": {0x4ee0f800, "2d", 1}, "fneg": {0x6ee0f800, "2d", 1}, "fsqrt": {0x6ee1f800, "2d", 1},
	"frintn": {0x4e618800, "2d", 1}, "frintm": {0x4e619800, "2d", 1}, "frintp": {0x4ee18800, "2d", 1}, "frintz": {0x4ee19800, "2d", 1},
	"add": {0x4ee08400, "2d", 2}, "sub": {0x6ee08400, "2d", 2}, "cmeq": {0x6ee08c00, "2d", 2}, "umaxp": {0x6ea0a400, "4s", 2},
	"shl": {0x4f005400, "2d", 1}, "ushr": {0x6f000400, "2d", 1}, "sri": {0x6f004400, "2d", 1},
	"and": {0x4e201c00, "16b", 2}, "bic": {0x4e601c00, "16b", 2}, "orr": {0x4ea01c00, "16b", 2}, "eor": {0x6e201c00, "16b", 2},
	"bsl": {0x6e601c00, "16b", 2}, "bit": {0x6ea01c00, "16b", 2}, "bif": {0x6ee01c00, "16b", 2}, "mvn": {0x6e205800, "16b", 1},
}

// word writes an instruction on registers. A shift has its count after its name.
func (e *neonEncoder) word(op string, dst *place, sources ...*place) {
	name, count, shifts := strings.Cut(op, " ")
	w, known := neonWords[name]
	if !known {
		log.Fatalf("NEON has no instruction %q", op)
	}
	bits, meaning := w.bits|uint32(dst.reg), fmt.Sprintf("%s v%d.%s", name, dst.reg, w.arrangement)
	for i, source := range sources[:w.sources] {
		bits |= uint32(source.reg) << []int{5, 16}[i]
		meaning += fmt.Sprintf(", v%d.%s", source.reg, w.arrangement)
	}
	if shifts {
		by, _ := strconv.Atoi(count)
		field := 128 - by
		if name == "shl" {
			field = 64 + by
		}
		bits |= uint32(field) << 16
		meaning += ", #" + count
	}
	e.line("WORD $0x%08x // %s", bits, meaning)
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
