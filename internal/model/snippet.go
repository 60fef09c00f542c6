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

// Role says which of a model's snippets is meant. It is the snippet's key in the file.
type Role string

// The roles.
const (
	Rinit    Role = "rinit"
	Rprocess Role = "rprocess"
	Dmeasure Role = "dmeasure"
	Rmeasure Role = "rmeasure"

	// The laws of a linear Gaussian model.
	Initial     Role = "initial"
	Transition  Role = "transition"
	Observation Role = "observation"
)

// Group is a set of names that a model gives to its snippets.
type Group int

// The groups. From Time on, each is a single name.
const (
	States Group = iota
	Parameters
	Covariates
	Observations
	Moments // the outputs of a Law
	Time
	Dt
	Lik
	GiveLog
	groupCount
)

// Snippet is a checked snippet, with the place of the model's names among its slots.
type Snippet struct {
	Role    Role
	Program *snippet.Program
	Pos     diag.Pos
	// Slots is the number of slots.
	Slots  int
	digest [sha256.Size]byte
	code   *vm.Code // for Inputs
	groups [groupCount]struct{ index, first, size int }
}

// Size returns how many names of a group the snippet sees.
func (s *Snippet) Size(g Group) int { return s.groups[g].size }

// Slot returns the slot of name i of a group that the snippet sees.
func (s *Snippet) Slot(g Group, i int) int { return s.groups[g].first + i }

// Reads reports whether the snippet may read name i of a group.
func (s *Snippet) Reads(g Group, i int) bool {
	return i < s.Size(g) && s.Program.Reads(s.groups[g].index, i)
}

// Inputs says how each slot varies when lanes are particles that share their parameters. The caller may change it.
func (s *Snippet) Inputs() []vm.Input {
	rates := [groupCount]vm.Rate{
		States: vm.PerParticle, Parameters: vm.PerRun, Covariates: vm.PerStep, Observations: vm.PerStep,
		Time: vm.PerStep, Dt: vm.PerStep, Moments: vm.Output, Lik: vm.Output, GiveLog: vm.Constant,
	}
	switch s.Role {
	case Rinit:
		rates[States] = vm.Output
	case Rprocess:
		rates[States] = vm.State
	case Rmeasure:
		rates[Observations] = vm.Output
	}
	inputs := make([]vm.Input, 0, s.Slots)
	for g, rate := range rates {
		for range s.Size(Group(g)) {
			inputs = append(inputs, vm.Input{Rate: rate, Value: 1}) // only give_log is a Constant
		}
	}
	return inputs
}

// readsAny reports whether the snippet, which may be nil, may read some name of a group.
func (s *Snippet) readsAny(g Group) bool {
	for i := 0; s != nil && i < s.Size(g); i++ {
		if s.Reads(g, i) {
			return true
		}
	}
	return false
}

// scope returns the groups that a snippet sees.
func (m *Model) scope(role Role) [groupCount]snippet.Group {
	groups := [groupCount]snippet.Group{
		States:     {Name: "the states", Names: m.States, Writable: role == Rinit || role == Rprocess},
		Parameters: {Name: "the parameters", Names: m.ParameterNames()},
		Covariates: {Name: "the covariates", Names: m.Covariates},
		Time:       {Name: "the time", Names: []string{"t"}, ByValue: true},
	}
	if role == Rprocess {
		groups[Dt] = snippet.Group{Name: "the step's length", Names: []string{"dt"}, ByValue: true}
	} else {
		groups[Observations] = snippet.Group{Name: "the observations", Names: m.Observations, Writable: role == Rmeasure}
	}
	if role == Dmeasure {
		groups[Lik] = snippet.Group{Name: "the likelihood", Names: []string{"lik"}, Writable: true}
		groups[GiveLog] = snippet.Group{Name: "the log switch", Names: []string{"give_log"}, Int: true, ByValue: true}
	}
	return groups
}

// elsewhere returns the errors for the names that only some snippets see.
func (m *Model) elsewhere() map[string]string {
	hints := map[string]string{
		"dt":       "dt, the length of a step, is known only in rprocess",
		"lik":      "lik is known only in dmeasure",
		"give_log": "give_log is known only in dmeasure",
	}
	for _, name := range m.Observations {
		hints[cName(name)] = cName(name) + " is an observation, and is not known here; to let the data drive the states, declare a covariate that reads their column"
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
	scope := snippet.Scope{Globals: m.globals, Library: vm.Library(), Elsewhere: m.elsewhere()}
	for g, group := range groups {
		s.groups[g].index, s.groups[g].first, s.groups[g].size = len(scope.Groups), s.Slots, len(group.Names)
		if len(group.Names) > 0 {
			scope.Groups = append(scope.Groups, group)
			s.Slots += len(group.Names)
		}
	}
	program, warnings, err := snippet.Compile(source, scope)
	if err != nil {
		errs.Add(pos, err)
		return nil
	}
	s.Program, s.digest = program, sha256.Sum256([]byte(program.Canonical()))
	if s.code, err = vm.Compile(program, s.Inputs()); err != nil {
		errs.Add(pos, err)
		return nil
	}
	m.Warnings = append(m.Warnings, warnings...)
	switch role {
	case Rinit:
		m.Warnings = append(m.Warnings, program.OutputWarnings(s.groups[States].index)...)
	case Rmeasure:
		m.Warnings = append(m.Warnings, program.OutputWarnings(s.groups[Observations].index)...)
	}
	return s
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
		return m.compileSnippet(role, snippet.Source{Text: code.Text, Locate: code.Locate}, code.Pos, errs)
	}
	if len(m.Observations) == 0 && (given(f.Dmeasure) || given(f.Rmeasure)) {
		errs.Addf(f.Pos, "a model with dmeasure or rmeasure needs `observations:`")
		return
	}
	m.Dmeasure, m.Rmeasure = optional(Dmeasure, f.Dmeasure), optional(Rmeasure, f.Rmeasure)
	switch {
	case len(m.States) == 0 && (f.Rprocess != nil || given(f.Rinit)):
		errs.Addf(f.Pos, "a model with rinit or rprocess needs `states:`")
	case len(m.States) == 0 && !given(f.Dmeasure) && !given(f.Rmeasure):
		errs.Addf(f.Pos, "a model needs `states:` and `rprocess:`, or else `dmeasure:`")
	case len(m.States) == 0:
	case f.Rprocess == nil:
		errs.Addf(f.Pos, "a model with states needs `rprocess:`")
	default:
		m.Stepper = f.Rprocess.stepper(errs)
		m.Step = optional(Rprocess, f.Rprocess.Code)
		if m.Rinit = optional(Rinit, f.Rinit); !given(f.Rinit) {
			m.Rinit = m.defaultRinit(errs)
		}
	}
}

// defaultRinit starts each state X at the parameter X_0. An accumulator needs none.
func (m *Model) defaultRinit(errs *diag.List) *Snippet {
	var text strings.Builder
	for i, state := range m.file.States {
		name := cName(state.Value)
		start := name + "_0"
		if !slices.ContainsFunc(m.Parameters, func(p Parameter) bool { return cName(p.Name) == start }) {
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

// Use is what a task does with a model. It decides which snippets run.
type Use int

// The uses. Searching is Filtering with the parameters' scales.
const (
	Filtering Use = iota
	Searching
	Simulating
)

// snippets returns those that the model has for a use.
func (m *Model) snippets(use Use) []*Snippet {
	all := []*Snippet{m.Rinit, m.Step, m.Dmeasure}
	if use == Simulating {
		all[2] = m.Rmeasure
	}
	return slices.DeleteFunc(all, func(s *Snippet) bool { return s == nil })
}

// allSnippets returns those that the model has.
func (m *Model) allSnippets() []*Snippet {
	all := []*Snippet{m.Rinit, m.Step, m.Dmeasure, m.Rmeasure}
	if g := m.Gaussian; g != nil {
		all = append(all, g.Initial.Snippet, g.Transition.Snippet, g.Observation.Snippet)
	}
	return slices.DeleteFunc(all, func(s *Snippet) bool { return s == nil })
}

// Prints reports whether any snippet calls Rprintf.
func (m *Model) Prints() bool {
	return slices.ContainsFunc(m.allSnippets(), func(s *Snippet) bool { return s.Program.Prints() })
}

// Simulated returns the names that a simulation has values for: the states and, given rmeasure, the observations.
func (m *Model) Simulated() []string {
	if m.Rmeasure == nil {
		return m.States
	}
	return slices.Concat(m.States, m.Observations)
}

// CanScore returns an error, without a position, unless the model has what a likelihood needs.
func (m *Model) CanScore() error {
	switch {
	case m.Dmeasure == nil:
		return diag.Errorf(diag.Pos{}, "model %s has no dmeasure, so it has no likelihood", m.Name)
	case m.binding.Data.Table == nil:
		return diag.Errorf(diag.Pos{}, "model %s has no data: give its stage `data:`", m.Name)
	}
	return nil
}

// Where returns the place of a node in one of the model's snippets, or of the snippet itself for node 0.
func (m *Model) Where(role Role, node snippet.Node) diag.Pos {
	for _, s := range m.allSnippets() {
		if s.Role == role && int(node) < len(s.Program.Positions) {
			return s.Program.Positions[node]
		}
	}
	return diag.Pos{}
}
