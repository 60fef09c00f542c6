package vm

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/snippet"
)

// A traced NaN carries the number of its Birth in spare bits, above those that mark NA. So it keeps its
// history through selects, arrays, resampling and other machines, and a NaN that is never used accuses nobody.
const (
	tagShift = 32
	maxTag   = 1<<16 - 1
	tagMask  = maxTag << tagShift
)

func tagOf(x float64) int {
	if !math.IsNaN(x) {
		return 0
	}
	return int(math.Float64bits(x) & tagMask >> tagShift)
}

func withTag(nan float64, tag int) float64 {
	return math.Float64frombits(math.Float64bits(nan)&^tagMask | uint64(tag)<<tagShift)
}

// Birth tells where a NaN was made.
type Birth struct {
	Code *Code
	Node snippet.Node
	Step int
	// Inputs holds that particle's value of each Constant, PerRun and PerParticle slot, and NaN for the rest.
	Inputs []float64

	in   *instr
	args []float64
}

// Tracer remembers the births of NaNs in the machines that share it. Those must not run at the same time.
type Tracer struct {
	births []*Birth // by tag, less one
	free   []int
}

// NewTracer returns a Tracer that knows of no NaN yet.
func NewTracer() *Tracer { return &Tracer{} }

// Explain returns the birth of a NaN that a traced machine wrote, or nil if it is not known: the NaN was
// an input or an unset variable that nothing computed with, or too many were alive at once.
func (t *Tracer) Explain(nan float64) *Birth {
	if tag := tagOf(nan); tag > 0 && tag <= len(t.births) {
		return t.births[tag-1]
	}
	return nil
}

// tracing is a machine's part in a trace.
type tracing struct {
	tracer     *Tracer
	saved      []*simd.Vec // the arguments of the present instruction, which it may overwrite
	step, tile []int       // tags to give back at the end of the step or of Run, unless they were output
}

// Trace makes the machine record in t where NaNs are born, or stop if t is nil. It then runs several
// times slower, with the same draws and values.
func (m *Machine) Trace(t *Tracer) {
	m.tracing, m.stale = tracing{tracer: t}, true
	if t != nil {
		m.tracing.saved = simd.NewVecs(maxArgs)
	}
}

// computes reports whether an instruction can make a NaN, as opposed to moving one.
func (in *instr) computes() bool {
	if in.opcode == doKernel || in.opcode == doScalar {
		return in.op != simd.OpCopy && in.op != simd.OpSelect
	}
	return in.opcode == doValue && (in.kind == kindCall || in.kind == kindDraw)
}

func (m *Machine) saveArgs(in *instr) {
	if in.computes() {
		for i, a := range in.args {
			m.copyTo(m.tracing.saved[i], a)
		}
	}
}

func (m *Machine) tagBirths(in *instr) {
	if !in.computes() {
		return
	}
	args := m.numbers[:len(in.args)]
	for lane := range m.width(in.dst) {
		x := m.lane(in.dst, lane)
		if !math.IsNaN(x) {
			continue
		}
		tag := 0
		for i := range args {
			args[i] = m.tracing.saved[i][lane]
			if tag == 0 {
				tag = tagOf(args[i])
			}
		}
		if tag == 0 {
			tag = m.record(in, args, lane)
		}
		m.setLane(in.dst, lane, withTag(x, tag))
	}
}

// record notes a birth and returns its tag, or 0 if none is left.
func (m *Machine) record(in *instr, args []float64, lane int) int {
	t := m.tracing.tracer
	if len(t.free) == 0 {
		if len(t.births) == maxTag {
			return 0
		}
		t.births = append(t.births, &Birth{})
		t.free = append(t.free, len(t.births))
	}
	tag := t.free[len(t.free)-1]
	t.free = t.free[:len(t.free)-1]
	birth := t.births[tag-1]
	*birth = Birth{
		Code: m.general, Node: in.site.node, Step: m.now, Inputs: birth.Inputs[:0],
		in: in, args: append(birth.args[:0], args...),
	}
	switch m.phase {
	case stepPhase:
		birth.Step += lane
	case tilePhase:
		m.tracing.tile = append(m.tracing.tile, tag)
	case bodyPhase:
		m.tracing.step = append(m.tracing.step, tag)
	}
	for slot, input := range m.code.inputs {
		x := math.NaN()
		if input.Rate <= PerRun || input.Rate == PerParticle && m.vecs[slot] != nil && m.phase&tilePhase != 0 {
			x = m.lane(int32(slot), lane)
		}
		birth.Inputs = append(birth.Inputs, x)
	}
	return tag
}

// dropDeadNaNs ends a step, and with last a Run: it forgets the births that are in no state or output.
func (m *Machine) dropDeadNaNs(last bool) {
	tr, t := &m.tracing, m.tracing.tracer
	if last {
		tr.step, tr.tile = append(tr.step, tr.tile...), tr.tile[:0]
	}
	if len(tr.step) == 0 {
		return
	}
	// Births that outlive a Run are kept for good. When tags run short, the NaNs that one instruction made
	// on one step share the first one's.
	scarce := last && len(t.births)-len(t.free) > maxTag/2
	type cause struct {
		in   *instr
		step int
	}
	kept, first := map[int]bool{}, map[cause]int{}
	for slot, input := range m.code.inputs {
		for lane := 0; input.Rate >= State && lane < m.lanes; lane++ {
			x := &m.vecs[slot][lane]
			if birth := t.Explain(*x); birth != nil && scarce {
				c := cause{birth.in, birth.Step}
				first[c] = cmp.Or(first[c], tagOf(*x))
				*x = withTag(*x, first[c])
			}
			kept[tagOf(*x)] = true
		}
	}
	tr.step = slices.DeleteFunc(tr.step, func(tag int) bool {
		if !kept[tag] {
			t.free = append(t.free, tag)
		}
		return last || !kept[tag]
	})
}

var operatorForms = map[simd.Op]string{
	simd.OpAdd: "%s + %s", simd.OpSub: "%s - %s", simd.OpMul: "%s * %s", simd.OpDiv: "%s / %s", simd.OpNeg: "-%s",
	simd.OpMulAdd: "%s * %s + %s", simd.OpMulSub: "%s * %s - %s", simd.OpSubMul: "%[3]s - %[1]s * %[2]s",
	simd.OpMulMul: "%s * %s * %s", simd.OpAddAdd: "%s + %s + %s",
	simd.OpSumMul: "(%s + %s) * %s", simd.OpDiffMul: "(%s - %s) * %s",
	simd.OpSubSub: "%s - %s - %s", simd.OpSubAdd: "%s - %s + %s", simd.OpAddSub: "%s + %s - %s", simd.OpMulDiv: "%s * %s / %s",
}

// function returns the built-in function that made the NaN, or nil for an operator.
func (b *Birth) function() *dist.Func {
	if b.in.fn != nil || operatorForms[b.in.op] != "" {
		return b.in.fn
	}
	funcs := dist.Funcs()
	return funcs[slices.IndexFunc(funcs, func(f *dist.Func) bool { return f.Op == b.in.op })]
}

// Call returns what was computed, such as "rbinom(size = 2.5, p = 0.1)" or "0 / 0".
func (b *Birth) Call() string {
	fn, library := b.function(), b.in.site.library
	var texts []string
	var operands []any
	for i, x := range b.args {
		text := formatNumber(x)
		if math.Abs(x) >= 1e6 && x != math.Trunc(x) && strings.Contains(b.Reason(), "whole") {
			text = strconv.FormatFloat(x, 'f', -1, 64) // the fault may be in the digits that would be dropped
		}
		operands = append(operands, text)
		if fn != nil && len(b.args) > 1 {
			text = fn.Args[i] + " = " + text
		}
		texts = append(texts, text)
	}
	var call string
	switch {
	case fn == nil:
		call = fmt.Sprintf(operatorForms[b.in.op], operands...)
	case strings.HasPrefix(fn.Name, hiddenPrefix):
		return library + "(" + strings.Join(texts, ", ") + ")"
	default:
		call = fn.Name + "(" + strings.Join(texts, ", ") + ")"
	}
	if library != "" {
		call += " in " + library
	}
	return call
}

// Reason returns the precondition that the call broke.
func (b *Birth) Reason() string {
	fn := b.function()
	if i := slices.IndexFunc(b.args, math.IsNaN); i >= 0 {
		name := "an operand"
		if fn != nil {
			name = fn.Args[i]
		}
		if dist.IsNA(b.args[i]) {
			return name + " is NA: a missing value (test it with ISNA), or a variable that was never set"
		}
		return name + " is NaN"
	}
	if fn != nil && fn.Why != nil {
		if why := fn.Why(b.args); why != "" {
			return why
		}
	}
	if slices.ContainsFunc(b.args, func(x float64) bool { return math.IsInf(x, 0) }) {
		return "a value has become infinite"
	}
	if b.in.op == simd.OpDiv || b.in.op == simd.OpMulDiv {
		return "zero divided by zero has no value"
	}
	return "the result is not defined for these values"
}
