package pointview

import (
	"fmt"
	"math"

	"github.com/pompflow/pompflow/internal/dist"
	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
)

// predictionsOf returns the stage's one-step-ahead predictions at the parameter set of a table's first row.
func predictionsOf(v *view.View, fit *table.Table) *table.Table {
	return lenient.Matching(v.Table("predictions"), fit, "model", "dataset", "id")
}

// DrawPredictions draws the data over the predictions at the parameter set of a table's first row, and their residuals.
func DrawPredictions(v *view.View, fit *table.Table) {
	t := predictionsOf(v, fit)
	if t.Len() == 0 {
		return
	}
	var panels []*figure.Figure
	all, note := SplitSeries(t)
	for _, series := range all {
		panels = append(panels, predictionFigure(series))
	}
	size, lead := SizeFor(t, len(panels)), view.PredictionsOfWinner
	if HasLost(v, fit) {
		lead = view.Predictions
	}
	inside, total := Coverage(t)
	subject := "the model " + QuotedName(fit)
	if OfSkeleton(v, fit) {
		subject = "the skeleton of " + subject
	}
	caption := fmt.Sprintf("The data, and what %s predicts for each observation from those before it. The 95%% band holds %d of the %d observations.", subject, inside, total)
	v.Leading(lead, func() { v.Draw(size, caption+note, panels...) })
	panels = nil
	for _, series := range view.First(lenient.Split(t, "variable"), view.MaxPanels/3) {
		panels = append(panels, residualFigures(series)...)
	}
	v.Draw(view.Third, "Randomised quantile residuals of "+FitName(fit)+". If the model is right they are independent and standard normal: "+
		"they show no pattern in time, lie along the diagonal, and have autocorrelations that mostly stay between the dashed lines.", panels...)
}

// Coverage counts the rows whose observed value lies from lower to upper, and those that have one.
func Coverage(t *table.Table) (inside, total int) {
	lower, upper := lenient.Numbers(t, "lower"), lenient.Numbers(t, "upper")
	for row, y := range lenient.Numbers(t, "observed") {
		if lenient.Finite(y) {
			total++
		}
		if lower[row] <= y && y <= upper[row] {
			inside++
		}
	}
	return inside, total
}

// SeriesTitle names the variable and the segment of a table's first row.
func SeriesTitle(series *table.Table) string {
	if series.Has("unit") {
		return lenient.FirstText(series, "variable") + ", " + lenient.FirstText(series, "unit")
	}
	if series.Has("segment") {
		return lenient.FirstText(series, "variable") + ", segment " + lenient.FirstText(series, "segment")
	}
	return lenient.FirstText(series, "variable")
}

func predictionFigure(series *table.Table) *figure.Figure {
	const crowded = 400
	title, observed := SeriesTitle(series), lenient.Numbers(series, "observed")
	series = WithGaps(series)
	time := view.Column(series, TimeColumn(series))
	data := figure.Layer{Mark: figure.Points, X: time, Y: view.Column(series, "observed"), Label: "data", Color: "black", Size: 0.8}
	if series.Len() > crowded {
		data.Size = 0.4
	}
	f := view.OverTime(title,
		figure.Layer{Mark: figure.Band, X: time, YMin: view.Column(series, "lower"), YMax: view.Column(series, "upper"), Label: "95% band", Color: "blue"},
		figure.Layer{Mark: figure.Line, X: time, Y: view.Column(series, "median"), Label: "median", Color: "blue"}, data)
	f.Y.Whole = false // a prediction may have a wild tail
	return view.LogIfWide(f, observed)
}

// residualFigures returns one variable's residuals over time, against the normal, and by lag.
func residualFigures(series *table.Table) []*figure.Figure {
	const mostLags = 20
	name, sorted := lenient.FirstText(series, "variable"), lenient.Sorted(lenient.Numbers(series, "residual"))
	if len(sorted) < 3 {
		return nil
	}
	expected, qnorm := make([]float64, len(sorted)), dist.Lookup("qnorm").Scalar
	for i := range expected {
		expected[i] = qnorm([]float64{(float64(i) + 0.5) / float64(len(sorted)), 0, 1, 1, 0})
	}
	var lags, correlations []float64
	for lag := 1; lag <= min(mostLags, max(len(sorted)/4, 1)); lag++ {
		r, _ := autocorrelation(series, lag)
		lags, correlations = append(lags, float64(lag)), append(correlations, r)
	}
	chance, zero := 1.96/math.Sqrt(float64(len(sorted))), figure.Numbers("", 0)
	return []*figure.Figure{
		view.OverTime("residuals of "+name, figure.Layer{Mark: figure.HLine, Y: zero},
			figure.Layer{Mark: figure.Points, X: view.Column(series, TimeColumn(series)), Y: view.Column(series, "residual"), Size: 0.7, Color: "blue"}),
		view.OverTime("against the normal", figure.Layer{Mark: figure.Identity},
			figure.Layer{Mark: figure.Points, X: figure.Numbers("normal quantile", expected...), Y: figure.Numbers("", sorted...), Size: 0.7, Color: "blue"}),
		view.OverTime("autocorrelation", figure.Layer{Mark: figure.HLine, Y: zero}, figure.Layer{Mark: figure.HLine, Y: figure.Numbers("", -chance, chance), Dashed: true},
			figure.Layer{Mark: figure.Points, X: figure.Numbers("lag", lags...), Y: figure.Numbers("", correlations...), Color: "blue"}),
	}
}

// DescribePredictions adds to a stage's method, if it has made any.
func DescribePredictions(v *view.View) {
	if v.Table("predictions").Len() > 0 {
		v.Describe("The fit was checked by one-step-ahead predictions and their randomised quantile residuals (%s).", v.Cite(view.QuantileResiduals))
	}
}
