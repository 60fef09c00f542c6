package vm

import (
	"context"
	"math"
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
		if err := m.repeatStep(ctx, lanes, step); err != nil {
			if fault, ok := err.(*Fault); ok {
				m.giveBack(fault.Lane)
				fault.Lane = m.rounds.owners[fault.Lane]
			}
			return err
		}
	}
	return nil
}

// manyRounds is when a step seems endless. A few lanes then go ahead alone, so that any limit is reached the sooner.
const manyRounds = 4096

func (m *Machine) repeatStep(ctx context.Context, lanes, step int) error {
	r := m.rounds
	for _, slot := range r.carried {
		clear(m.bound[slot][:lanes])
	}
	for lane := range lanes {
		r.owners[lane] = lane
	}
	live, err := m.repeat(ctx, lanes, step, manyRounds)
	if live == 0 || err != nil {
		return err
	}
	for lane := range live {
		m.giveBack(lane)
	}
	waiting, ahead := slices.Clone(r.owners[:live]), min(live, simd.Block)
	for _, owners := range [][]int{waiting[:ahead], waiting[ahead:]} {
		if _, err := m.repeat(ctx, copy(r.owners, owners), step, math.MaxInt); err != nil {
			return err
		}
	}
	return nil
}

// repeat takes the first owners through at most so many rounds, and returns how many have not finished.
func (m *Machine) repeat(ctx context.Context, live, step, most int) (int, error) {
	m.takeLanes(live)
	for round := 0; live > 0 && round < most; round++ {
		m.now = step
		if err := m.advance(ctx, live, step, 1); err != nil {
			return live, err
		}
		live = m.retire(live)
	}
	return live, nil
}

// takeLanes copies the first owners' values from the caller's vectors, since they will be moved about.
func (m *Machine) takeLanes(count int) {
	r := m.rounds
	r.slots = r.slots[:0]
	for slot, vec := range m.bound {
		if vec == nil {
			continue
		}
		if _, written := slices.BinarySearch(m.code.written, slot); !written {
			m.place(slot, r.copies[slot])
		}
		own := m.vecs[slot]
		for lane, owner := range r.owners[:count] {
			own[lane] = vec[owner]
		}
		r.slots = append(r.slots, slot)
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
