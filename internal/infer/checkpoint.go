package infer

import (
	"encoding/binary"
	"math"
)

// State returns all that a search needs to go on: the trace, and then the swarm. Each is a run of float64s.
// Its form is part of the algorithm version of mif2.
func (c *course) State() []byte {
	data := make([]byte, 0, 8*(len(c.trace)*(2+len(c.plan.Start))+len(c.saved)*c.plan.Particles))
	put := func(values ...float64) {
		for _, x := range values {
			data = binary.LittleEndian.AppendUint64(data, math.Float64bits(x))
		}
	}
	for _, it := range c.trace {
		put(it.LogLik, float64(it.Collapse))
		put(it.Estimate...)
	}
	for _, column := range c.walkers.positions {
		put(column[:c.plan.Particles]...)
	}
	return data
}

// Resume takes a new search to where an equal one was when it gave state. It ignores a state of the wrong size, or nil.
func (c *course) Resume(state []byte) {
	traceBytes, entryBytes := len(state)-8*len(c.saved)*c.plan.Particles, 8*(2+len(c.plan.Start))
	if traceBytes <= 0 || traceBytes%entryBytes != 0 {
		return
	}
	get := func(values []float64) []float64 {
		for i := range values {
			values[i], state = math.Float64frombits(binary.LittleEndian.Uint64(state)), state[8:]
		}
		return values
	}
	for range traceBytes / entryBytes {
		entry := get(make([]float64, 2+len(c.plan.Start)))
		c.trace = append(c.trace, Iteration{LogLik: entry[0], Collapse: int(entry[1]), Estimate: entry[2:]})
	}
	for _, column := range c.walkers.positions {
		get(column[:c.plan.Particles])
	}
}
