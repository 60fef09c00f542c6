package pointview

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
)

// Rounded writes an estimate for a sentence, with three significant digits, or all that come before the point.
func Rounded(x float64) string {
	switch size := math.Abs(x); {
	case math.IsInf(x, 0):
		return strings.Replace(table.FormatNumber(x), "Inf", "∞", 1)
	case size >= 100 && size < 1e7:
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', 3, 64)
}

// Listed joins items for a sentence, up to a dozen of them.
func Listed(items []string) string {
	const most = 12
	switch {
	case len(items) > most:
		return strings.Join(items[:most], ", ") + fmt.Sprintf(" and %d more", len(items)-most)
	case len(items) > 1:
		return strings.Join(items[:len(items)-1], ", ") + " and " + items[len(items)-1]
	}
	return strings.Join(items, "")
}

func logLikText(row *table.Table) string {
	text := fmt.Sprintf("%.2f", lenient.FirstNumber(row, "loglik"))
	if se := lenient.FirstNumber(row, "loglik_se"); se > 0 {
		text += fmt.Sprintf(" (Monte Carlo standard error %.2f)", se)
	}
	return text
}

// ConcludeEstimates gives the maximum and the estimates of up to three fits, a row for each.
func ConcludeEstimates(v *view.View, best *table.Table) {
	const most = 3
	for row := 0; row < best.Len() && best.Len() <= most; row++ {
		fit := best.Slice(row, row+1)
		if !lenient.Finite(lenient.FirstNumber(fit, "loglik")) {
			continue
		}
		v.Conclude("The highest log-likelihood found for the model %s is %s.", QuotedName(fit), logLikText(fit))
		if len(v.Descendants(view.Interval)) == 0 {
			ConcludeValues(v, fit)
		}
	}
}

// ConcludeValues gives the free parameters of a table's first row.
func ConcludeValues(v *view.View, fit *table.Table) {
	free := slices.DeleteFunc(slices.Clone(v.Pipeline.Parameters(lenient.FirstText(fit, "model"))), func(p view.Parameter) bool { return !p.Free })
	values := Collapsed(free, func(p view.Parameter) string { return p.Name + " = " + Rounded(lenient.FirstNumber(fit, p.Name)) })
	if values != nil {
		v.Conclude("Its estimates are %s.", Listed(values))
	}
}

// ConcludeIntervals gives the intervals of the best variant in a table of them. A limit that is no number is named by status.
func ConcludeIntervals(v *view.View, t *table.Table, level float64, what string) {
	if t.Len() == 0 || len(lenient.Groups(t, "dataset")) > 1 {
		return
	}
	t = WinnerFirst(v, t)
	t = lenient.Matching(t, t, "model", "id")
	var items []string
	for row, name := range lenient.Texts(t, "parameter") {
		limit := func(side string) string {
			text := Rounded(lenient.Numbers(t, side)[row])
			switch status := lenient.Texts(t, side+"_status")[row]; {
			case status == "open":
				return text + " [open]"
			case status == "unresolved" || text == "NaN":
				return "an unresolved limit"
			}
			return text
		}
		items = append(items, fmt.Sprintf("%s is %s (%s to %s)", name, Rounded(lenient.Numbers(t, "estimate")[row]), limit("lower"), limit("upper")))
	}
	v.Conclude("In the model %s, with %.4g%% %s, %s.", QuotedName(t), 100*level, what, Listed(items))
	if strings.Contains(strings.Join(items, ""), "[open]") {
		v.Conclude("The data set no bound on a side that is open.")
	}
}

// QuotedName is FitName for a reader who does not know the variants' names from other words.
func QuotedName(t *table.Table) string {
	model := lenient.FirstText(t, "model")
	return "“" + model + "”" + strings.TrimPrefix(FitName(t), model)
}
