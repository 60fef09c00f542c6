package profile

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/pointview"
)

// checkReliability finds the profiles whose intervals depend on chance, or on the method.
func checkReliability(v *view.View) {
	var scattered, believeCutoff, believeMCAP complaint
	for _, p := range profiles(v) {
		if scatter, se := p.scatter(); scatter > max(leastScatter, 2.5*se) {
			scattered.add(p, fmt.Sprintf("by %s, against %s", phrase.Number(scatter), phrase.Number(se)))
		}
		switch {
		case !disagree(p.intervals):
		case p.exact(v):
			believeCutoff.add(p, "")
		default:
			believeMCAP.add(p, "")
		}
	}
	if scattered.cases != nil {
		advice := "Search with a smaller rw_sd, faster cooling or more starts at each value"
		if search := pointview.SearchOf(v, scattered.first); search != nil && search.NeedsScoring() {
			advice = "Lower " + search.NameSetting("rw_sd") + ", lower " + search.NameSetting("cooling") + ", or search from more starts at each value"
		}
		v.Warn(view.ScatteredProfile, "The profile's points scatter far more than their loglik_se for "+phrase.List(scattered.cases)+
			". The searches fall short by varying amounts, so the interval may be too narrow or misplaced.", advice+". A confint stage needs none of these.")
	}
	if believeCutoff.cases != nil {
		v.Warn(view.MethodsDisagree, "The methods mcap and cutoff disagree for "+phrase.List(believeCutoff.cases)+".",
			"Believe cutoff: the profile is exact, and MCAP's smooth misses its shape. `method: cutoff` lists only that.")
	}
	if believeMCAP.cases != nil {
		v.Warn(view.MethodsDisagree, "The methods mcap and cutoff disagree for "+phrase.List(believeMCAP.cases)+".",
			"Believe mcap, which allows for Monte Carlo error. More particles and starts at each value would bring the two together.")
	}
}

// leastScatter, in log-likelihood units, is what the smooth averages out well enough.
const leastScatter = 0.9

// scatter returns the standard deviation of a noisy profile's higher points about its trend, and their typical standard error.
func (p shownProfile) scatter() (scatter, se float64) {
	const near, fewest = 10, 5
	const unknownError = 0.5 // for filters without replicates
	highestRows := p.bestAtEachValue()
	loglik := lenient.Numbers(highestRows, "loglik")
	highest := lenient.Quantile(loglik, 1)
	highestRows = lenient.Where(highestRows, func(row int) bool { return highest-loglik[row] < near })
	if !p.noisy() || highestRows.Len() < fewest {
		return 0, 0
	}
	x, y := slices.Clone(lenient.Numbers(highestRows, "value")), lenient.Numbers(highestRows, "loglik")
	for i := 0; p.axis().Log && i < len(x); i++ {
		x[i] = simd.Log(x[i])
	}
	var squares []float64
	for i := 0; i+4 <= len(x); i++ {
		squares = append(squares, squaredMisfit(x[i:i+4], y[i:i+4]))
	}
	se = lenient.Quantile(lenient.Numbers(highestRows, "loglik_se"), 0.5)
	if math.IsNaN(se) {
		se = unknownError
	}
	return math.Sqrt(stat.Mean(squares, nil)), se
}

// squaredMisfit returns the residual sum of squares of a parabola through four points, from their third divided difference.
// Any smooth profile is nearly a parabola over so short a stretch, so what is left is noise.
func squaredMisfit(x, y []float64) float64 {
	sum, norm := 0.0, 0.0
	for j := range x {
		weight := 1.0
		for k := range x {
			if k != j {
				weight /= x[j] - x[k]
			}
		}
		sum, norm = sum+float64(weight*y[j]), norm+float64(weight*weight)
	}
	return sum * sum / norm
}
