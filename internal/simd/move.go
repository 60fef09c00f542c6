package simd

// Count returns how many of n lanes are true: not 0.
func Count(n int, mask *Vec) int {
	var counts partials
	nonZeroKernel(checked(n), &mask[0], &counts)
	return int(total(&counts))
}

// Pack moves the lanes of src where mask is true to the front of dst, in order, and returns their
// number. The rest of dst's first n lanes are left with any values. dst may be src.
func Pack(n int, dst, src, mask *Vec) int {
	count := 0
	for i, m := range mask[:checked(n)] {
		dst[count%Tile] = src[i]
		if m != 0 {
			count++
		}
	}
	return count
}

// Expand undoes Pack: the lanes of dst where mask is true take the values at the front of packed,
// and the others stay. dst may not be packed.
func Expand(n int, dst, packed, mask *Vec) {
	count := 0
	for i, m := range mask[:checked(n)] {
		if m != 0 {
			dst[i] = packed[count]
			count++
		}
	}
}

// Gather sets dst[i] to src[index[i]] for every index. dst and src may not overlap.
func Gather(dst, src []float64, index []int32) {
	dst = dst[:len(index)]
	for i, j := range index {
		dst[i] = src[j]
	}
}
