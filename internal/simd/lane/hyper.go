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
	return (moved-0.5)*logRatio(moved, x, step) + (stirling(moved, 1/moved) - stirling(x, 1/x))
}
