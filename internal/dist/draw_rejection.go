package dist

import "github.com/pompflow/pompflow/internal/simd"

// Rejection sampling over a tile. A lane whose draw is negative is pending. A cheap squeeze accepts
// most lanes in place; the others are packed together for the full test, and those that fail it
// get new random numbers until none is left. Which lane gets which number depends on the draws
// alone, never on the width of the vectors.

// An attempt is what a method reads in each lane.
type attempt struct {
	u, v   *simd.Vec // random numbers
	params [3]*simd.Vec
}

// A method is the kernel of one rejection sampler.
type method struct {
	normal bool // v is a standard normal rather than a uniform
	try    func(n int, dst *simd.Vec, a attempt)
}

var (
	gammaMethod = method{
		normal: true,
		try:    func(n int, dst *simd.Vec, a attempt) { simd.GammaTry(n, dst, a.u, a.v, a.params[0]) },
	}
	hyperMethod = method{
		try: func(n int, dst *simd.Vec, a attempt) {
			simd.HyperTry(n, dst, a.u, a.v, a.params[0], a.params[1], a.params[2])
		},
	}
)

// pendingLanes lists the lanes of dst that are negative. The next call reuses the memory.
func (d drawing) pendingLanes(dst *simd.Vec) []int32 {
	return d.pending[:simd.Negatives(d.n, &d.pending, dst)]
}

// padLanes fills up the last block by going through the lanes again.
func padLanes(lanes []int32) []int32 {
	padded := lanes[:simd.Blocks(len(lanes))]
	for done := len(lanes); done < len(padded); done *= 2 {
		copy(padded[done:], padded[:done])
	}
	return padded
}

// retryRejected draws the pending lanes of dst. If first.u is not nil they have made an attempt with
// first's random numbers, which the full test has yet to see. An attempt succeeds with a chance
// above 1/5, whatever the parameters.
func (d drawing) retryRejected(m *method, dst *simd.Vec, first attempt) {
	lanes := d.pendingLanes(dst)
	out, packed := d.take(), attempt{u: d.take(), v: d.take()}
	for i, p := range first.params {
		if p != nil {
			packed.params[i] = d.take()
		}
	}
	for fresh := first.u == nil; len(lanes) > 0; fresh = true {
		// The padding makes further attempts for the first lanes, which often saves a round.
		padded := padLanes(lanes)
		d.Uniforms(len(padded), packed.u)
		if m.normal {
			d.Normals(len(padded), packed.v)
		} else {
			d.Uniforms(len(padded), packed.v)
		}
		if !fresh {
			simd.Gather(packed.u[:], first.u[:], lanes)
			simd.Gather(packed.v[:], first.v[:], lanes)
		}
		for i, p := range first.params {
			if p != nil {
				simd.Gather(packed.params[i][:], p[:], padded)
			}
		}
		m.try(len(padded), out, packed)
		lanes = deliver(dst, out[:len(padded)], lanes)
	}
}

// deliver gives each lane the first of its attempts that succeeded, and returns the lanes that are
// still pending.
func deliver(dst *simd.Vec, out []float64, lanes []int32) []int32 {
	left := 0
	for i, lane := range lanes {
		for out[i] < 0 && i+len(lanes) < len(out) {
			i += len(lanes)
		}
		dst[lane], lanes[left] = out[i], lane
		if out[i] < 0 {
			left++
		}
	}
	return lanes[:left]
}
