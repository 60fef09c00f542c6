package vm

import (
	"context"
	"slices"

	"github.com/pompflow/pompflow/internal/simd"
)

// rounds is a machine's way of running a step that takes some lanes much longer than others.
type rounds struct {
	carried []int
	copies  []*simd.Vec // by slot, for the vectors that are only read
	slots   []int       // those that have a vector
	owners  []int       // by live lane: the caller's lane
}

// UseRounds makes Run repeat each step until every lane has finished it. The carried slots are States that the caller does not
// bind. They are 0 in the first round, and a lane finishes by making the first of them negative. Finished lanes leave, so the others do not drag them along.
func (m *Machine) UseRounds(carried ...int) {
	m.rounds = &rounds{carried: carried, copies: simd.NewVecs(len(m.bound)), owners: make([]int, simd.Tile)}
	for _, slot := range carried {
		m.Bind(slot, m.rounds.copies[slot])
	}
}

func (m *Machine) runRounds(ctx context.Context, lanes, first, count int) error {
	for step := first; step < first+count; step++ {
		m.startRounds(lanes)
		for live := lanes; live > 0; live = m.retire(live) {
			m.now = step
			if err := m.advance(ctx, live, step, 1); err != nil {
				if fault, ok := err.(*Fault); ok {
					m.giveBack(fault.Lane)
					fault.Lane = m.rounds.owners[fault.Lane]
				}
				return err
			}
		}
	}
	return nil
}

// startRounds copies the caller's vectors, since their lanes will be moved about.
func (m *Machine) startRounds(lanes int) {
	r := m.rounds
	r.slots = r.slots[:0]
	for _, slot := range r.carried {
		clear(m.bound[slot][:lanes])
	}
	for slot, vec := range m.bound {
		if vec == nil {
			continue
		}
		if _, written := slices.BinarySearch(m.code.written, slot); !written {
			m.place(slot, r.copies[slot])
		}
		copy(m.vecs[slot][:lanes], vec[:])
		r.slots = append(r.slots, slot)
	}
	for lane := range lanes {
		r.owners[lane] = lane
	}
}

// retire gives back the lanes that have finished, fills their places from the end, and returns how many are left.
func (m *Machine) retire(live int) int {
	r, progress := m.rounds, m.vecs[m.rounds.carried[0]]
	for lane := live - 1; lane >= 0; lane-- {
		if progress[lane] >= 0 {
			continue
		}
		m.giveBack(lane)
		live--
		for _, slot := range r.slots {
			m.vecs[slot][lane] = m.vecs[slot][live]
		}
		r.owners[lane] = r.owners[live]
	}
	return live
}

func (m *Machine) giveBack(lane int) {
	owner := m.rounds.owners[lane]
	for _, slot := range m.code.written {
		m.bound[slot][owner] = m.vecs[slot][lane]
	}
}
