package model

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/snippet"
)

// mostUnrolled is the longest loop of a coupled model that is written out turn by turn. A longer one is compiled
// once, so the code does not grow with the pairs of units. It is part of the results.
const mostUnrolled = 8

var words = regexp.MustCompile(`[A-Za-z_]\w*`)

// wordsOf returns the names in some code.
func wordsOf(texts ...string) map[string]bool {
	found := map[string]bool{}
	for _, word := range words.FindAllString(comments.ReplaceAllString(strings.Join(texts, "\n"), " "), -1) {
		found[word] = true
	}
	return found
}

// declaredNumber returns what globals sets a name to, if it does.
func declaredNumber(globals, name string) (text string, declared bool) {
	pattern := regexp.MustCompile(`(?:#\s*define\s+` + name + `\s+|\b` + name + `\s*=\s*)(\w*)`)
	match := pattern.FindStringSubmatch(comments.ReplaceAllString(globals, " "))
	if match == nil {
		return "", false
	}
	return match[1], true
}

// declareUnits puts U, and NAME_unit for each unit parameter, before the globals that do not declare them.
func (m *Model) declareUnits(errs *diag.List) {
	count, own := len(m.Units.Labels), m.globals
	var head strings.Builder
	if text, declared := declaredNumber(own.Text, "U"); !declared {
		fmt.Fprintf(&head, "const int U = %d;", count)
	} else if number, err := strconv.Atoi(text); err == nil && number != count {
		errs.Addf(m.file.Globals.Pos, "globals sets U to %d, but the data have %d units; leave U out, since it is declared for you", number, count)
	}
	for _, name := range prefixed("", m.Coupling.Parameters) {
		if _, declared := declaredNumber(own.Text, name+"_unit"); !declared {
			fmt.Fprintf(&head, "const int %s_unit = 1;", name)
		}
	}
	m.globals = snippet.Source{Text: head.String() + "\n" + own.Text, Locate: func(line, col int) (diag.Pos, string) {
		if line == 1 {
			return m.file.UnitStates[0].Pos, ""
		}
		return own.Locate(line-1, col)
	}}
}

// splitGroup makes each unit name of a group an array of its own, so that an index is checked against U, and so that
// a snippet depends on no more names than it uses.
func (m *Model) splitGroup(g Group, whole snippet.Group) []snippet.Group {
	if m.Coupling == nil {
		return []snippet.Group{whole}
	}
	c := m.Coupling
	arrays := map[string]string{} // by the first of their numbered names
	for _, name := range map[Group][]string{States: c.States, Observations: c.Observations, Covariates: c.Covariates, Parameters: c.Parameters}[g] {
		arrays[numbered(name, 0)] = name
	}
	var parts []snippet.Group
	for rest := whole.Names; len(rest) > 0; {
		part, size := whole, len(m.Units.Labels)
		if name := arrays[rest[0]]; name != "" {
			part.Name = name
		} else if size = slices.IndexFunc(rest, func(name string) bool { return arrays[name] != "" }); size < 0 {
			size = len(rest)
		}
		part.Names, rest = rest[:size], rest[size:]
		parts = append(parts, part)
	}
	return parts
}

// withPointers starts the code for a snippet with a pointer for each of some unit names that it uses.
func (m *Model) withPointers(code config.Code, arrays ...[]string) *generated {
	g, used := &generated{home: code.Pos}, wordsOf(code.Text, m.globals.Text)
	for _, name := range prefixed("", slices.Concat(arrays...)) {
		if used[name] {
			g.printf("double *%s = (double *) &%[1]s1;", name)
		}
		// Older models number an initial value before its _0.
		stem, initial := strings.CutSuffix(name, "_0")
		for unit := 0; initial && unit < len(m.Units.Labels); unit++ {
			if alias := numbered(stem, unit) + "_0"; used[alias] && m.indices[alias] == nil {
				g.printf("#define %s %s", alias, numbered(name, unit))
			}
		}
	}
	return g
}

// allUnits returns the source of a snippet that loops over the units itself.
func (m *Model) allUnits(role Role, code config.Code) snippet.Source {
	c := m.Coupling
	arrays := slices.Concat(c.States, c.Covariates, c.Parameters)
	if role != Rprocess {
		arrays = append(arrays, c.Observations...)
	}
	g := m.withPointers(code, arrays)
	g.printf("{")
	g.insert(code)
	g.printf("}")
	return g.source()
}

// eachUnit returns the source of a snippet that runs some code for each unit in turn, with that unit's states and
// observations as scalars. The code is a function, so that it may return. Before and after surround its call.
func (m *Model) eachUnit(code config.Code, first, before, after, last string) snippet.Source {
	c := m.Coupling
	g, used := m.withPointers(code, c.Covariates, c.Parameters), wordsOf(code.Text, m.globals.Text)
	g.printf("%s\nfor (int __u = 0; __u < %d; __u++) {", first, len(m.Units.Labels))
	for _, name := range prefixed("", c.States) {
		if used[name] {
			g.printf("double %s = (&%[1]s1)[__u];", name)
		}
	}
	g.printf("%s\nvoid __unit(int u) {", before)
	g.insert(code)
	g.printf("}\n__unit(__u);\n%s\n}\n%s", after, last)
	return g.source()
}

// forObservations repeats a statement for each unit observation.
func (c *Coupling) forObservations(format string) string {
	var text strings.Builder
	for _, name := range prefixed("", c.Observations) {
		fmt.Fprintf(&text, format, name)
	}
	return text.String()
}

// compileUnitMeasures sets the coupling's Measure, and the dmeasure and rmeasure that the file lacks.
func (m *Model) compileUnitMeasures(errs *diag.List) {
	f, c := m.file, m.Coupling
	if len(c.Observations) == 0 && (given(f.DunitMeasure) || given(f.RunitMeasure)) {
		errs.Addf(f.Pos, "a model with dunit_measure or runit_measure needs `unit_observations:`")
		return
	}
	if code := f.DunitMeasure; given(code) {
		before, groups := c.forObservations("double %s = (&%[1]s1)[__u];")+"double lik = NA_REAL;", m.scope(Dmeasure)
		groups[Lik], groups[Moments] = snippet.Group{}, snippet.Group{Name: "the densities", Writable: true}
		groups[Moments].Names = values(m.Units.number(Names{{Value: "__lik"}}))
		c.Measure = m.compileIn(UnitMeasure, groups, m.eachUnit(code, "", before, "(&__lik1)[__u] = lik;", ""), code.Pos, errs)
		if c.Measure != nil && !given(f.Dmeasure) {
			restore := m.keepWarnings()
			total := m.eachUnit(code, "double __all = !give_log;", before, "__all = give_log ? __all + lik : __all*lik;", "lik = __all;")
			m.Dmeasure = m.compileSnippet(Dmeasure, total, code.Pos, errs)
			restore()
		}
	}
	if code := f.RunitMeasure; given(code) && !given(f.Rmeasure) {
		before, taken := c.forObservations("double %s = NA_REAL;"), slices.Concat(c.States, c.Observations, c.Covariates, m.Covariates, f.Parameters.Names())
		if len(c.Observations) == 1 && !slices.Contains(taken, "Y") {
			before += c.forObservations("\n#define Y %s")
		}
		m.Rmeasure = m.compileSnippet(Rmeasure, m.eachUnit(code, "", before, c.forObservations("(&%s1)[__u] = %[1]s;"), ""), code.Pos, errs)
	}
}

// defaultUnitRinit starts each unit state X at the parameter X_0, whether that is a scalar or not.
func (m *Model) defaultUnitRinit(errs *diag.List) *Snippet {
	g := &generated{home: m.file.UnitStates[0].Pos}
	for _, state := range m.file.UnitStates {
		name, start := snippet.CName(state.Value), state.Value+"_0"
		switch {
		case m.Coupling.expands(start):
			start = "(&" + name + "_01)[u]"
		case m.indices[start] != nil:
		case slices.Contains(values(m.file.UnitAccumulators), state.Value):
			start = "0"
		default:
			errs.Addf(state.Pos, "state %s has no starting value: add a parameter %s, or an rinit", state.Value, start)
			return nil
		}
		g.printf("for (int u = 0; u < %d; u++) (&%s1)[u] = %s;", len(m.Units.Labels), name, start)
	}
	return m.compileSnippet(Rinit, g.source(), g.home, errs)
}

// warnUnitDensity is warnDensity for a coupled model, whose loops hide from the checker which names are tested.
func (b *binder) warnUnitDensity() {
	m := b.model
	for _, code := range []config.Code{m.file.DunitMeasure, m.file.Dmeasure} {
		if !given(code) {
			continue
		}
		used := wordsOf(code.Text, m.globals.Text)
		if !used["give_log"] {
			m.Warnings.Addf(code.Pos, "this ignores give_log, so lik is taken for a log-likelihood; pass give_log to the density, or end with: if (give_log) lik = log(lik);")
		}
		if m.hasMissing() && !slices.ContainsFunc(strings.Fields("ISNA ISNAN isnan R_FINITE R_finite isfinite R_IsNA"), func(test string) bool { return used[test] }) {
			m.Warnings.Addf(code.Pos, "some units lack an observation at some time, but this never tests ISNA(%s)", snippet.CName(m.Coupling.Observations[0]))
		}
	}
}

func (m *Model) hasMissing() bool {
	return slices.ContainsFunc(m.Datasets, func(d *Dataset) bool {
		return slices.ContainsFunc(d.Observations.Observed, func(column []float64) bool { return slices.ContainsFunc(column, math.IsNaN) })
	})
}
