package model

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/phrase"
)

// Units is what a pipeline says of the populations that one model covers. They are a panel, in which each is a segment
// of its own, unless the model file couples them.
type Units struct {
	Column   config.At[string]
	Labels   []string // in order of first appearance in the data
	Specific Names
	// Matrices has the values of those that a coupled model declares, row after row.
	Matrices map[string][]float64
}

// FindUnits returns the labels in a column of the data.
func FindUnits(data Source, column config.At[string]) (*Units, error) {
	if data.Table == nil {
		return nil, diag.Errorf(column.Pos, "this names a column of the data, but the stage has no `data:`")
	}
	labels, err := data.Table.Strings(column.Value)
	if err != nil {
		return nil, diag.Errorf(column.Pos, "%s: %v", data.Name, err)
	}
	u, seen := &Units{Column: column}, map[string]bool{}
	for row, label := range labels {
		if label == "" {
			return nil, diag.Errorf(column.Pos, "%s is missing in %s", column.Value, data.rowName(row))
		}
		if !seen[label] {
			u.Labels, seen[label] = append(u.Labels, label), true
		}
	}
	if len(u.Labels) > maxUnits {
		return nil, diag.Errorf(column.Pos, "%s has %d different values, and the limit is %d units", column.Value, len(u.Labels), maxUnits)
	}
	return u, nil
}

const maxUnits = 10_000

// Find returns the place of a label. Its error has no position.
func (u *Units) Find(label string) (int, error) {
	i := slices.Index(u.Labels, label)
	if i < 0 {
		return i, diag.Errorf(diag.Pos{}, "%q is no %s of the data%s", label, u.Column.Value, diag.Suggest(label, u.Labels))
	}
	return i, nil
}

// IsPanel reports whether the model has units that are not coupled.
func (m *Model) IsPanel() bool { return m.Units != nil && m.Coupling == nil }

// SegmentLabel returns the name of the column that tells segments apart in results.
func (m *Model) SegmentLabel() string {
	if m.Units != nil {
		return "unit"
	}
	return "segment"
}

// SplitName takes "K[a]" apart. The unit of a plain name is "".
func SplitName(name string) (plain, unit string) {
	if plain, rest, found := strings.Cut(name, "["); found && strings.HasSuffix(rest, "]") {
		return plain, strings.TrimSuffix(rest, "]")
	}
	return name, ""
}

// Plain returns the parameter's name without its unit.
func (p *Parameter) Plain() string {
	plain, _ := SplitName(p.Name)
	return plain
}

// Indices returns the parameters that a name stands for: one, or every unit's, or none.
func (m *Model) Indices(name string) []int { return m.indices[name] }

// CheckName returns an error, without a position, unless a name stands for some parameter.
func (m *Model) CheckName(name string) error {
	plain, unit := SplitName(name)
	switch {
	case m.indices[name] != nil:
		return nil
	case unit == "" || m.Units == nil || m.indices[plain] == nil:
		return diag.Errorf(diag.Pos{}, "the model has no parameter %q%s", name, diag.Suggest(name, m.ParameterNames()))
	}
	if _, err := m.Units.Find(unit); err != nil {
		return diag.Errorf(diag.Pos{}, "there is no parameter %s: %v", name, err)
	}
	return diag.Errorf(diag.Pos{}, "there is no parameter %s, because all units of %s share %s; list it under `specific:`", name, m.Name, plain)
}

// Sources returns, for each parameter that the snippets see, its place in a point. Only in a panel does the unit matter.
func (m *Model) Sources(unit int) []int { return m.sources[min(unit, len(m.sources)-1)] }

// spreadParameters turns the declared parameters into those of a point, with a specific one once for each unit.
func (m *Model) spreadParameters(specific Names, errs *diag.List) {
	m.checkSpecific(specific, errs)
	declared, labels := m.Parameters, []string{""}
	if m.Units != nil {
		labels = m.Units.Labels
	}
	m.Parameters, m.indices, m.sources = nil, map[string][]int{}, [][]int{nil}
	if m.IsPanel() {
		m.sources = make([][]int, len(labels))
	}
	for _, p := range declared {
		plain, group, own := p.Name, p.Scale.Group, slices.Contains(values(specific), p.Name)
		for u, label := range labels {
			if own {
				p.Name, p.Unit = plain+"["+label+"]", u
				m.indices[p.Name] = []int{len(m.Parameters)}
			}
			if own && group != "" {
				p.Scale.Group = group + "[" + label + "]"
			}
			if own || u == 0 {
				m.indices[plain], m.Parameters = append(m.indices[plain], len(m.Parameters)), append(m.Parameters, p)
			}
			if m.IsPanel() {
				m.sources[u] = append(m.sources[u], len(m.Parameters)-1)
			} else if u == 0 || m.Coupling.expands(plain) {
				m.sources[0] = append(m.sources[0], len(m.Parameters)-1)
			}
		}
	}
}

func (m *Model) checkSpecific(specific Names, errs *diag.List) {
	names, listed := m.ParameterNames(), values(specific)
	for _, name := range specific {
		i := slices.Index(names, name.Value)
		switch {
		case m.Units == nil:
			errs.Addf(name.Pos, "a parameter can be specific only if the stage has `units:`")
		case i < 0:
			errs.Addf(name.Pos, "the model has no parameter %q%s", name.Value, diag.Suggest(name.Value, names))
		case m.Coupling != nil && !m.Coupling.expands(name.Value):
			errs.Addf(name.Pos, "%s can differ between coupled units only if the model file lists it under `unit_parameters:`", name.Value)
		default:
			if others := m.groupWithout(m.Parameters[i].Scale.Group, listed); others != nil {
				errs.Addf(name.Pos, "%s sums to 1 with %s, so all or none of them must be specific", name.Value, phrase.List(others))
			}
		}
	}
}

// groupWithout names the members of a barycentric group that a list lacks.
func (m *Model) groupWithout(group string, list []string) (others []string) {
	for _, p := range m.Parameters {
		if group != "" && p.Scale.Group == group && !slices.Contains(list, p.Name) {
			others = append(others, p.Name)
		}
	}
	return others
}

// checkUnits returns an error if a data set lacks a unit, or if a unit has no observed value although others have.
func (b *binder) checkUnits(series []seriesRows) error {
	u, counts := b.model.Units, map[string]int{}
	var empty *seriesRows
	observed := false
	for i, part := range series {
		counts[part.dataset]++
		if b.isObserved(part) {
			observed = true
		} else {
			empty = cmp.Or(empty, &series[i])
		}
	}
	if observed && empty != nil {
		return diag.Errorf(u.Column.Pos, "%s %s has no observed value, from %s on; filter it out", u.Column.Value, empty.label, b.Data.rowName(empty.rows[0]))
	}
	for _, part := range series {
		for k := 0; counts[part.dataset] < len(u.Labels); k++ {
			if wanted := (label{part.dataset, u.Labels[k]}); !slices.ContainsFunc(series, func(s seriesRows) bool { return s.label == wanted }) {
				return diag.Errorf(u.Column.Pos, "%s has no rows for %s %s in %s %s", b.Data.Name, u.Column.Value, wanted.segment, b.Datasets.Value, wanted.dataset)
			}
		}
	}
	return nil
}

func (b *binder) isObserved(part seriesRows) bool {
	for _, column := range b.observed {
		if slices.ContainsFunc(part.rows, func(row int) bool { return finite(column[row]) }) {
			return true
		}
	}
	return false
}

// UnitsOf returns the labels in the order in which a data set has them.
func (m *Model) UnitsOf(d *Dataset) (labels []string) {
	if m.Coupling != nil {
		return m.Units.Labels
	}
	for _, s := range d.Segments {
		labels = append(labels, s.Name)
	}
	return labels
}
