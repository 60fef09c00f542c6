package model

import (
	"fmt"
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/snippet"
)

// compileOutputs compiles a snippet whose job is to set some names, which become the group Moments. It may not draw.
func (m *Model) compileOutputs(role Role, code *generated, names []string, errs *diag.List) *Snippet {
	groups := m.scope(role)
	for _, name := range names {
		taken := func(g snippet.Group) bool { return slices.Contains(g.Names, name) }
		if slices.ContainsFunc(groups[:], taken) {
			errs.Addf(code.home, "%s is what %s sets, so the model cannot have that name too", name, role)
			return nil
		}
	}
	groups[Moments] = snippet.Group{Name: "the results", Names: names, Writable: true}
	s := m.compileIn(role, groups, code.source(), code.home, errs)
	if s != nil && s.Program.Draws() {
		errs.Addf(code.home, "%s cannot draw random numbers", role)
	}
	return s
}

// compileComplete is compileOutputs for a snippet that must set every name.
func (m *Model) compileComplete(role Role, code config.Code, names []string, errs *diag.List) *Snippet {
	text := &generated{home: code.Pos}
	text.insert(code)
	s := m.compileOutputs(role, text, names, errs)
	if s == nil {
		return nil
	}
	for _, name := range s.neverSet() {
		errs.Addf(code.Pos, "%s never sets %s", role, name)
	}
	m.Warnings = append(m.Warnings, s.Program.OutputWarnings(s.groups[Moments].index)...)
	return s
}

func (s *Snippet) neverSet() []string { return s.Program.NeverSet(s.groups[Moments].index) }

// prefixed returns the names as C spells them, after a prefix.
func prefixed(prefix string, names []string) []string {
	list := make([]string, len(names))
	for i, name := range names {
		list[i] = prefix + snippet.CName(name)
	}
	return list
}

// compileMoments sets Emeasure and Vmeasure.
func (m *Model) compileMoments(errs *diag.List) {
	f := m.file
	if m.Gaussian != nil {
		m.implyMoments(errs)
	}
	if given(f.Emeasure) {
		m.Emeasure = m.compileComplete(Emeasure, f.Emeasure, prefixed("E_", m.Observations), errs)
	}
	if given(f.Vmeasure) {
		m.Vmeasure = m.compileVariances(f.Vmeasure, errs)
	}
}

// compileVariances gives a covariance that the code does not set its mirror image, or else 0.
func (m *Model) compileVariances(code config.Code, errs *diag.List) *Snippet {
	var names []string
	for _, row := range prefixed("V_", m.Observations) {
		names = append(names, prefixed(row+"_", m.Observations)...)
	}
	text := &generated{home: code.Pos}
	text.printf("{")
	text.insert(code)
	text.printf("}")
	s := m.compileOutputs(Vmeasure, text, names, errs)
	if s == nil || len(s.neverSet()) == 0 {
		return s
	}
	size, unset := len(m.Observations), s.neverSet()
	for i, name := range names {
		switch mirror := names[i%size*size+i/size]; {
		case !slices.Contains(unset, name):
		case slices.Contains(unset, mirror):
			text.printf("%s = 0;", name)
		default:
			text.printf("%s = %s;", name, mirror)
		}
	}
	defer m.keepWarnings()()
	return m.compileOutputs(Vmeasure, text, names, errs)
}

// keepWarnings returns what drops the warnings from now on, for code that has been compiled before.
func (m *Model) keepWarnings() (restore func()) {
	warnings := m.Warnings
	return func() { m.Warnings = warnings }
}

// implyMoments takes them from the observation's law.
func (m *Model) implyMoments(errs *diag.List) {
	defer m.keepWarnings()()
	law, size := m.file.LinearGaussian.Observation, len(m.Observations)
	names := make([]string, size*size)
	for i := range names {
		names[i] = fmt.Sprint("__moment", i)
	}
	means, variances := &generated{home: law.Pos}, &generated{home: law.Pos}
	for i, row := range law.Variance {
		means.assign(names[i], law.Mean[i])
		for j := range size {
			switch name := names[i*size+j]; {
			case len(row) == size:
				variances.assign(name, row[j])
			case i == j:
				variances.assign(name, row[0])
			default:
				variances.printf("%s = 0;", name)
			}
		}
	}
	m.Emeasure = m.compileOutputs(Emeasure, means, names[:size], errs)
	m.Vmeasure = m.compileOutputs(Vmeasure, variances, names, errs)
}
