package rdata

import (
	"math"
	"strconv"
	"strings"
)

// altrep reads a vector that R keeps in a short form, such as 1:1000. One of a package's own forms is Other.
func (d *decoder) altrep() *Value {
	about, state, attributes := d.item(), d.item(), d.item()
	d.afford(1, valueBytes)
	v := &Value{Kind: Other}
	if len(about.Elements()) == 0 || !about.Items[0].Is(Symbol) {
		d.fail(errDamaged)
		return nil
	}
	var inner *Value
	if len(state.Elements()) > 0 {
		inner = state.Items[0]
	}
	switch class := about.Items[0].Strings[0]; {
	case class == "compact_intseq":
		v = &Value{Kind: Integer, Numbers: d.sequence(state.Floats())}
	case class == "compact_realseq":
		v = &Value{Kind: Double, Numbers: d.sequence(state.Floats())}
	case class == "deferred_string":
		v = &Value{Kind: Text, Strings: d.spell(inner.Floats())}
	case strings.HasPrefix(class, "wrap_") && inner != nil:
		*v = *inner
	}
	v.attributes = attributes
	return v
}

// sequence expands a length, a start and a step.
func (d *decoder) sequence(state []float64) []float64 {
	if len(state) != 3 || !(state[0] >= 0) {
		d.fail(errDamaged)
		return nil
	}
	values := make([]float64, d.afford(int(min(state[0], maxMemory)), 8))
	for i := range values {
		values[i] = state[1] + float64(float64(i)*state[2])
	}
	return values
}

// spell does what as.character does to numbers.
func (d *decoder) spell(numbers []float64) []string {
	texts := make([]string, d.afford(len(numbers), 100))
	for i := range texts {
		if !math.IsNaN(numbers[i]) {
			texts[i] = strings.TrimPrefix(strconv.FormatFloat(numbers[i], 'g', 15, 64), "+")
		}
	}
	return texts
}
