package main

import (
	"fmt"
	"strings"
)

// An isa is a vector instruction set.
type isa struct {
	backEnd
	*control
	name      string
	arch      string // as in GOARCH
	letter    string // of its registers
	lanes     int
	registers int
	spares    int  // the last so many registers are left for operands that are in memory
	masks     bool // it has mask registers; without them a bool is a vector of all ones or all zeros
	// accumulates says that a fused multiply-add can overwrite only its addend.
	accumulates bool
	staggered   shape           // of the kernels that ask for it; the zero value keeps their plain loops
	native      map[string]bool // the functions of package lane that are one instruction
}

var isas = []*isa{
	{
		backEnd: x86{}, control: &x86Control, name: "AVX2", arch: "amd64", letter: "Y", lanes: 4, registers: 16, spares: 2,
		native: map[string]bool{"lesser": true, "greater": true},
	},
	{
		backEnd: x86{}, control: &x86Control, name: "AVX512", arch: "amd64", letter: "Z", lanes: 8, registers: 32, spares: 2,
		masks: true, staggered: shape{ways: 1, stages: 3}, native: map[string]bool{"lesser": true, "greater": true, "ldexp": true},
	},
	{backEnd: neon{}, control: &neonControl, name: "NEON", arch: "arm64", letter: "V", lanes: 2, registers: 32, spares: 3, accumulates: true},
}

// architectures lists each value of GOARCH that has an isa.
var architectures = []string{"amd64", "arm64"}

// A backEnd is what differs between families of processors, apart from their control.
type backEnd interface {
	// operation chooses the instructions for one value, and logic those for !, &&, || or &^ on bools.
	operation(l *lowerer, v *value) group
	logic(l *lowerer, op string, args ...group) group
	// tidy improves code that has no registers yet.
	tidy(set *isa, code []instr) []instr
	newEncoder(set *isa) encoder
}

// An encoder writes the allocated instructions of one function.
type encoder interface {
	encode(in instr)
	// count returns how many lines there are so far.
	count() int
	// finish returns the lines, and the data that must precede a function of that name.
	finish(function string) (lines []string, data string)
}

// control is a processor's scalar code round the vector instructions, as formats. Each has an offset to the current
// lanes, and another to the current carried numbers. R12 and R13 serve loops over tables, and R14 points at
// spilled vectors. {name} stands for an argument's address.
type control struct {
	// pointers has a register for each vector, and cursors one for its current lanes. They are the same if an address
	// can add the offset.
	pointers, cursors []string
	scratch           string

	alignStack string // sets R14
	start      string // goes to done if there are no lanes
	finish     string
	load       string // an argument into a register

	firstTurn string
	aim       string // from a pointer to its cursor
	address   string // from a distance and a cursor
	nextTurn  string // the test of a jump, from the stride
	// Only staggered kernels need these: a move to the next lanes, from the stride, and the test of a jump.
	step, ifNoLanes string

	firstPass, passTurn string
	aimCarried          string // from an argument to R12
	carriedAddress      string // from a distance and R12
	nextPass            string // the test of a jump, from the step and the stride

	listBounds         string // from an argument
	tableBounds        string // from a name and a size
	ifEmpty, nextEntry string // the tests of jumps; the second from the size of the entries that were used
}

// A listing is the part of an encoder that is the same for every processor.
type listing struct{ lines []string }

func (l *listing) line(format string, args ...any) {
	for line := range strings.SplitSeq(fmt.Sprintf(format, args...), "\n") {
		l.lines = append(l.lines, "\t"+line)
	}
}

func (l *listing) count() int { return len(l.lines) }

// scalar writes an instruction that involves no place.
func (l *listing) scalar(in instr) {
	switch {
	case in.form == label:
		l.lines = append(l.lines, in.op+":")
	case in.form == jump:
		l.line("%s %s", in.op, in.target)
	case in.op != "":
		l.line("%s", in.op)
	}
}
