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

// A method is the kernels of one rejection sampler.
type method struct {
	normal     bool // v is a standard normal rather than a uniform
	quick, try func(n int, dst *simd.Vec, a attempt)
}

var (
	binomialMethod = method{
		quick: func(n int, dst *simd.Vec, a attempt) {
			simd.BinomialQuick(n, dst, dst, a.u, a.v, a.params[0], a.params[1])
		},
		try: func(n int, dst *simd.Vec, a attempt) { simd.BinomialTry(n, dst, a.u, a.v, a.params[0], a.params[1]) },
	}
	poissonMethod = method{
		quick: func(n int, dst *simd.Vec, a attempt) { simd.PoissonQuick(n, dst, dst, a.u, a.v, a.params[0]) },
		try:   func(n int, dst *simd.Vec, a attempt) { simd.PoissonTry(n, dst, a.u, a.v, a.params[0]) },
	}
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

// drawLarge draws the lanes that inversion left pending, without having read their first.u.
func (d drawing) drawLarge(m *method, dst *simd.Vec, first attempt) {
	switch count := simd.Negatives(d.n, &d.pending, dst); {
	case count == 0:
		return
	case count > d.n/4:
		first.v = d.uniforms()
		m.quick(d.n, dst, first)
	}
	d.settle(m, dst, first)
}

// settle draws the pending lanes of dst. If first.v is not nil they have made an attempt with
// first's random numbers, which the full test has yet to see.
func (d drawing) settle(m *method, dst *simd.Vec, first attempt) {
	count := simd.Negatives(d.n, &d.pending, dst)
	if count == 0 {
		return
	}
	taken := d.taken
	out, packed := d.take(), attempt{u: d.take(), v: d.take()}
	for i, p := range first.params {
		if p != nil {
			packed.params[i] = d.take()
		}
	}
	// Each attempt succeeds with a chance above 1/5, whatever the parameters.
	for fresh := first.v == nil; count > 0; fresh = true {
		// The lanes that fill up the last block make further attempts for the first ones.
		n := simd.Blocks(count)
		lanes := d.pending[:n]
		for i := count; i < n; i++ {
			lanes[i] = lanes[i-count]
		}
		if fresh {
			d.randomize(m, n, packed)
		} else {
			simd.Gather(packed.u[:], first.u[:], lanes)
			simd.Gather(packed.v[:], first.v[:], lanes)
		}
		for i, p := range first.params {
			if p != nil {
				simd.Gather(packed.params[i][:], p[:], lanes)
			}
		}
		m.try(n, out, packed)
		count = deliver(dst, out, lanes, count)
	}
	d.release(taken)
}

func (d drawing) randomize(m *method, n int, a attempt) {
	d.Uniforms(n, a.u)
	if m.normal {
		d.Normals(n, a.v)
	} else {
		d.Uniforms(n, a.v)
	}
}

// deliver gives each lane the first of its attempts that succeeded. The first count of lanes are
// distinct; it keeps those that are still pending, and returns their number.
func deliver(dst, out *simd.Vec, lanes []int32, count int) int {
	left := 0
	for i, lane := range lanes[:count] {
		x := out[i]
		for again := i + count; again < len(lanes) && x < 0; again += count {
			x = out[again]
		}
		dst[lane], lanes[left] = x, lane
		if x < 0 {
			left++
		}
	}
	return left
}
