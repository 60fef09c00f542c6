//go:build !amd64 && !arm64

package simd

func count(n int, mask *Vec) int                         { return countGo(n, mask) }
func pack(n int, dst, src, mask *Vec) int                { return packGo(n, dst, src, mask) }
func expand(n int, dst, packed, mask *Vec)               { expandGo(n, dst, packed, mask) }
func negatives(n int, index *[Tile]int32, x *Vec) int    { return negativesGo(n, index, x) }
func gatherBlocks(dst, src []float64, index []int32) int { return 0 }
func runningMax(x []int32)                               { runningMaxGo(x, 0) }
