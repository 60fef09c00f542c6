package probe

import (
	"slices"

	"github.com/pompflow/pompflow/internal/simd"
)

// row holds one number for each series of a block. Its length is a multiple of simd.Block.
type row []float64

// secondIsUniform tells a kernel that its second operand is one number for all lanes.
const secondIsUniform = 2

// set makes r the result of an operation on two rows.
func (r row) set(op simd.Op, a, b row) { op.Kernel(0)(len(r), &r[0], &a[0], &b[0], nil) }

// set3 is set for an operation on three rows.
func (r row) set3(op simd.Op, a, b, c row) { op.Kernel(0)(len(r), &r[0], &a[0], &b[0], &c[0]) }

// change applies an operation with one operand.
func (r row) change(op simd.Op) { op.Kernel(0)(len(r), &r[0], &r[0], nil, nil) }

// scale makes r a multiple of a. Factors are pointers into tables, since a number would be copied to the heap for the kernel.
func (r row) scale(a row, factor *float64) {
	simd.OpMul.Kernel(secondIsUniform)(len(r), &r[0], &a[0], factor, nil)
}

// combine does op on a, a factor and r itself. With OpMulAdd it adds a multiple of a.
func (r row) combine(op simd.Op, a row, factor *float64) {
	op.Kernel(secondIsUniform)(len(r), &r[0], &a[0], factor, &r[0])
}

func (r row) fill(x float64) {
	for lane := range r {
		r[lane] = x
	}
}

// setSum makes r the sum of some rows.
func (r row) setSum(rows []row) {
	clear(r)
	for _, x := range rows {
		r.set(simd.OpAdd, r, x)
	}
}

// addProducts adds the products of a's rows with as many of b's.
func (r row) addProducts(a, b []row) {
	for n := range a {
		r.set3(simd.OpMulAdd, a[n], b[n], r)
	}
}

// setWeightedSum makes r the sum of some rows, each times its weight.
func (r row) setWeightedSum(rows []row, weights []float64) {
	clear(r)
	for n, x := range rows {
		r.combine(simd.OpMulAdd, x, &weights[n])
	}
}

// newRows returns rows of zeros, and the memory in which they lie end to end.
func newRows(count, width int) (rows []row, memory []float64) {
	memory = simd.NewColumn(count*width/simd.Tile + 1)[:count*width]
	return slices.Collect(slices.Chunk(row(memory), width)), memory
}

// scratch lends rows, which hold anything. Once it has grown to what a block needs, it allocates no more.
type scratch struct {
	width int
	rows  []row
	lent  int
}

func (s *scratch) take(count int) []row {
	if s.lent+count > len(s.rows) {
		// The rows that are out stay valid, and are dropped when they come back.
		s.rows, _ = newRows(s.lent+count, s.width)
	}
	s.lent += count
	return s.rows[s.lent-count : s.lent : s.lent]
}

func (s *scratch) takeOne() row { return s.take(1)[0] }

// sortRows sorts every lane by Batcher's merge exchange (Knuth, The Art of Computer Programming, algorithm 5.2.2M), which
// compares the same places whatever they hold. The last row is a spare one, and is not sorted. No lane may hold a NaN.
func sortRows(rows []row) {
	size := len(rows) - 1
	top := 1
	for 2*top < size {
		top *= 2
	}
	for p := top; p > 0; p /= 2 {
		for q, r, distance := top, 0, p; distance > 0; q, r, distance = q/2, p, q-p {
			for i := 0; i+distance < size; i++ {
				if i&p != r {
					continue
				}
				low, high := rows[i], rows[i+distance]
				rows[size].set(simd.OpFmin, low, high)
				high.set(simd.OpFmax, low, high)
				rows[i], rows[size] = rows[size], low
			}
		}
	}
}
