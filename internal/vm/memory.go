package vm

import "github.com/pompflow/pompflow/internal/dist"

// cell returns a lane's index into an array of that length. It may be out of range in a lane that is not
// active; in any other, a check has already failed the task.
func (m *Machine) cell(index int32, lane, length int) (cell int, ok bool) {
	if x := m.lane(index, lane); x >= 0 && x < float64(length) {
		return int(x), true
	}
	return 0, false
}

// pick reads an array whose cells are registers.
func (m *Machine) pick(in *instr) {
	index, cells := in.args[0], in.args[1:]
	if dst := m.vecs[in.dst]; dst != nil && m.vecs[index] == nil {
		cell, _ := m.cell(index, 0, len(cells))
		if m.code.locations[in.dst].borrowed {
			m.place(int(in.dst), m.vecs[cells[cell]])
		} else {
			m.copyTo(dst, cells[cell])
		}
		return
	}
	for lane := range m.width(in.dst) {
		cell, _ := m.cell(index, lane, len(cells))
		m.setLane(in.dst, lane, m.lane(cells[cell], lane))
	}
}

func (m *Machine) load(in *instr) {
	index, area, dst := in.args[0], m.areas[in.index], m.vecs[in.dst]
	if m.vecs[index] == nil {
		cell, _ := m.cell(index, 0, len(area))
		if m.code.locations[in.dst].borrowed {
			m.place(int(in.dst), area[cell])
		} else {
			copy(dst[:m.n], area[cell][:])
		}
		return
	}
	for lane := range m.lanes {
		dst[lane] = dist.NA
		if cell, ok := m.cell(index, lane, len(area)); ok {
			dst[lane] = area[cell][lane]
		}
	}
}

func (m *Machine) store(in *instr) {
	index, area, active := in.args[0], m.areas[in.index], m.count(in.mask)
	if active == 0 {
		return
	}
	if cell, ok := m.cell(index, 0, len(area)); ok && active == m.lanes && m.vecs[index] == nil {
		m.copyTo(area[cell], in.args[1])
		return
	}
	for lane := range m.lanes {
		if cell, ok := m.cell(index, lane, len(area)); ok && m.lane(in.mask, lane) != 0 {
			area[cell][lane] = m.lane(in.args[1], lane)
		}
	}
}
