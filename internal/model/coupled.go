package model

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
)

// A coupled model is an ordinary one with numbered names: unit state S becomes S1 to SU, one name after another.

// UnitNames is the part of a model file that couples units.
type UnitNames struct {
	UnitStates       Names `yaml:"unit_states" pomp:"unit_statenames" doc:"for coupled units: the hidden variables that each has"`
	UnitAccumulators Names `yaml:"unit_accumulators" pomp:"unit_accumvars" doc:"unit states that return to 0 after each observation"`
	UnitObservations Names `yaml:"unit_observations" doc:"the variables measured in each unit: columns of the data"`
	UnitCovariates   Names `yaml:"unit_covariates" doc:"covariates of which each unit has its own"`
	UnitParameters   Names `yaml:"unit_parameters" doc:"parameters that snippets see as arrays, with an element for each unit"`
	Matrices         Names `yaml:"matrices" doc:"arrays of U rows of U numbers, which the pipeline fills from tables"`
}

// Coupling describes a coupled model.
type Coupling struct {
	// These are the units' own names. The Model has them numbered, and its other covariates come first.
	States, Observations, Covariates, Parameters []string
	// Measure, if not nil, sets the group Moments to each unit's density.
	Measure *Snippet
}

// expands reports whether snippets see a parameter once for each unit. The Coupling may be nil.
func (c *Coupling) expands(parameter string) bool {
	return c != nil && slices.Contains(c.Parameters, parameter)
}

func numbered(name string, unit int) string { return name + strconv.Itoa(unit+1) }

// couple numbers the names of a file that has unit states. It returns nil for any other.
func (f *File) couple(errs *diag.List) *Coupling {
	others := slices.Concat(f.UnitAccumulators, f.UnitObservations, f.UnitCovariates, f.UnitParameters, f.Matrices)
	plain := slices.Concat(f.States, f.Accumulators, f.Observations)
	switch {
	case len(f.UnitStates) == 0 && len(others) > 0:
		errs.Addf(others[0].Pos, "this belongs to a model of coupled units, which needs `unit_states:`")
	case len(f.UnitStates) == 0 && (given(f.DunitMeasure) || given(f.RunitMeasure)):
		errs.Addf(cmp.Or(f.DunitMeasure.Pos, f.RunitMeasure.Pos), "this belongs to a model of coupled units, which needs `unit_states:`")
	case len(f.UnitStates) == 0:
	case f.Units == nil:
		errs.Addf(f.UnitStates[0].Pos, "a model of coupled units needs `units:` in its stage: the column of the data that tells them apart")
	case len(plain) > 0:
		errs.Addf(plain[0].Pos, "a model of coupled units has unit_states, unit_accumulators and unit_observations in place of the plain keys")
	case f.Skeleton != nil || f.LinearGaussian != nil || given(f.Emeasure) || given(f.Vmeasure) || f.Rprocess != nil && f.Rprocess.Method.Value == string(Gillespie):
		errs.Addf(f.UnitStates[0].Pos, "a model of coupled units moves by euler, discrete or onestep, and takes no skeleton, linear_gaussian, emeasure or vmeasure")
	default:
		return f.numberNames(errs)
	}
	return nil
}

func (f *File) numberNames(errs *diag.List) *Coupling {
	unnumbered := File{States: f.UnitStates, Observations: f.UnitObservations, Parameters: f.Parameters}
	unnumbered.Covariates = slices.Concat(f.Covariates, f.UnitCovariates, f.Matrices)
	*errs = append(*errs, checkNames(&unnumbered)...)
	for _, name := range f.UnitParameters {
		if !slices.Contains(f.Parameters.Names(), name.Value) {
			errs.Addf(name.Pos, "%q is not among the parameters%s", name.Value, diag.Suggest(name.Value, f.Parameters.Names()))
		}
	}
	for _, name := range f.UnitAccumulators {
		if !slices.Contains(values(f.UnitStates), name.Value) {
			errs.Addf(name.Pos, "accumulator %q is not among the unit states%s", name.Value, diag.Suggest(name.Value, values(f.UnitStates)))
		}
	}
	if len(*errs) > 0 {
		return nil
	}
	f.States, f.Accumulators, f.Observations = f.Units.number(f.UnitStates), f.Units.number(f.UnitAccumulators), f.Units.number(f.UnitObservations)
	f.Covariates = slices.Concat(f.Covariates, f.Units.number(f.UnitCovariates))
	return &Coupling{States: values(f.UnitStates), Observations: values(f.UnitObservations), Covariates: values(f.UnitCovariates), Parameters: values(f.UnitParameters)}
}

func (u *Units) number(names Names) (all Names) {
	for _, name := range names {
		for unit := range u.Labels {
			all = append(all, config.At[string]{Value: numbered(name.Value, unit), Pos: name.Pos})
		}
	}
	return all
}

// seenParameters returns the parameters as snippets name them.
func (f *File) seenParameters() (names Names) {
	for _, p := range f.Parameters {
		own := Names{{Value: p.Name, Pos: p.Pos}}
		if f.Units != nil && slices.Contains(values(f.UnitParameters), p.Name) {
			own = f.Units.number(own)
		}
		names = append(names, own...)
	}
	return names
}

// nameColumns gives each numbered observation and covariate the column of its unit name.
func (m *Model) nameColumns() {
	for _, name := range slices.Concat(m.file.UnitObservations, m.file.UnitCovariates) {
		column, pos := m.column(name)
		for unit := range m.Units.Labels {
			m.columns[numbered(name.Value, unit)] = config.At[string]{Value: column, Pos: pos}
		}
	}
}

// unitOfSlot returns the unit that each parameter that the snippets see belongs to, or -1 for a scalar.
func (m *Model) unitOfSlot() (units []int) {
	for _, p := range m.file.Parameters {
		if !m.Coupling.expands(p.Name) {
			units = append(units, -1)
			continue
		}
		for unit := range m.Units.Labels {
			units = append(units, unit)
		}
	}
	return units
}

// Expanded reports whether the snippets of a coupled model see parameter i once for each unit.
func (m *Model) Expanded(i int) bool { return m.Coupling.expands(m.Parameters[i].Plain()) }

// Unnumbered returns the unit names behind some of a coupled model's states or observations, and those of any other as they are.
func (m *Model) Unnumbered(names []string) (plain []string) {
	if m.Coupling == nil {
		return names
	}
	for i := 0; i < len(names); i += len(m.Units.Labels) {
		plain = append(plain, strings.TrimSuffix(names[i], "1"))
	}
	return plain
}
