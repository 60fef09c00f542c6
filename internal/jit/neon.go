package jit

import (
	"encoding/binary"

	"github.com/pompflow/pompflow/internal/simd/neonword"
)

// The general registers, as call leaves them. X1 is the offset of the current lanes, and X2 to X4 those of the other
// ways. X0 points at one cell.
const (
	xShared, xOffset, xEnd, xCells, xScratch = 0, 1, 5, 6, 7
	xSpare, xStack, xZero                    = 8, 31, 31
)

// neonPointers point at one cell each throughout. The system has X18, and Go has those above X26.
var neonPointers = []int{9, 10, 11, 12, 13, 14, 15, 16, 17, 19, 20, 21, 22, 23, 24, 25, 26}

// No instruction can read memory, and some operations take several. So the assembler keeps two vector registers.
const vOperand, vSpare = 30, 31

// Instructions with all their fields 0, from the Arm Architecture Reference Manual.
const (
	addNumber      = 0x91000000 // ADD Xd, Xn, #number
	compareOffsets = 0xeb000000 // SUBS Xd, Xn, Xm
	moveLowHalf    = 0xd2800000 // MOVZ Xd, #number
	moveHighHalf   = 0xf2a00000 // MOVK Xd, #number, LSL 16
	divideBy8      = 0xd343fc00 // LSR Xd, Xn, #3
	moveFromVector = 0x9e660000 // FMOV Xd, Dn
	loadToAllLanes = 0x4d40cc00 // LD1R {Vt.2D}, [Xn]
	jumpIfBelow    = 0x54000003 // B.LO distance
	jumpIfNotZero  = 0xb5000000 // CBNZ Xt, distance
	returnToCaller = 0xd65f03c0 // RET
)

// A transfer is a load or a store of so many bytes. It has one form that adds a multiple of its size to an address,
// and one that adds a register.
type transfer struct{ size, withNumber, withRegister int }

var (
	loadGeneral  = transfer{8, 0xf9400000, 0xf8606800}
	storeGeneral = transfer{8, 0xf9000000, 0xf8206800}
	loadLanes    = transfer{16, 0x3dc00000, 0x3ce06800}
	storeLanes   = transfer{16, 0x3d800000, 0x3ca06800}
)

// neonNames has the operations that are one instruction, with their operands in the same order.
var neonNames = map[operation]string{
	add: "fadd", sub: "fsub", mul: "fmul", div: "fdiv", sqrt: "fsqrt", equal: "fcmeq",
	floor: "frintm", ceil: "frintp", trunc: "frintz", roundEven: "frintn",
	and: "and", or: "orr", xor: "eor", addBits: "add", toExponent: "shl 52",
}

// neon is the assembler for arm64.
type neon struct{ listing }

func newNEON(l layout) assembler {
	a := &neon{}
	a.listing = newListing(l, xShared, neonPointers, a.fetchPointer)
	return a
}

func (a *neon) fetchPointer(register int, cell int32) {
	a.atIndex(loadGeneral, register, xCells, int(cell))
}

func (a *neon) add(dst, source, number int) { a.emit32(addNumber | number<<10 | source<<5 | dst) }

// distance is the field of a jump from one place in the code to another.
func distance(from, to int) int { return (to - from) / 4 & (1<<19 - 1) << 5 }

func (a *neon) startLoop() {
	for way := 1; way < a.ways; way++ {
		a.add(xOffset+way, xOffset, 16*way)
	}
	a.listing.startLoop()
}

func (a *neon) endLoop() (code []byte, instructions int) {
	for way := range a.ways {
		a.add(xOffset+way, xOffset+way, 16*a.ways)
	}
	a.emit32(compareOffsets | xEnd<<16 | xOffset<<5 | xZero)
	a.emit32(jumpIfBelow | distance(len(a.code), a.top))
	for _, after := range a.exits {
		binary.LittleEndian.PutUint32(a.code[after-4:], uint32(jumpIfNotZero|distance(after-4, len(a.code))|xSpare))
	}
	a.emit32(divideBy8 | xOffset<<5 | xOffset)
	a.atIndex(storeGeneral, xOffset, xStack, 6) // call's result
	a.emit32(returnToCaller)
	return a.code, a.instructions
}

func (a *neon) returnIfAny(truth int) {
	a.vector("umaxp", vSpare, truth, truth) // both lanes now count in the low one
	a.emit32(moveFromVector | vSpare<<5 | xSpare)
	a.emit32(0) // endLoop knows the jump's distance
	a.exits = append(a.exits, len(a.code))
}

// atIndex transfers a register to or from an element of the array that base points at.
func (a *neon) atIndex(t transfer, register, base, index int) {
	if index < 1<<12 {
		a.emit32(t.withNumber | index<<10 | base<<5 | register)
		return
	}
	offset := index * t.size
	a.emit32(moveLowHalf | offset&0xffff<<5 | xSpare)
	a.emit32(moveHighHalf | offset>>16<<5 | xSpare)
	a.atOffset(t, register, base, xSpare)
}

func (a *neon) atOffset(t transfer, register, base, offsetRegister int) {
	a.emit32(t.withRegister | offsetRegister<<16 | base<<5 | register)
}

func (a *neon) atHome(t transfer, register int, at home) {
	switch at.kind {
	case inVector:
		a.atOffset(t, register, a.pointerTo(at), xOffset+at.way)
	case inSpills:
		a.atIndex(t, register, xScratch, int(at.index))
	default:
		panic("jit: a value is in no register and has no home")
	}
	a.instructions++
}

func (a *neon) spread(register int, from home) {
	a.emit32(loadToAllLanes | a.pointerTo(from)<<5 | register)
}

func (a *neon) load(register int, from home) { a.atHome(loadLanes, register, from) }

func (a *neon) store(register int, to home) { a.atHome(storeLanes, register, to) }

func (a *neon) vector(name string, dst int, sources ...int) {
	a.emit32(int(neonword.Instruction{Op: name, Dst: dst, Sources: sources}.Word()))
	a.instructions++
}

func (a *neon) move(dst, source int) {
	if dst != source {
		a.vector("orr", dst, source, source)
	}
}

func (a *neon) operateOnMemory(op operation, dst int, args []int, last home) {
	register := vOperand
	if op == fma && dst != args[0] && dst != args[1] {
		register = dst
	}
	a.load(register, last)
	a.operate(op, dst, append(args, register))
}

func (a *neon) operate(op operation, dst int, args []int) {
	switch op {
	case andNot:
		a.vector("bic", dst, args[1], args[0])
	case less:
		a.vector("fcmgt", dst, args[1], args[0])
	case lessOrEqual:
		a.vector("fcmge", dst, args[1], args[0])
	case notLessOrEqual:
		a.operate(lessOrEqual, dst, args)
		a.vector("mvn", dst, dst)
	case unequal:
		a.operate(equal, dst, args)
		a.vector("mvn", dst, dst)
	case lesser: // FMIN and FMAX treat NaN and the zeros otherwise
		a.chooseIfLess(dst, args[0], args[1], args)
	case greater:
		a.chooseIfLess(dst, args[1], args[0], args)
	case blend:
		a.blend(dst, args[0], args[1], args[2])
	case fma:
		a.fma(dst, args[0], args[1], args[2])
	default:
		a.vector(neonNames[op], dst, args...)
	}
}

// chooseIfLess writes dst = x < y ? arms[0] : arms[1].
func (a *neon) chooseIfLess(dst, x, y int, arms []int) {
	truth := dst
	if dst == x || dst == y {
		truth = vSpare
	}
	a.vector("fcmgt", truth, y, x)
	a.blend(dst, truth, arms[0], arms[1])
}

// blend uses whichever of three instructions overwrites the operand that is in dst already.
func (a *neon) blend(dst, truth, yes, no int) {
	switch dst {
	case no:
		a.vector("bit", dst, yes, truth)
	case yes:
		a.vector("bif", dst, no, truth)
	default:
		a.move(dst, truth)
		a.vector("bsl", dst, yes, no)
	}
}

func (a *neon) fma(dst, x, y, addend int) {
	sum := dst
	if dst != addend && (dst == x || dst == y) {
		sum = vSpare
	}
	a.move(sum, addend)
	a.vector("fmla", sum, x, y)
	a.move(dst, sum)
}
