package exact

import (
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/pointview"
)

func showLoglik(v *view.View) {
	t := v.Table("")
	pointview.TabulateBest(v, t)
	pointview.SayFailures(v, t)
	pointview.EachFit(v, t, func(rows *table.Table) { pointview.DrawEstimates(v, rows) })
}
