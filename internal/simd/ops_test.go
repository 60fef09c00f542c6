package simd

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

// onEachPath runs a test or a benchmark on each path that this machine has.
func onEachPath[T interface {
	testing.TB
	Run(string, func(T)) bool
}](t T, run func(T)) {
	defer Use(Path())
	for _, name := range Paths() {
		if err := Use(name); err != nil {
			t.Fatal(err)
		}
		t.Run(name, run)
	}
}

var (
	inf     = math.Inf(1)
	missing = math.Float64frombits(0x7ff8<<48 | 1954)
)

// edges holds the numbers at which some kernel changes its method, with both signs.
var edges = func() []float64 {
	list := []float64{missing}
	for _, x := range []float64{0, 5e-324, 1e-310, 0x1p-1022, 1e-300, 1e-17, 0.3, 0.5, 1 - 0x1p-53, 1, 1.5, 2, 2.5, 3, 10,
		37.5, 41, 709.7, 709.8, 745.1, 745.2, 1 << 30, 1 << 31, 1<<52 + 1, 1 << 53, 1<<53 + 2, 1e22, 1e300, math.MaxFloat64, inf} {
		list = append(list, x, -x)
	}
	return list
}()

// sample draws from one of several kinds of number, or from any of them if kind is 0.
func sample(rng *rand.Rand, kind int) float64 {
	switch kind {
	case 0:
		return sample(rng, 1+rng.IntN(4))
	case 1:
		return edges[rng.IntN(len(edges))]
	case 2:
		if x := math.Float64frombits(rng.Uint64()); !math.IsNaN(x) {
			return x
		}
		return missing
	case 3:
		return float64(rng.Int64N(1<<40)-1<<39) * 0x1p-35
	}
	return float64(1+rng.Int64N(1<<40)) * 0x1p-38
}

// same is equality of bits, but for the sign of a NaN.
func same(a, b float64) bool {
	diff := math.Float64bits(a) ^ math.Float64bits(b)
	return diff == 0 || math.IsNaN(a) && diff == 1<<63
}

func TestKernelsMatchScalars(t *testing.T) {
	const sentinel = 12345.678
	onEachPath(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		for op := Op(1); op < opCount; op++ {
			for form := range uint8(1 << op.Arity()) {
				kernel := op.Kernel(form)
				if want := int(form) < 1<<op.Arity()-1 || op == OpCopy; (kernel != nil) != want {
					t.Fatalf("%v form %d: exists is %v, want %v", op, form, kernel != nil, want)
				}
				for round := 0; kernel != nil && round < 60; round++ {
					// Operands start off any boundary, between sentinels. Some rounds write over one.
					n := rng.IntN(Tile/Block+1) * Block
					var vectors [4][Tile + 2]float64
					for v := range vectors {
						for i := range vectors[v] {
							vectors[v][i] = sample(rng, round%5)
						}
						vectors[v][0], vectors[v][n+1] = sentinel, sentinel
					}
					before, dst := vectors, round%4
					kernel(n, &vectors[dst][1], &vectors[0][1], &vectors[1][1], &vectors[2][1])
					for i := range n {
						var args [3]float64
						for a := range op.Arity() {
							args[a] = before[a][1+i*int(^form>>a&1)]
						}
						got, want := vectors[dst][1+i], op.Scalar(args[0], args[1], args[2])
						// A NaN made on the way may meet an operand's NaN, and either can win.
						if !same(got, want) && !(op.Arity() == 3 && math.IsNaN(got) && math.IsNaN(want)) {
							t.Fatalf("%v form %d of %v = %x, want %x", op, form, args, math.Float64bits(got), math.Float64bits(want))
						}
					}
					if vectors[dst][0] != sentinel || vectors[dst][n+1] != sentinel {
						t.Fatalf("%v form %d wrote outside its %d lanes", op, form, n)
					}
				}
			}
		}
	})
}

func TestArithmetic(t *testing.T) {
	third, minusZero := 1.0/3, math.Copysign(0, -1)
	for _, c := range []struct {
		op            Op
		a, b, c, want float64
	}{
		{OpCopy, 3, 0, 0, 3}, {OpAdd, 3, 2, 0, 5}, {OpSub, 3, 2, 0, 1}, {OpMul, 3, 2, 0, 6}, {OpDiv, 3, 2, 0, 1.5},
		{OpNeg, 0, 0, 0, minusZero}, {OpAbs, -2, 0, 0, 2}, {OpSqrt, 9, 0, 0, 3},
		{OpFloor, -1.5, 0, 0, -2}, {OpCeil, 1.5, 0, 0, 2}, {OpTrunc, -1.5, 0, 0, -1}, {OpRoundEven, 2.5, 0, 0, 2},
		{OpToInt, -0.5, 0, 0, 0}, {OpToInt, -1 << 53, 0, 0, -1 << 53}, {OpToInt, 1e16, 0, 0, -1 << 31}, {OpToInt, missing, 0, 0, -1 << 31},
		{OpFmax, 1, 2, 0, 2}, {OpFmax, missing, 2, 0, 2}, {OpFmax, 1, missing, 0, 1},
		{OpFmin, 1, 2, 0, 1}, {OpFmin, missing, 2, 0, 2}, {OpFmin, 1, missing, 0, 1},
		{OpLt, 1, 2, 0, 1}, {OpLt, 2, 2, 0, 0}, {OpLe, 2, 2, 0, 1}, {OpLe, missing, 2, 0, 0},
		{OpEq, 0, minusZero, 0, 1}, {OpEq, missing, missing, 0, 0}, {OpNe, missing, missing, 0, 1},
		{OpAnd, missing, 2, 0, 1}, {OpAnd, 1, 0, 0, 0}, {OpOr, 0, -3, 0, 1}, {OpOr, 0, 0, 0, 0},
		{OpAndNot, 2, 0, 0, 1}, {OpAndNot, 2, missing, 0, 0}, {OpSelect, missing, 2, 3, 2}, {OpSelect, minusZero, 2, 3, 3},
		{OpMulAdd, third, 3, -1, 0}, {OpMulSub, third, 3, 1, 0}, {OpSubMul, third, 3, 2, 1}, {OpFMA, third, 3, -1, -0x1p-54},
		{OpMulMul, 1e300, 1e300, 1e-300, inf}, {OpAddAdd, 1, 1e20, -1e20, 0}, {OpSumMul, 2, 3, 4, 20}, {OpDiffMul, 2, 3, 4, -4},
	} {
		if got := c.op.Scalar(c.a, c.b, c.c); !same(got, c.want) {
			t.Errorf("%v(%v, %v, %v) = %v, want %v", c.op, c.a, c.b, c.c, got, c.want)
		}
	}
}

// perLane times run, which works on one tile.
func perLane(b *testing.B, run func()) {
	for b.Loop() {
		run()
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/Tile, "ns/lane")
}

func BenchmarkOps(b *testing.B) {
	v, rng := NewVecs(4), rand.New(rand.NewPCG(1, 2))
	for _, vec := range v {
		for i := range vec {
			vec[i] = sample(rng, 4)
		}
	}
	for op := Op(1); op < opCount; op++ {
		b.Run(fmt.Sprint(op), func(b *testing.B) {
			onEachPath(b, func(b *testing.B) {
				kernel := op.Kernel(0)
				perLane(b, func() { kernel(Tile, &v[3][0], &v[0][0], &v[1][0], &v[2][0]) })
			})
		})
	}
}
