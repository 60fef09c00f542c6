package pointview

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/simd"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
)

// CheckRidge finds searches that fit about equally well, but that lie strung out along a line in two parameters.
// Ends has a row for each place that a search reached.
func CheckRidge(v *view.View, ends *table.Table) {
	const equallyGood = 1 // log-likelihood units
	takenFurther := TakenFurther(v, view.Search)
	var cases []string
	for _, rows := range lenient.Split(Ranked(ends), "model", "dataset", "profiled") {
		if IsProfile(rows) || takenFurther(rows) {
			continue
		}
		loglik, margin := lenient.Numbers(rows, "loglik"), equallyGood+2*lenient.OrZero(lenient.FirstNumber(rows, "loglik_se"))
		best := lenient.Where(rows, func(row int) bool { return loglik[0]-loglik[row] < margin })
		if pair := tradeOff(v.Pipeline.Varying(lenient.FirstText(best, "model"), best), best); pair != "" {
			cases = append(cases, FitName(rows)+" ("+pair+")")
		}
	}
	if cases != nil {
		v.Warn(view.Ridge, "Searches that fit equally well lie along a ridge for "+phrase.List(cases)+
			": the data fix only a combination of those parameters, so their estimates mean little.",
			"Fix one of them from other knowledge, or put an interval on the combination with a confint stage.")
	}
}

// tradeOff describes the two parameters that move most closely in step, or returns "" if none do so far and beyond chance.
func tradeOff(parameters []view.Parameter, rows *table.Table) (pair string) {
	const chance = 0.005
	n, pairs := float64(rows.Len()), float64(len(parameters)*(len(parameters)-1)/2)
	if n < 4 || pairs == 0 {
		return ""
	}
	// Fisher's z gives the correlation that so many pairs would seldom reach by luck.
	highest := max(0.95, math.Tanh(distuv.UnitNormal.Quantile(1-chance/pairs)/math.Sqrt(n-3)))
	span := func(p view.Parameter, x []float64) string {
		return fmt.Sprintf("%s from %s to %s", p.Name, phrase.Number(slices.Min(x)), phrase.Number(slices.Max(x)))
	}
	for i, p := range parameters {
		for _, q := range parameters[i+1:] {
			x, y := lenient.Numbers(rows, p.Name), lenient.Numbers(rows, q.Name)
			if r := straightness(x, y); r > highest && FarApart(x, 2) && FarApart(y, 2) {
				highest, pair = r, span(p, x)+" with "+span(q, y)
			}
		}
	}
	return pair
}

// straightness returns the highest absolute correlation of two variables, each taken as it is or as its log.
func straightness(x, y []float64) (highest float64) {
	logs := func(values []float64) (out []float64) {
		for _, value := range values {
			out = append(out, simd.Log(value))
		}
		return out
	}
	for _, a := range [][]float64{x, logs(x)} {
		for _, b := range [][]float64{y, logs(y)} {
			highest = max(highest, lenient.OrZero(math.Abs(stat.Correlation(a, b, nil))))
		}
	}
	return highest
}

// FarApart reports whether some values differ in sign, or by a factor.
func FarApart(x []float64, factor float64) bool {
	lo, hi := lenient.Quantile(x, 0), lenient.Quantile(x, 1)
	return hi-lo >= (1-1/factor)*max(math.Abs(lo), math.Abs(hi))
}
