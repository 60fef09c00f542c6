package search

import (
	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/pointview"
)

func showStarts(v *view.View) {
	t := v.Table("")
	var b table.Builder
	for _, name := range pointview.FreeParameters(v, t) {
		if x := lenient.Sorted(lenient.Numbers(t, name)); len(x) > 0 {
			b.Text("parameter", name).Number("lowest", x[0]).Number("median", lenient.QuantileOfSorted(x, 0.5)).Number("highest", x[len(x)-1]).EndRow()
		}
	}
	v.Folded(phrase.Count(t.Len(), "start", "starts")+" for "+phrase.Count(len(lenient.Groups(t, "model")), "variant", "variants"), func() { v.Tabulate("", b.Table()) })
}
