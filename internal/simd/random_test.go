package simd

import (
	"math"
	"math/bits"
	"testing"
)

// The first outputs of the authors' xoshiro256++ from the state 1, 2, 3, 4.
func TestXoshiroMatchesItsAuthors(t *testing.T) {
	want := []uint64{41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205, 9973669472204895162}
	onEachPath(t, func(t *testing.T) {
		for stream := range Streams {
			var r Random
			for w := range r {
				r[w][stream] = uint64(w + 1)
			}
			// The second pass of normal draws is the one kernel that gives all 64 bits.
			var out, unused Vec
			normalsContinueKernel(Block, &unused[0], &out[0], &unused[0], &unused[0], &r[0], &r[1], &r[2], &r[3])
			normalsContinueKernel(2*Block, &unused[0], &out[Block], &unused[0], &unused[0], &r[0], &r[1], &r[2], &r[3])
			for i, word := range want {
				if got := math.Float64bits(out[i*Streams+stream]); got != word {
					t.Fatalf("stream %d, step %d: got %d, want %d", stream, i, got, word)
				}
			}
		}
	})
}

func TestEndsOfTheRandomRange(t *testing.T) {
	if low, high := unit(0), unit(math.MaxUint64); low != 0x1p-53 || high != 1-0x1p-53 {
		t.Errorf("uniforms run from %v to %v", low, high)
	}
	for shift := range 65 {
		for _, b := range []uint64{0, 1 << 63, 1<<63 + 1, math.MaxUint64, bits.RotateLeft64(0x9e3779b97f4a7c15, shift)} {
			a := uint64(math.MaxUint64) >> shift
			x, y := boxMuller(a, b)
			radius := math.Sqrt(-2 * math.Log(unit(a)))
			sin, cos := math.Sincos(math.Pi * (unit(b) - 0.5))
			if b&1 == 1 {
				cos = -cos
			}
			if !(math.Hypot(x-radius*cos, y-radius*sin) < 2e-15*radius) || math.Hypot(x, y) >= NormalBound {
				t.Errorf("bits %#x and %#x give %v and %v, want %v and %v", a, b, x, y, radius*cos, radius*sin)
			}
		}
	}
}

// seeded gives every word of every generator a value of its own.
func seeded(seed int) (r Random) {
	for i := range 4 * Streams {
		r[i%4][i/4] = uint64(seed+i) * 0x9e3779b97f4a7c15
	}
	return r
}

func TestShortcutsOfDrawsChangeNothing(t *testing.T) {
	onEachPath(t, func(t *testing.T) {
		v := NewVecs(2)
		for n := Block; n <= Tile; n += Block {
			plain := seeded(n)
			short := plain
			plain.Uniforms(n, v[0])
			plain.Normals(n, v[0])
			short.Skip(n)
			short.NormalsTimes(n, v[1], 0.3)
			if short != plain {
				t.Errorf("%d lanes leave the generators in another state", n)
			}
			for lane, z := range v[0][:n] {
				if v[1][lane] != z*0.3 {
					t.Fatalf("lane %d of %d is %v, want %v", lane, n, v[1][lane], z*0.3)
				}
			}
		}
	})
}

func TestNormalsPairTheHalvesOfTheWords(t *testing.T) {
	onEachPath(t, func(t *testing.T) {
		r := seeded(1)
		plain := r
		var words [Tile]uint64
		for lane := range words {
			i := lane % Streams
			words[lane], plain[0][i], plain[1][i], plain[2][i], plain[3][i] = xoshiro(plain[0][i], plain[1][i], plain[2][i], plain[3][i])
		}
		var got Vec
		r.Normals(Tile, &got)
		if r != plain {
			t.Error("the generators are in another state than after one word for each lane")
		}
		const half = Tile / 2
		for lane := range half {
			if x, y := boxMuller(words[lane], words[half+lane]); got[lane] != x || got[half+lane] != y {
				t.Fatalf("pair %d is %v and %v, want %v and %v", lane, got[lane], got[half+lane], x, y)
			}
		}
	})
}
