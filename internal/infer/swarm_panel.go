package infer

import (
	"slices"

	"github.com/pompflow/pompflow/internal/table"
)

// panelSwarm takes a swarm through the units of a panel (Bretó, Ionides and King 2020). Within a unit, only the shared
// parameters and its own are perturbed and resampled. The swarm calls its methods, which do nothing if it is nil.
type panelSwarm struct {
	parts []part // by unit
	// ancestors is nil in the marginal form (Wheeler, Abkemeier and Ionides 2025). Otherwise it follows each particle back
	// to the start of the unit, so that the other units' parameters can go with it.
	ancestors, spare []int32
}

func newPanelSwarm(f *engine) *panelSwarm {
	p := &panelSwarm{}
	for unit := range f.model.Units.Labels {
		var active, free []int
		for _, i := range slices.Sorted(slices.Values(f.model.Sources(unit))) {
			if k := f.coordinates[i]; k >= 0 {
				active, free = append(active, k), append(free, i)
			}
		}
		p.parts = append(p.parts, part{active, f.model.Space(free)})
	}
	return p
}

func (p *panelSwarm) prepare(f *Filter) {
	if segment := &f.data.Segments[f.segment]; p != nil && f.n == segment.First {
		f.swarm.part = p.parts[segment.Unit]
		for j := range p.ancestors {
			p.ancestors[j] = int32(j)
		}
	}
}

// observe follows a resampling. After a unit's last, it settles the swarm.
func (p *panelSwarm) observe(f *Filter) {
	if p == nil {
		return
	}
	if p.ancestors != nil && f.resampled {
		for j, parent := range f.parents {
			p.spare[j] = p.ancestors[parent]
		}
		p.ancestors, p.spare = p.spare, p.ancestors
	}
	if f.n < f.data.Segments[f.segment].End-1 {
		return
	}
	s := f.swarm
	if f.resampled {
		s.inherit(s.active, f.parents)
	}
	f.resampled = false // the next unit starts afresh
	if s.joint != nil {
		s.joint.leave(f)
	}
	if p.ancestors != nil {
		others := slices.DeleteFunc(table.Sequence(0, len(s.positions)), func(k int) bool { return slices.Contains(s.active, k) })
		s.inherit(others, p.ancestors)
	}
}
