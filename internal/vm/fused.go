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
	loops     map[loopKey]*jit.Program
}

type loopKey struct {
	stretch int
	outlook outlook
}

// boundStretch is a stretch in the hands of one machine. A step empties the processor's nearest cache, so what each run
// needs lies together.
type boundStretch struct {
	conditions []int32
	versions   []version // the first assumes nothing
}

// version is a stretch, compiled for one outlook.
type version struct {
	outlook outlook
	jit.Runner
}

// fusedForm returns nil if the kernel path in use has no machine code.
func (c *Code) fusedForm() *fusedForm {
	if !jit.Available() {
		return nil
	}
	c.fused.mu.Lock()
	defer c.fused.mu.Unlock()
	if c.fused.byPath[simd.Path()] == nil {
		c.fused.byPath[simd.Path()] = &fusedForm{code: c, stretches: c.findStretches(), loops: map[loopKey]*jit.Program{}}
	}
	return c.fused.byPath[simd.Path()]
}

// loop returns nil if the system refuses the machine code.
func (f *fusedForm) loop(index int, o outlook) *jit.Program {
	f.mu.Lock()
	defer f.mu.Unlock()
	loop, tried := f.loops[loopKey{index, o}]
	if !tried {
		loop, _ = jit.Compile(f.code.stepsOf(f.stretches[index], o))
		f.loops[loopKey{index, o}] = loop
	}
	return loop
}

// runFused takes the tile through a stretch.
func (m *Machine) runFused(index int) {
	v := m.versionFor(index, m.outlookOf(m.fusing.stretches[index].conditions))
	for _, dst := range v.Run(m.lanes, m.cells) {
		m.counts[dst] = uncounted
	}
}

// outlookOf counts no lanes: it uses what is known already.
func (m *Machine) outlookOf(conditions []int32) (o outlook) {
	for i, condition := range conditions {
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

func (m *Machine) versionFor(index int, o outlook) *version {
	s := &m.fusing.stretches[index]
	for i := range s.versions {
		if s.versions[i].outlook == o {
			return &s.versions[i]
		}
	}
	if len(s.versions) < mostLoops {
		if loop := m.fusing.form.loop(index, o); loop != nil {
			s.versions = append(s.versions, version{o, loop.NewRunner()})
			return &s.versions[len(s.versions)-1]
		}
	}
	return &s.versions[0]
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

// stepsOf describes a stretch for the compiler.
func (c *Code) stepsOf(s stretch, o outlook) (steps []jit.Step) {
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
	return steps
}
