// Package vm compiles a checked snippet and runs it over tiles of particles.
//
// The builder executes the snippet symbolically. It inlines calls, unrolls constant loops and follows
// pointers, and leaves a graph of values in which both arms of a branch are present and joined by a
// select. Values without effects float freely; those with effects carry the mask of lanes that C would
// have brought there.
//
// Each value then goes to the slowest phase that its inputs allow:
//
//	run   once for a set of parameters, as a scalar
//	step  once for each time step, whatever the number of tiles; 512 steps at a time, as a vector
//	tile  once for each call of Run
//	body  for each step of each tile; its steady values only when their inputs change
//
// Pairs of operations are joined, values that only one arm of a select needs are put behind a jump,
// and vectors get registers. A Machine interprets the result with one kernel call for each instruction.
// Where it can, it runs each stretch of cheap instructions in the body as one piece of machine code.
//
// No rule changes a bit of what C would compute. Draws whose results nothing needs are left out, so the
// rules do decide which random numbers go where: to change them is to change the results of filters.
package vm

import (
	"fmt"

	"github.com/pompflow/pompflow/internal/snippet"
)

// Rate says how an input varies.
type Rate uint8

const (
	Constant    Rate = iota // known when compiling: Input.Value
	PerRun                  // one number, given by Machine.Set
	PerStep                 // one number for each step, given by Machine.SetSteps
	PerParticle             // a vector, given by Machine.Bind, that the snippet only reads
	State                   // a vector that the snippet reads and writes
	Output                  // a vector that the snippet writes; it starts each step as NA
)

// Input describes one slot. The slots are the names of the snippet's Groups, laid end to end.
type Input struct {
	Rate  Rate
	Value float64
	// Steady says that a PerStep input mostly keeps its value from one step to the next. It affects only the speed.
	Steady bool
	// suspect marks the slot that Expose asks about.
	suspect bool
}

// Code is a compiled snippet. Goroutines may share it.
type Code struct {
	inputs  []Input
	written []int // the State slots that a step may change
	needs   []bool
	// locations lists every place that instructions read or write. The first are the slots, in order.
	locations []location
	// The instructions of each phase. Those of the body follow those of the tile, from bodyStart.
	run, step, tile []instr
	bodyStart       int
	steadyEnd       int          // where the steady values that open the body end
	stepInputs      []int        // the PerStep slots in use
	stepValues      []stepColumn // what the body reads of the step phase
	rechecked       []int32      // states: see findRechecks
	areas           []int        // the cells of each array that lives in memory
	loops           []site
	specials        *specials // nil if no parameter steers a loop
	fused           fusedForms
}

// Compile prepares a program for inputs that vary as given.
func Compile(p *snippet.Program, inputs []Input) (*Code, error) {
	slots := 0
	for _, group := range p.Outer {
		slots += group.Cells
	}
	if slots != len(inputs) {
		panic(fmt.Sprintf("vm: %d inputs for %d slots", len(inputs), slots))
	}
	b, err := build(p, inputs)
	if err != nil {
		return nil, err
	}
	joinPairs(b.live())
	values := b.live()
	findGuards(values, b.outputs)
	findSteady(values, inputs)
	code := assemble(b, values)
	if len(b.steeringSlots) > 0 {
		code.specials = &specials{program: p, slots: b.steeringSlots, codes: map[string]*Code{}}
	}
	return code, nil
}

// Needs reports whether what a step leaves behind can depend on what the slot held before it.
func (c *Code) Needs(slot int) bool { return c.needs[slot] }

// Fault is a snippet's failure while it runs, such as an index out of range.
type Fault struct {
	Node       snippet.Node
	Message    string
	Step, Lane int
}

func (f *Fault) Error() string { return f.Message }
