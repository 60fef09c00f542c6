package infer

import (
	"math"
	"slices"
	"sort"
)

// Draws is a predictive distribution: values in ascending order, with no NaN.
type Draws []float64

// SortedDraws returns the values that are not NaN, in the memory of some earlier Draws, which may be nil.
func SortedDraws(values []float64, earlier Draws) Draws {
	draws := slices.DeleteFunc(append(earlier[:0], values...), math.IsNaN)
	slices.Sort(draws)
	return draws
}

// Quantile is by R's default rule (type 7).
func (d Draws) Quantile(p float64) float64 {
	if len(d) == 0 {
		return math.NaN()
	}
	whole, part := math.Modf(float64(p * float64(len(d)-1)))
	low := d[int(whole)]
	if part == 0 || low == d[int(whole)+1] {
		return low
	}
	return low + float64(part*(d[int(whole)+1]-low))
}

// Rank returns the share of the distribution that lies below an outcome. A uniform number in (0, 1) places the outcome
// among the draws that equal it, so that the ranks of counts are uniform too (Dunn and Smyth 1996).
func (d Draws) Rank(y, uniform float64) float64 {
	if len(d) == 0 || math.IsNaN(y) {
		return math.NaN()
	}
	below := sort.SearchFloat64s(d, y)
	equal := sort.Search(len(d)-below, func(j int) bool { return d[below+j] > y })
	return (float64(below) + float64(uniform*float64(equal+1))) / float64(len(d)+1)
}

// CRPS returns the continuous ranked probability score of an outcome (Gneiting and Raftery 2007). Lower is better.
func (d Draws) CRPS(y float64) float64 {
	count := float64(len(d))
	var distance, spread float64
	for j, x := range d {
		distance += math.Abs(x - y)
		spread += float64(float64(2*j+1-len(d)) * x)
	}
	return distance/count - spread/(count*count)
}

// wisLevels are those of the forecast hubs.
var wisLevels = []float64{0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.975, 0.99}

// WIS returns the weighted interval score of an outcome (Bracher et al. 2021). Lower is better.
func (d Draws) WIS(y float64) float64 {
	sum := 0.0
	for _, level := range wisLevels {
		q, weight := d.Quantile(level), -level
		if y < q {
			weight++
		}
		sum += float64(weight * (q - y))
	}
	return 2 * sum / float64(len(wisLevels))
}
