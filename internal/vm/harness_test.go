package vm

import (
	"context"
	"testing"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/snippet"
)

// Slots of a rig: states X, Y, Z; parameters a, b; covariate c, which is the step's number; and q, a
// parameter of each particle. X and q start as the lane's number.
const (
	slotX = iota
	slotY
	slotZ
	slotA
	slotB
	slotC
	slotQ
)

// rig is a small model round one snippet.
type rig struct {
	*Machine
	program *snippet.Program
	stream  dist.Stream
	x, y, z *simd.Vec
}

func compileRig(globals, code string) (*snippet.Program, *Code, error) {
	program, _, err := snippet.Compile(snippet.Source{Text: code}, snippet.Scope{
		Groups: []snippet.Group{
			{Name: "the states", Names: []string{"X", "Y", "Z"}, Writable: true},
			{Name: "the parameters", Names: []string{"a", "b"}},
			{Name: "the covariates", Names: []string{"c"}},
			{Name: "q", Names: []string{"q"}},
		},
		Globals: snippet.Source{Text: globals},
		Library: Library(),
	})
	if err != nil {
		return nil, nil, err
	}
	compiled, err := Compile(program, []Input{
		{Rate: State}, {Rate: State}, {Rate: State}, {Rate: PerRun}, {Rate: PerRun}, {Rate: PerStep}, {Rate: PerParticle},
	})
	return program, compiled, err
}

func newRig(t testing.TB, code string) *rig {
	t.Helper()
	program, compiled, err := compileRig("", code)
	if err != nil {
		t.Fatalf("%s\n%v", code, err)
	}
	vecs := simd.NewVecs(4)
	r := &rig{Machine: compiled.NewMachine(), program: program, x: vecs[0], y: vecs[1], z: vecs[2]}
	for lane := range simd.Tile {
		vecs[0][lane], vecs[3][lane] = float64(lane), float64(lane)
	}
	for i, slot := range []int{slotX, slotY, slotZ, slotQ} {
		r.Bind(slot, vecs[i])
	}
	r.Set(slotA, 2)
	r.Set(slotB, 3)
	r.SetSteps(5000, func(_, first int, dst []float64) {
		for i := range dst {
			dst[i] = float64(first + i)
		}
	})
	r.stream.Seed([32]byte{1})
	return r
}

// advance runs count steps from the first on a whole tile.
func (r *rig) advance(t testing.TB, count int) *rig {
	t.Helper()
	if err := r.Run(context.Background(), simd.Tile, 0, count, &r.stream); err != nil {
		t.Fatal(err)
	}
	return r
}
