package vm

import (
	"github.com/pompflow/pompflow/internal/jit"
	"github.com/pompflow/pompflow/internal/simd"
)

type opcode uint8

const (
	doKernel opcode = iota // op on vectors
	doSelect               // a kernel that becomes a move when all lanes agree
	doMove                 // a copy, or an exchange of registers if the source is spent
	doScalar               // op on uniform values
	doValue                // whatever else source.kind says
	doSkip                 // go to target if no lane has mask equal to want
	doEnter                // start a loop, or go to target if mask holds in no lane
	doRepeat               // go back to target if mask holds in any lane
	doFused                // run a stretch as machine code, and go to target
	doNegate               // a kernel for the opposite of a mask, which only draws use
)

// inPlace reports whether an instruction may write over one of its operands.
func (o opcode) inPlace() bool { return o <= doMove }

// task is an instruction whose operands do not yet have locations.
type task struct {
	opcode
	op        simd.Op
	source    *value
	dst, mask *value
	args      []*value
	want      bool
	target    int
}

// scheduler puts the values of some phases in order, with the jumps that guards and loops need.
type scheduler struct {
	members map[block][]*value
	placed  map[*value]bool
	phase   phase
	tasks   []task
	open    []openGuard

	// Cheap operations wait while draws and costly functions go ahead, so that they end up in one stretch.
	waiting   []*value
	isWaiting map[*value]bool
	overtaken int // by so many vectors
}

type block struct {
	phase phase
	loop  *loop
}

type openGuard struct {
	guard *guard
	skip  int // its task
}

func newScheduler(values []*value) *scheduler {
	s := &scheduler{members: map[block][]*value{}, placed: map[*value]bool{}, isWaiting: map[*value]bool{}}
	for _, v := range values {
		switch v.kind {
		case kindConst, kindInput, kindPhi, kindResult:
			s.placed[v] = true
		default:
			key := block{v.phase, v.loop}
			s.members[key] = append(s.members[key], v)
		}
	}
	return s
}

// isVector reports whether code of phase p sees v as a vector. The lanes of the step phase are steps.
func isVector(v *value, p phase) bool { return v.vector || v.phase == stepPhase && p == stepPhase }

func (s *scheduler) block(p phase, l *loop) {
	s.phase = p
	for _, v := range s.members[block{p, l}] {
		s.place(v)
	}
	s.flush()
	s.enter(nil)
}

// place schedules v. Values come in the order of the source, but a guard's condition may have to move up.
func (s *scheduler) place(v *value) {
	if s.placed[v] {
		return
	}
	s.placed[v] = true
	if v.kind == kindLoop {
		s.flush()
		s.loop(v)
		return
	}
	for _, g := range v.guards {
		s.place(g.cond)
	}
	for _, a := range v.operands() {
		s.place(a)
	}
	s.queue(v)
}

// queue writes v, or lets it wait. Only pure values wait, so draws and effects keep their order.
func (s *scheduler) queue(v *value) {
	const mostOvertaking = 4 // each holds a register meanwhile
	if s.phase == bodyPhase && v.kind == kindOp && v.vector && jit.IsCheap(v.op) {
		s.waiting, s.isWaiting[v] = append(s.waiting, v), true
		return
	}
	if v.kind >= kindPhi || s.overtaken == mostOvertaking {
		s.flush()
	}
	s.write(v)
	if v.vector && len(s.isWaiting) > 0 {
		s.overtaken++
	}
}

// flush writes the values that are waiting.
func (s *scheduler) flush() {
	for _, v := range s.waiting {
		s.stopWaiting(v)
	}
	s.waiting, s.overtaken = nil, 0
}

func (s *scheduler) stopWaiting(v *value) {
	if s.isWaiting[v] {
		delete(s.isWaiting, v)
		s.write(v)
	}
}

// write adds v's task, after those of any waiting values that it needs.
func (s *scheduler) write(v *value) {
	for _, g := range v.guards {
		s.stopWaiting(g.cond)
	}
	for _, a := range v.operands() {
		s.stopWaiting(a)
	}
	s.enter(v.guards)
	t := task{opcode: doValue, source: v, args: v.args, mask: v.mask}
	if v.kind < kindLoop {
		t.dst = v
	}
	if v.kind == kindOp {
		s.operation(v.op, v, v.args, v)
		return
	}
	for _, g := range v.guards {
		// A function without a vector form is slow enough to be worth skipping lane by lane.
		if v.kind == kindCall && v.fn.Vector == nil && isVector(v, s.phase) && isVector(g.cond, s.phase) {
			t.mask, t.want = g.cond, g.want
		}
	}
	s.tasks = append(s.tasks, t)
}

// enter closes and opens guards until just these are open.
func (s *scheduler) enter(guards []*guard) {
	same := 0
	for same < min(len(guards), len(s.open)) && guards[same] == s.open[same].guard {
		same++
	}
	for _, o := range s.open[same:] {
		s.tasks[o.skip].target = len(s.tasks)
	}
	s.open = s.open[:same]
	for _, g := range guards[same:] {
		s.open = append(s.open, openGuard{g, len(s.tasks)})
		s.tasks = append(s.tasks, task{opcode: doSkip, mask: g.cond, want: g.want})
	}
}

// operation schedules dst = op(args).
func (s *scheduler) operation(op simd.Op, dst *value, args []*value, source *value) {
	t := task{opcode: doKernel, op: op, source: source, dst: dst, args: args}
	switch {
	case !isVector(dst, s.phase):
		t.opcode = doScalar
	case op == simd.OpCopy:
		t.opcode = doMove
	case op == simd.OpSelect && (!args[0].vector || args[0].uses > 1):
		// Counting a mask costs nearly as much as a select, so it pays only if the count is shared.
		t.opcode = doSelect
	case (op == simd.OpAnd || op == simd.OpOr) && args[0].vector != args[1].vector:
		// A uniform operand either is the answer or leaves it to the other, and a select can tell for free.
		uniform, other := args[0], args[1]
		if uniform.vector {
			uniform, other = other, uniform
		}
		t.opcode, t.op, t.args = doSelect, simd.OpSelect, []*value{uniform, other, uniform}
		if op == simd.OpOr {
			t.args[1], t.args[2] = uniform, other
		}
	}
	s.tasks = append(s.tasks, t)
}

// uniformity has a bit set for each operand that is not a vector, as simd.Op.Kernel wants.
func uniformity(args []*value, p phase) (bits uint8) {
	for i, a := range args {
		if !isVector(a, p) {
			bits |= 1 << i
		}
	}
	return bits
}

func (s *scheduler) move(dst, src *value) {
	if dst != src {
		s.operation(simd.OpCopy, dst, []*value{src}, nil)
	}
}

func (s *scheduler) loop(v *value) {
	movePhis := func(arg int) {
		for _, phi := range v.body.phis {
			if phi.uses > 0 {
				s.move(phi, phi.args[arg])
			}
		}
	}
	s.enter(nil)
	movePhis(0)
	head := len(s.tasks)
	s.tasks = append(s.tasks, task{opcode: doEnter, source: v, mask: v.mask})
	s.block(bodyPhase, v.body)
	movePhis(1)
	s.tasks = append(s.tasks, task{opcode: doRepeat, source: v, mask: v.args[0], target: head + 1})
	s.tasks[head].target = len(s.tasks)
}

// take returns the tasks so far, and starts a new list.
func (s *scheduler) take() []task {
	tasks := s.tasks
	s.tasks = nil
	return tasks
}
