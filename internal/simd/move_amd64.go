package simd

import "math/bits"

// AVX2 cannot pack lanes, so it looks up a shuffle by the bits of the mask.
var (
	setBits        [256][8]uint8 // the places of a byte's ones
	packShuffles   [16][8]int32  // for VPERMPS, which moves halves of a float64
	expandShuffles [16][8]int32
)

func init() {
	for mask := range setBits {
		for rank, rest := 0, uint(mask); rest != 0; rank, rest = rank+1, rest&(rest-1) {
			lane := bits.TrailingZeros(rest)
			setBits[mask][rank] = uint8(lane)
			for half := 0; half < 2 && mask < len(packShuffles); half++ {
				packShuffles[mask][2*rank+half] = int32(2*lane + half)
				expandShuffles[mask][2*lane+half] = int32(2*rank + half)
			}
		}
	}
}

func count(n int, mask *Vec) int {
	switch current {
	case pathAVX512:
		return countAVX512(n, mask)
	case pathAVX2:
		return countAVX2(n, mask)
	}
	return countGo(n, mask)
}

func pack(n int, dst, src, mask *Vec) int {
	switch current {
	case pathAVX512:
		return packAVX512(n, dst, src, mask)
	case pathAVX2:
		return packAVX2(n, dst, src, mask)
	}
	return packGo(n, dst, src, mask)
}

func expand(n int, dst, packed, mask *Vec) {
	switch current {
	case pathAVX512:
		expandAVX512(n, dst, packed, mask)
	case pathAVX2:
		expandAVX2(n, dst, packed, mask)
	default:
		expandGo(n, dst, packed, mask)
	}
}

func negatives(n int, index *[Tile]int32, x *Vec) int {
	switch current {
	case pathAVX512:
		return negativesAVX512(n, index, x)
	case pathAVX2:
		return negativesAVX2(n, index, x)
	}
	return negativesGo(n, index, x)
}

// The vector forms that move_blocks.go calls.

func gatherVector(n int, dst, src *float64, size int, index *int32) int {
	if current == pathAVX512 {
		return gatherAVX512(n, dst, src, size, index)
	}
	return gatherAVX2(n, dst, src, size, index)
}

func runningMaxVector(n int, x *int32, top int32) { runningMaxAVX2(n, x, top) }

//go:noescape
func countAVX512(n int, mask *Vec) int

//go:noescape
func countAVX2(n int, mask *Vec) int

//go:noescape
func packAVX512(n int, dst, src, mask *Vec) int

//go:noescape
func packAVX2(n int, dst, src, mask *Vec) int

//go:noescape
func expandAVX512(n int, dst, packed, mask *Vec)

//go:noescape
func expandAVX2(n int, dst, packed, mask *Vec)

//go:noescape
func negativesAVX512(n int, index *[Tile]int32, x *Vec) int

//go:noescape
func negativesAVX2(n int, index *[Tile]int32, x *Vec) int

//go:noescape
func gatherAVX512(n int, dst, src *float64, size int, index *int32) int

//go:noescape
func gatherAVX2(n int, dst, src *float64, size int, index *int32) int

//go:noescape
func runningMaxAVX2(n int, x *int32, top int32)
