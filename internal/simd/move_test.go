package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPackExpandAndCount(t *testing.T) {
	onEachPath(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		for round := range 300 {
			n := rng.IntN(Tile/Block+1) * Block
			var src, mask, old Vec
			var want []float64
			var wantNegative []int32
			for i := range Tile {
				src[i], old[i], mask[i] = float64(i+1), -1, math.Copysign(0, float64(i%2)-1)
				if rng.IntN(10) < round%11 {
					mask[i] = []float64{1, -2, missing, -missing, 5e-324, -inf}[rng.IntN(6)]
				}
				if i < n && mask[i] != 0 {
					want = append(want, src[i])
				}
				if i < n && mask[i] < 0 {
					wantNegative = append(wantNegative, int32(i))
				}
			}
			packed := src
			count := Pack(n, &packed, &packed, &mask)
			if count != Count(n, &mask) || !slices.Equal(packed[:], slices.Concat(want, make([]float64, n-len(want)), src[n:])) {
				t.Fatalf("packed %d of %d lanes as %v, want %v", count, n, packed, want)
			}
			Expand(n, &old, &packed, &mask)
			for i, got := range old {
				if chosen := i < n && mask[i] != 0; chosen && got != src[i] || !chosen && got != -1 {
					t.Fatalf("lane %d of %d expands to %v under the mask %v", i, n, got, mask[i])
				}
			}
			var index [Tile]int32
			if got := index[:Negatives(n, &index, &mask)]; !slices.Equal(got, wantNegative) {
				t.Fatalf("negative lanes %v, want %v", got, wantNegative)
			}
		}
	})
}

func TestGather(t *testing.T) {
	onEachPath(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		for round := range 200 {
			src, index := make([]float64, 1+rng.IntN(1<<(round%12))), make([]int32, rng.IntN(1500))
			for i := range src {
				src[i] = float64(i)
			}
			for i := range index {
				index[i] = int32(rng.IntN(len(src)))
			}
			if round%5 > 0 {
				slices.Sort(index)
			}
			dst := slices.Repeat([]float64{-1}, len(index)+1)
			Gather(dst, src, index)
			for i, j := range append(index, -1) {
				if dst[i] != float64(j) {
					t.Fatalf("element %d is %v, want %d", i, dst[i], j)
				}
			}
		}
		for _, bad := range []int32{-1, 40, math.MinInt32} {
			for _, good := range []int32{0, 39, bad} {
				index := slices.Repeat([]int32{good}, 32)
				index[11] = bad
				if !panics(func() { Gather(make([]float64, 32), make([]float64, 40), index) }) {
					t.Errorf("index %d of 40 was let through", bad)
				}
			}
		}
	})
}

func panics(run func()) (did bool) {
	defer func() { did = recover() != nil }()
	run()
	return false
}

func TestWrongLaneCountsPanic(t *testing.T) {
	for _, n := range []int{-Block, 1, Tile + Block} {
		if !panics(func() { Fill(n, new(Vec), 1) }) {
			t.Errorf("%d lanes were let through", n)
		}
	}
}

// resample takes the tiles backwards, since their order must not matter.
func resample(weights []float64, u float64) []int32 {
	tiles := slices.Collect(slices.Chunk(weights, Tile))
	var sums []float64
	for _, tile := range tiles {
		sums = append(sums, Sum(tile))
	}
	var r Resampler
	r.Plan(sums, len(weights), u)
	parents := slices.Repeat([]int32{-1}, len(weights))
	for t, tile := range slices.Backward(tiles) {
		r.Parents(parents, t, tile)
	}
	return parents
}

func TestResamplingIsSystematic(t *testing.T) {
	onEachPath(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		for round := range 300 {
			// From even weights to so few that whole tiles have none.
			weights := make([]float64, 1+rng.IntN(1<<(round%13)))
			for i := range weights {
				if rng.IntN(1<<(round%11)) == 0 {
					weights[i] = Exp(float64(round%7) * rng.NormFloat64())
				}
			}
			weights[rng.IntN(len(weights))] = 1
			u := []float64{0x1p-53, 1 - 0x1p-53, rng.Float64()}[min(round%5, 2)]
			parents := resample(weights, u)

			// Child k takes the parent in whose stretch of the cumulative weight k + 1 − u falls.
			scale, upTo := float64(len(weights))/Sum(weights), []float64{0}
			for j, w := range weights {
				upTo = append(upTo, upTo[j]+w*scale)
			}
			for k, j := range parents {
				if at := float64(k+1) - u; j < 0 || weights[j] == 0 || at < upTo[j]-1e-8 || at > upTo[j+1]+1e-8 {
					t.Fatalf("round %d: child %d of %d has parent %d", round, k, len(parents), j)
				}
			}
		}
	})
}

func TestReductions(t *testing.T) {
	results := map[int][]float64{} // by length, from the first path
	onEachPath(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		for _, n := range []int{1, 31, 32, 33, 500, Tile, Tile + 1, 2000} {
			logs, w := make([]float64, n), make([]float64, n)
			for i := range logs {
				logs[i] = []float64{-inf, -1e4, -1000 - float64(rng.IntN(1e6))/1e5}[min(2, (n-i+1)%9)]
			}
			top := Max(logs)
			sum, squares := Weights(w, logs, top)
			var wantSum, wantSquares float64
			for i, l := range logs {
				if w[i] != Exp(l-top) {
					t.Fatalf("weight of %v below %v is %v", l, top, w[i])
				}
				wantSum, wantSquares = wantSum+w[i], wantSquares+w[i]*w[i]
			}
			got, want := []float64{top, sum, squares, Sum(w), Dot(w, w)}, []float64{slices.Max(logs), wantSum, wantSquares, wantSum, wantSquares}
			if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a/b-1) < 1e-13 }) {
				t.Errorf("%d elements: got %v, want %v", n, got, want)
			}
			if first, ok := results[n]; ok && !slices.Equal(got, first) {
				t.Errorf("%d elements: got %v, but %v on another path", n, got, first)
			}
			results[n] = got
			for _, odd := range []float64{inf, missing} {
				for _, at := range []int{0, n / 2, n - 1} {
					spoilt := slices.Clone(logs)
					spoilt[at] = odd
					if !same(Max(spoilt), odd) {
						t.Errorf("Max misses %v at %d of %d", odd, at, n)
					}
				}
			}
		}
		if got := Max(slices.Repeat([]float64{-inf}, 70)); got != -inf {
			t.Errorf("Max of −Inf is %v", got)
		}
	})
}

func TestPoly(t *testing.T) {
	onEachPath(t, func(t *testing.T) {
		var x, y Vec
		for i := range x {
			x[i] = float64(i)
		}
		Poly(Tile, &y, &x, []float64{7})
		Poly(Tile, &x, &x, []float64{2, 0, -3, 1})
		for i := range x {
			if want := float64(2*i*i*i - 3*i + 1); x[i] != want || y[i] != 7 {
				t.Fatalf("at %d: got %v and %v, want %v and 7", i, x[i], y[i], want)
			}
		}
	})
}

func BenchmarkFilterParts(b *testing.B) {
	v, rng := NewVecs(4), rand.New(rand.NewPCG(1, 2))
	logs, w, mask, dst := v[0], v[1], v[2], v[3]
	for i := range logs {
		logs[i], mask[i] = -3*rng.Float64(), float64(rng.IntN(2))
	}
	sum, _ := Weights(w[:], logs[:], 0)
	parents := resample(w[:], 0.5)
	var r Resampler
	r.Plan([]float64{sum}, Tile, 0.5)
	for _, part := range []struct {
		name string
		run  func()
	}{
		{"max", func() { Max(logs[:]) }},
		{"weights", func() { Weights(w[:], logs[:], 0) }},
		{"dot", func() { Dot(w[:], logs[:]) }},
		{"parents", func() { r.Parents(parents, 0, w[:]) }},
		{"gather", func() { Gather(dst[:], logs[:], parents) }},
		{"count", func() { Count(Tile, mask) }},
		{"pack", func() { Pack(Tile, dst, logs, mask) }},
		{"expand", func() { Expand(Tile, dst, logs, mask) }},
	} {
		b.Run(part.name, func(b *testing.B) { onEachPath(b, func(b *testing.B) { perLane(b, part.run) }) })
	}
}
