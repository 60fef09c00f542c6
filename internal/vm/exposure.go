package vm

import (
	"slices"

	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/snippet"
)

// Exposure says whether a snippet's results depend on an input that is missing.
type Exposure int

// The exposures, from the least.
const (
	Unused  Exposure = iota
	Guarded          // they may, and would then be NaN
	Masked           // they may, through a comparison or the like, which would leave no NaN to show it
	Certain
)

// suspect is the input that Expose asks about. It is opaque but to the tests for a missing value.
type suspect struct {
	input  *value
	number float64
}

var missingTests = map[string]bool{
	"ISNA": true, "R_IsNA": true, "R_IsNaN": true, "ISNAN": true, "isnan": true, "isinf": true,
	"R_FINITE": true, "R_finite": true, "finite": true, "isfinite": true,
}

func (g *graph) isSuspect(v *value) bool { return g.suspect != nil && g.suspect.input == v }

// Expose returns the exposure of a program to a slot that holds a number which is not finite. The more of the other
// inputs are Constant, the more branches it can decide.
func Expose(p *snippet.Program, inputs []Input, slot int, number float64) Exposure {
	inputs = slices.Clone(inputs)
	inputs[slot] = Input{Rate: PerStep, Value: number, suspect: true}
	b, err := build(p, inputs)
	if err != nil {
		return Guarded // a run will meet the same fault
	}
	var pending []approach
	for _, out := range b.outputs {
		pending = append(pending, approach{value: out.value})
	}
	stores := storesByArea(b.effects)
	worst, seen := Unused, map[approach]bool{}
	for len(pending) > 0 {
		a := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		if seen[a] {
			continue
		}
		seen[a] = true
		if b.isSuspect(a.value) {
			worst = max(worst, a.exposure())
		}
		pending = append(pending, a.onward(stores)...)
	}
	return worst
}

// approach is a value that a result needs, with what lies between the two.
type approach struct {
	value           *value
	guarded, masked bool
}

func (a approach) exposure() Exposure {
	switch {
	case !a.guarded:
		return Certain
	case a.masked:
		return Masked
	}
	return Guarded
}

// onward returns the approaches to what the value is made from.
func (a approach) onward(stores map[int][]*value) (next []approach) {
	v, sources := a.value, a.value.operands()
	if v.kind == kindLoad {
		sources = append(slices.Clone(sources), stores[v.index]...)
	}
	masks := v.boolean || v.isOp(simd.OpFmax) || v.isOp(simd.OpFmin) || v.isOp(simd.OpToInt)
	for i, source := range sources {
		var guards bool
		switch v.kind {
		case kindOp:
			guards = v.op == simd.OpSelect && i > 0 || v.op == simd.OpAnd || v.op == simd.OpOr || v.op == simd.OpAndNot
		case kindCall, kindDraw:
			guards = i >= len(v.args)
		default:
			guards = true
		}
		next = append(next, approach{source, a.guarded || guards, a.masked || masks})
	}
	return next
}
