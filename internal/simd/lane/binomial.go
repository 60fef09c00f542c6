package lane

import "math"

// BinomialSmall draws by inversion where the rarer outcome has a mean below 30, gives NaN for
// invalid parameters, and leaves the other lanes pending.
//
//simd:kernel
func BinomialSmall(u, size, prob float64) float64 {
	p := lesser(prob, 1-prob)
	mean := size * p
	// The mean is NaN or +Inf for an infinite size.
	if !(p >= 0 && size >= 0 && math.Floor(size) == size && mean < inf) {
		return nan
	}
	if mean >= largeMean {
		return pending
	}
	k := 0.0
	// The chance of 0 is at least 1 − mean.
	if u > 1-mean {
		k = invertBinomial(u, size, p)
	}
	return reflect(k, size, prob)
}

// BinomialSmallAt is BinomialSmall with one probability for all lanes.
//
//simd:kernel
func BinomialSmallAt(u, size float64, prob uniform) float64 { return BinomialSmall(u, size, prob) }

// reflect turns a count of the rarer outcome into a count of successes.
func reflect(k, size, prob float64) float64 {
	if prob > 0.5 {
		return size - k
	}
	return k
}

func invertBinomial(u, size, p float64) float64 {
	// log(1 − p) = −2·atanh(s), with s = p/(2 − p) ≤ 1/3.
	overQ, overSum := inverses(1-p, 2-p)
	odds, s := p*overQ, p*overSum
	logQ := -s * poly(s*s, 2, 0.6666666666666666, 0.40000000000014585, 0.2857142856710876, 0.22222222717427864,
		0.18181789436132859, 0.15385570064958623, 0.13314144209654935, 0.12001072809590713, 0.08800738486144674,
		0.1616404561194353)
	mass := expInRange(size * logQ)
	top := math.FMA(size, odds, odds)
	k := 0.0
	for _, overK := range reciprocals {
		if u <= mass {
			break
		}
		u -= mass
		mass *= math.FMA(top, overK, -odds)
		k++
	}
	if k > lesser(size, float64(len(reciprocals)-1)) {
		return math.Floor(size * p)
	}
	return k
}

// binomialHat starts an attempt of BTRS (Hörmann 1993, The generation of binomial random variates).
func binomialHat(u, size, p float64) (k, edge, sd, a, b float64) {
	mean := size * p
	sd = math.Sqrt(math.FMA(-mean, p, mean))
	b = math.FMA(2.53, sd, 1.15)
	a = math.FMA(0.0248, b, math.FMA(0.01, p, -0.0873))
	k, edge = transform(u, a, b, mean+0.5)
	return k, edge, sd, a, b
}

func binomialSqueeze(v, edge, b float64) bool { return edge >= 0.07 && (0.92-v)*b >= 4.2 }

// BinomialQuick makes an attempt in the lanes where old is pending, and keeps the others.
//
//simd:kernel
func BinomialQuick(old, u, v, size, prob float64) float64 {
	if old < 0 {
		k, edge, _, _, b := binomialHat(u, size, lesser(prob, 1-prob))
		if binomialSqueeze(v, edge, b) {
			return reflect(k, size, prob)
		}
	}
	return old
}

// BinomialTry makes a whole attempt, for parameters that BinomialSmall left pending.
//
//simd:kernel
func BinomialTry(u, v, size, prob float64) float64 {
	p := lesser(prob, 1-prob)
	k, edge, sd, a, b := binomialHat(u, size, p)
	if binomialSqueeze(v, edge, b) {
		return reflect(k, size, prob)
	}
	if k < 0 || k > size {
		return pending
	}
	square := edge * edge
	height, hat := v*square*sd*math.FMA(2.83, b, 5.1), b*math.FMA(b, square, a)
	if logRatio(height, hat, height-hat) <= binomialDrop(k, size, p) {
		return reflect(k, size, prob)
	}
	return pending
}

// binomialDrop is the log of the probability of k over that of the mode, by Stirling's series. It is
// written in ratios, so that it keeps its digits when the factorials are huge.
func binomialDrop(k, size, p float64) float64 {
	mode := math.Floor(math.FMA(size, p, p))
	step := k - mode
	hits, misses := k+1, size-k+1
	modeHits, modeMisses := mode+1, size-mode+1

	// At the mode these two differ by less than 1, and exceed 15.
	up, down := modeMisses*p, modeHits*(1-p)
	s := (up - down) / (up + down)
	drop := step * s * poly(s*s, 2, 2./3, 2./5, 2./7, 2./9)
	drop = math.FMA(0.5-hits, logRatio(hits, modeHits, step), drop)
	drop = math.FMA(0.5-misses, logRatio(misses, modeMisses, -step), drop)

	overHits, overModeHits := inverses(hits, modeHits)
	drop += stirlingLarge(overModeHits) - stirling(hits, overHits)
	overMisses, overModeMisses := inverses(misses, modeMisses)
	return drop + (stirlingLarge(overModeMisses) - stirling(misses, overMisses))
}
