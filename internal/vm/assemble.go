package vm

import (
	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/simd"
)

// instr is an instruction. Its operands are indices of Code.locations.
type instr struct {
	opcode
	kind    kind
	op      simd.Op
	uniform uint8
	want    bool
	kernel  simd.Kernel // set by NewMachine, for the path then in use

	dst, a, b, c, mask int32
	target             int32
	index              int32 // of the area, or of the loop
	args               []int32
	fn                 *dist.Func
	format             string
	site               site
}

const nowhere = -1

// location is a scalar or a vector register.
type location struct {
	vector  bool
	initial float64
}

// stepColumn is a vector over steps, and the scalar through which the body reads the present one.
type stepColumn struct{ column, present int32 }

// assembler gives values their locations and writes a Code.
type assembler struct {
	code    *Code
	where   map[*value]int32
	present map[*value]int32 // for values of the step phase
	loops   map[*value]int32
}

func assemble(b *builder, values []*value) *Code {
	code := &Code{inputs: append([]Input(nil), b.inputs...), areas: b.areas}
	a := &assembler{code: code, where: map[*value]int32{}, present: map[*value]int32{}, loops: map[*value]int32{}}
	for _, in := range b.inputs {
		a.location(location{})
		code.needs = append(code.needs, in.Rate == State)
	}
	for _, out := range b.outputs {
		code.needs[out.slot] = false
	}
	states := map[int]*value{}
	for _, v := range values {
		if v.kind == kindInput {
			a.where[v], states[v.index], code.needs[v.index] = int32(v.index), v, true
			if v.phase == stepPhase {
				code.stepInputs = append(code.stepInputs, v.index)
			}
		}
	}

	s := newScheduler(values)
	s.block(runPhase, nil)
	run := s.take()
	s.block(stepPhase, nil)
	step := s.take()
	s.block(tilePhase, nil)
	code.bodyStart = len(s.tasks)
	s.block(bodyPhase, nil)
	for _, out := range a.writeInPlace(s.tasks, code.bodyStart, b.outputs, states) {
		slot := &value{kind: kindInput, vector: true}
		a.where[slot] = int32(out.slot)
		s.move(slot, out.value)
	}
	tile := s.take()

	a.allocate(tile, lifetimes(tile, code.bodyStart), bodyPhase)
	code.tile = a.encode(tile, bodyPhase)
	lives := lifetimes(step, len(step))
	for v := range a.present {
		lives[v] = lifetime{last: len(step)}
	}
	a.allocate(step, lives, stepPhase)
	code.step = a.encode(step, stepPhase)
	code.run = a.encode(run, runPhase)
	for _, v := range values {
		if present, ok := a.present[v]; ok {
			code.stepValues = append(code.stepValues, stepColumn{a.where[v], present})
		}
	}
	return code
}

func (a *assembler) location(l location) int32 {
	a.code.locations = append(a.code.locations, l)
	return int32(len(a.code.locations) - 1)
}

// stored returns the value whose location v shares.
func stored(v *value) *value {
	if v.kind == kindResult {
		return v.args[0]
	}
	return v
}

// operands returns the values that t reads or writes.
func (t *task) operands() []*value {
	var all []*value
	for _, v := range append([]*value{t.dst, t.mask}, t.args...) {
		if v != nil {
			all = append(all, stored(v))
		}
	}
	return all
}

// lifetime spans the tasks during which a value must keep its register.
type lifetime struct{ first, last int }

// lifetimes finds every value's lifetime. The tasks from repeated on run many times, as a loop's do.
func lifetimes(tasks []task, repeated int) map[*value]lifetime {
	lives := map[*value]lifetime{}
	loops := []lifetime{{repeated, len(tasks)}} // those open, outermost first
	for i, t := range tasks {
		for _, v := range t.operands() {
			life, seen := lives[v]
			if !seen && v.kind != kindInput {
				life.first = i
			} else if !seen {
				life.first = repeated // a state is written anew on each step
			}
			life.last = max(life.last, i)
			for _, l := range loops {
				if life.first < l.first && l.first <= i {
					life.last = max(life.last, l.last)
				}
			}
			lives[v] = life
		}
		switch t.opcode {
		case doEnter:
			loops = append(loops, lifetime{i + 1, t.target})
		case doRepeat:
			loops = loops[:len(loops)-1]
		}
	}
	return lives
}

// writeInPlace computes outputs straight into their slots where the old content is no longer needed.
// It returns the outputs that are left to be copied.
func (a *assembler) writeInPlace(tasks []task, bodyStart int, outputs []output, states map[int]*value) (rest []output) {
	lives := lifetimes(tasks, bodyStart)
	for _, out := range outputs {
		v := out.value
		_, taken := a.where[v]
		free := !taken && v.vector && v.phase == bodyPhase && v.kind != kindResult
		if old, read := lives[states[out.slot]]; free && read {
			born := lives[v].first
			free = old.last < born || old.last == born && tasks[born].opcode == doKernel
		}
		if free {
			a.where[v] = int32(out.slot)
		} else {
			rest = append(rest, out)
		}
	}
	return rest
}

// allocate gives registers to the vectors that tasks write. It takes the one last freed, which is
// the likeliest to be in the cache.
func (a *assembler) allocate(tasks []task, lives map[*value]lifetime, p phase) {
	var free []int32
	ending := make([][]*value, len(tasks)+1)
	release := func(i int) {
		for _, v := range ending[i] {
			free = append(free, a.where[v])
		}
		ending[i] = nil
	}
	for i, t := range tasks {
		if t.opcode == doKernel { // only kernels may write over an operand
			release(i)
		}
		if _, done := a.where[t.dst]; t.dst != nil && !done && isVector(t.dst, p) {
			if len(free) == 0 {
				free = append(free, a.location(location{vector: true}))
			}
			a.where[t.dst], free = free[len(free)-1], free[:len(free)-1]
			last := lives[t.dst].last
			ending[last] = append(ending[last], t.dst)
		}
		release(i)
	}
}

// operand returns where code of phase p finds v.
func (a *assembler) operand(v *value, p phase) int32 {
	if v == nil {
		return nowhere
	}
	v, places := stored(v), a.where
	if v.phase == stepPhase && p != stepPhase {
		places = a.present
	}
	if _, ok := places[v]; !ok {
		places[v] = a.location(location{initial: v.number})
	}
	return places[v]
}

func (a *assembler) encode(tasks []task, p phase) []instr {
	code := make([]instr, len(tasks))
	for i, t := range tasks {
		in := instr{
			opcode: t.opcode, op: t.op, want: t.want, target: int32(t.target),
			dst: a.operand(t.dst, p), mask: a.operand(t.mask, p),
		}
		for _, arg := range t.args {
			in.args = append(in.args, a.operand(arg, p))
		}
		if t.opcode == doKernel || t.opcode == doScalar {
			last := len(in.args) - 1
			in.a, in.b, in.c = in.args[0], in.args[min(1, last)], in.args[min(2, last)]
			in.uniform = uniformity(t.args, p)
		}
		if v := t.source; v != nil {
			in.kind, in.index, in.fn, in.format, in.site = v.kind, int32(v.index), v.fn, v.format, v.site
		}
		if t.opcode == doEnter {
			a.loops[t.source] = int32(len(a.code.loops))
			a.code.loops = append(a.code.loops, in.site)
		}
		if in.kind == kindLoop {
			in.index = a.loops[t.source]
		}
		code[i] = in
	}
	return code
}
