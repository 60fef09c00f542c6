package pomp

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/table"
)

// walk is a parameter's entry in rw_sd.
type walk struct{ parameter, setting string }

// walks returns those of a mif2 result, and otherwise nil.
func (im *importer) walks() (walks []walk) {
	times := im.object.Attr("times").Floats()
	rows, _ := matrixRows(im.object.Attr("rw.sd"), "paramnames", len(times)) // one of another shape is no search's
	for _, row := range rows {
		i := slices.IndexFunc(im.parameters, func(p parameter) bool { return p.inR == row.inR })
		if i >= 0 && slices.Max(row.values) > 0 && slices.Min(row.values) >= 0 {
			walks = append(walks, walk{im.parameters[i].name, walkSetting(times, row.values)})
		}
	}
	return walks
}

// walkSetting returns the plainest YAML that gives an sd at each time.
func walkSetting(times, sds []float64) string {
	const mostChanges = 3
	var changes []int // the observations whose sd is not that of the next
	for n := range len(sds) - 1 {
		if sds[n] != sds[n+1] {
			changes = append(changes, n)
		}
	}
	last := table.FormatNumber(sds[len(sds)-1])
	switch {
	case len(changes) == 0:
		return last
	case slices.Equal(changes, []int{0}) && sds[1] == 0:
		return "ivp(" + table.FormatNumber(sds[0]) + ")"
	case len(changes) > mostChanges || slices.ContainsFunc(changes, func(n int) bool { return !(times[n] < times[n+1]) }):
		texts := make([]string, len(sds))
		for n, sd := range sds {
			texts[n] = table.FormatNumber(sd)
		}
		return "[" + strings.Join(texts, ", ") + "]"
	}
	rule := last
	for _, n := range slices.Backward(changes) {
		rule = fmt.Sprintf("ifelse(time <= %s, %s, %s)", table.FormatNumber(times[n]), table.FormatNumber(sds[n]), rule)
	}
	return `"` + rule + `"`
}

// writeSearch adds a stage with a mif2 result's own settings, and one that scores it.
func (im *importer) writeSearch(y *yamlText) {
	o := im.object
	walks := slices.DeleteFunc(im.walks(), func(w walk) bool {
		return slices.ContainsFunc(im.parameters, func(p parameter) bool { return p.name == w.parameter && p.fixed != "" })
	})
	particles := o.Attr("Np").Floats()
	if len(walks) == 0 || len(particles) == 0 {
		return
	}
	if slices.Min(particles) != slices.Max(particles) {
		im.notef("The search had from %.0f to %.0f particles along the series. Here it has the most throughout.", slices.Min(particles), slices.Max(particles))
	}
	cooling := "geometric"
	if o.Attr("cooling.type").Word() == "hyperbolic" {
		cooling = "hyperbolic"
	}
	y.line("")
	y.line("  # Your own mif2 settings, from where that search ended.")
	y.line("  search:")
	y.line("    kind: mif2")
	y.line("    model: model")
	y.line("    particles: %.0f", slices.Max(particles))
	y.line("    iterations: %.0f", max(o.Attr("Nmif").Number(), 1))
	y.line("    cooling: %s", yamlNumber(o.Attr("cooling.fraction.50").Number()))
	y.line("    cooling_type: %s", cooling)
	y.line("    rw_sd:")
	for _, w := range walks {
		y.line("      %s: %s", yamlName(w.parameter), w.setting)
	}
	y.line("  search_loglik: {kind: pfilter, from: search, %s}", filterSettings)
}
