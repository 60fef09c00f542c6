package model

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/snippet"
	"github.com/pompflow/pompflow/internal/vm"
)

// scope returns the groups that a snippet sees.
func (m *Model) scope(role Role) [groupCount]snippet.Group {
	groups := [groupCount]snippet.Group{
		States:     {Name: "the states", Names: m.States, Writable: role == Rinit || role == Rprocess},
		Parameters: {Name: "the parameters", Names: values(m.file.seenParameters())},
		Covariates: {Name: "the covariates", Names: m.Covariates},
		Time:       {Name: "the time", Names: []string{"t"}, ByValue: true},
	}
	switch role {
	case Rprocess:
		groups[Dt] = snippet.Group{Name: "the step's length", Names: []string{"dt"}, ByValue: true}
	case Skeleton, Emeasure, Vmeasure:
	default:
		groups[Observations] = snippet.Group{Name: "the observations", Names: m.Observations, Writable: role == Rmeasure}
	}
	if role == Dmeasure {
		groups[Lik] = snippet.Group{Name: "the likelihood", Names: []string{"lik"}, Writable: true}
		groups[GiveLog] = snippet.Group{Name: "the log switch", Names: []string{"give_log"}, Int: true, ByValue: true}
	}
	return groups
}

// misplacedNames returns the errors for the names that only some snippets see.
func (m *Model) misplacedNames() map[string]string {
	hints := map[string]string{
		"dt":       "dt, the length of a step, is known only in rprocess",
		"lik":      "lik is known only in dmeasure",
		"give_log": "give_log is known only in dmeasure",
	}
	// What people write for these names is too far from them in spelling to be suggested.
	for meant, habits := range map[string]string{
		"t, the time": "time times Time", "dt, the length of a step": "delta_t deltat delta.t timestep",
		"give_log, the switch for the log density": "log lg log_p logp give.log", "lik, the density": "loglik likelihood",
	} {
		for habit := range strings.FieldsSeq(habits) {
			hints[habit] = "unknown name " + habit + "; did you mean " + meant + "?"
		}
	}
	for _, name := range m.Observations {
		hints[snippet.CName(name)] = snippet.CName(name) + " is an observation, and is not known here; to let the data drive the states, declare a covariate that reads their column"
	}
	return hints
}

// compileSnippet checks one snippet, which stands at pos. It returns nil after adding to errs.
func (m *Model) compileSnippet(role Role, source snippet.Source, pos diag.Pos, errs *diag.List) *Snippet {
	return m.compileIn(role, m.scope(role), source, pos, errs)
}

// compileIn is compileSnippet for a snippet that sees the given groups.
func (m *Model) compileIn(role Role, groups [groupCount]snippet.Group, source snippet.Source, pos diag.Pos, errs *diag.List) *Snippet {
	s := &Snippet{Role: role, Pos: pos}
	scope := snippet.Scope{Globals: m.globals, Library: vm.Library(), Userdata: m.file.Userdata, Elsewhere: m.misplacedNames()}
	if m.Units != nil {
		scope.Matrices = m.Units.Matrices
	}
	for g, group := range groups {
		s.groups[g].index, s.groups[g].first, s.groups[g].size = len(scope.Groups), s.Slots, len(group.Names)
		if len(group.Names) == 0 {
			continue
		}
		for _, part := range m.splitGroup(Group(g), group) {
			for cell := range part.Names {
				s.places = append(s.places, struct{ outer, cell int }{len(scope.Groups), cell})
			}
			scope.Groups = append(scope.Groups, part)
		}
		s.Slots += len(group.Names)
	}
	program, warnings, err := snippet.Compile(source, scope)
	if err != nil {
		errs.Add(pos, err)
		return nil
	}
	if m.Coupling != nil {
		program.MostUnrolled = mostUnrolled
	}
	s.Program, s.digest = program, sha256.Sum256([]byte(program.Canonical()))
	if s.code, err = vm.Compile(program, s.Inputs()); err != nil {
		errs.Add(pos, err)
		return nil
	}
	m.Warnings = append(m.Warnings, warnings...)
	switch role {
	case Rinit:
		m.warnUnset(s, States)
	case Rmeasure:
		m.warnUnset(s, Observations)
	}
	return s
}

// warnUnset tells of the names of a group that a snippet should set, and may not.
func (m *Model) warnUnset(s *Snippet, g Group) {
	if m.Coupling == nil {
		m.Warnings = append(m.Warnings, s.Program.OutputWarnings(s.groups[g].index)...)
		return
	}
	// The checker cannot tell which elements a long loop sets.
	for i := 0; i < s.Size(g); i += len(m.Units.Labels) {
		outer := s.places[s.Slot(g, i)].outer
		if len(s.Program.NeverSet(outer)) == len(m.Units.Labels) {
			m.Warnings.Addf(s.Pos, "this code never sets %s, which will be NA", s.Program.Outer[outer].Name)
		}
	}
}

// compileSnippets sets the model's stepper and snippets.
func (m *Model) compileSnippets(errs *diag.List) {
	f := m.file
	if f.LinearGaussian != nil {
		m.compileGaussian(errs)
		return
	}
	optional := func(role Role, code config.Code) *Snippet {
		if !given(code) {
			return nil
		}
		if m.Coupling != nil {
			return m.compileSnippet(role, m.allUnits(role, code), code.Pos, errs)
		}
		return m.compileSnippet(role, snippet.Source{Text: code.Text, Locate: code.Locate}, code.Pos, errs)
	}
	if len(m.Observations) == 0 && (given(f.Dmeasure) || given(f.Rmeasure)) {
		errs.Addf(f.Pos, "a model with dmeasure or rmeasure needs `observations:`")
		return
	}
	m.Dmeasure, m.Rmeasure = optional(Dmeasure, f.Dmeasure), optional(Rmeasure, f.Rmeasure)
	if m.Coupling != nil {
		m.compileUnitMeasures(errs)
	}
	switch {
	case len(m.States) == 0 && (f.Rprocess != nil || given(f.Rinit)):
		errs.Addf(f.Pos, "a model with rinit or rprocess needs `states:`")
	case len(m.States) == 0 && f.Skeleton != nil:
		errs.Addf(f.Pos, "a model with a skeleton needs `states:`")
	case len(m.States) == 0 && !given(f.Dmeasure) && !given(f.Rmeasure):
		errs.Addf(f.Pos, "a model needs `states:` and `rprocess:`, or else `dmeasure:`")
	case len(m.States) == 0:
	case f.Rprocess == nil && f.Skeleton == nil:
		errs.Addf(f.Pos, "a model with states needs `rprocess:`, or `skeleton:` if it has no process noise")
	default:
		switch {
		case f.Rprocess == nil:
			m.compileSkeleton(errs)
		case f.Rprocess.Method.Value == string(Gillespie):
			m.compileEvents(errs)
		default:
			m.Stepper = f.Rprocess.stepper(errs)
			m.Step = optional(Rprocess, f.Rprocess.Code)
		}
		m.Rinit = optional(Rinit, f.Rinit)
		if !given(f.Rinit) {
			m.Rinit = m.defaultRinit(errs)
		}
	}
}

// defaultRinit starts each state X at the parameter X_0. An accumulator needs none.
func (m *Model) defaultRinit(errs *diag.List) *Snippet {
	if m.Coupling != nil {
		return m.defaultUnitRinit(errs)
	}
	var text strings.Builder
	for i, state := range m.file.States {
		name := snippet.CName(state.Value)
		start := name + "_0"
		if !slices.ContainsFunc(m.Parameters, func(p Parameter) bool { return snippet.CName(p.Plain()) == start }) {
			if !slices.Contains(m.Accumulators, i) {
				errs.Addf(state.Pos, "state %s has no starting value: add a parameter %s, or an rinit", state.Value, start)
			}
			start = "0"
		}
		fmt.Fprintf(&text, "%s = %s;\n", name, start)
	}
	locate := func(line, _ int) (diag.Pos, string) { return m.file.States[min(line, len(m.States))-1].Pos, "" }
	return m.compileSnippet(Rinit, snippet.Source{Text: text.String(), Locate: locate}, m.file.States[0].Pos, errs)
}
