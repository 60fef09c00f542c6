package vm

import (
	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/simd"
)

// instr is an instruction. Its operands are indices of Code.locations.
type instr struct {
	opcode
	kind     kind
	op       simd.Op
	uniform  uint8
	want     bool
	rechecks bool        // see findRechecks
	spent    [3]bool     // the operands whose registers dst may take over
	kernel   simd.Kernel // set by NewMachine, for the path then in use

	dst, a, b, c, mask int32
	target             int32
	index              int32 // of the area, the loop, the stretch or the rechecked state
	lastUse            int32 // the last instruction that needs dst, in the body
	args               []int32
	fn                 *dist.Func
	format             string
	site               site
}

const nowhere = -1

// location is a scalar or a vector register.
type location struct {
	vector   bool
	borrowed bool // it points at a vector that is another's
	initial  float64
}

// stepColumn is a vector over steps, and the scalar through which the body reads the present one.
type stepColumn struct {
	column, present int32
	steady          bool
}

// assembler gives values their locations and writes a Code.
type assembler struct {
	code    *Code
	where   map[*value]int32
	present map[*value]int32 // for values of the step phase
	loops   map[*value]int32
}

func assemble(b *builder, values []*value) *Code {
	code := &Code{inputs: append([]Input(nil), b.inputs...), areas: b.areas}
	code.fused.byPath = map[string]*fusedForm{}
	a := &assembler{code: code, where: map[*value]int32{}, present: map[*value]int32{}, loops: map[*value]int32{}}
	for _, in := range b.inputs {
		a.location(location{})
		code.needs = append(code.needs, in.Rate == State)
	}
	for _, out := range b.outputs {
		code.needs[out.slot] = false
		if b.inputs[out.slot].Rate == State {
			code.written = append(code.written, out.slot)
		}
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
	s.steadyBlock()
	code.steadyEnd = len(s.tasks)
	s.block(bodyPhase, nil)
	for _, out := range a.writeInPlace(s.tasks, b.outputs, states) {
		slot := &value{kind: kindInput, vector: true}
		a.where[slot] = int32(out.slot)
		s.move(slot, out.value)
	}
	tile := s.take()

	lives := lifetimes(tile, code.bodyStart, code.steadyEnd)
	a.lend(tile, a.findBorrowers(tile, lives))
	rechecks := a.findRechecks(tile, lives)
	a.allocate(tile, lives, bodyPhase)
	code.tile = a.encode(tile, bodyPhase)
	a.markSpent(tile, lives)
	for i, t := range tile {
		code.tile[i].lastUse = int32(lives[t.dst].last)
	}
	a.markNegations(tile)
	for i, state := range rechecks {
		code.tile[i].rechecks, code.tile[i].index = true, state
		code.rechecked = append(code.rechecked, state)
	}
	lives = lifetimes(step, len(step), len(step))
	for v := range a.present {
		lives[v] = lifetime{last: len(step)}
	}
	a.allocate(step, lives, stepPhase)
	code.step = a.encode(step, stepPhase)
	code.run = a.encode(run, runPhase)
	for _, v := range values {
		if present, ok := a.present[v]; ok {
			code.stepValues = append(code.stepValues, stepColumn{a.where[v], present, v.steady})
		}
	}
	return code
}

// markNegations finds the masks of the body that can be counted without being computed.
func (a *assembler) markNegations(tasks []task) {
	looked := map[*value]bool{} // the values that something other than a draw's mask reads
	for _, t := range tasks {
		for _, arg := range t.args {
			looked[stored(arg)] = true
		}
		if t.mask != nil && (t.opcode != doValue || t.source.kind != kindDraw) {
			looked[stored(t.mask)] = true
		}
	}
	slots := int32(len(a.code.inputs))
	for i := a.code.bodyStart; i < len(tasks); i++ {
		t, in := tasks[i], &a.code.tile[i]
		negates := t.opcode == doKernel && t.op == simd.OpEq && t.args[1].kind == kindConst && t.args[1].number == 0
		if negates && !looked[t.dst] && in.dst >= slots && in.a >= slots && isVector(t.args[0], bodyPhase) {
			in.opcode = doNegate
		}
	}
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
		if t.opcode <= doScalar {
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
