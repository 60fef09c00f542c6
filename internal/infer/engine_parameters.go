package infer

import (
	"slices"
	"sort"

	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/simd"
)

// A point has a specific parameter once for each unit, and a snippet sees its own choice of them: see model.Sources.

// findVarying sets varyingSlots and coordinates.
func (e *engine) findVarying() {
	e.coordinates = slices.Repeat([]int{-1}, len(e.model.Parameters))
	for k, i := range e.varying {
		e.coordinates[i] = k
	}
	for slot := range e.model.Sources(0) {
		varies := func(s model.Segment) bool { return e.coordinates[e.model.Sources(s.Unit)[slot]] >= 0 }
		if slices.ContainsFunc(e.data.Segments, varies) {
			e.varyingSlots = append(e.varyingSlots, slot)
		}
	}
}

// setPoint gives every particle these values of the parameters that do not vary.
func (e *engine) setPoint(point []float64) {
	copy(e.point, point)
	for _, w := range e.team.workers {
		w.unit = -1
	}
}

// unitOf returns the unit of a panel to which a row of a machine's frame belongs, and otherwise 0.
func (e *engine) unitOf(m *machine, row int) int {
	d := e.data
	switch {
	case !e.model.IsPanel():
		return 0
	case m.frame == &d.Starts:
		return d.Segments[row].Unit
	case m.frame == &d.Steps:
		return d.Segments[sort.Search(len(d.Segments), func(i int) bool { return d.FirstStep[d.Segments[i].End] > row })].Unit
	}
	return d.Segment(row).Unit
}

// giveParameters readies one of a worker's machines for the present tile.
func (e *engine) giveParameters(w *worker, m *machine, unit int) {
	if unit != w.unit {
		e.enterUnit(w, unit)
	}
	sources := e.model.Sources(unit)
	for j, slot := range e.varyingSlots {
		vec := w.held[j]
		if k := e.coordinates[sources[slot]]; k >= 0 {
			vec = w.natural[k]
		}
		m.vm.Bind(m.Slot(model.Parameters, slot), vec)
	}
}

// enterUnit gives a worker's machines the parameters that all particles share.
func (e *engine) enterUnit(w *worker, unit int) {
	w.unit = unit
	for slot, i := range e.model.Sources(unit) {
		j, varies := slices.BinarySearch(e.varyingSlots, slot)
		switch {
		case !varies:
			for _, m := range w.machines {
				m.vm.Set(m.Slot(model.Parameters, slot), e.point[i])
			}
		case e.coordinates[i] < 0:
			if w.held[j] == nil {
				w.held[j] = simd.NewVecs(1)[0]
			}
			simd.Fill(simd.Tile, w.held[j], e.point[i])
		}
	}
}
