package vm

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/pompflow/pompflow/internal/snippet"
)

// maxSpecials bounds the compiled forms that a Code keeps.
const maxSpecials = 64

// specials holds forms of a snippet in which the parameters that count its loops, as in
// for (i = 0; i < nstage; i++), are constants. Those loops can then be unrolled.
type specials struct {
	program *snippet.Program
	slots   []int

	mu    sync.Mutex
	codes map[string]*Code
}

// steeredBy notes the PerRun slots behind a loop's condition or an array's length, if it has no other source.
func (b *builder) steeredBy(v *value) {
	if v.phase != runPhase || b.steering[v] {
		return
	}
	b.steering[v] = true
	if v.kind == kindInput {
		b.steeringSlots = append(b.steeringSlots, v.index)
	}
	for _, a := range v.args {
		b.steeredBy(a)
	}
}

// formFor returns the form of c to run with these values of the slots. Only whole numbers get their own:
// anything else is likely to change on every run.
func (c *Code) formFor(cells []*float64) *Code {
	s := c.specials
	values := make([]float64, len(s.slots))
	for i, slot := range s.slots {
		values[i] = *cells[slot]
		if values[i] != math.Floor(values[i]) {
			return c
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	key := fmt.Sprint(values)
	if s.codes[key] == nil {
		inputs := slices.Clone(c.inputs)
		for i, slot := range s.slots {
			inputs[slot] = Input{Rate: Constant, Value: values[i]}
		}
		code, err := Compile(s.program, inputs)
		if err != nil {
			code = c // too large to unroll
		}
		if len(s.codes) == maxSpecials {
			clear(s.codes)
		}
		s.codes[key] = code
	}
	return s.codes[key]
}
