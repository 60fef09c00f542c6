package dist

import (
	"crypto/sha256"
	"encoding/binary"

	"github.com/pompflow/pompflow/internal/simd"
)

// NormalBound exceeds the size of every standard normal draw.
const NormalBound = simd.NormalBound

// A Stream is the source of random numbers for one tile. It must be seeded before use. It holds no
// pointers, so a copy repeats its draws. What a vector draw gives depends on the number of lanes.
type Stream struct {
	random simd.Random
}

// Seed starts the stream that a key and a path, such as (iteration, tile), stand for.
func (s *Stream) Seed(key [32]byte, path ...uint64) {
	text := append(make([]byte, 0, 96), key[:]...)
	for _, step := range path {
		text = binary.LittleEndian.AppendUint64(text, step)
	}
	hash := sha256.Sum256(text)
	// SplitMix64 (Steele, Lea and Flood 2014) spreads each word of the hash over the generators.
	for w := range s.random {
		counter := binary.LittleEndian.Uint64(hash[8*w:])
		for i := range s.random[w] {
			counter += 0x9e3779b97f4a7c15
			z := (counter ^ counter>>30) * 0xbf58476d1ce4e5b9
			z = (z ^ z>>27) * 0x94d049bb133111eb
			s.random[w][i] = z ^ z>>31
		}
	}
}

// Uniform draws one number strictly between 0 and 1.
func (s *Stream) Uniform() float64 { return s.random.Uniform() }

// Normal draws one standard normal.
func (s *Stream) Normal() float64 { return s.random.Normal() }

// Uniforms fills n lanes with numbers strictly between 0 and 1.
func (s *Stream) Uniforms(n int, dst *simd.Vec) { s.random.Uniforms(n, dst) }

// Normals fills n lanes with standard normals.
func (s *Stream) Normals(n int, dst *simd.Vec) { s.random.Normals(n, dst) }

// Perturb adds sd times a standard normal to each of n lanes of x.
func (s *Stream) Perturb(w *Work, n int, x *simd.Vec, sd float64) {
	defer w.release(w.taken)
	z := w.take()
	s.Normals(n, z)
	w.apply(simd.OpMulAdd, n, x, Arg{Vec: z}, Arg{Value: sd}, Arg{Vec: x})
}
