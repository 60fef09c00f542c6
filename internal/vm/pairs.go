package vm

import "github.com/pompflow/pompflow/internal/simd"

// fusion replaces outer(inner(a, b), c) by one kernel, which still rounds twice.
type fusion struct {
	outer, inner simd.Op
	left, right  simd.Op // the kernel for inner as the first or the second operand; 0 if none
}

var fusions = []fusion{
	{simd.OpAdd, simd.OpMul, simd.OpMulAdd, simd.OpMulAdd},
	{simd.OpSub, simd.OpMul, simd.OpMulSub, simd.OpSubMul},
	{simd.OpMul, simd.OpMul, simd.OpMulMul, simd.OpMulMul},
	{simd.OpMul, simd.OpAdd, simd.OpSumMul, simd.OpSumMul},
	{simd.OpMul, simd.OpSub, simd.OpDiffMul, simd.OpDiffMul},
	{simd.OpAdd, simd.OpAdd, simd.OpAddAdd, simd.OpAddAdd},
	{simd.OpAdd, simd.OpSub, simd.OpSubAdd, simd.OpSubAdd},
	{simd.OpSub, simd.OpAdd, simd.OpAddSub, 0},
	{simd.OpSub, simd.OpSub, simd.OpSubSub, 0},
	{simd.OpDiv, simd.OpMul, simd.OpMulDiv, 0},
}

// joinPairs joins pairs of vector operations, which saves a kernel call, a store and a load for each.
func joinPairs(values []*value) {
	for _, v := range values {
		for _, f := range fusions {
			if v.vector && v.isOp(f.outer) && !f.apply(v, 0, f.left) {
				f.apply(v, 1, f.right)
			}
		}
	}
}

func (f fusion) apply(v *value, side int, fused simd.Op) bool {
	inner := v.args[side]
	if fused == 0 || !inner.isOp(f.inner) || inner.uses > 1 || !inner.vector || inner.phase != v.phase || inner.loop != v.loop {
		return false
	}
	v.op, v.args = fused, []*value{inner.args[0], inner.args[1], v.args[1-side]}
	return true
}
