package pomp

import (
	"context"
	"slices"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/snippet"
	"github.com/pompflow/pompflow/internal/vm"
)

// transform is a fromEst snippet, compiled. Such code has loops, pointers and macros, so the way to tell what it
// means is to work it out at some positions. The engine that does so has no access to files or programs, and ends
// a loop that does not end by itself.
type transform struct {
	machine *vm.Machine
	count   int // of the parameters
}

func compileTransform(c component, names []string) (*transform, error) {
	estimation := make([]string, len(names))
	for i, name := range names {
		estimation[i] = "T_" + name
	}
	program, _, err := snippet.Compile(snippet.Source{Text: c.code}, snippet.Scope{
		Groups:  []snippet.Group{{Name: "the parameters", Names: names, Writable: true}, {Name: "the estimation scale", Names: estimation}},
		Globals: snippet.Source{Text: c.globals}, Library: vm.Library(),
	})
	if err != nil {
		return nil, err
	}
	inputs := slices.Concat(slices.Repeat([]vm.Input{{Rate: vm.State}}, len(names)), slices.Repeat([]vm.Input{{Rate: vm.PerParticle}}, len(names)))
	code, err := vm.Compile(program, inputs)
	if err != nil {
		return nil, err
	}
	t := &transform{machine: code.NewMachine(), count: len(names)}
	t.machine.SetSteps(1, func(int, int, []float64) {})
	return t, nil
}

// natural returns the parameters' values at each of some positions. One that the code leaves alone keeps its position.
func (t *transform) natural(ctx context.Context, positions [][]float64) (points [][]float64, err error) {
	vecs := simd.NewVecs(2 * t.count)
	for batch := range slices.Chunk(positions, simd.Tile) {
		for slot, vec := range vecs {
			for lane, position := range batch {
				vec[lane] = position[slot%t.count]
			}
			t.machine.Bind(slot, vec)
		}
		var stream dist.Stream
		stream.Seed([32]byte{})
		if err := t.machine.Run(ctx, len(batch), 0, 1, &stream); err != nil {
			return nil, err
		}
		for lane := range batch {
			point := make([]float64, t.count)
			for i := range point {
				point[i] = vecs[i][lane]
			}
			points = append(points, point)
		}
	}
	return points, nil
}
