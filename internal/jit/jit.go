// Package jit turns a stretch of cheap vector operations into machine code, which takes a few lanes at a time through
// all of them and stores only the results. It gives the same bits as the kernels of package simd.
//
// A stretch becomes a list of values (graph.go), which are put in order (order.go), get registers (allocate.go) and are
// written as AVX2 or AVX-512 instructions (x86.go), or as NEON's (neon.go). It may get a second, quicker loop for the
// usual case (hope.go). The code's memory is first writable and then executable, never both. On other processors, and
// where the system refuses, Compile fails and the caller goes on with the kernels.
package jit

import (
	"errors"
	"os"
	"runtime"
	"sync/atomic"

	"github.com/pompflow/pompflow/internal/simd"
)

// Step is one operation. Its cells are indices of the table that Run takes.
type Step struct {
	Op   simd.Op
	Dst  int32
	Args []Operand
	// Keep says to store the result. Without it, only later steps of the stretch can read Dst.
	Keep bool
}

// Operand is a vector, or with Uniform one number for all lanes.
type Operand struct {
	Cell    int32
	Uniform bool
}

// Program is a compiled stretch. Goroutines may share it.
type Program struct {
	general routine
	hopeful routine // it has no code if there is nothing to hope for
	stride  int     // the lanes of one turn: a power of two, and at most simd.Block
}

// routine is one loop, ready to run.
type routine struct {
	code    []byte
	stored  []int32   // the cells that it writes
	scratch []float64 // its constants, and room for uniform operands and spilled vectors
}

// ErrUnavailable says that no code can be made for the kernel path in use, or that none is allowed.
var ErrUnavailable = errors.New("machine code is not available")

var forbidden atomic.Bool

func init() { Allow(os.Getenv("POMPFLOW_JIT") != "off") }

// Allow says whether Compile may make code, and returns the earlier setting.
func Allow(allowed bool) (before bool) { return !forbidden.Swap(!allowed) }

// Available reports whether Compile will try to make code for the kernel path in use.
func Available() bool { return canExecute && !forbidden.Load() && processors[simd.Path()] != nil }

// Compile makes code for the kernel path in use. See IsCheap for the Ops that it takes.
func Compile(steps []Step) (*Program, error) {
	if !Available() {
		return nil, ErrUnavailable
	}
	general := bestLoop(steps, processors[simd.Path()])
	p := &Program{stride: general.lanes * general.ways}
	if err := p.install(&p.general, general); err != nil {
		return nil, err
	}
	if len(unlikelySteps(steps)) > 0 || hasExp(steps) {
		hopeful := shortestLoop(steps, layout{processor: general.processor, ways: general.ways, hopeful: true})
		if hopeful.instructions < general.instructions {
			if err := p.install(&p.hopeful, hopeful); err != nil {
				return nil, err
			}
		}
	}
	return p, nil
}

func (p *Program) install(r *routine, l *loop) error {
	code, err := makeExecutable(l.code)
	if err != nil {
		return err
	}
	runtime.AddCleanup(p, release, code)
	*r = routine{code, l.stored, l.scratch}
	return nil
}

// bestLoop interleaves vectors, which hides latency, for as long as the loop is short or is mostly one long chain.
// Any other has enough independent work of its own, and would only run out of registers.
func bestLoop(steps []Step, p *processor) *loop {
	const short, mostWays = 55, 4 // instructions, and vectors
	if hasExp(steps) {
		return shortestLoop(steps, layout{processor: p, ways: mostWays})
	}
	best := shortestLoop(steps, layout{processor: p, ways: 1})
	for ways := 2; ways <= mostWays; ways *= 2 {
		twoTurns := 2 * best.instructions / p.perCycle // in cycles
		if best.instructions > short && best.chain*5/4 < twoTurns {
			break
		}
		best = shortestLoop(steps, layout{processor: p, ways: ways})
	}
	return best
}

// shortestLoop holds uniform operands in registers, unless the other values would miss those more.
func shortestLoop(steps []Step, l layout) *loop {
	write := func(held int) *loop {
		return writeLoop(fillWaits(buildGraph(steps, l), l.perCycle), l, held)
	}
	holding := write(l.mostHeld)
	if !holding.ranOut {
		return holding
	}
	if plain := write(0); plain.instructions < holding.instructions {
		return plain
	}
	return holding
}
