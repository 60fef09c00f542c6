package vm

import (
	"slices"
	"sync"

	"github.com/pompflow/pompflow/internal/jit"
	"github.com/pompflow/pompflow/internal/simd"
)

const (
	// longestStretch bounds the size of a loop of machine code, so that it stays in the processor's cache.
	longestStretch = 200
	// mostFlattened is the highest cost of guarded instructions that a stretch computes in place of testing the guard.
	mostFlattened = 6
)

// stepsBeforeFusing is how many steps a machine interprets first. Short runs would not repay the compiling.
var stepsBeforeFusing = 64

// fusedForms holds a Code's machine code for each kernel path, once a machine has asked for it.
type fusedForms struct {
	mu     sync.Mutex
	byPath map[string]*fusedForm
}

// fusedForm is the body's stretches of cheap instructions, compiled. Two may share their last instructions, if a
// jump lands among those.
type fusedForm struct {
	program   *jit.Program
	stretches []stretch
}

// stretch is the instructions from start up to end.
type stretch struct {
	start, end int
	stored     []int32
}

// fusing is a machine's use of machine code.
type fusing struct {
	steps   int     // that it has interpreted
	tile    []instr // Machine.tile with a doFused at the start of each stretch, or nil
	program *jit.Program
	scratch jit.Scratch
}

// body returns the instructions for the next so many steps.
func (m *Machine) body(steps int) []instr {
	if m.tracing.tracer != nil {
		return m.tile // a trace looks at every value
	}
	f := &m.fusing
	if f.tile == nil {
		f.steps += steps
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
	form := m.code.fusedForm()
	if form == nil {
		return
	}
	f.program, f.scratch = form.program, form.program.NewScratch()
	for i, s := range form.stretches {
		f.tile[s.start] = instr{opcode: doFused, index: int32(i), target: int32(s.end), args: s.stored}
	}
}

// fusedForm returns nil if the code has no stretch, or if the system allows no machine code.
func (c *Code) fusedForm() *fusedForm {
	if !jit.Available() {
		return nil
	}
	c.fused.mu.Lock()
	defer c.fused.mu.Unlock()
	form, tried := c.fused.byPath[simd.Path()]
	if !tried {
		form = c.compileStretches()
		c.fused.byPath[simd.Path()] = form
	}
	return form
}

func (c *Code) compileStretches() *fusedForm {
	form := &fusedForm{stretches: c.findStretches()}
	if len(form.stretches) == 0 {
		return nil
	}
	var all [][]jit.Step
	for i := range form.stretches {
		all = append(all, c.stepsOf(&form.stretches[i]))
	}
	var err error
	if form.program, err = jit.Compile(all); err != nil {
		return nil
	}
	return form
}

// findStretches tries each place of the body at which the machine can arrive.
func (c *Code) findStretches() (found []stretch) {
	reached := make([]bool, len(c.tile)+1)
	reached[c.bodyStart] = true
	for pc := c.bodyStart; pc < len(c.tile); pc++ {
		if !reached[pc] {
			continue
		}
		if end := c.stretchEnd(pc); c.worthFusing(pc, end) {
			found, reached[end] = append(found, stretch{start: pc, end: end}), true
			continue
		}
		reached[pc+1] = true
		if in := &c.tile[pc]; in.opcode == doSkip || in.opcode == doEnter {
			reached[in.target] = true
		}
	}
	return found
}

func (in *instr) fusable() bool { return in.inPlace() && jit.Supports(in.op) }

func (c *Code) stretchEnd(start int) int {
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

// stepsOf describes a stretch for the compiler, and notes which locations it stores.
func (c *Code) stepsOf(s *stretch) (steps []jit.Step) {
	written := map[int32]bool{}
	for _, in := range slices.Backward(c.tile[s.start:s.end]) {
		if in.opcode == doSkip {
			continue
		}
		step := jit.Step{Op: in.op, Dst: in.dst, Keep: !written[in.dst] && c.outlives(&in, s.end)}
		for i, arg := range in.args {
			step.Args = append(step.Args, jit.Operand{Cell: arg, Uniform: in.uniform>>i&1 == 1})
		}
		if step.Keep {
			s.stored = append(s.stored, in.dst)
		}
		steps, written[in.dst] = append(steps, step), true
	}
	slices.Reverse(steps)
	return steps
}
