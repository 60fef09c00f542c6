package stages

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/diag"
)

const plotData = `site,date,prey,predator,low,high
north,2001-03-01,10,1,8,12
north,2001-09-01,14,2,11,17
<b>south,2001-03-01,20,3,15,25
<b>south,2001-09-01,NA,5,16,30
`

func plotPipeline(settings string) string {
	return `version: 1
stages:
  data: {kind: read, path: data.csv}
  totals: {kind: table, from: data, summarise: {mean_prey: mean(prey)}}
  fig: {kind: plot, ` + settings + "}\n"
}

func plotFile(t *testing.T, r *ran, extension string) string {
	t.Helper()
	paths, _ := filepath.Glob(filepath.Join(r.dir, "outputs", "*", "fig."+extension))
	if len(paths) != 1 {
		t.Fatalf("found %v for fig.%s", paths, extension)
	}
	file, err := os.ReadFile(paths[0])
	if err != nil {
		t.Fatal(err)
	}
	return string(file)
}

func TestPlotLayers(t *testing.T) {
	for _, c := range []struct {
		settings string
		rows     []float64
		words    []string
	}{
		{"from: data, mark: line, x: date, y: [prey, predator], facet_by: site", []float64{8}, []string{"prey", "predator", "north", "&lt;b&gt;south"}},
		{"from: data, mark: histogram, x: [low, high], facet_by: variable, free: x", []float64{8}, []string{"low", "high", "count"}},
		{"from: data, mark: box, x: variable, y: [low, high], y_axis: Count of η", []float64{8}, []string{"low", "Count of η"}},
		{"from: data, mark: heatmap, x: date, y: site, color_by: high, color_axis: {log: true}", []float64{4}, []string{"high", "north"}},
		{`from: data, where: predator > 1, x: date, color_by: site, x_axis: {limits: [2000-01-01, auto]}, layers: [
    {mark: band, y_min: low, y_max: high}, {mark: points, y: prey},
    {mark: hline, from: totals, y: mean_prey, label: overall}, {mark: vline, x: 2001-06-01}, {mark: identity}]`,
			[]float64{3, 3, 1, 1, 1}, []string{"overall", "prey", "Jan 2000"}},
	} {
		r := run(t, plotPipeline(c.settings), "data.csv", plotData)
		if rows := r.floats("fig", "rows"); !slices.Equal(rows, c.rows) {
			t.Errorf("%s: layers have %v rows, want %v", c.settings, rows, c.rows)
		}
		for _, word := range c.words {
			if !strings.Contains(plotFile(t, r, "svg"), ">"+word+"</text>") {
				t.Errorf("%s: the figure lacks %q", c.settings, word)
			}
		}
	}
}

func TestPlotFormats(t *testing.T) {
	r := run(t, plotPipeline("from: data, mark: points, x: prey, y: predator, width: 5, height: 4, formats: [pdf, png]"), "data.csv", plotData)
	for extension, start := range map[string]string{"svg": `<svg xmlns="http://www.w3.org/2000/svg" width="141.7pt" height="113.4pt"`, "png": "\x89PNG", "pdf": "%PDF"} {
		if !strings.HasPrefix(plotFile(t, r, extension), start) {
			t.Errorf("fig.%s does not start with %q", extension, start)
		}
	}
}

func TestPlotFaults(t *testing.T) {
	for settings, want := range map[string]string{
		"from: data, mark: line, x: date, y: pray":                                     `:5:57: `,
		"from: data, x: date, y: prey":                                                 "needs a mark",
		"from: data, mark: band, x: date, y_min: low":                                  "mark band needs y_max",
		"mark: line, x: date, y: prey":                                                 "needs from",
		"from: data, mark: histogram, x: site":                                         "column site is text",
		"from: data, mark: line, x: [low, high], y: [low, high]":                       "only one of x and y",
		"from: data, mark: line, x: date, y: prey, color: site":                        `unknown colour "site"`,
		"from: data, x: date, color_by: sight, layers: [{mark: line, y: prey}]":        `"sight"`,
		"facet_by: sight, layers: [{from: data, mark: line, x: date, y: prey}]":        `"sight"`,
		"from: data, mark: line, x: date, y: prey, y_axis: {limits: [2, 1]}":           "must be below",
		"from: data, mark: line, x: low, y: prey, y_axis: {log: true, limits: [0, 1]}": "above 0",
	} {
		if err := tryRun(t, plotPipeline(settings), "data.csv", plotData); !diag.Is(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", settings, err, want)
		}
	}
}
