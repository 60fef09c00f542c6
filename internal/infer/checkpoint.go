package infer

import (
	"encoding/binary"
	"math"
)

// State returns all that a search needs to go on: the trace, and then the swarm. Each is a run of float64s.
// Its form is part of the algorithm version of mif2.
func (s *Search) State() []byte {
	data := make([]byte, 0, 8*(len(s.Trace)*(2+len(s.start))+len(s.varying)*s.particles))
	put := func(values ...float64) {
		for _, x := range values {
			data = binary.LittleEndian.AppendUint64(data, math.Float64bits(x))
		}
	}
	for _, it := range s.Trace {
		put(it.LogLik, float64(it.Collapse))
		put(it.Estimate...)
	}
	for _, c := range s.swarm.positions {
		put(c[:s.particles]...)
	}
	return data
}

// Resume takes a new search to where an equal one was when it gave state. It ignores a state of the wrong size, or nil.
func (s *Search) Resume(state []byte) {
	traceBytes, entryBytes := len(state)-8*len(s.varying)*s.particles, 8*(2+len(s.start))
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
		entry := get(make([]float64, 2+len(s.start)))
		s.Trace = append(s.Trace, Iteration{LogLik: entry[0], Collapse: int(entry[1]), Estimate: entry[2:]})
	}
	for _, c := range s.swarm.positions {
		get(c[:s.particles])
	}
}
