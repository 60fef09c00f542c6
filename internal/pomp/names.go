package pomp

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/phrase"
	"github.com/pompflow/pompflow/internal/rdata"
)

// variable is a state, an observation, a covariate or a parameter.
type variable struct {
	inR, name string
	sort      string // the slot in which a component declares it
	values    []float64
	// spare marks a column of the data that no snippet uses.
	spare bool
}

type parameter struct {
	variable
	value        float64 // or NaN
	scale        string  // as YAML, or ""
	lower, upper float64 // of the scale's range, if there is one
	fixed        string  // the reason, or ""
}

// maxNames limits each sort. A model file could not hold more.
const maxNames = 10_000

var notInName = regexp.MustCompile(`[^A-Za-z0-9_.]`)

// modelName returns a name of R's as a model file can have it.
func modelName(name string) string {
	name = notInName.ReplaceAllString(printable(name), "_")
	if name == "" || name[0] == '.' || '0' <= name[0] && name[0] <= '9' {
		return "X" + name
	}
	return name
}

// cName returns a name of R's as snippets spell it.
func cName(name string) string { return strings.ReplaceAll(modelName(name), ".", "_") }

func newVariables(sort string, names []string) []variable {
	all := make([]variable, len(names))
	for i, name := range names {
		all[i] = variable{inR: name, name: modelName(name), sort: sort}
	}
	return all
}

func (im *importer) variables() (all []*variable) {
	for _, list := range [][]variable{im.states, im.observed, im.covariates} {
		for i := range list {
			all = append(all, &list[i])
		}
	}
	for i := range im.parameters {
		all = append(all, &im.parameters[i].variable)
	}
	return all
}

// declared returns the names of a sort that any component declares, each once.
func (im *importer) declared(sort string) (names []string) {
	seen := map[string]bool{}
	for _, c := range im.components() {
		for _, name := range c.declares(sort) {
			if !seen[cName(name)] {
				names, seen[cName(name)] = append(names, name), true
			}
		}
	}
	return names
}

// readNames finds the model's names, in the orders that pomp's pointers walk.
func (im *importer) readNames() (err error) {
	o := im.object
	if im.observed, err = matrixRows(o.Attr("data"), "obsnames", o.Attr("times").Len()); err != nil {
		return fmt.Errorf("the object's data %w", err)
	}
	if len(o.Attr("times").Floats()) == 0 {
		return errors.New("the object has no times")
	}
	if im.covariates, err = matrixRows(im.covariateTable(), "covarnames", len(im.covariateTimes())); err != nil {
		return fmt.Errorf("the object's covariates %w", err)
	}
	if max(o.Attr("params").Len(), len(im.declared("paramnames")), len(im.declared("statenames"))) > maxNames || o.Attr("nstatevars").Number() > maxNames {
		return fmt.Errorf("the object has more than %d parameters or states", maxNames)
	}
	im.readParameters()
	im.readStates()
	im.markSpareColumns()
	im.separateNames()
	accumulated := slices.Concat(o.Attr("accumvars").Texts(), o.Attr("zeronames").Texts())
	for _, state := range im.states {
		if slices.Contains(accumulated, state.inR) {
			im.accumulators = append(im.accumulators, state)
		}
	}
	return nil
}

// matrixRows returns a variable for each named row of a matrix that has a column for each time.
func matrixRows(matrix *rdata.Value, sort string, times int) ([]variable, error) {
	if matrix.Len() == 0 {
		return nil, nil
	}
	var names []string
	if dimnames := matrix.Attr("dimnames").Elements(); len(dimnames) == 2 {
		names = dimnames[0].Texts()
	}
	if len(names) > maxNames || len(names)*times != len(matrix.Floats()) {
		return nil, fmt.Errorf("are not up to %d named rows of numbers, with a column for each time", maxNames)
	}
	rows := newVariables(sort, names)
	for i := range rows {
		for n := range times {
			rows[i].values = append(rows[i].values, matrix.Numbers[n*len(rows)+i])
		}
	}
	return rows, nil
}

func (im *importer) covariateTable() *rdata.Value { return im.object.Attr("covar").Attr("table") }

func (im *importer) covariateTimes() []float64 { return im.object.Attr("covar").Attr("times").Floats() }

func (im *importer) readParameters() {
	params := im.object.Attr("params")
	names := params.Names()[:len(params.Floats())]
	known := map[string]bool{}
	for i, v := range newVariables("paramnames", names) {
		im.parameters, known[cName(v.name)] = append(im.parameters, parameter{variable: v, value: params.Numbers[i]}), true
	}
	for _, v := range newVariables("paramnames", im.declared("paramnames")) {
		if !known[cName(v.name)] {
			im.parameters = append(im.parameters, parameter{variable: v, value: math.NaN()})
		}
	}
	var unset []string
	for _, p := range im.parameters {
		if math.IsNaN(p.value) {
			unset = append(unset, p.name)
		}
	}
	if unset != nil {
		im.gapf("The object has no value for %s. Give each one in %s, in the order of your own `params` if a pointer walks them.", phrase.List(unset), modelPath)
	}
	if im.isFirstEdition() && im.object.Attr("covar").Len() > 0 {
		im.gapf("The covariates were saved by pomp 1. Save their table as CSV, and give it to the model stage.")
	}
}

var (
	initialValue = regexp.MustCompile(`^(.+)[._]0$`)
	numbered     = regexp.MustCompile(`^(.*?)(\d{1,9})$`)
)

func (im *importer) readStates() {
	var names []string
	switch simulated := im.object.Attr("states").Attr("dimnames").Elements(); {
	case im.rinit.code == "":
		for _, p := range im.parameters {
			if match := initialValue.FindStringSubmatch(p.inR); match != nil {
				names = append(names, match[1])
			}
		}
	case !im.rinit.isGap:
		names = slices.Clone(im.rinit.declares("statenames"))
		for len(names) > 0 && float64(len(names)) < im.object.Attr("nstatevars").Number() {
			names = append(names, nextName(names[len(names)-1]))
		}
	case len(simulated) > 0:
		names = simulated[0].Texts()
	}
	// These would be a fault in pomp too, unless the gap is what names them.
	for _, name := range im.declared("statenames") {
		if !slices.ContainsFunc(names, func(other string) bool { return cName(other) == cName(name) }) {
			names = append(names, name)
		}
	}
	moves := im.step.code != "" || im.skeleton.code != ""
	if !moves && im.dmeasure.declares("statenames") == nil && im.rinit.code == "" {
		return // a model of the observations alone
	}
	if len(names) == 0 {
		names = []string{"x"}
		im.gapf("The object does not name its states. List them in %s, in place of x.", modelPath)
	}
	if !moves {
		im.step = im.gap("rprocess", nil, "was not given")
	}
	im.states = newVariables("statenames", names)
}

// nextName names a state that pomp leaves unnamed, and that only a pointer reaches, after the one before it.
func nextName(name string) string {
	match := numbered.FindStringSubmatch(name)
	if match == nil {
		return name + "2"
	}
	number, _ := strconv.Atoi(match[2]) // the pattern allows no failure
	return match[1] + strconv.Itoa(number+1)
}

// markSpareColumns finds the columns of the data that are no observations. pomp takes them all for such.
func (im *importer) markSpareColumns() {
	code := im.dmeasure.code + "\n" + im.rmeasure.code + "\n" + im.dmeasure.globals + "\n" + im.rmeasure.globals
	used := wordsOf(code)
	addressed := wordsOf(strings.Join(addressOf.FindAllString(code, -1), " "))
	isUsed := func(v variable) bool { return used[cName(v.name)] }
	walked := slices.ContainsFunc(im.observed, func(v variable) bool { return addressed[cName(v.name)] })
	if walked || im.dmeasure.isGap || im.rmeasure.isGap || strings.Contains(code, "##") || !slices.ContainsFunc(im.observed, isUsed) {
		return
	}
	for i, v := range im.observed {
		im.observed[i].spare = !isUsed(v)
	}
}

var addressOf = regexp.MustCompile(`(^|[^&])&[\s(]*\w+`)

// separateNames renames what pompflow cannot tell apart. Of two with one name, that which the snippets were told of keeps it.
func (im *importer) separateNames() {
	taken := map[string]bool{"t": true, "dt": true, "lik": true, "give_log": true}
	told := map[[2]string]bool{}
	for _, sort := range []string{"statenames", "paramnames", "obsnames", "covarnames"} {
		for _, name := range im.declared(sort) {
			told[[2]string{sort, cName(name)}] = true
		}
	}
	isTold := func(v *variable) bool { return told[[2]string{v.sort, cName(v.name)}] && !v.spare }
	all := im.variables()
	first := slices.DeleteFunc(slices.Clone(all), func(v *variable) bool { return !isTold(v) })
	for _, v := range append(first, slices.DeleteFunc(all, isTold)...) {
		old := v.name
		isColumn := v.sort == "paramnames" && slices.Contains(model.RowColumns, old)
		if isColumn && !taken[old] {
			im.renamed = append(im.renamed, fmt.Sprintf("#define %s %s", old, freeName(old+"_", taken)))
		}
		if isColumn {
			v.name += "_"
		}
		v.name = freeName(v.name, taken)
		taken[cName(v.name)] = true
		if v.name != v.inR && !v.spare {
			im.notef("%q is called %s here.", printable(v.inR), v.name)
		}
	}
	delete(taken, "t") // no snippet sees a column's name
	im.timeColumn = modelName(cmp.Or(im.object.Attr("timename").Word(), "time"))
	for _, v := range im.variables() {
		taken[v.name] = true
	}
	im.timeColumn = freeName(im.timeColumn, taken)
}

// freeName numbers a name if it is taken.
func freeName(name string, taken map[string]bool) string {
	free := name
	for n := 2; taken[cName(free)]; n++ {
		free = name + "_" + strconv.Itoa(n)
	}
	return free
}
