package pointview

import (
	"fmt"
	"math"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
)

// CheckMisfit warns of residuals that are clearly not independent and standard normal, at the best row of each variant
// and data set. A variant that has lost a comparison is expected to fit badly.
func CheckMisfit(v *view.View, t *table.Table) {
	predictions := lenient.NewIndex(v.Table("predictions"), "model", "dataset", "id")
	var cases []string
	fits := lenient.Split(Ranked(t), "model", "dataset")
	for _, fit := range fits {
		own := predictions.Like(fit)
		if own.Len() == 0 || HasLost(v, fit) {
			continue
		}
		for _, series := range lenient.Split(own, "variable") {
			if fault := misfit(series); fault != "" {
				cases = append(cases, fmt.Sprintf("for %s in %s, %s", lenient.FirstText(series, "variable"), FitName(fit), fault))
			}
		}
	}
	// Among hundreds of data sets, one may fail by chance.
	if 100*len(cases) > len(fits) {
		v.Warn(view.Misfit, "The model does not fit the data: "+phrase.List(cases)+".",
			"Estimates and intervals may then mislead. Look at the residuals for what the model lacks, such as overdispersion, a season or a trend, "+
				"and check that rmeasure draws from the distribution that dmeasure evaluates.")
	}
}

// misfit describes the worst fault of one variable's residuals, or returns "". A fault must be large enough to matter,
// and four standard errors from chance.
func misfit(series *table.Table) string {
	const leastResiduals, errors = 10, 4
	const bias, spreadFactor, correlation, far = 0.3, 1.25, 0.3, 3.1
	residuals := lenient.Sorted(lenient.Numbers(series, "residual"))
	if len(residuals) < leastResiduals {
		return ""
	}
	n, outliers := float64(len(residuals)), 0.0
	for _, z := range residuals {
		if math.Abs(z) > far {
			outliers++
		}
	}
	byChance := 0.002 * n
	mean, sd := infer.MeanSD(residuals)
	r, pairs := autocorrelation(series, 1)
	// The cube root of a variance is nearly normal.
	spreadIsOff := math.Abs(math.Log(sd)) > math.Log(spreadFactor) && math.Abs(math.Cbrt(sd*sd)-1+2/(9*n)) > errors*math.Sqrt(2/(9*n))
	switch {
	case math.Abs(mean) > max(bias, errors/math.Sqrt(n)):
		return fmt.Sprintf("the data lie mostly %s the predictions (the mean residual is %.2f)", map[bool]string{true: "above", false: "below"}[mean > 0], mean)
	case spreadIsOff && sd > 1:
		return fmt.Sprintf("the data vary more than the model predicts (the residuals' standard deviation is %.2f, and should be 1)", sd)
	case math.Abs(r) > max(correlation, errors/math.Sqrt(float64(pairs))):
		return fmt.Sprintf("each residual foretells the next (their autocorrelation is %.2f)", r)
	case spreadIsOff:
		return fmt.Sprintf("the data vary less than the model predicts (the residuals' standard deviation is %.2f, and should be 1)", sd)
	case outliers >= max(3*byChance, 3+byChance+errors*math.Sqrt(byChance)):
		return fmt.Sprintf("%.0f of %.0f observations lie outside 99.8%% of the predictions", outliers, n)
	}
	return ""
}

// autocorrelation returns that of residuals so many rows apart in one segment, and how many such pairs there are.
func autocorrelation(series *table.Table, lag int) (r float64, pairs int) {
	residuals, segments := lenient.Numbers(series, "residual"), lenient.Texts(series, "segment")
	if series.Has("unit") {
		segments = lenient.Texts(series, "unit")
	}
	mean, sd := infer.MeanSD(lenient.Sorted(residuals))
	for row := lag; row < len(residuals); row++ {
		if product := (residuals[row] - mean) * (residuals[row-lag] - mean); lenient.Finite(product) && segments[row] == segments[row-lag] {
			r, pairs = r+product, pairs+1
		}
	}
	return r / float64(pairs) / (sd * sd), pairs
}
