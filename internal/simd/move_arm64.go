package simd

func count(n int, mask *Vec) int {
	if current == pathNEON {
		return countNEON(n, mask)
	}
	return countGo(n, mask)
}

func pack(n int, dst, src, mask *Vec) int {
	if current == pathNEON {
		return packNEON(n, dst, src, mask)
	}
	return packGo(n, dst, src, mask)
}

func expand(n int, dst, packed, mask *Vec) {
	if current == pathNEON {
		expandNEON(n, dst, packed, mask)
	} else {
		expandGo(n, dst, packed, mask)
	}
}

func negatives(n int, index *[Tile]int32, x *Vec) int {
	if current == pathNEON {
		return negativesNEON(n, index, x)
	}
	return negativesGo(n, index, x)
}

// The vector forms that move_blocks.go calls.

func gatherVector(n int, dst, src *float64, size int, index *int32) int {
	return gatherNEON(n, dst, src, min(size, 1<<31-1), index)
}

func runningMaxVector(n int, x *int32, top int32) { runningMaxNEON(n, x, top) }

//go:noescape
func countNEON(n int, mask *Vec) int

//go:noescape
func packNEON(n int, dst, src, mask *Vec) int

//go:noescape
func expandNEON(n int, dst, packed, mask *Vec)

//go:noescape
func negativesNEON(n int, index *[Tile]int32, x *Vec) int

//go:noescape
func gatherNEON(n int, dst, src *float64, size int, index *int32) int

//go:noescape
func runningMaxNEON(n int, x *int32, top int32)
