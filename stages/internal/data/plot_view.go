package data

import (
	"path/filepath"

	"github.com/pompflow/pompflow/internal/view"
)

// showPlot embeds a plot stage's own drawing.
func showPlot(v *view.View) {
	for _, name := range v.Files {
		if filepath.Ext(name) != ".svg" {
			continue
		}
		v.Leading(view.OwnFigure, func() { v.EmbedSVG(name, v.Setting("caption")) })
	}
}
