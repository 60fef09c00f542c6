package vm

import (
	"fmt"
	"slices"

	"github.com/pompflow/pompflow/internal/simd"
)

const (
	maxTurns  = 10_000_000 // of all loops in one step, beyond which one is taken to be endless
	pollEvery = 64         // steps or turns between looks at the context
)

const uncounted = -1

// exec interprets code from pc to its end.
func (m *Machine) exec(p phase, code []instr, pc, lanes int) error {
	n := simd.Blocks(lanes)
	m.phase, m.lanes, m.n = p, lanes, n
	cells, counts, traced := m.cells, m.counts, m.tracing.tracer != nil
	for pc < len(code) {
		in := &code[pc]
		pc++
		if traced {
			m.saveArgs(in)
		}
		switch in.opcode {
		case doKernel:
			if in.rechecks {
				m.recheck(in)
				break
			}
			in.kernel(n, cells[in.dst], cells[in.a], cells[in.b], cells[in.c])
			counts[in.dst] = uncounted
		case doNegate:
			m.negate(in)
		case doFused:
			m.runFused(int(in.index))
			pc = int(in.target)
		case doSelect:
			switch m.count(in.a) {
			case lanes:
				m.move(in, 1)
			case 0:
				m.move(in, 2)
			default:
				in.kernel(n, cells[in.dst], cells[in.a], cells[in.b], cells[in.c])
			}
			counts[in.dst] = uncounted
		case doMove:
			m.move(in, 0)
			counts[in.dst] = uncounted
		case doScalar:
			*cells[in.dst] = in.op.Scalar(*cells[in.a], *cells[in.b], *cells[in.c])
		case doValue:
			if err := m.compute(in); err != nil {
				return err
			}
		case doSkip:
			if active := m.count(in.mask); in.want && active == 0 || !in.want && active == lanes {
				pc = int(in.target)
			}
		case doEnter:
			if m.count(in.mask) == 0 {
				pc = int(in.target)
			}
		case doRepeat:
			if m.count(in.mask) == 0 {
				m.turns[in.index] = 0
				break
			}
			if err := m.countTurn(in); err != nil {
				return err
			}
			pc = int(in.target)
		}
		if traced {
			m.tagBirths(in)
		}
	}
	return nil
}

// negate works out a mask that only draws use. They do not look into one that holds everywhere or nowhere.
func (m *Machine) negate(in *instr) {
	others := m.count(in.a)
	if others > 0 && others < m.lanes {
		in.op.Kernel(in.uniform)(m.n, m.cells[in.dst], m.cells[in.a], m.cells[in.b], nil)
	}
	m.counts[in.dst] = m.lanes - others
}

// move gives an instruction's destination the value of one of its operands.
func (m *Machine) move(in *instr, operand int) {
	switch src, dst := in.args[operand], m.vecs[in.dst]; {
	case src == in.dst:
	case in.spent[operand]:
		m.place(int(in.dst), m.vecs[src])
		m.place(int(src), dst)
	default:
		m.copyTo(dst, src)
	}
}

// countTurn stops a loop that has gone on too long, or whose task is no longer wanted.
func (m *Machine) countTurn(in *instr) error {
	m.turns[in.index]++
	m.turnsLeft--
	m.fusing.turns++
	if m.turnsLeft%pollEvery == 0 && m.ctx.Err() != nil {
		clear(m.turns)
		return m.ctx.Err()
	}
	if m.turnsLeft > 0 {
		return nil
	}
	// Of nested loops, the endless one is the one that has not started afresh.
	longest := m.code.loops[slices.Index(m.turns, slices.Max(m.turns))]
	return m.fault(longest, m.firstLane(in.mask), fmt.Sprintf("the loop has not ended after %d turns", maxTurns))
}

func (m *Machine) fault(at site, lane int, message string) *Fault {
	clear(m.turns)
	if at.library != "" {
		message = at.library + ": " + message
	}
	return &Fault{Node: at.node, Message: message, Step: m.now, Lane: lane}
}

// compute runs the instructions that are more than a kernel or a jump.
func (m *Machine) compute(in *instr) error {
	if in.dst != nowhere {
		m.counts[in.dst] = uncounted
	}
	switch in.kind {
	case kindCall:
		m.call(in)
	case kindDraw:
		m.draw(in)
	case kindPick:
		m.pick(in)
	case kindAll:
		*m.cells[in.dst] = 0
		if m.count(in.args[0]) == m.lanes {
			*m.cells[in.dst] = 1
		}
	case kindLoad:
		m.load(in)
	case kindStore:
		m.store(in)
	case kindClear:
		for _, cell := range m.areas[in.index] {
			m.copyTo(cell, in.args[0])
		}
	case kindCheck:
		if m.count(in.mask) > 0 {
			lane := m.firstLane(in.mask)
			return m.fault(in.site, lane, m.sprintf(in, lane))
		}
	case kindPrint:
		m.print(in)
	}
	return nil
}

// count returns the number of live lanes in which a mask holds.
func (m *Machine) count(mask int32) int {
	if m.vecs[mask] != nil {
		return m.countLanes(mask)
	}
	if *m.cells[mask] != 0 {
		return m.lanes
	}
	return 0
}

func (m *Machine) countLanes(mask int32) int {
	vec := m.vecs[mask]
	if m.counts[mask] >= 0 {
		return m.counts[mask]
	}
	whole, count := m.lanes&^(simd.Block-1), 0
	if whole > 0 {
		count = simd.Count(whole, vec)
	}
	for _, x := range vec[whole:m.lanes] {
		if x != 0 {
			count++
		}
	}
	m.counts[mask] = count
	return count
}

func (m *Machine) firstLane(mask int32) int {
	lane := 0
	for m.lane(mask, lane) == 0 {
		lane++
	}
	return lane
}

// lane returns one lane of a location.
func (m *Machine) lane(location int32, lane int) float64 {
	if vec := m.vecs[location]; vec != nil {
		return vec[lane]
	}
	return *m.cells[location]
}

// width returns the number of lanes of a location that matter.
func (m *Machine) width(location int32) int {
	if m.vecs[location] == nil {
		return 1
	}
	return m.lanes
}

func (m *Machine) setLane(location int32, lane int, x float64) {
	if vec := m.vecs[location]; vec != nil {
		vec[lane] = x
	} else {
		*m.cells[location] = x
	}
}

// copyTo copies a vector or spreads a scalar.
func (m *Machine) copyTo(dst *simd.Vec, src int32) {
	var uniform uint8
	if m.vecs[src] == nil {
		uniform = 1
	}
	simd.OpCopy.Kernel(uniform)(m.n, &dst[0], m.cells[src], nil, nil)
}
