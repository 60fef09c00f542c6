package mcmc

import (
	"cmp"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/simd"
)

// Diagnose returns the split R-hat and the bulk effective sample size of one parameter's draws, in chains of equal
// length (Vehtari et al. 2021). Both work on ranks, so neither depends on the scale or needs a finite variance. They
// are NaN if the chains have fewer than 4 draws, or all draws are equal.
func Diagnose(chains [][]float64) (rhat, ess float64) {
	n := len(chains[0]) / 2
	var draws []float64
	for _, chain := range chains {
		draws = append(append(draws, chain[:n]...), chain[len(chain)-n:]...)
	}
	if n < 2 || slices.Min(draws) == slices.Max(draws) {
		return math.NaN(), math.NaN()
	}
	scores := normalScores(draws)
	// Distances from the median show chains that differ only in their spread.
	median := infer.Quantile(slices.Clone(draws), 0.5)
	for i, x := range draws {
		draws[i] = math.Abs(x - median)
	}
	within, pooled := variances(scores, n)
	rhat = math.Sqrt(pooled / within)
	if within, pooled := variances(normalScores(draws), n); math.Sqrt(pooled/within) > rhat {
		rhat = math.Sqrt(pooled / within)
	}
	return rhat, effectiveSize(scores, n)
}

// normalScores replaces each value by the normal quantile of its rank. Ties share their mean rank.
func normalScores(x []float64) []float64 {
	type ranked struct {
		value float64
		place int
	}
	order := make([]ranked, len(x))
	for i, value := range x {
		order[i] = ranked{value, i}
	}
	slices.SortFunc(order, func(a, b ranked) int { return cmp.Compare(a.value, b.value) })
	scores := make([]float64, len(x))
	for from, to := 0, 0; from < len(x); from = to {
		for to++; to < len(x) && order[to].value == order[from].value; {
			to++
		}
		rank := float64(float64(from+1+to) / 2)
		score := dist.NormalQuantile((rank - 0.375) / (float64(len(x)) + 0.25))
		for _, r := range order[from:to] {
			scores[r.place] = score
		}
	}
	return scores
}

// variances returns the mean variance within the chains, of n draws each, that x holds end to end, and the
// estimate of the whole variance that adds their differences.
func variances(x []float64, n int) (within, pooled float64) {
	var means []float64
	for chain := range slices.Chunk(x, n) {
		mean, sd := infer.MeanSD(chain)
		means, within = append(means, mean), within+float64(sd*sd)
	}
	within = float64(within / float64(len(means)))
	_, between := infer.MeanSD(means)
	return within, float64(within*float64(n-1)/float64(n)) + float64(between*between)
}

// effectiveSize sums autocorrelations in pairs while those are positive, and never lets them rise (Geyer 1992).
func effectiveSize(x []float64, n int) float64 {
	const maxLag, thin = 1000, 10
	within, pooled := variances(x, n)
	centred := slices.Clone(x)
	for chain := range slices.Chunk(centred, n) {
		mean, _ := infer.MeanSD(chain)
		for i := range chain {
			chain[i] -= mean
		}
	}
	correlation := func(lag int) float64 {
		if lag == 0 {
			return 1
		}
		sum := 0.0
		for chain := range slices.Chunk(centred, n) {
			sum += simd.Dot(chain[lag:], chain)
		}
		return 1 - (within-sum/float64(len(x)))/pooled
	}
	time, pair := -1.0, math.Inf(1)
	for lag := 0; lag+1 < n; lag += 2 {
		pair = min(pair, correlation(lag)+correlation(lag+1))
		if pair <= 0 {
			break
		}
		time += pair + pair
		if lag >= maxLag {
			// So slow a chain loses nothing by thinning, which keeps the work linear in its length.
			var kept []float64
			for chain := range slices.Chunk(x, n) {
				for i := range n / thin {
					kept = append(kept, chain[i*thin])
				}
			}
			return effectiveSize(kept, n/thin)
		}
	}
	// A random walk cannot beat independent draws.
	return float64(len(x)) / max(time, 1)
}
