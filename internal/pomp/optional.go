package pomp

import (
	"strings"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/phrase"
)

// vectorField is how pomp numbers that type of skeleton. The other is a map.
const vectorField = 1

// optionalPart is a component without which the rest of a model still runs.
type optionalPart struct {
	role string
	*component
}

func (im *importer) optionalParts() []optionalPart {
	return []optionalPart{{"skeleton", &im.skeleton}, {"emeasure", &im.emeasure}, {"vmeasure", &im.vmeasure}}
}

func (im *importer) readOptionalParts() {
	for _, part := range im.optionalParts() {
		slots := im.object.Attr(part.role)
		if part.role == "skeleton" {
			slots = slots.Attr("skel.fn")
		}
		c, found := im.snippet(slots)
		switch mode := slots.Attr("mode").Number(); {
		case mode == absent:
		case found && mode != rFunction && c.code != "":
			*part.component = c
		default:
			im.notef("The %s is not a C snippet, so it was left behind. To use it, write it as one in %s.", part.role, modelPath)
		}
	}
	var unused []string
	for _, name := range []string{"dprocess", "dinit", "rprior", "dprior"} {
		// The flat prior that every object has is a compiled function.
		if mode := im.object.Attr(name).Attr("mode").Number(); mode != absent && (mode != compiled || !strings.HasSuffix(name, "prior")) {
			unused = append(unused, name)
		}
	}
	if unused != nil {
		im.notef("No stage uses these parts, so they were left behind: %s.", phrase.List(unused))
	}
}

// dropFaultyParts leaves behind an optional part that would stop a model which is whole without it.
func (im *importer) dropFaultyParts() {
	if _, err := im.compile(); err == nil || im.step.code == "" {
		return
	}
	parts := im.optionalParts()
	codes := make([]string, len(parts))
	for i, part := range parts {
		codes[i], part.code = part.code, ""
	}
	_, unrelated := im.compile()
	for i, part := range parts {
		part.code = codes[i]
		if _, err := im.compile(); err != nil && unrelated == nil {
			var errs diag.List
			errs.Add(diag.Pos{}, err)
			im.notef("The %s was left behind, because of this fault in it: %s.", part.role, printable(errs[0].Message))
			part.code = ""
		}
	}
}

func (im *importer) writeOptionalParts(y *yamlText) {
	if skeleton := im.object.Attr("skeleton"); im.skeleton.code != "" {
		y.line("skeleton:")
		if skeleton.Attr("type").Number() == vectorField {
			y.line("  method: vectorfield")
		} else {
			y.line("  method: map")
			y.line("  dt: %s", yamlStep(skeleton.Attr("delta.t").Number()))
		}
		y.code("  code", im.skeleton.code)
	}
	y.code("emeasure", im.emeasure.code)
	y.code("vmeasure", im.vmeasure.code)
}
