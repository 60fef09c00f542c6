package simd

// Moves between lanes have no description in package lane. Their assembly is written by hand, and
// their twins are here.

// Count returns how many of n lanes are true: not 0.
func Count(n int, mask *Vec) int { return count(checked(n), mask) }

// Pack moves the lanes of src where mask is true to the front of dst, in order, and returns their
// number. The rest of dst's n lanes become 0. dst may be src.
func Pack(n int, dst, src, mask *Vec) int {
	count := pack(checked(n), dst, src, mask)
	clear(dst[count:n])
	return count
}

// Expand undoes Pack: the lanes of dst where mask is true take the values at the front of packed,
// and the others stay. dst may not be packed.
func Expand(n int, dst, packed, mask *Vec) { expand(checked(n), dst, packed, mask) }

// Negatives lists which of n lanes are below zero, in order, and returns their number. The rest of
// index may be written over.
func Negatives(n int, index *[Tile]int32, x *Vec) int { return negatives(checked(n), index, x) }

// Gather sets dst[i] to src[index[i]] for every index. dst and src may not overlap.
func Gather(dst, src []float64, index []int32) {
	dst = dst[:len(index)]
	done := gatherBlocks(dst, src, index)
	dst, index = dst[done:], index[done:]
	for i, j := range index {
		dst[i] = src[j]
	}
}

// oneIf compiles to no branch.
func oneIf(truth bool) int {
	if truth {
		return 1
	}
	return 0
}

func countGo(n int, mask *Vec) (count int) {
	for _, m := range mask[:n] {
		count += oneIf(m != 0)
	}
	return count
}

func packGo(n int, dst, src, mask *Vec) (count int) {
	for i, m := range mask[:n] {
		dst[count] = src[i]
		count += oneIf(m != 0)
	}
	return count
}

func expandGo(n int, dst, packed, mask *Vec) {
	next := 0
	for i, m := range mask[:n] {
		step := oneIf(m != 0)
		choice := [2]float64{dst[i], packed[next]}
		dst[i] = choice[step]
		next += step
	}
}

func negativesGo(n int, index *[Tile]int32, x *Vec) (count int) {
	for i, v := range x[:n] {
		index[count] = int32(i)
		count += oneIf(v < 0)
	}
	return count
}

// runningMaxGo raises each element to the greatest of top and those before it.
func runningMaxGo(x []int32, top int32) {
	for i, v := range x {
		top = max(top, v)
		x[i] = top
	}
}
