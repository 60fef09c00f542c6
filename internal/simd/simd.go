// Package simd computes on tiles of numbers with AVX-512, AVX2, NEON or plain Go, and gives the same
// bits on all four, on every machine. Only the sign of a NaN, and which of two NaNs is passed on,
// may differ.
//
// The files named z_* are generated from the descriptions in package lane; see docs/kernels.md.
package simd

import (
	"math"
	"unsafe"
)

//go:generate go run ./gen

const (
	// Tile is the number of lanes in a Vec. It decides which particle gets which draw.
	Tile = 512

	// Block divides every count n of lanes that this package takes; n is at most Tile.
	Block = 32

	// Streams is the number of random streams, or of partial sums, that run side by side.
	Streams = 16
)

// A Vec holds one number for each lane of a tile.
type Vec [Tile]float64

// Blocks rounds a count of lanes up to a multiple of Block.
func Blocks(lanes int) int { return (lanes + Block - 1) &^ (Block - 1) }

// line is the count of numbers in a cache line.
const line = 8

// NewColumn allocates zeros that start on a cache line, for a count of whole tiles. Tile t is
// (*Vec)(column[t*Tile:]).
func NewColumn(tiles int) []float64 { return Aligned(tiles * Tile) }

// Aligned allocates zeros that start on a cache line.
func Aligned(count int) []float64 {
	memory := make([]float64, count+line)
	skip := int(-uintptr(unsafe.Pointer(&memory[0])) / 8 % line)
	return memory[skip : skip+count : skip+count]
}

// Gap is the count of spare numbers between vectors. A load can stall behind a recent store to an address with the same
// low 12 bits. With a gap of one line, that made a loop over several vectors up to 60% slower on Zen 4.
const Gap = 5 * line

// NewVecs allocates zeroed vectors that start on cache lines, with a Gap after each.
func NewVecs(count int) []*Vec {
	memory := Aligned(count * (Tile + Gap))
	vecs := make([]*Vec, count)
	for i := range vecs {
		vecs[i] = (*Vec)(memory[i*(Tile+Gap):])
	}
	return vecs
}

// A Kernel applies an Op to n lanes, unchecked. dst may be the same as any operand, and operands
// beyond the Op's arity may be nil.
type Kernel func(n int, dst, a, b, c *float64)

// An Op is a function of up to three numbers.
type Op uint8

type opInfo struct {
	name   string
	arity  int
	scalar func(a, b, c float64) float64
}

type kernelTable [opCount][8]Kernel

// Arity is the number of operands.
func (op Op) Arity() int { return ops[op].arity }

func (op Op) String() string { return ops[op].name }

// Kernel returns op's kernel on the path in use. If bit i of uniform is set, operand i points at
// one number for all lanes. Every form with a vector operand exists, and so does OpCopy's form 1;
// the others are nil.
func (op Op) Kernel(uniform uint8) Kernel { return paths[current][op][uniform] }

// Scalar applies op to one lane.
func (op Op) Scalar(a, b, c float64) float64 { return ops[op].scalar(a, b, c) }

// Poly evaluates a polynomial, whose coefficients start with the highest power's, by Horner's
// rule with FMA. dst may be x.
func Poly(n int, dst, x *Vec, coefficients []float64) {
	hornerKernel(checked(n), &dst[0], &x[0], coefficients[0], coefficients[1:])
}

// checked guards the assembly against a wrong count of lanes.
func checked(n int) int {
	if uint(n) > Tile || n%Block != 0 {
		panic("simd: lane count is not a multiple of Block within a Tile")
	}
	return n
}

// lanes is how the twins see a vector operand.
func lanes[T float64 | uint64](p *float64, n int) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(p)), n)
}

// pick chooses between integers, since that is what the compiler does without a branch.
func pick(truth bool, yes, no float64) float64 {
	chosen, other := math.Float64bits(no), math.Float64bits(yes)
	if truth {
		chosen = other
	}
	return math.Float64frombits(chosen)
}
