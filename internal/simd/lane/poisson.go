package lane

import "math"

// PoissonSmall draws by inversion where the mean is below 30, gives NaN where it is invalid, and
// leaves the other lanes pending.
//
//simd:kernel
func PoissonSmall(u, mean float64) float64 {
	switch {
	case !isSize(mean):
		return nan
	case mean >= largeMean:
		return pending
	case u <= 1-mean:
		return 0
	}
	mass, k := expInRange(-mean), 0.0
	for _, overK := range reciprocals {
		if u <= mass {
			break
		}
		u -= mass
		mass *= mean * overK
		k++
	}
	if k == float64(len(reciprocals)) {
		return math.Floor(mean)
	}
	return k
}

// poissonHat starts an attempt of PTRS (Hörmann 1993, The transformed rejection method for
// generating Poisson random variables).
func poissonHat(u, mean float64) (k, edge, sd, a, b float64) {
	sd = math.Sqrt(mean)
	b = math.FMA(2.53, sd, 0.931)
	a = math.FMA(0.02483, b, -0.059)
	k, edge = transform(u, a, b, mean+0.43)
	return k, edge, sd, a, b
}

func poissonSqueeze(v, edge, b float64) bool { return edge >= 0.07 && (0.9277-v)*(b-2) >= 3.6224 }

// PoissonQuick makes an attempt in the lanes where old is pending, and keeps the others.
//
//simd:kernel
func PoissonQuick(old, u, v, mean float64) float64 {
	if old < 0 {
		if k, edge, _, _, b := poissonHat(u, mean); poissonSqueeze(v, edge, b) {
			return k
		}
	}
	return old
}

// PoissonTry makes a whole attempt, for a mean that PoissonSmall left pending.
//
//simd:kernel
func PoissonTry(u, v, mean float64) float64 {
	k, edge, sd, a, b := poissonHat(u, mean)
	if poissonSqueeze(v, edge, b) {
		return k
	}
	if k < 0 || edge < 0.013 && v > edge {
		return pending
	}
	// Both sides are multiplied by sd·√2π, which leaves no large term in the log probability.
	square := edge * edge
	height := v * square * sd * (math.Sqrt2 * math.SqrtPi) * math.FMA(1.1239, b-3.4, 1.1328)
	hat := (b - 3.4) * math.FMA(b, square, a)
	next, step := k+1, k-mean+1
	logMass := math.FMA(0.5-next, logRatio(next, mean, step), step) - stirling(next, 1/next)
	if logRatio(height, hat, height-hat) <= logMass {
		return k
	}
	return pending
}
