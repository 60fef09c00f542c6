package simulation

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
	"github.com/pompflow/pompflow/stages/internal/pointview"
)

func showTrajectories(v *view.View) {
	pointview.SayFailures(v, v.Table("points"))
	pointview.EachFit(v, v.Table(""), func(rows *table.Table) { drawTrajectories(v, rows) })
}

// drawTrajectories draws a panel for each state of one variant, with a line for each path.
func drawTrajectories(v *view.View, t *table.Table) {
	const most, coloured = 40, 8
	paths, time := lenient.Groups(t, "id", "segment", "unit"), pointview.TimeColumn(t)
	caption := "The states of " + pointview.FitName(t) + " without process noise."
	if len(paths) > most {
		caption += fmt.Sprintf(" %d of the %d paths are drawn.", most, len(paths))
	}
	t = t.Take(slices.Concat(view.Spread(paths, most)...))
	labels, segments, units := slices.Clone(lenient.Texts(t, "id")), lenient.Texts(t, "segment"), lenient.Texts(t, "unit")
	for row := range labels {
		labels[row] = strings.TrimSpace(labels[row] + " " + segments[row] + units[row])
	}
	var panels []*figure.Figure
	for _, state := range t.Columns()[slices.Index(t.Names(), time)+1:] {
		if state.AllMissing() {
			continue // it is another variant's
		}
		line := figure.Layer{Mark: figure.Line, X: view.Column(t, time), Y: figure.Column(state), GroupBy: figure.Texts("path", labels...)}
		if len(paths) > 1 && len(paths) <= coloured {
			line.ColorBy = line.GroupBy
		}
		panels = append(panels, view.OverTime(state.Name(), line))
	}
	v.Draw(view.Medium, caption, panels...)
}

func checkTrajectories(v *view.View) { pointview.CheckFailures(v, v.Table("points")) }

func describeTrajectories(v *view.View) {
	v.Describe("Trajectories of the model's deterministic skeleton were computed from its initial conditions.")
}
