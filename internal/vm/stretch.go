package vm

import (
	"slices"

	"github.com/pompflow/pompflow/internal/jit"
	"github.com/pompflow/pompflow/internal/simd"
)

const (
	// longestStretch bounds the size of a loop of machine code, so that it stays in the processor's cache.
	longestStretch = 200
	// mostBesideExp is how many other instructions a stretch with an exp may have.
	mostBesideExp = 8
	// mostFlattened is the highest cost of guarded instructions that a stretch computes in place of testing the guard.
	mostFlattened = 6
)

// stepsBeforeFusing is how many steps a machine interprets first. Short runs would not repay the compiling.
var stepsBeforeFusing = 64

// stretch is the instructions of the body from start up to end. Two may share their last instructions, if a jump
// lands among those.
type stretch struct {
	start, end int
	conditions []int32 // of its selects, those that it does not compute itself
}

// fusing is a machine's use of machine code.
type fusing struct {
	steps     int     // that it has interpreted
	turns     int     // of loops, which count as steps
	tile      []instr // Machine.tile with a doFused at the start of each stretch, or nil
	form      *fusedForm
	stretches []boundStretch
}

// body returns the instructions for the next so many steps.
func (m *Machine) body(steps int) []instr {
	if m.tracing.tracer != nil {
		return m.tile // a trace looks at every value
	}
	f := &m.fusing
	if f.tile == nil {
		f.steps += steps + f.turns
		f.turns = 0
		if f.steps <= stepsBeforeFusing {
			return m.tile
		}
		m.startFusing()
	}
	return f.tile
}

func (m *Machine) startFusing() {
	f := &m.fusing
	f.tile = slices.Clone(m.tile)
	if f.form = m.code.fusedForm(); f.form == nil {
		return
	}
	for i, s := range f.form.stretches {
		general := f.form.loop(i, 0)
		if general == nil {
			return // the system allows no machine code
		}
		f.stretches = append(f.stretches, boundStretch{s.conditions, []version{{0, general.NewRunner()}}})
		f.tile[s.start] = instr{opcode: doFused, index: int32(i), target: int32(s.end)}
	}
}

// findStretches tries each place of the body at which the machine can arrive.
func (c *Code) findStretches() (found []stretch) {
	reached := make([]bool, len(c.tile)+1)
	reached[c.bodyStart], reached[c.steadyEnd] = true, true
	for pc := c.bodyStart; pc < len(c.tile); pc++ {
		if !reached[pc] {
			continue
		}
		if end := c.stretchEnd(pc); c.worthFusing(pc, end) {
			found, reached[end] = append(found, stretch{pc, end, c.conditionsOf(pc, end)}), true
			continue
		}
		reached[pc+1] = true
		if in := &c.tile[pc]; in.opcode == doSkip || in.opcode == doEnter {
			reached[in.target] = true
		}
	}
	return found
}

func (in *instr) fusable() bool { return in.inPlace() && jit.IsCheap(in.op) }

// stretchEnd lets a stretch have an exp if the rest of it is short.
func (c *Code) stretchEnd(start int) int {
	end := c.cheapEnd(start)
	if end == len(c.tile) || c.tile[end].opcode != doKernel || c.tile[end].op != simd.OpExp || end-start > mostBesideExp {
		return end
	}
	if rest := c.cheapEnd(end + 1); rest-start-1 <= mostBesideExp {
		return rest
	}
	return end + 1
}

// cheapEnd returns the first place from start on whose instruction is not cheap.
func (c *Code) cheapEnd(start int) int {
	end := start
	for end < len(c.tile) && end-start < longestStretch {
		switch in := &c.tile[end]; {
		case in.fusable():
			end++
		case in.opcode == doSkip && flattens(c.tile[end+1:in.target]):
			end = int(in.target)
		default:
			return end
		}
	}
	return end
}

// flattens reports whether some guarded instructions are so cheap that they may as well always run.
func flattens(guarded []instr) bool {
	total := 0
	for i := range guarded {
		if in := &guarded[i]; in.fusable() {
			total += opCost(in.op)
		} else if in.opcode != doSkip {
			return false
		}
		if total > mostFlattened {
			return false
		}
	}
	return true
}

// worthFusing wants two kernels at least. The interpreter often does a select or a move by exchanging registers, so a
// stretch starts with none whose result it would have to store.
func (c *Code) worthFusing(start, end int) bool {
	kernels := 0
	for i := start; i < end; i++ {
		if c.tile[i].opcode == doKernel {
			kernels++
		}
	}
	first := &c.tile[start]
	storesAnExchange := (first.opcode == doSelect || first.opcode == doMove) && c.outlives(first, end)
	return kernels >= 2 && !storesAnExchange
}

// outlives reports whether an instruction's result is read at end or later.
func (c *Code) outlives(in *instr, end int) bool {
	return int(in.dst) < len(c.inputs) || int(in.lastUse) >= end
}
