package vm

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/snippet"
)

// Analysis says what a snippet does with its slots, for warnings. Nothing that runs depends on it.
type Analysis struct {
	// Walks are the reads that are known when compiling to go through a pointer to one slot, and to land on another.
	Walks []Walk

	outputs []output
	stores  map[int][]*value // by area
}

// Walk is a read of slot To through a pointer that was taken to slot From.
type Walk struct {
	From, To int
	Node     snippet.Node
}

// Analyse examines a program that Compile has accepted. A loop that is counted by a PerRun input is followed for
// that input's Value.
func Analyse(p *snippet.Program, inputs []Input) (*Analysis, error) {
	b, err := build(p, inputs)
	if err != nil {
		return nil, err
	}
	a := &Analysis{Walks: b.walks, outputs: b.outputs, stores: storesByArea(b.effects)}
	if len(b.steeringSlots) == 0 {
		return a, nil
	}
	inputs = slices.Clone(inputs)
	for _, slot := range b.steeringSlots {
		if !math.IsNaN(inputs[slot].Value) {
			inputs[slot].Rate = Constant
		}
	}
	if unrolled, err := build(p, inputs); err == nil {
		a.Walks = unrolled.walks
	}
	return a, nil
}

func storesByArea(effects []*value) map[int][]*value {
	stores := map[int][]*value{}
	for _, v := range effects {
		if v.kind == kindStore || v.kind == kindClear {
			stores[v.index] = append(stores[v.index], v)
		}
	}
	return stores
}

// noteWalks records where a pointer to one of the model's names has led.
func (b *builder) noteWalks(pointer term, places []place) {
	if pointer.origin == nil || len(places) != 1 || places[0].index.kind != kindConst {
		return
	}
	first := 0
	for _, group := range b.program.Outer {
		walk := Walk{From: first + pointer.origin.Cell, To: first + int(places[0].index.number), Node: b.site.node}
		if group == pointer.origin.Variable && walk.From != walk.To {
			b.walks = append(b.walks, walk)
		}
		first += group.Cells
	}
}

// Sources returns the slots on which the new values of some slots depend.
func (a *Analysis) Sources(slots []int) []int {
	return a.follow(slots, func(*value) bool { return true })
}

// Amounts is Sources without the slots that are only tested, as a flag is.
func (a *Analysis) Amounts(slots []int) []int {
	return a.follow(slots, func(v *value) bool { return !v.boolean })
}

// follow goes back from the outputs of some slots to the inputs, through the values that pass.
func (a *Analysis) follow(slots []int, passes func(*value) bool) (sources []int) {
	var pending []*value
	for _, out := range a.outputs {
		if slices.Contains(slots, out.slot) {
			pending = append(pending, out.value)
		}
	}
	seen := map[*value]bool{}
	for len(pending) > 0 {
		v := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		if seen[v] || !passes(v) {
			continue
		}
		seen[v] = true
		pending = append(pending, v.operands()...)
		switch v.kind {
		case kindInput:
			sources = append(sources, v.index)
		case kindLoad:
			pending = append(pending, a.stores[v.index]...)
		}
	}
	return sources
}
