package pomp

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/rdata"
)

// How a component is given, as pomp numbers it.
const (
	absent = iota
	rFunction
	compiled
	cSnippet
)

// How rprocess steps, as pomp numbers it.
const (
	noProcess = iota
	oneStep
	discreteTime
	euler
	gillespie
)

// component is one of a model's parts, such as dmeasure.
type component struct {
	slots *rdata.Value
	// code is "" if the object lacks it. In place of what cannot come over, it is a directive that says so.
	code    string
	isGap   bool
	globals string // of its library
}

// declares returns the names of one sort, such as "statenames", that pomp made known to the component.
func (c *component) declares(sort string) []string { return c.slots.Attr(sort).Texts() }

// knows reports whether pomp made a name, as C spells it, known to the component.
func (c *component) knows(name string) bool {
	return slices.ContainsFunc([]string{"statenames", "paramnames", "obsnames", "covarnames"}, func(sort string) bool {
		return slices.ContainsFunc(c.declares(sort), func(declared string) bool { return cName(declared) == name })
	})
}

func (im *importer) components() []*component {
	return []*component{&im.rinit, &im.step, &im.dmeasure, &im.rmeasure, &im.skeleton, &im.emeasure, &im.vmeasure}
}

// isFirstEdition reports whether the object is of pomp 1, which kept its snippets in another way.
func (im *importer) isFirstEdition() bool { return im.object.Attr("initializer") != nil }

func (im *importer) readComponents() {
	im.libraries = map[string]library{}
	for _, lib := range im.object.Attr("solibs").Elements() {
		im.libraries[lib.Get("name").Word()] = parseLibrary(lib.Get("src").Word())
	}
	o, process := im.object, im.object.Attr("rprocess")
	if im.isFirstEdition() {
		const why = "was saved by pomp 1, whose snippets pompflow cannot read"
		im.rinit, im.step = im.gap("rinit", o.Attr("initializer"), why), im.gap("rprocess", nil, why)
		im.dmeasure, im.rmeasure = im.gap("dmeasure", o.Attr("dmeasure"), why), im.gap("rmeasure", o.Attr("rmeasure"), why)
		return
	}
	im.rinit = im.component("rinit", o.Attr("rinit"))
	if process.Attr("type").Number() == gillespie {
		im.step = im.readEvents()
	} else {
		im.step = im.component("rprocess", process.Attr("step.fn"))
	}
	im.dmeasure, im.rmeasure = im.component("dmeasure", o.Attr("dmeasure")), im.component("rmeasure", o.Attr("rmeasure"))
	im.readOptionalParts()
}

// snippet returns a component's C, if the object holds it.
func (im *importer) snippet(slots *rdata.Value) (c component, found bool) {
	lib := im.libraries[slots.Attr("PACKAGE").Word()]
	code, found := lib.bodies[slots.Attr("native.fun").Word()]
	return component{slots: slots, code: code, globals: lib.globals}, found
}

func (im *importer) component(role string, slots *rdata.Value) component {
	c, found := im.snippet(slots)
	switch mode := slots.Attr("mode").Number(); {
	case mode == absent:
		return component{slots: slots}
	case mode == rFunction:
		return im.gap(role, slots, "is an R function")
	case !found && mode == compiled:
		return im.gap(role, slots, fmt.Sprintf("is the function %s of a compiled library, whose source is not in the file", cName(slots.Attr("native.fun").Word())))
	case !found:
		return im.gap(role, slots, "is a C snippet whose text is not in the file")
	case c.code == "":
		c.code = ";"
	}
	return c
}

// gap returns the stand-in for a component that cannot come over. Only simulations need rmeasure, so its lack stops nothing.
func (im *importer) gap(role string, slots *rdata.Value, why string) component {
	im.gapf("%s %s. Write it as a C snippet in %s.", role, why, modelPath)
	directive := "#error"
	if role == "rmeasure" {
		directive = "#warning"
	}
	return component{slots: slots, isGap: true, code: fmt.Sprintf("%s in pomp, %s %s; write it here in C", directive, role, why)}
}

// placeGlobals decides what the model file's globals are. Each call of pomp() has its own, and there a global is seen
// even if the model has its name, unless the call declared that name. Where one set for all the snippets would not
// mean the same, a snippet gets its own at its top.
func (im *importer) placeGlobals() {
	var distinct []string
	for _, c := range im.components() {
		if c.globals != "" && !slices.Contains(distinct, c.globals) {
			distinct = append(distinct, c.globals)
		}
	}
	if len(distinct) == 1 && !slices.ContainsFunc(im.components(), im.prefersGlobal) {
		im.globals = distinct[0]
	} else if len(distinct) > 0 {
		im.notef("One set of globals would not mean the same to every snippet, so each snippet starts with its own.")
		for _, c := range im.components() {
			c.code = strings.TrimLeft(c.globals+"\n"+c.code, "\n")
		}
	}
	im.globals = strings.TrimSpace(strings.Join(append([]string{im.globals}, im.renamed...), "\n"))
}

// prefersGlobal reports whether a snippet may mean a global by one of the model's names.
func (im *importer) prefersGlobal(c *component) bool {
	used, global := wordsOf(c.code), wordsOf(c.globals)
	return slices.ContainsFunc(im.variables(), func(v *variable) bool {
		name := cName(v.name)
		return used[name] && global[name] && !c.knows(name)
	})
}
