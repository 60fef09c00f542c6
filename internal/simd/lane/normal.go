package lane

import "math"

// A vector of normals is made in three passes. The first two also step the generators, whose work on bits then fills
// the time in which the processor would wait for a division or a series.

// BoxMuller turns random bits into two independent standard normals.
//
//simd:helper
func BoxMuller(a, b uint64) (x, y float64) {
	ratio, exponent := splitUnit(a)
	return NormalsFinish(squaredRadius(ratio, exponent), b)
}

// NormalsStart draws the bits of a radius, and gives what splitUnit makes of them.
//
//simd:private
func NormalsStart(s0, s1, s2, s3 *uint64) (ratio, exponent float64) {
	var a uint64
	a, *s0, *s1, *s2, *s3 = Xoshiro(*s0, *s1, *s2, *s3)
	return splitUnit(a)
}

// NormalsContinue works out the squared radius, and draws the bits of an angle.
//
//simd:private
func NormalsContinue(ratio, exponent float64, s0, s1, s2, s3 *uint64) (square float64, angle uint64) {
	square = squaredRadius(ratio, exponent)
	angle, *s0, *s1, *s2, *s3 = Xoshiro(*s0, *s1, *s2, *s3)
	return square, angle
}

// NormalsFinish gives the point at a squared radius and a random angle. The angle covers the right half of the
// circle, where it needs no reduction, and a spare bit mirrors it.
//
//simd:private serial
func NormalsFinish(square float64, angle uint64) (x, y float64) {
	radius := math.Sqrt(square)
	t := Unit(angle) - 0.5
	z := t * t
	sin := t * poly(z, 3.1415926535897927, -5.1677127800497855, 2.5501640398618677, -0.599264528825224,
		0.08214587881631043, -0.0073703643265304155, 0.0004659870158043378, -2.113362735205297e-05)
	cos := poly(z, 1, -4.934802200544676, 4.058712126416497, -1.335262768843447, 0.23533063012953284,
		-0.025806888737002202, 0.0019295562724817132, -0.00010456655338748738, 4.149564353942586e-06)
	return math.Float64frombits(math.Float64bits(radius*cos) ^ angle<<63), radius * sin
}

// NormalsFinishTimes is NormalsFinish with one standard deviation for all lanes.
//
//simd:private serial
func NormalsFinishTimes(square float64, angle uint64, sd uniform) (x, y float64) {
	x, y = NormalsFinish(square, angle)
	return x * sd, y * sd
}

// splitUnit writes the uniform of some bits as 2^exponent·(1 + ratio)/(1 − ratio), with a ratio near 0.
func splitUnit(random uint64) (ratio, exponent float64) {
	exponent, f := logSplit(Unit(random))
	return f / (2 + f), exponent
}

// squaredRadius is −2·log(u), given u as splitUnit gives it.
func squaredRadius(ratio, exponent float64) float64 {
	square := ratio * ratio
	rest := ratio * math.FMA(square, scaledLogSeries(square, -2), -4)
	return math.FMA(exponent, -2*math.Ln2, rest)
}
