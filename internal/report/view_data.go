package report

import (
	"encoding/base64"
	"fmt"
	"html/template"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/report/figure"
	"github.com/pompflow/pompflow/internal/table"
)

// showData draws a file's columns of numbers against its first column that runs in order, if there is one.
func showData(v *view) {
	showTable(v)
	t := v.table("")
	i := slices.IndexFunc(t.Columns(), func(c table.Column) bool {
		x := c.Floats()
		return c.Type() == table.Date || len(x) > 0 && slices.IsSorted(x) && len(slices.Compact(sorted(x))) == len(x)
	})
	if i < 0 || t.Len() < 10 {
		return
	}
	time, mark := t.Columns()[i], figure.Points
	if t.Len() > 1000 && slices.IsSorted(time.Floats()) {
		mark = figure.Line
	}
	var figures []*figure.Figure
	for _, c := range t.Columns() {
		if c.Type().Numeric() && c.Name() != time.Name() && !isCounter(c.Floats()) {
			figures = append(figures, overTime(c.Name(), figure.Layer{Mark: mark, X: figure.Column(time), Y: figure.Column(c), Size: 0.8}))
		}
	}
	v.draw(medium, "Columns of the file against "+time.Name()+".", head(figures, 8)...)
}

// isCounter reports whether a column only counts up, as years and row numbers do.
func isCounter(x []float64) bool {
	return slices.IsSorted(x) && !slices.ContainsFunc(x, func(x float64) bool { return x != math.Trunc(x) })
}

// overTime returns a panel whose title names its y axis. Data are never left off the scale.
func overTime(title string, layers ...figure.Layer) *figure.Figure {
	for i := range layers {
		layers[i].Y.Name, layers[i].YMin.Name, layers[i].YMax.Name = "", "", ""
	}
	return &figure.Figure{Title: title, Layers: layers, X: figure.Axis{Whole: true}, Y: figure.Axis{Whole: true}}
}

// showSeries draws the columns that a stage made or changed.
func showSeries(v *view) {
	t := v.table("")
	along := v.setting("time")
	if !t.Has(along) {
		along = v.setting("x")
	}
	given := map[table.Hash]bool{}
	for _, in := range v.inputs {
		for _, c := range in.table("").Columns() {
			given[c.Hash()] = true
		}
	}
	var figures []*figure.Figure
	for _, c := range t.Columns() {
		if t.Has(along) && c.Name() != along && c.Type().Numeric() && !given[c.Hash()] {
			figures = append(figures, overTime(c.Name(), figure.Layer{Mark: figure.Line, X: values(t, along), Y: figure.Column(c)}))
		}
	}
	if len(figures) == 0 {
		showTable(v)
	}
	v.draw(medium, "The columns that this stage made.", figures...)
}

func showModel(v *view) {
	var b table.Builder
	for _, rows := range split(v.table("parameters"), "model") {
		var free, fixed []string
		for _, p := range v.run.parameters(label(rows, "model")) {
			if p.free {
				free = append(free, p.name)
			} else {
				fixed = append(fixed, fmt.Sprintf("%s = %.4g", p.name, p.value))
			}
		}
		b.Text("variant", label(rows, "model")).Integer("free", len(free)).Text("estimated", strings.Join(free, ", ")).Text("fixed", strings.Join(fixed, ", ")).EndRow()
	}
	v.tabulate("Parameters", pick(b.Table(), "variant", "free", "estimated", "fixed"))
	v.drawLong(v.table("data"), figure.Points, "Observations")
	v.drawLong(v.table("covariates"), figure.Line, "Covariates")
}

// drawLong draws a panel for each variable of a long table of series.
func (v *view) drawLong(t *table.Table, mark figure.Mark, what string) {
	caption := what + " over time."
	if sets := groups(t, "dataset"); len(sets) > 1 {
		t = t.Take(sets[0])
		caption = fmt.Sprintf("%s of the first of %d data sets.", what, len(sets))
	}
	var figures []*figure.Figure
	seen := map[string]bool{}
	for _, rows := range split(t, "model", "variable") {
		title := label(rows, "variable")
		if seen[title] {
			title += " in " + label(rows, "model")
		}
		seen[title] = true
		layer := figure.Layer{Mark: mark, X: values(rows, timeColumn(rows)), Y: values(rows, "value"), Size: 0.8}
		if rows.Len() > 1000 {
			layer.Mark = figure.Line
		}
		if rows.Has("segment") {
			layer.ColorBy = values(rows, "segment")
		}
		figures = append(figures, overTime(title, layer))
	}
	v.draw(medium, caption, figures...)
}

func showStarts(v *view) {
	t := v.table("")
	var b table.Builder
	for _, name := range v.freeParameters(t) {
		if x := sorted(numbers(t, name)); len(x) > 0 {
			b.Text("parameter", name).Number("lowest", x[0]).Number("median", figure.Quantile(x, 0.5)).Number("highest", x[len(x)-1]).EndRow()
		}
	}
	v.folded(count(t.Len(), "start", "starts")+" for "+count(len(groups(t, "model")), "variant", "variants"), func() { v.tabulate("", b.Table()) })
}

// showPlot embeds a plot stage's own drawing. As an image it can run no script, whatever has happened to the file.
func showPlot(v *view) {
	for _, name := range v.Files {
		if filepath.Ext(name) != ".svg" {
			continue
		}
		svg, err := os.ReadFile(filepath.Join(v.run.Dir, name))
		if err != nil {
			v.run.err = fmt.Errorf("cannot report on stage %s: %w", v.Name, err)
			return
		}
		v.add(block{Image: template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg)), Caption: v.setting("caption")})
	}
}
