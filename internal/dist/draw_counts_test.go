package dist

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/simd"
)

// How many lanes are wide decides the way that a draw takes. It must decide neither a lane's count nor, if any is
// wide, where the stream is left.
func TestACountDoesNotDependOnTheOtherLanes(t *testing.T) {
	v, work := simd.NewVecs(3), NewWork()
	dst, sizes, probs := v[0], v[1], v[2]
	simd.Fill(simd.Tile, probs, 0.75)
	for name, args := range map[string][]Arg{
		"rpois":            {{Vec: sizes}},
		"rbinom":           {{Vec: sizes}, {Vec: probs}},
		"rbinom, one prob": {{Vec: sizes}, {Value: 0.75}},
	} {
		// draw makes the first so many lanes wide, and gives the others one size.
		draw := func(wide int, other float64) (simd.Vec, Stream) {
			for lane := range sizes {
				sizes[lane] = other
				if lane < wide {
					sizes[lane] = float64(90 + lane)
				}
			}
			var s Stream
			s.Seed([32]byte{1})
			function, _, _ := strings.Cut(name, ",")
			Lookup(function).Draw(&s, work, simd.Tile, dst, args)
			return *dst, s
		}
		allWide, wantStream := draw(simd.Tile, 0)
		for _, other := range []float64{8, -1, math.Inf(1), math.NaN()} {
			noneWide, _ := draw(0, other)
			for _, wide := range []int{1, 100, 400, simd.Tile - 1} {
				got, stream := draw(wide, other)
				if !slices.EqualFunc(got[:], slices.Concat(allWide[:wide], noneWide[wide:]), sameValue) || stream != wantStream {
					t.Errorf("%s: %d wide lanes beside sizes of %v change the counts or the stream", name, wide, other)
				}
			}
		}
	}
}
