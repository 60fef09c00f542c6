package vm

import (
	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/simd"
)

func (m *Machine) arguments(in *instr) []dist.Arg {
	args := m.args[:len(in.args)]
	for i, a := range in.args {
		args[i] = dist.Arg{Vec: m.vecs[a], Value: *m.cells[a]}
	}
	return args
}

// call evaluates a pure function.
func (m *Machine) call(in *instr) {
	if dst := m.vecs[in.dst]; dst != nil && in.fn.Vector != nil {
		in.fn.Vector(m.work, m.n, dst, m.arguments(in))
		return
	}
	x := m.numbers[:len(in.args)]
	if m.vecs[in.dst] == nil && in.mask == nowhere {
		for i, a := range in.args {
			x[i] = *m.cells[a]
		}
		*m.cells[in.dst] = in.fn.Scalar(x)
		return
	}
	for lane := range m.width(in.dst) {
		result := 0.0
		if in.mask == nowhere || (m.lane(in.mask, lane) != 0) == in.want {
			for i, a := range in.args {
				x[i] = m.lane(a, lane)
			}
			result = in.fn.Scalar(x)
		}
		m.setLane(in.dst, lane, result)
	}
}

// draw takes random numbers for the lanes of the mask. Those lanes are packed together first, so that
// the others, whose arguments may be anything, neither cost time nor move the stream.
func (m *Machine) draw(in *instr) {
	dst, args, active := m.vecs[in.dst], m.arguments(in), m.count(in.mask)
	if active == 0 {
		clear(dst[:m.n])
		return
	}
	n, partial := simd.Blocks(active), active < m.lanes
	for i, arg := range args {
		if arg.Vec == nil || active == m.n {
			continue
		}
		packed := m.scratch[i]
		if partial {
			simd.Pack(m.n, packed, arg.Vec, m.vecs[in.mask])
		} else {
			copy(packed[:active], arg.Vec[:])
		}
		for lane := active; lane < n; lane++ {
			packed[lane] = packed[0]
		}
		args[i].Vec = packed
	}
	if !partial {
		in.fn.Draw(m.stream, m.work, n, dst, args)
		m.watchDraw(in)
		return
	}
	drawn := m.scratch[maxArgs]
	in.fn.Draw(m.stream, m.work, n, drawn, args)
	clear(dst[:m.n])
	simd.Expand(m.n, dst, drawn, m.vecs[in.mask])
	m.watchDraw(in)
}
