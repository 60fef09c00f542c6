package vm

import (
	"context"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/simd"
)

// Machine runs a Code. It holds the registers, so each goroutine needs its own.
type Machine struct {
	general, code   *Code // as compiled, and the form for the present parameters
	run, step, tile []instr

	cells   []*float64  // by location: a scalar, or the first lane of a vector
	vecs    []*simd.Vec // by location: nil for a scalar
	counts  []int       // by location: the live lanes in which a mask holds, or uncounted
	bound   []*simd.Vec // by slot: the caller's vectors
	own     []*simd.Vec // by location: the machine's vector, if it has one
	areas   [][]*simd.Vec
	scratch []*simd.Vec
	args    []dist.Arg
	numbers []float64
	work    *dist.Work

	stale bool // whether a PerRun input has changed since the run phase
	steps stepTable
	feeds []stepFeed
	turns []int // of each loop since it was entered

	// These describe the call of exec under way.
	ctx       context.Context
	stream    *dist.Stream
	phase     phase
	lanes, n  int // n is lanes rounded up for the kernels; the lanes between hold anything
	now       int // the step
	turnsLeft int

	rounds   *rounds // or nil
	fusing   fusing
	printer  printer
	tracing  tracing
	watching watching
}

// maxArgs is the most arguments that a built-in function takes.
const maxArgs = 8

// NewMachine returns a machine that uses the kernel path now in force.
func (c *Code) NewMachine() *Machine {
	m := &Machine{
		general: c, cells: make([]*float64, len(c.inputs)), vecs: make([]*simd.Vec, len(c.inputs)),
		bound:   make([]*simd.Vec, len(c.inputs)),
		scratch: simd.NewVecs(maxArgs + 1), args: make([]dist.Arg, maxArgs), numbers: make([]float64, maxArgs),
		work: dist.NewWork(), stale: true,
	}
	for slot, in := range c.inputs {
		m.cells[slot] = &in.Value
	}
	m.install(c)
	return m
}

// install makes the registers of a form of the code. The slots keep what they hold.
func (m *Machine) install(c *Code) {
	slots, rest := len(c.inputs), len(c.locations)-len(c.inputs)
	m.code, m.run, m.step, m.tile = c, withKernels(c.run), withKernels(c.step), withKernels(c.tile)
	m.fusing = fusing{}
	m.cells = append(m.cells[:slots], make([]*float64, rest)...)
	m.vecs = append(m.vecs[:slots], make([]*simd.Vec, rest)...)
	m.counts, m.turns, m.areas = make([]int, len(c.locations)), make([]int, len(c.loops)), nil
	for slot, vec := range m.bound {
		if vec != nil {
			m.place(slot, vec)
		}
	}
	scalars, own := make([]float64, len(c.locations)), slices.Concat(c.stepInputs, c.written)
	for i := slots; i < len(c.locations); i++ {
		if l := c.locations[i]; l.vector {
			own = append(own, i)
		} else {
			scalars[i], m.cells[i] = l.initial, &scalars[i]
		}
	}
	m.own = make([]*simd.Vec, len(c.locations))
	for i, vec := range simd.NewVecs(len(own)) {
		m.own[own[i]] = vec
		m.place(own[i], vec)
	}
	m.feeds = nil
	for _, v := range c.stepValues {
		m.feeds = append(m.feeds, stepFeed{m.vecs[v.column], m.cells[v.present], v.steady})
	}
	for _, cells := range c.areas {
		m.areas = append(m.areas, simd.NewVecs(cells))
	}
}

func withKernels(code []instr) []instr {
	code = slices.Clone(code)
	for i := range code {
		if in := &code[i]; in.inPlace() {
			in.kernel = in.op.Kernel(in.uniform)
		}
	}
	return code
}

// Set gives a PerRun slot its value, and reports whether that is a change.
func (m *Machine) Set(slot int, x float64) (changed bool) {
	cell := m.cells[slot]
	if math.Float64bits(*cell) == math.Float64bits(x) {
		return false
	}
	*cell, m.stale = x, true
	return true
}

// Bind gives a PerParticle, State or Output slot its vector. A slot that is written may share it with no other.
// A PerParticle slot that the Code does not need may be left unbound.
func (m *Machine) Bind(slot int, vec *simd.Vec) {
	m.bound[slot] = vec
	if m.own[slot] == nil {
		m.place(slot, vec)
	}
}

func (m *Machine) place(location int, vec *simd.Vec) {
	m.vecs[location], m.cells[location] = vec, &vec[0]
}

// Run takes the first lanes of a tile through count steps, starting with step first. What the other
// lanes hold has no effect, and is undefined afterwards. The error is ctx's or a *Fault.
func (m *Machine) Run(ctx context.Context, lanes, first, count int, stream *dist.Stream) error {
	if count == 0 || lanes == 0 {
		return nil
	}
	m.ctx, m.stream, m.now = ctx, stream, first
	if m.stale {
		if m.general.specials != nil {
			if code := m.general.formFor(m.cells); code != m.code {
				m.install(code)
			}
		}
		m.hoisted(runPhase, m.run, 1)
		m.stale, m.steps.end = false, 0
	}
	if m.rounds != nil {
		return m.runRounds(ctx, lanes, first, count)
	}
	for _, slot := range m.code.written {
		m.place(slot, m.bound[slot])
	}
	err := m.advance(ctx, lanes, first, count)
	m.undoExchanges(simd.Blocks(lanes))
	return err
}

// undoExchanges gives the caller's vectors their results, if moves have passed them on to other locations.
func (m *Machine) undoExchanges(n int) {
	isMoved := func(slot int) bool { return m.vecs[slot] != m.bound[slot] }
	if !slices.ContainsFunc(m.code.written, isMoved) {
		return
	}
	// One state's result may lie in another's vector, so all go by way of the machine's own, which were not in use.
	for _, slot := range m.code.written {
		if isMoved(slot) {
			copy(m.own[slot][:n], m.vecs[slot][:])
		}
	}
	for _, slot := range m.code.written {
		if isMoved(slot) {
			copy(m.bound[slot][:n], m.own[slot][:])
		}
	}
	for location, vec := range m.own {
		if vec != nil {
			m.place(location, vec)
		}
	}
}

func (m *Machine) advance(ctx context.Context, lanes, first, count int) error {
	m.hoisted(tilePhase, m.tile[:m.code.bodyStart], lanes)
	for _, state := range m.code.rechecked {
		m.counts[state] = uncounted // the caller has written it
	}
	body := m.body(count)
	for end := first + count; m.now < end; m.now++ {
		start := m.code.steadyEnd
		if changed := m.loadStep(first, end); changed || m.now == first || m.tracing.tracer != nil {
			start = m.code.bodyStart
		}
		if (m.now-first)%pollEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		m.turnsLeft = maxTurns
		if err := m.exec(bodyPhase, body, start, lanes); err != nil {
			return err
		}
		if m.tracing.tracer != nil {
			m.dropDeadNaNs(m.now == end-1)
		}
	}
	return nil
}

// hoisted runs a phase other than the body. Only the body has effects, so it cannot fail.
func (m *Machine) hoisted(p phase, code []instr, lanes int) { _ = m.exec(p, code, 0, lanes) }
