package lane

import "math"

// HyperTry makes an attempt at a hypergeometric draw by the ratio of uniforms (Stadlober 1990).
//
//simd:kernel
func HyperTry(u, v, white, black, drawn float64) float64 {
	white, black, drawn = math.RoundToEven(white), math.RoundToEven(black), math.RoundToEven(drawn)
	total := white + black
	if !(white >= 0 && black >= 0 && drawn >= 0 && drawn <= total && total < 1<<53) {
		return nan
	}
	// Count the rarer colour in the smaller of the two parts.
	rare, part := lesser(white, black), lesser(drawn, total-drawn)
	k := hyperAttempt(u, v, rare, part, total)
	if k < 0 {
		return pending
	}
	if white > black {
		k = part - k
	}
	if part < drawn {
		return white - k
	}
	return k + 0
}

func hyperAttempt(u, v, rare, part, total float64) float64 {
	if rare == 0 || part == 0 {
		return 0
	}
	mean := part * rare / total
	variance := mean * (1 - rare/total) * (total - part) / (total - 1)
	// The constants are √(8/e) and 3 − √(12/e).
	width := math.FMA(1.7155277699214135, math.Sqrt(variance+0.5), 0.8989161620588988)
	k := math.Floor(mean + 0.5 + width*(v-0.5)/u)
	if k < 0 || k > lesser(rare, part) {
		return pending
	}
	// The probability is one over the factorials of four counts; these are those plus 1, at the mode.
	mode := math.Floor((part + 1) * (rare + 1) / (total + 2))
	in, out := mode+1, rare-mode+1
	othersIn, othersOut := part-mode+1, total-rare-part+mode+1
	step := k - mode
	up, down := out*othersIn, in*othersOut
	drop := step*logRatio(up, down, up-down) - factorialGain(in, step) - factorialGain(out, -step) -
		factorialGain(othersIn, -step) - factorialGain(othersOut, step)
	if 2*logNormal(u) <= drop {
		return k
	}
	return pending
}

// factorialGain is log Γ(x + step) − log Γ(x), less the linear terms step·(log x − 1).
func factorialGain(x, step float64) float64 {
	moved := x + step
	return (moved-0.5)*logRatio(moved, x, step) + (stirling(moved) - stirling(x))
}

// smallStirling holds stirling(x) for x = 1, 2, ….
var smallStirling = [...]float64{
	0.08106146679532726, 0.0413406959554093, 0.02767792568499834, 0.020790672103765093,
	0.016644691189821193, 0.013876128823070748, 0.01189670994589177, 0.010411265261972096,
	0.009255462182712733, 0.00833056343336287, 0.007573675487951841,
}

// stirling is log Γ(x) − (x − ½)·log x + x − ½·log 2π for a whole x ≥ 1, within 3e-15.
func stirling(x float64) float64 {
	inverse := 1 / x
	rest := inverse * poly(inverse*inverse, 1./12, -1./360, 1./1260, -1./1680, 1./1188)
	if x < 12 {
		for _, entry := range smallStirling {
			if x < 1 {
				break
			}
			rest, x = entry, x-1
		}
	}
	return rest
}
