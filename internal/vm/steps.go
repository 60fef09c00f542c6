package vm

import (
	"math"

	"github.com/pompflow/pompflow/internal/simd"
)

// stepTable is the source of PerStep inputs, and the run of steps whose step phase is in the registers.
type stepTable struct {
	total      int
	fill       func(slot, first int, dst []float64)
	first, end int
}

// stepFeed is a stepColumn in a machine's registers.
type stepFeed struct {
	column  *simd.Vec
	present *float64
	steady  bool
}

// SetSteps says how many steps there are, and gives the source of PerStep slots: fill must set dst to
// a slot's values on the steps from first on. The machine keeps what it was given until the next SetSteps.
func (m *Machine) SetSteps(total int, fill func(slot, first int, dst []float64)) {
	m.steps = stepTable{total: total, fill: fill}
}

// loadStep hands the body the values of the present step, out of the steps from first to end.
// It reports whether a steady one has changed.
func (m *Machine) loadStep(first, end int) (changed bool) {
	if len(m.feeds) == 0 {
		return false
	}
	t := &m.steps
	// The other tiles will ask for the same steps, so get them all at once if they fit.
	if m.now < t.first || m.now >= t.end || m.now == first && end > t.end && first > t.first {
		t.first, t.end = m.now, min(m.now+simd.Tile, t.total)
		for _, slot := range m.code.stepInputs {
			t.fill(slot, t.first, m.vecs[slot][:t.end-t.first])
		}
		m.hoisted(stepPhase, m.step, t.end-t.first)
	}
	for i := range m.feeds {
		feed := &m.feeds[i]
		x := feed.column[m.now-t.first]
		if feed.steady && math.Float64bits(*feed.present) != math.Float64bits(x) {
			changed = true
		}
		*feed.present = x
	}
	return changed
}
