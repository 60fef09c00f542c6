package jit

import (
	"encoding/binary"
	"slices"
)

// opcode is an instruction's encoding, from Intel's Software Developer's Manual.
type opcode struct {
	table, code byte // the table is 1 for 0F, 2 for 0F38 and 3 for 0F3A
	immediate   []byte
	prefixF3    bool // in place of 66
	wide        bool // it needs the bit W in AVX2 too
}

const compareCode = 0xc2

var opcodes = map[operation]opcode{
	add: {table: 1, code: 0x58}, sub: {table: 1, code: 0x5c}, mul: {table: 1, code: 0x59}, div: {table: 1, code: 0x5e},
	lesser: {table: 1, code: 0x5d}, greater: {table: 1, code: 0x5f}, sqrt: {table: 1, code: 0x51},
	and: {table: 1, code: 0x54}, andNot: {table: 1, code: 0x55}, or: {table: 1, code: 0x56}, xor: {table: 1, code: 0x57},
	roundEven: rounding(8), floor: rounding(9), ceil: rounding(10), trunc: rounding(11),
	scale: {table: 2, code: 0x2c}, addBits: {table: 1, code: 0xd4}, notLessOrEqual: comparing(0x16),
	less: comparing(0x11), lessOrEqual: comparing(0x12), equal: comparing(0x00), unequal: comparing(0x04),
}

func rounding(mode byte) opcode { return opcode{table: 3, code: 0x09, immediate: []byte{mode}} }

func comparing(predicate byte) opcode {
	return opcode{table: 1, code: compareCode, immediate: []byte{predicate}}
}

var (
	loadVector   = opcode{table: 1, code: 0x10}                 // VMOVUPD
	storeVector  = opcode{table: 1, code: 0x11}                 // VMOVUPD
	broadcast    = opcode{table: 2, code: 0x19}                 // VBROADCASTSD
	timesPlus    = opcode{table: 2, code: 0xa8, wide: true}     // VFMADD213PD
	plusProduct  = opcode{table: 2, code: 0xb8, wide: true}     // VFMADD231PD
	maskToVector = opcode{table: 2, code: 0x38, prefixF3: true} // VPMOVM2Q
)

// The general registers, as call leaves them: RSI points at the cells, RDI at the scratch, and RDX is the size of
// a vector's n lanes. RCX is the offset of the current lanes, and RAX points at one cell.
const rax, rcx, rdi = 0, 1, 7

// pointerRegisters point at one cell each throughout: RBX, R8 to R13, and R15.
var pointerRegisters = []int{3, 8, 9, 10, 11, 12, 13, 15}

// x86 is the assembler for AVX2 if lanes is 4, and for AVX-512 if it is 8.
type x86 struct{ listing }

func newX86(l layout) assembler {
	a := &x86{}
	a.listing = newListing(l, rax, pointerRegisters, a.fetchPointer)
	return a
}

func (a *x86) emit(bytes ...byte) { a.code = append(a.code, bytes...) }

func (a *x86) endLoop() (code []byte, instructions int) {
	a.emit(0x48, 0x81, 0xc1) // ADD RCX, number
	a.emit32(8 * a.lanes * a.ways)
	a.emit(0x48, 0x39, 0xd1) // CMP RCX, RDX
	a.emit(0x0f, 0x82)       // JB distance
	a.emit32(a.top - len(a.code) - 4)
	for _, after := range a.exits {
		binary.LittleEndian.PutUint32(a.code[after-4:], uint32(len(a.code)-after))
	}
	a.emit(0xc5, 0xf8, 0x77)             // VZEROUPPER
	a.emit(0x48, 0xc1, 0xe9, 0x03)       // SHR RCX, 3
	a.emit(0x48, 0x89, 0x4c, 0x24, 0x30) // MOV [RSP + 48], RCX, which is call's result
	a.emit(0xc3)                         // RET
	return a.code, a.instructions
}

func (a *x86) returnIfAny(truth int) {
	if a.lanes == 4 {
		a.onRegisters(opcode{table: 2, code: 0x0f}, truth, 0, truth) // VTESTPD
	} else {
		a.onRegisters(opcode{table: 2, code: 0x27}, mask, truth, truth) // VPTESTMQ
		a.emit(0xc5, 0xf9, 0x98, 0b11<<6|mask<<3|mask)                  // KORTESTB
	}
	a.emit(0x0f, 0x85) // JNE distance
	a.emit32(0)
	a.exits = append(a.exits, len(a.code))
}

// prefix writes an instruction up to its opcode, with VEX or EVEX. Reg, first and last are its registers' numbers;
// each is 0 if the instruction has no such register.
func (a *x86) prefix(op opcode, reg, first, last int) {
	notBit := func(number, bit int) byte { return byte(^number>>bit) & 1 }
	operands := byte(^first&15)<<3 | 0b101 // the length or a fixed bit, and the prefix 66
	if op.prefixF3 {
		operands ^= 0b011
	}
	if op.wide {
		operands |= 1 << 7
	}
	if a.lanes == 4 {
		a.emit(0xc4, notBit(reg, 3)<<7|1<<6|notBit(last, 3)<<5|op.table, operands, op.code)
	} else {
		const quadwords, length512 = 1 << 7, 1 << 6
		high := notBit(reg, 3)<<7 | notBit(last, 4)<<6 | notBit(last, 3)<<5 | notBit(reg, 4)<<4
		a.emit(0x62, high|op.table, quadwords|operands, length512|notBit(first, 4)<<3, op.code)
	}
	a.instructions++
}

func (a *x86) onRegisters(op opcode, dst, first, last int) {
	a.prefix(op, dst, first, last)
	a.emit(0b11<<6 | byte(dst&7)<<3 | byte(last&7))
	a.emit(op.immediate...)
}

func (a *x86) fetchPointer(register int, cell int32) {
	a.emit(0x48|byte(register>>3)<<2, 0x8b, 0x86|byte(register&7)<<3) // MOV register, [RSI + distance]
	a.emit32(8 * int(cell))
}

func (a *x86) onMemory(op opcode, register, first int, at home) {
	const distanceFollows, indexFollows = 0b10 << 6, 0b100
	base := rdi
	if at.kind != inSpills {
		base = a.pointerTo(at)
	}
	a.prefix(op, register, first, base)
	mode := distanceFollows | byte(register&7)<<3
	switch at.kind {
	case inVector:
		a.emit(mode|indexFollows, rcx<<3|byte(base&7))
		a.emit32(8 * a.lanes * at.way)
	case inUniform:
		a.emit(mode | rax)
		a.emit32(0)
	case inSpills:
		a.emit(mode | rdi)
		a.emit32(8 * a.lanes * int(at.index))
	default:
		panic("jit: a value is in no register and has no home")
	}
	a.emit(op.immediate...)
}

func (a *x86) spread(register int, from home) { a.onMemory(broadcast, register, 0, from) }

func (a *x86) load(register int, from home) { a.onMemory(loadVector, register, 0, from) }

func (a *x86) store(register int, to home) { a.onMemory(storeVector, register, 0, to) }

// mask is the register for an AVX-512 comparison.
const mask = 1

func (a *x86) operateOnMemory(op operation, dst int, args []int, last home) {
	switch code := opcodes[op]; {
	case op == fma:
		a.onMemory(timesPlus, dst, a.otherFactor(dst, args), last)
	case code.code == compareCode && a.lanes == 8:
		a.onMemory(code, mask, args[0], last)
		a.onRegisters(maskToVector, dst, 0, mask)
	default:
		a.onMemory(code, dst, args[0], last)
	}
}

// otherFactor gets one factor of an fma into dst, and returns the other.
func (a *x86) otherFactor(dst int, args []int) int {
	if dst == args[1] {
		return args[0]
	}
	if dst != args[0] {
		a.onRegisters(loadVector, dst, 0, args[0])
	}
	return args[1]
}

func (a *x86) operate(op operation, dst int, args []int) {
	switch code := opcodes[op]; {
	case op == blend:
		a.blend(dst, args)
	case op == fma && dst == args[2]:
		a.onRegisters(plusProduct, dst, args[0], args[1])
	case op == fma:
		a.onRegisters(timesPlus, dst, a.otherFactor(dst, args), args[2])
	case op == toExponent:
		const shiftsLeft = 6                                                                         // in the place of a register
		a.onRegisters(opcode{table: 1, code: 0x73, immediate: []byte{52}}, shiftsLeft, dst, args[0]) // VPSLLQ
	case len(args) == 1:
		a.onRegisters(code, dst, 0, args[0])
	case code.code == compareCode && a.lanes == 8:
		a.onRegisters(code, mask, args[0], args[1])
		a.onRegisters(maskToVector, dst, 0, mask)
	default:
		a.onRegisters(code, dst, args[0], args[1])
	}
}

func (a *x86) blend(dst int, args []int) {
	truth, yes, no := args[0], args[1], args[2]
	if a.lanes == 4 {
		a.onRegisters(opcode{table: 3, code: 0x4b, immediate: []byte{byte(truth) << 4}}, dst, no, yes) // VBLENDVPD
		return
	}
	// VPTERNLOGQ takes a truth table, and overwrites its first operand.
	ternary := func(table byte, second, third int) {
		a.onRegisters(opcode{table: 3, code: 0x25, immediate: []byte{table}}, dst, second, third)
	}
	if !slices.Contains(args, dst) {
		a.onRegisters(loadVector, dst, 0, truth)
	}
	switch dst {
	case yes:
		ternary(0xe2, truth, no)
	case no:
		ternary(0xb8, truth, yes)
	default:
		ternary(0xca, yes, no)
	}
}
