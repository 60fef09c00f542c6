package vm

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/simd"
)

// UndefinedDraw is a random draw that gave NaN to a particle that asked for it. A comparison or fmax may then have
// hidden the NaN, so that it is in no state.
type UndefinedDraw struct {
	Birth
	Lane int
}

// watching is a machine's lookout for an UndefinedDraw. Unlike a trace, it costs almost nothing.
type watching struct {
	on    bool
	found *UndefinedDraw
}

// WatchDraws forgets any undefined draw, and says whether to look for the next.
func (m *Machine) WatchDraws(on bool) { m.watching = watching{on: on} }

// UndefinedDraw returns the first since WatchDraws, or nil.
func (m *Machine) UndefinedDraw() *UndefinedDraw { return m.watching.found }

// watchDraw looks at the result of a draw, whose other lanes hold 0.
func (m *Machine) watchDraw(in *instr) {
	drawn := m.vecs[in.dst][:m.lanes]
	if !m.watching.on || !math.IsNaN(simd.Sum(drawn)) {
		return
	}
	lane := slices.IndexFunc(drawn, math.IsNaN)
	if lane < 0 {
		return
	}
	found := &UndefinedDraw{Birth{Code: m.general, Node: in.site.node, Step: m.now, in: in}, lane}
	for _, a := range in.args {
		found.args = append(found.args, m.lane(a, lane))
	}
	m.watching = watching{found: found}
}
