package model

import (
	"slices"

	"github.com/pompflow/pompflow/internal/vm"
)

// analyse returns what a snippet does with its names, at the model's own values.
func (m *Model) analyse(s *Snippet) *vm.Analysis {
	if s.analysis != nil {
		return s.analysis
	}
	inputs := s.Inputs()
	for slot, i := range m.Sources(0) {
		inputs[s.Slot(Parameters, slot)].Value = m.Parameters[i].Value
	}
	var err error
	s.analysis, err = vm.Analyse(s.Program, inputs)
	if err != nil {
		panic("model: a snippet that compiled cannot be analysed: " + err.Error())
	}
	return s.analysis
}

// slotsOf returns the slots of some names of a group.
func (s *Snippet) slotsOf(g Group, names []int) (slots []int) {
	for _, i := range names {
		slots = append(slots, s.Slot(g, i))
	}
	return slots
}

// namesAmong is the inverse of slotsOf. It leaves out the slots of other groups.
func (s *Snippet) namesAmong(g Group, slots []int) (names []int) {
	for _, slot := range slots {
		if i := slot - s.Slot(g, 0); i >= 0 && i < s.Size(g) {
			names = append(names, i)
		}
	}
	return names
}

// ObservedParameters returns those on which the likelihood depends, directly or through any chain of states.
func (m *Model) ObservedParameters() (observed []int) {
	for _, slot := range m.observedSlots() {
		for _, sources := range m.sources {
			observed = append(observed, sources[slot])
		}
	}
	return union(observed, nil)
}

// observedSlots is ObservedParameters for the parameters as snippets see them.
func (m *Model) observedSlots() []int {
	var states, parameters []int
	take := func(s *Snippet, outputs []int) {
		sources := m.analyse(s).Sources(outputs)
		states = union(states, s.namesAmong(States, sources))
		parameters = union(parameters, s.namesAmong(Parameters, sources))
	}
	take(m.Dmeasure, []int{m.Dmeasure.Slot(Lik, 0)})
	if m.process() == nil {
		return parameters
	}
	results := States
	if m.Path != nil {
		results = Moments
	}
	for known := -1; known < len(states); {
		known = len(states)
		take(m.process(), m.process().slotsOf(results, states))
	}
	states = slices.DeleteFunc(states, func(i int) bool { return slices.Contains(m.Accumulators, i) })
	take(m.Rinit, m.Rinit.slotsOf(States, states))
	return parameters
}

func union(a, b []int) []int { return slices.Compact(slices.Sorted(slices.Values(append(a, b...)))) }

// measuredAccumulators names the accumulators whose size dmeasure or rmeasure uses. One that is only tested, as a count
// of errors is, means the same over any interval.
func (m *Model) measuredAccumulators() (names []string) {
	if len(m.Accumulators) == 0 {
		return nil
	}
	var measured []int
	for _, s := range []*Snippet{m.Dmeasure, m.Rmeasure} {
		if s == nil {
			continue
		}
		outputs := []int{s.Slot(Lik, 0)}
		if s.Role == Rmeasure {
			outputs = nil
			for i := range m.Observations {
				outputs = append(outputs, s.Slot(Observations, i))
			}
		}
		measured = union(measured, s.namesAmong(States, m.analyse(s).Amounts(outputs)))
	}
	for _, i := range m.Accumulators {
		if slices.Contains(measured, i) {
			names = append(names, m.States[i])
		}
	}
	return names
}

// InitialValues says, by parameter, whether rinit is the only snippet of a filter that reads it.
func (m *Model) InitialValues() []bool {
	initial := m.neededBy(m.Rinit)
	for i, later := range m.neededBy(m.process(), m.Dmeasure) {
		initial[i] = initial[i] && !later
	}
	return initial
}
