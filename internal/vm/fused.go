package vm

import (
	"slices"
	"sync"

	"github.com/pompflow/pompflow/internal/jit"
	"github.com/pompflow/pompflow/internal/simd"
)

const (
	// mostConditions is how many of a stretch's conditions an outlook covers.
	mostConditions = 16
	// mostLoops bounds the versions of one stretch that a machine asks for.
	mostLoops = 8
)

// outlook has two bits for each condition of a stretch, which say if it holds in every lane or in none. Most
// conditions of most steps do one or the other, and then the stretch needs only one arm of their selects.
type outlook uint32

const (
	everywhere outlook = 1
	noLane     outlook = 2
)

func (o outlook) of(condition int) outlook { return o >> (2 * condition) & 3 }

// fusedForms holds a Code's machine code for each kernel path, once a machine has asked for it.
type fusedForms struct {
	mu     sync.Mutex
	byPath map[string]*fusedForm
}

// fusedForm is the body's stretches of cheap instructions, and their machine code.
type fusedForm struct {
	code      *Code
	stretches []stretch
	mu        sync.Mutex
	loops     map[loopKey]*fusedLoop
}

type loopKey struct {
	stretch int
	outlook outlook
}

// fusedLoop is a stretch, compiled for one outlook.
type fusedLoop struct {
	program *jit.Program
	stored  []int32
}

// boundLoop is a fusedLoop in the hands of one machine.
type boundLoop struct {
	*fusedLoop
	outlook outlook
	scratch jit.Scratch
}

func (l *fusedLoop) bind(o outlook) boundLoop { return boundLoop{l, o, l.program.NewScratch()} }

// fusedForm returns nil if the kernel path in use has no machine code.
func (c *Code) fusedForm() *fusedForm {
	if !jit.Available() {
		return nil
	}
	c.fused.mu.Lock()
	defer c.fused.mu.Unlock()
	if c.fused.byPath[simd.Path()] == nil {
		c.fused.byPath[simd.Path()] = &fusedForm{code: c, stretches: c.findStretches(), loops: map[loopKey]*fusedLoop{}}
	}
	return c.fused.byPath[simd.Path()]
}

// loop returns nil if the system refuses the machine code.
func (f *fusedForm) loop(index int, o outlook) *fusedLoop {
	f.mu.Lock()
	defer f.mu.Unlock()
	loop, tried := f.loops[loopKey{index, o}]
	if !tried {
		steps, stored := f.code.stepsOf(f.stretches[index], o)
		if program, err := jit.Compile(steps); err == nil {
			loop = &fusedLoop{program, stored}
		}
		f.loops[loopKey{index, o}] = loop
	}
	return loop
}

// runFused takes the tile through a stretch.
func (m *Machine) runFused(index int) {
	loop := m.loopFor(index, m.outlookOf(&m.fusing.form.stretches[index]))
	loop.program.Run(m.lanes, m.cells, loop.scratch)
	for _, dst := range loop.stored {
		m.counts[dst] = uncounted
	}
}

// outlookOf counts no lanes: it uses what is known already.
func (m *Machine) outlookOf(s *stretch) (o outlook) {
	for i, condition := range s.conditions {
		if m.vecs[condition] != nil && m.counts[condition] == uncounted {
			continue
		}
		switch m.count(condition) {
		case m.lanes:
			o |= everywhere << (2 * i)
		case 0:
			o |= noLane << (2 * i)
		}
	}
	return o
}

func (m *Machine) loopFor(index int, o outlook) *boundLoop {
	loops := m.fusing.loops[index]
	for i := range loops {
		if loops[i].outlook == o {
			return &loops[i]
		}
	}
	if len(loops) < mostLoops {
		if loop := m.fusing.form.loop(index, o); loop != nil {
			m.fusing.loops[index] = append(loops, loop.bind(o))
			return &m.fusing.loops[index][len(loops)]
		}
	}
	return &loops[0] // which assumes nothing
}

// conditionsOf lists the conditions that a stretch's selects take from outside it. Slots are left out, since the
// caller changes them without the machine's counts.
func (c *Code) conditionsOf(start, end int) (conditions []int32) {
	written := map[int32]bool{}
	for _, in := range c.tile[start:end] {
		if in.opcode == doSkip {
			continue
		}
		outside := in.op == simd.OpSelect && !written[in.a] && int(in.a) >= len(c.inputs)
		if outside && !slices.Contains(conditions, in.a) && len(conditions) < mostConditions {
			conditions = append(conditions, in.a)
		}
		written[in.dst] = true
	}
	return conditions
}

// stepsOf describes a stretch for the compiler, and lists the locations that it stores.
func (c *Code) stepsOf(s stretch, o outlook) (steps []jit.Step, stored []int32) {
	known := map[int32]outlook{}
	for i, condition := range s.conditions {
		known[condition] = o.of(i)
	}
	last := map[int32]int{} // the step that writes each location last
	for _, in := range c.tile[s.start:s.end] {
		if in.opcode == doSkip {
			continue
		}
		step := jit.Step{Op: in.op, Dst: in.dst, Keep: c.outlives(&in, s.end)}
		for i, arg := range in.args {
			step.Args = append(step.Args, jit.Operand{Cell: arg, Uniform: in.uniform>>i&1 == 1})
		}
		if arm := known[in.a]; in.op == simd.OpSelect && arm != 0 {
			step.Op, step.Args = simd.OpCopy, step.Args[arm:arm+1] // the outlook's number is its arm's place
		}
		if earlier, ok := last[in.dst]; ok {
			steps[earlier].Keep = false
		}
		delete(known, in.dst)
		last[in.dst], steps = len(steps), append(steps, step)
	}
	for _, step := range steps {
		if step.Keep {
			stored = append(stored, step.Dst)
		}
	}
	return steps, stored
}
