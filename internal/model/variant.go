package model

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
)

// Variant is a model's differences from its file.
type Variant struct {
	Fixed      config.Map[float64]           `yaml:"fixed" key:"sorted" inf:"true" doc:"parameters fixed at these values, whatever a row or a box says"`
	Free       Names                         `yaml:"free" doc:"parameters to search although the file fixes them"`
	Values     config.Map[float64]           `yaml:"values" key:"sorted" inf:"true" doc:"other values for parameters"`
	Parameters config.Map[Declaration]       `yaml:"parameters" doc:"parameters to add, or to declare anew"`
	Covariates Names                         `yaml:"covariates" doc:"covariates to add"`
	Columns    config.Map[config.At[string]] `yaml:"columns" key:"sorted" doc:"the column to read for an observation or covariate, where its name differs"`
	Define     config.Map[config.Code]       `yaml:"define" key:"sorted" doc:"new bodies for macros that globals defines"`
	Specific   Names                         `yaml:"specific" doc:"the parameters that differ between units, in place of the stage's list"`
	Snippets
}

// changesCode reports whether the variant's snippets may read other parameters than the file's do.
func (v *Variant) changesCode() bool {
	return len(v.Define) > 0 || v.Rprocess != nil || given(v.Globals) || given(v.Rinit) || given(v.Dmeasure) || v.LinearGaussian != nil || v.Skeleton != nil ||
		given(v.DunitMeasure)
}

// apply returns a copy of f with the variant's declarations and snippets.
func (v *Variant) apply(f *File) *File {
	out := *f
	out.Parameters = slices.Clone(f.Parameters)
	for _, p := range v.Parameters {
		names := out.Parameters.Names()
		if i := slices.Index(names, p.Name); i >= 0 {
			out.Parameters[i] = p
		} else {
			out.Parameters = slices.Insert(out.Parameters, place(names, p.Name), p)
		}
	}
	out.Covariates = slices.Clone(f.Covariates)
	for _, c := range v.Covariates {
		out.Covariates = slices.Insert(out.Covariates, place(values(out.Covariates), c.Value), c)
	}
	for _, pair := range [][2]*config.Code{
		{&out.Globals, &v.Globals}, {&out.Rinit, &v.Rinit}, {&out.Dmeasure, &v.Dmeasure}, {&out.Rmeasure, &v.Rmeasure},
		{&out.Emeasure, &v.Emeasure}, {&out.Vmeasure, &v.Vmeasure}, {&out.DunitMeasure, &v.DunitMeasure}, {&out.RunitMeasure, &v.RunitMeasure},
	} {
		if given(*pair[1]) {
			*pair[0] = *pair[1]
		}
	}
	if v.Rprocess != nil {
		out.Rprocess = v.Rprocess.over(f.Rprocess)
	}
	if v.Skeleton != nil {
		out.Skeleton = v.Skeleton.over(f.Skeleton)
	}
	if v.LinearGaussian != nil {
		out.LinearGaussian = v.LinearGaussian.over(f.LinearGaussian)
	}
	return &out
}

// over returns p with the keys that it lacks taken from base.
func (p *Process) over(base *Process) *Process {
	out := *p
	if base == nil {
		return &out
	}
	if !p.Method.Given() {
		out.Method = base.Method
	}
	if out.Method.Value == string(Gillespie) {
		return out.eventsOver(base)
	}
	if !p.Dt.Given() && out.Method.Value != string(OneStep) {
		out.Dt = base.Dt
	}
	if !given(p.Code) {
		out.Code = base.Code
	}
	return &out
}

// place returns where a new name goes among names: last, unless it continues a numbered run.
// So lambda5 follows lambda4, and a pointer that walks the run reaches it.
func place(names []string, name string) int {
	stem := strings.TrimRight(name, "0123456789")
	if number, err := strconv.Atoi(name[len(stem):]); err == nil {
		if i := slices.Index(names, stem+strconv.Itoa(number-1)); i >= 0 {
			return i + 1
		}
	}
	return len(names)
}

// setValues applies the variant's values, free and fixed to the model's parameters.
func (v *Variant) setValues(m *Model, errs *diag.List) {
	change := func(name string, pos diag.Pos, edit func(p *Parameter)) {
		if err := m.CheckName(name); err != nil {
			errs.Addf(pos, "%v", err)
		}
		for _, i := range m.Indices(name) {
			edit(&m.Parameters[i])
		}
	}
	for _, e := range plainFirst(v.Values) {
		change(e.Name, e.Pos, func(p *Parameter) { p.Value, p.Pos = e.Value, e.Pos })
	}
	for _, name := range v.Free {
		if slices.Contains(v.Fixed.Names(), name.Value) {
			errs.Addf(name.Pos, "%s cannot be both free and fixed", name.Value)
		}
		change(name.Value, name.Pos, func(p *Parameter) { p.Fixed = false })
	}
	for _, e := range plainFirst(v.Fixed) {
		change(e.Name, e.Pos, func(p *Parameter) {
			// One unit may be set free of what is fixed for all.
			p.Value, p.Pos = e.Value, e.Pos
			p.Fixed = !slices.Contains(values(v.Free), p.Name)
			p.Pinned = p.Fixed
		})
	}
}

// plainFirst puts the names that stand for every unit before those of one, which thus prevail.
func plainFirst(settings config.Map[float64]) (sorted config.Map[float64]) {
	for _, plain := range []bool{true, false} {
		for _, e := range settings {
			if strings.Contains(e.Name, "[") != plain {
				sorted = append(sorted, e)
			}
		}
	}
	return sorted
}

// fixUnread deals with free parameters on which the likelihood does not depend. One that the variant's own code
// has put out of use is fixed, so that AIC does not charge for it. Any other is left as declared, with a warning.
// Base is the model without the variant's code, or nil. Strayed starts the runs that a pointer has left, which is then
// the fault to mend.
func (m *Model) fixUnread(base *Model, strayed []string) {
	if m.Dmeasure == nil {
		return
	}
	observed, scored := m.ObservedParameters(), m.scored()
	var scoredByBase []bool
	if base != nil {
		scoredByBase = base.scored()
	}
	for i := range m.Parameters {
		switch p := &m.Parameters[i]; {
		case p.Fixed || isAmong(i, observed):
		case !scored[i] && base != nil && base.Index(p.Name) >= 0 && scoredByBase[base.Index(p.Name)]:
			p.Fixed = true
			m.Notes = append(m.Notes, m.Name+" does not use "+p.Plain()+", so it is neither searched nor counted")
		case slices.ContainsFunc(strayed, func(start string) bool { return sameRun(start, p.Plain()) }):
		case scored[i]:
			m.Warnings.Addf(p.Pos, "the likelihood does not depend on %s, which only changes states that no observation depends on, "+
				"yet it is searched and counted by AIC; mark it fixed", p.Plain())
		default:
			m.Warnings.Addf(p.Pos, "the likelihood does not depend on %s, yet it is searched and counted by AIC; mark it fixed", p.Plain())
		}
	}
}

func isAmong(i int, sorted []int) bool {
	_, found := slices.BinarySearch(sorted, i)
	return found
}

// scored says, by parameter, whether a snippet that a filter runs uses it. Unlike Reads, it follows pointers.
func (m *Model) scored() []bool { return m.neededBy(m.snippets(Filtering)...) }

// neededBy says, by parameter, whether any of some snippets, which may be nil, uses it.
func (m *Model) neededBy(snippets ...*Snippet) []bool {
	needed := make([]bool, len(m.Parameters))
	for _, sources := range m.sources {
		for slot, i := range sources {
			needed[i] = needed[i] || slices.ContainsFunc(snippets, func(s *Snippet) bool { return s != nil && s.code.Needs(s.Slot(Parameters, slot)) })
		}
	}
	return needed
}

// column returns the name of the column that holds an observation or covariate, and the place that asks for it.
func (m *Model) column(name config.At[string]) (string, diag.Pos) {
	renamed := m.columns[name.Value]
	return cmp.Or(renamed.Value, name.Value), cmp.Or(renamed.Pos, name.Pos)
}
