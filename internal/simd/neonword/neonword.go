// Package neonword encodes NEON's instructions on registers, most of which Go's assembler lacks. The generator of
// kernels and package jit both use it, and the tests of each read their words back with an independent disassembler.
package neonword

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// pattern is an instruction with all its registers 0, from the Arm Architecture Reference Manual.
type pattern struct {
	bits        uint32
	arrangement string
	sources     int
}

var patterns = map[string]pattern{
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

// Names lists the instructions that can be encoded.
func Names() []string { return slices.Sorted(maps.Keys(patterns)) }

// Instruction works on vector registers, given by their numbers. Sources beyond those that it takes are ignored.
type Instruction struct {
	Op      string // its name; a shift has its count after that, as in "shl 52"
	Dst     int
	Sources []int
}

func (in Instruction) parts() (p pattern, name, count string) {
	name, count, _ = strings.Cut(in.Op, " ")
	p, known := patterns[name]
	if !known {
		panic(fmt.Sprintf("NEON has no instruction %q", in.Op))
	}
	return p, name, count
}

// Word returns the instruction's encoding.
func (in Instruction) Word() uint32 {
	p, name, count := in.parts()
	word := p.bits | uint32(in.Dst)
	for i, source := range in.Sources[:p.sources] {
		word |= uint32(source) << []int{5, 16}[i]
	}
	if count != "" {
		by, _ := strconv.Atoi(count)
		field := 128 - by
		if name == "shl" {
			field = 64 + by
		}
		word |= uint32(field) << 16
	}
	return word
}

// String returns the instruction in Arm's syntax.
func (in Instruction) String() string {
	p, name, count := in.parts()
	text := fmt.Sprintf("%s v%d.%s", name, in.Dst, p.arrangement)
	for _, source := range in.Sources[:p.sources] {
		text += fmt.Sprintf(", v%d.%s", source, p.arrangement)
	}
	if count != "" {
		text += ", #" + count
	}
	return text
}
