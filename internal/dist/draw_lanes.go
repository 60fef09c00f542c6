package dist

import "github.com/pompflow/pompflow/internal/simd"

// These run a kernel on the lanes that need it, which they pack together if they are few.

// laneInputs is the vectors that a kernel reads: random numbers, and then parameters. Any may be nil.
type laneInputs [3]*simd.Vec

// laneKernel computes n lanes of dst.
type laneKernel func(n int, dst *simd.Vec, inputs laneInputs)

// onPending has finish replace the pending lanes of dst.
func (d drawing) onPending(dst *simd.Vec, inputs laneInputs, finish laneKernel) {
	switch lanes := d.pendingLanes(dst); {
	case len(lanes) > d.n/2:
		finish(d.n, dst, inputs)
	case len(lanes) > 0:
		d.onFew(dst, lanes, inputs, finish)
	}
}

// onWide draws the lanes that are pending in wide. It makes normals the first input, and returns them if it took any.
func (d drawing) onWide(dst, wide *simd.Vec, inputs laneInputs, draw laneKernel) *simd.Vec {
	count := simd.Count(d.n, wide)
	if count == 0 {
		return nil
	}
	inputs[0] = d.normals()
	if count > d.n/2 {
		all := d.take()
		draw(d.n, all, inputs)
		d.apply(simd.OpSelect, d.n, dst, Arg{Vec: wide}, Arg{Vec: all}, Arg{Vec: dst})
	} else {
		d.onFew(dst, d.pendingLanes(wide), inputs, draw)
	}
	return inputs[0]
}

// onFew packs some lanes together for a kernel, which changes no bit. The kernel finds them all pending.
func (d drawing) onFew(dst *simd.Vec, lanes []int32, inputs laneInputs, kernel laneKernel) {
	padded, out := padLanes(lanes), d.take()
	for i, v := range inputs {
		if v != nil {
			inputs[i] = d.take()
			simd.Gather(inputs[i][:], v[:], padded)
		}
	}
	simd.Fill(len(padded), out, -1)
	kernel(len(padded), out, inputs)
	for i, lane := range lanes {
		dst[lane] = out[i]
	}
}
