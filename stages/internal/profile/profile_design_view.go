package profile

import (
	"slices"

	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/internal/view"
)

func showDesign(v *view.View) {
	t := v.Table("")
	name := lenient.FirstText(t, "profiled")
	if grid := slices.Compact(lenient.Sorted(lenient.Numbers(t, name))); len(grid) > 0 {
		v.Say("%s, over %s of %s from %s to %s.", phrase.Count(t.Len(), "start", "starts"), phrase.Count(len(grid), "value", "values"), name, phrase.Number(grid[0]), phrase.Number(grid[len(grid)-1]))
	}
}
