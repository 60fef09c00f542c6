//go:build amd64 || arm64

package simd

// gatherBlocks does as much of a Gather as assembly can, and says how much. It stops short of an
// index that is out of range.
func gatherBlocks(dst, src []float64, index []int32) (done int) {
	if current == pathGo || len(src) == 0 {
		return 0
	}
	for len(index)-done >= 8 {
		n := min(Tile, (len(index)-done)&^7)
		did := gatherVector(n, &dst[done], &src[0], len(src), &index[done])
		done += did
		if did < n {
			break
		}
	}
	return done
}

// runningMax raises each element to the greatest before it. None may be negative.
func runningMax(x []int32) {
	var top int32
	for current != pathGo && len(x) >= 8 {
		n := min(2*Tile, len(x)&^7)
		runningMaxVector(n, &x[0], top)
		x, top = x[n:], x[n-1]
	}
	runningMaxGo(x, top)
}
