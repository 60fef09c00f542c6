package simd

// NormalBound exceeds the size of every normal draw: the radius is at most √(2·53·ln 2).
const NormalBound = 8.58

// Random is the state of Streams xoshiro256++ generators: word w of generator i is at [w][i].
// Lane j of a vector draws from generator j % Streams. No generator may be all zeros.
type Random [4][Streams]uint64

// Uniforms draws n odd multiples of 2^−53 in (0, 1).
func (r *Random) Uniforms(n int, dst *Vec) {
	uniformsKernel(checked(n), &dst[0], &r[0], &r[1], &r[2], &r[3])
}

// Skip leaves the generators as Uniforms would.
func (r *Random) Skip(n int) { skipKernel(checked(n), &r[0], &r[1], &r[2], &r[3]) }

// Normals draws n standard normals.
func (r *Random) Normals(n int, dst *Vec) { r.NormalsTimes(n, dst, 1) }

// NormalsTimes draws what Normals would, times sd.
func (r *Random) NormalsTimes(n int, dst *Vec, sd float64) {
	// Normals come in pairs, one for each half of the lanes, and a half must be whole blocks.
	paired := checked(n) &^ (2*Block - 1)
	r.normalPairs(dst[:paired], sd)
	if paired < n {
		var last [2 * Block]float64
		r.normalPairs(last[:], sd)
		copy(dst[paired:n], last[:])
	}
}

func (r *Random) normalPairs(dst []float64, sd float64) {
	if len(dst) == 0 {
		return
	}
	pairs := len(dst) / 2
	a, b := &dst[0], &dst[pairs]
	normalsStartKernel(pairs, a, b, &r[0], &r[1], &r[2], &r[3])
	normalsContinueKernel(pairs, a, b, a, b, &r[0], &r[1], &r[2], &r[3])
	if sd == 1 {
		normalsFinishKernel(pairs, a, b, a, b)
	} else {
		normalsFinishTimesKernel(pairs, a, b, a, b, sd)
	}
}

// word steps the first generator alone.
func (r *Random) word() (out uint64) {
	out, r[0][0], r[1][0], r[2][0], r[3][0] = xoshiro(r[0][0], r[1][0], r[2][0], r[3][0])
	return out
}

// Uniform draws one number in (0, 1).
func (r *Random) Uniform() float64 { return unit(r.word()) }

// Normal draws one standard normal.
func (r *Random) Normal() float64 {
	x, _ := boxMuller(r.word(), r.word())
	return x
}
