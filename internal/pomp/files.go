package pomp

import (
	"math"
	"slices"
	"strings"
)

const (
	modelPath      = "model.yaml"
	filterSettings = "particles: 5000, replicates: 10"
)

func (im *importer) modelFile() []byte {
	y := new(yamlText)
	y.line("version: 1")
	y.names("states", im.states)
	y.names("accumulators", im.accumulators)
	y.names("observations", im.observed)
	y.names("covariates", im.covariates)
	if len(im.parameters) > 0 {
		y.line("parameters:")
	}
	for _, p := range im.parameters {
		y.line("  %s: %s", yamlName(p.name), p.declaration())
	}
	y.code("globals", im.globals)
	y.code("rinit", im.rinit.code)
	switch {
	case im.step.code == "":
	case im.hasEvents():
		y.line("rprocess:")
		im.writeEvents(y)
	default:
		y.line("rprocess:")
		im.writeStepper(y)
		y.code("  code", im.step.code)
	}
	y.code("dmeasure", im.dmeasure.code)
	y.code("rmeasure", im.rmeasure.code)
	im.writeOptionalParts(y)
	return y.Bytes()
}

func (p *parameter) declaration() string {
	var keys []string
	if !math.IsNaN(p.value) {
		keys = append(keys, "value: "+yamlNumber(p.value))
	}
	if p.scale != "" {
		keys = append(keys, "scale: "+p.scale)
	}
	if p.fixed == "" {
		return "{" + strings.Join(keys, ", ") + "}"
	}
	return "{" + strings.Join(append(keys, "fixed: true"), ", ") + "} # " + p.fixed
}

func (im *importer) writeStepper(y *yamlText) {
	process := im.object.Attr("rprocess")
	switch process.Attr("type").Number() {
	case discreteTime:
		y.line("  method: discrete")
	case euler:
		y.line("  method: euler")
	default:
		y.line("  method: onestep")
		return
	}
	y.line("  dt: %s", yamlStep(process.Attr("delta.t").Number()))
}

func (im *importer) pipelineFile() []byte {
	y := new(yamlText)
	y.line("# Run this with:  pompflow run pipeline.yaml")
	y.line("version: 1")
	y.line("description: An analysis imported from pomp.")
	y.line("seed: 1")
	y.line("")
	y.line("stages:")
	for _, file := range im.tables {
		y.line("  %s: {kind: read, path: %s%s}", file.stage, file.path(), file.types())
	}
	im.writeModelStage(y)
	y.line("")
	if im.dmeasure.code == "" {
		im.notef("The object has no dmeasure, and so no likelihood. The pipeline only simulates.")
		y.line("  simulations: {kind: simulate, model: model, n: 100}")
		return y.Bytes()
	}
	if im.step.code == "" && im.skeleton.code != "" {
		y.line("  # The log-likelihood at the object's parameters, to set beside that of pomp's traj_objfun.")
		y.line("  loglik: {kind: loglik, model: model}")
	} else {
		y.line("  # The log-likelihood at the object's parameters, to set beside that of pomp's pfilter.")
		y.line("  loglik: {kind: pfilter, model: model, %s}", filterSettings)
	}
	y.line("")
	y.line("  # The maximum likelihood estimate. It is sought round those values, unless you add a `box:`.")
	if im.hasTable("starts") {
		y.line("  fit: {kind: fit, model: model, from: starts}")
	} else {
		y.line("  fit: {kind: fit, model: model}")
	}
	im.writeSearch(y)
	return y.Bytes()
}

// types returns the key that keeps read from taking numbers for days, if a column's name would lead it to.
func (f csvFile) types() string {
	var entries []string
	for _, c := range f.columns {
		if strings.Contains(strings.ToLower(c.Name()), "dat") {
			entries = append(entries, c.Name()+": number")
		}
	}
	if entries == nil {
		return ""
	}
	return ", types: {" + strings.Join(entries, ", ") + "}"
}

func (im *importer) writeModelStage(y *yamlText) {
	t0 := im.object.Attr("t0").Number()
	y.line("  model:")
	y.line("    kind: model")
	y.line("    file: %s", modelPath)
	y.line("    data: data")
	y.line("    time: %s", yamlName(im.timeColumn))
	y.line("    t0: %s", yamlNumber(t0))
	if im.hasTable("userdata") {
		y.line("    userdata: userdata")
	}
	if !im.hasTable("covariates") {
		return
	}
	y.line("    covariates: covariates")
	constant := im.object.Attr("covar").Attr("order").Number() == 0
	if constant {
		y.line("    interpolation: constant")
	} else {
		y.line("    interpolation: linear")
	}
	first, last, end := slices.Min(im.covariateTimes()), slices.Max(im.covariateTimes()), slices.Max(im.object.Attr("times").Floats())
	if first > t0 || last < end {
		y.line("    extrapolate: true")
	}
	if first > t0 || last < end && !constant {
		im.notef("The covariates run from %s to %s, and the model from %s to %s. They are extrapolated, as in pomp.",
			yamlNumber(first), yamlNumber(last), yamlNumber(t0), yamlNumber(end))
	}
}
