package snippet

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/diag"
)

// warnOfUnsetReads returns a flow that warns, once each, of the variables that pass the filter and are
// read before they are set.
func (p *Program) warnOfUnsetReads(r *reporter, filter func(*Variable) bool) *flow {
	warned := map[*Variable]bool{}
	return newFlow(func(node Node, at cell, status setStatus) {
		v := at.variable
		isArray := v.Names == nil && v.Cells > 1
		if warned[v] || !filter(v) || isArray && status == perhapsSet {
			return
		}
		warned[v] = true
		name, verb := v.Name, "is"
		if v.Names != nil {
			name = CName(v.Names[at.index])
		} else if isArray {
			name = fmt.Sprintf("element %d of %s", at.index, v.Name)
		}
		if status == perhapsSet {
			verb = "may be"
		}
		r.warnf(p.places[node], "%s %s read before it is set", name, verb)
	})
}

// OutputWarnings checks a snippet whose job is to set every name of a group, as rinit's is to set the
// states: it should read none before it is set, and leave none unset.
func (p *Program) OutputWarnings(group int) diag.List {
	r, outputs := &reporter{}, p.Outer[group]
	f := p.warnOfUnsetReads(r, func(v *Variable) bool { return v == outputs })
	f.initial[outputs] = fact{status: neverSet}
	if !f.follow(p) || f.facts == nil {
		return r.warnings
	}
	names := map[setStatus][]string{}
	for i, name := range outputs.Names {
		status := f.get(f.facts, cell{outputs, i}).status
		names[status] = append(names[status], CName(name))
	}
	if list := names[neverSet]; list != nil {
		r.warnf(p.places[0], "this code never sets %s, which will be NA", strings.Join(list, ", "))
	}
	if list := names[perhapsSet]; list != nil {
		r.warnf(p.places[0], "this code may leave %s unset, and so NA", strings.Join(list, ", "))
	}
	return r.warnings
}

// NeverSet returns the names of a group that no path through the program sets.
func (p *Program) NeverSet(group int) (names []string) {
	f, outputs := newFlow(func(Node, cell, setStatus) {}), p.Outer[group]
	f.initial[outputs] = fact{status: neverSet}
	if !f.follow(p) || f.facts == nil {
		return nil
	}
	for i, name := range outputs.Names {
		if f.get(f.facts, cell{outputs, i}).status == neverSet {
			names = append(names, name)
		}
	}
	return names
}

// DensityWarnings checks a dmeasure: it should set lik, heed give_log, and test for NA each of the
// observations that it reads and that are sometimes missing.
func (p *Program) DensityWarnings(missing []string) diag.List {
	r := &reporter{}
	if group, _, ok := p.find("lik"); ok {
		r.warnings = p.OutputWarnings(group)
	}
	if group, index, ok := p.find("give_log"); ok && !p.Reads(group, index) {
		r.warnf(p.places[0], "dmeasure ignores give_log, so lik is taken for a log-likelihood; "+
			"pass give_log to the density, or end with: if (give_log) lik = log(lik);")
	}
	for batch := range slices.Chunk(missing, 64) {
		f := newFlow(func(Node, cell, setStatus) {})
		var read uint64
		for i, name := range batch {
			if group, index, ok := p.find(name); ok && p.Reads(group, index) {
				f.facts[cell{p.Outer[group], index}] = fact{sources: 1 << i}
				read |= 1 << i
			}
		}
		if !f.follow(p) {
			break
		}
		for i, name := range batch {
			if (read&^f.tested)>>i&1 == 1 {
				r.warnf(p.places[0], "the data have missing values of %s, but dmeasure never tests ISNA(%s)", name, CName(name))
			}
		}
	}
	return r.warnings
}

// LogOfZero returns a call that may take the log of one of the model's names even when that is 0, or Node 0.
func (p *Program) LogOfZero(name string) Node {
	f := newFlow(func(Node, cell, setStatus) {})
	if group, index, ok := p.find(name); ok {
		f.facts[cell{p.Outer[group], index}] = fact{known: true, sources: 1}
		f.follow(p)
	}
	return f.zeroLog
}

// find returns where one of the model's names is.
func (p *Program) find(name string) (group, index int, ok bool) {
	for group, v := range p.Outer {
		if index := slices.Index(v.Names, name); index >= 0 {
			return group, index, true
		}
	}
	return 0, 0, false
}
