package probe

import (
	"math"

	"github.com/pompflow/pompflow/internal/simd"
)

// fourier gives the periodograms of series of one length. It uses Bluestein's (1970) rewriting of the transform as a
// convolution with a chirp, so a prime length takes no longer than any other.
type fourier struct {
	length int
	size   int // of the convolution, a power of 2
	chirp  []factor
	// filter is the transform of the chirp's conjugate, in bit-reversed order.
	filter []factor
	// forward and backward hold the first half of the size-th roots of 1, clockwise and anticlockwise.
	forward, backward []factor
}

// factor is a complex number.
type factor struct{ re, im float64 }

func turn(angle float64) factor { return factor{simd.Cos(angle), simd.Sin(angle)} }

func newFourier(length int) *fourier {
	f := &fourier{length: length, size: 2}
	for f.size < length+length/2 {
		f.size *= 2
	}
	for j := range f.size / 2 {
		root := turn(2 * math.Pi * float64(j) / float64(f.size))
		f.backward = append(f.backward, root)
		f.forward = append(f.forward, factor{root.re, -root.im})
	}
	rows, _ := newRows(2*f.size+2, simd.Block)
	re, im := rows[:f.size], rows[f.size:2*f.size]
	for n := range length {
		w := turn(math.Pi * float64(n*n%(2*length)) / float64(length))
		f.chirp = append(f.chirp, factor{w.re, -w.im})
		// Harmonics up to length/2 need the offsets from 1 - length to that.
		back := (f.size - n) % f.size
		re[back][0], im[back][0] = w.re, w.im
		if n <= length/2 {
			re[n][0], im[n][0] = w.re, w.im
		}
	}
	f.transform(re, im, rows[2*f.size], rows[2*f.size+1])
	norm := float64(f.size) * math.Sqrt(float64(length))
	for j := range f.size {
		f.filter = append(f.filter, factor{re[j][0] / norm, im[j][0] / norm})
	}
	return f
}

// periodogram returns the power of x at the harmonics from 0 to half its length.
func (f *fourier) periodogram(x []row, s *scratch) []row {
	re, im := s.take(f.size), s.take(f.size)
	spareRe, spareIm := s.takeOne(), s.takeOne()
	for n := range re {
		if n < f.length {
			re[n].scale(x[n], &f.chirp[n].re)
			im[n].scale(x[n], &f.chirp[n].im)
		} else {
			clear(re[n])
			clear(im[n])
		}
	}
	f.transform(re, im, spareRe, spareIm)
	for j := range re {
		multiply(spareRe, spareIm, re[j], im[j], &f.filter[j])
		copy(re[j], spareRe)
		copy(im[j], spareIm)
	}
	f.transformBack(re, im, spareRe, spareIm)
	power := re[:f.length/2+1]
	for k := range power {
		power[k].set(simd.OpMul, re[k], re[k])
		power[k].set3(simd.OpMulAdd, im[k], im[k], power[k])
	}
	return power
}

// multiply sets (toRe, toIm) to (re, im) times w.
func multiply(toRe, toIm, re, im row, w *factor) {
	toRe.scale(re, &w.re)
	toRe.combine(simd.OpSubMul, im, &w.im)
	toIm.scale(im, &w.re)
	toIm.combine(simd.OpMulAdd, re, &w.im)
}

// transform is the fast Fourier transform. It leaves its result in bit-reversed order.
func (f *fourier) transform(re, im []row, spareRe, spareIm row) {
	for half := f.size / 2; half > 0; half /= 2 {
		stride := f.size / (2 * half)
		for start := 0; start < f.size; start += 2 * half {
			for j := range half {
				a, b := start+j, start+j+half
				spareRe.set(simd.OpSub, re[a], re[b])
				spareIm.set(simd.OpSub, im[a], im[b])
				re[a].set(simd.OpAdd, re[a], re[b])
				im[a].set(simd.OpAdd, im[a], im[b])
				multiply(re[b], im[b], spareRe, spareIm, &f.forward[j*stride])
			}
		}
	}
}

// transformBack undoes transform, but for a factor of size.
func (f *fourier) transformBack(re, im []row, spareRe, spareIm row) {
	for half := 1; half < f.size; half *= 2 {
		stride := f.size / (2 * half)
		for start := 0; start < f.size; start += 2 * half {
			for j := range half {
				a, b := start+j, start+j+half
				multiply(spareRe, spareIm, re[b], im[b], &f.backward[j*stride])
				re[b].set(simd.OpSub, re[a], spareRe)
				im[b].set(simd.OpSub, im[a], spareIm)
				re[a].set(simd.OpAdd, re[a], spareRe)
				im[a].set(simd.OpAdd, im[a], spareIm)
			}
		}
	}
}
