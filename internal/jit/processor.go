package jit

// processor is what the making of a loop must know about the instructions of a kernel path.
type processor struct {
	lanes     int // of a vector
	registers int // for vectors, less any that the assembler keeps for itself
	mostHeld  int // uniform operands that may stay in registers
	perCycle  int // instructions on vectors
	canScale  bool
	// accumulates says that an fma can only add to its destination, where x86 can also overwrite a factor.
	accumulates bool

	newAssembler func(layout) assembler
}

// processors has the kernel paths for which code can be made.
var processors = map[string]*processor{
	"avx2":   {lanes: 4, registers: 16, mostHeld: 4, perCycle: 2, newAssembler: newX86},
	"avx512": {lanes: 8, registers: 32, mostHeld: 16, perCycle: 1, canScale: true, newAssembler: newX86},
	"neon":   {lanes: 2, registers: 30, mostHeld: 12, perCycle: 4, accumulates: true, newAssembler: newNEON},
}

// An assembler writes one loop for a processor. Registers are given by their numbers.
type assembler interface {
	// point comes before the loop. It gives a vector's cell a general register of its own, if one is left.
	point(cell int32)
	// spread loads a uniform operand into all lanes.
	spread(register int, from home)
	startLoop()
	load(register int, from home)
	store(register int, to home)
	// operate writes dst = op(args).
	operate(op operation, dst int, args []int)
	// operateOnMemory writes dst = op(args, last).
	operateOnMemory(op operation, dst int, args []int, last home)
	// returnIfAny leaves the loop if a truth holds in any lane.
	returnIfAny(truth int)
	// endLoop returns the code, and how many instructions on vectors the loop has.
	endLoop() (code []byte, instructions int)
}

// operation is a vector instruction.
type operation uint8

const (
	loaded operation = iota // a value that starts in memory
	store
	stopIfAny // lane of a truth is set
	add
	sub
	mul
	div
	fma   // a·b + c, rounded once
	scale // a·2^b; only AVX-512 has it
	addBits
	toExponent // shifts the low bits into the exponent
	lesser     // the second operand if either is NaN
	greater    // likewise
	sqrt
	floor
	ceil
	trunc
	roundEven
	and
	andNot // negates its first operand
	or
	xor
	less
	lessOrEqual
	notLessOrEqual
	equal
	unequal
	blend // its second operand where the first is true, and else its third
)
