package dist

import "github.com/pompflow/pompflow/internal/simd"

// Work is scratch memory for one goroutine. It grows during the first calls, and then no function
// allocates.
type Work struct {
	calc     calc        // the pure functions'
	scratch  []*simd.Vec // the samplers', used as a stack
	taken    int
	pending  [simd.Tile]int32
	operands [3]float64 // where a kernel finds its uniform operands
}

// NewWork returns an empty Work.
func NewWork() *Work { return new(Work) }

// take lends a vector. A function that takes any starts with defer w.release(w.taken).
func (w *Work) take() *simd.Vec {
	if w.taken == len(w.scratch) {
		w.scratch = append(w.scratch, simd.NewVecs(4)...)
	}
	w.taken++
	return w.scratch[w.taken-1]
}

func (w *Work) release(taken int) { w.taken = taken }

// apply sets dst to op of the arguments, of which one at least must be a vector.
func (w *Work) apply(op simd.Op, n int, dst *simd.Vec, args ...Arg) {
	var operands [3]*float64
	var uniform uint8
	for i, a := range args {
		if a.Vec != nil {
			operands[i] = &a.Vec[0]
		} else {
			w.operands[i] = a.Value
			operands[i], uniform = &w.operands[i], uniform|1<<i
		}
	}
	op.Kernel(uniform)(n, &dst[0], operands[0], operands[1], operands[2])
}
