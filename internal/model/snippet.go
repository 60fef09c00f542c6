package model

import (
	"crypto/sha256"
	"slices"
	"sync"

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
	Skeleton Role = "skeleton"
	Emeasure Role = "emeasure"
	Vmeasure Role = "vmeasure"

	UnitMeasure Role = "dunit_measure"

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
	Moments // the outputs of a Law, a skeleton, emeasure or vmeasure; or what rounds of events carry
	Slopes  // of the covariates, within a step of events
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
	places []struct{ outer, cell int } // by slot: where the Program has it

	analysis *vm.Analysis // made when Compile or Bind first needs it
	last     struct {
		sync.Mutex
		inputs []vm.Input
		code   *vm.Code
	}
}

// CodeFor compiles the snippet for some inputs. It remembers the last, since each task of a stage asks for the same.
func (s *Snippet) CodeFor(inputs []vm.Input) (*vm.Code, error) {
	s.last.Lock()
	defer s.last.Unlock()
	if s.last.code == nil || !slices.Equal(inputs, s.last.inputs) {
		code, err := vm.Compile(s.Program, inputs)
		if err != nil {
			return nil, err
		}
		s.last.inputs, s.last.code = slices.Clone(inputs), code
	}
	return s.last.code, nil
}

// Size returns how many names of a group the snippet sees.
func (s *Snippet) Size(g Group) int { return s.groups[g].size }

// Slot returns the slot of name i of a group that the snippet sees.
func (s *Snippet) Slot(g Group, i int) int { return s.groups[g].first + i }

// Reads reports whether the snippet may read name i of a group.
func (s *Snippet) Reads(g Group, i int) bool {
	if i >= s.Size(g) {
		return false
	}
	place := s.places[s.Slot(g, i)]
	return s.Program.Reads(place.outer, place.cell)
}

// Inputs says how each slot varies when lanes are particles that share their parameters. The caller may change it.
func (s *Snippet) Inputs() []vm.Input {
	rates := [groupCount]vm.Rate{
		States: vm.PerParticle, Parameters: vm.PerRun, Covariates: vm.PerStep, Observations: vm.PerStep,
		Time: vm.PerStep, Dt: vm.PerStep, Moments: vm.Output, Slopes: vm.PerStep, Lik: vm.Output, GiveLog: vm.Constant,
	}
	switch s.Role {
	case Rinit:
		rates[States] = vm.Output
	case Rprocess:
		rates[States], rates[Moments] = vm.State, vm.State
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

// Use is what a task does with a model. It decides which snippets run.
type Use int

// The uses. Searching is Filtering with the parameters' scales, and Predicting is Filtering with rmeasure too.
// Assimilating has emeasure and vmeasure in place of dmeasure, and Advancing has no measurement at all.
const (
	Filtering Use = iota
	Searching
	Simulating
	Predicting
	Assimilating
	Advancing
)

// snippets returns those that the model has for a use.
func (m *Model) snippets(use Use) []*Snippet {
	all := []*Snippet{m.Rinit, m.process()}
	switch use {
	case Filtering, Searching:
		all = append(all, m.Dmeasure)
	case Simulating:
		all = append(all, m.Rmeasure)
	case Predicting:
		all = append(all, m.Dmeasure, m.Rmeasure)
	case Assimilating:
		all = append(all, m.Emeasure, m.Vmeasure)
	}
	if m.Coupling != nil && (use == Filtering || use == Searching) {
		all = append(all, m.Coupling.Measure)
	}
	return slices.DeleteFunc(all, func(s *Snippet) bool { return s == nil })
}

// process returns the snippet that moves the states, or nil.
func (m *Model) process() *Snippet {
	if m.Path != nil {
		return m.Path.Snippet
	}
	return m.Step
}

// allSnippets returns those that the model has.
func (m *Model) allSnippets() []*Snippet {
	all := []*Snippet{m.Rinit, m.process(), m.Dmeasure, m.Rmeasure, m.Emeasure, m.Vmeasure}
	if m.Coupling != nil {
		all = append(all, m.Coupling.Measure)
	}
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
