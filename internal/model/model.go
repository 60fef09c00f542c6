// Package model reads model files and binds them to data and covariates.
//
// Parse gives a File, Compile a Model for one variant of it, and Bind gives that Model its Datasets.
// A Dataset spells out every time at which a snippet runs, with the covariates and observations there,
// so that filters and simulations look nothing up.
package model

import (
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/snippet"
)

// Model is one variant of a model file. Nothing changes it once it is bound, so goroutines may share it.
type Model struct {
	Name                             string
	States, Observations, Covariates []string
	Accumulators                     []int // indices of States
	Parameters                       []Parameter
	Stepper                          Stepper
	// A model without states has no Rinit or Step. Dmeasure and Rmeasure are nil if the file lacks them.
	Rinit, Step, Dmeasure, Rmeasure *Snippet
	// Emeasure and Vmeasure, which may be nil, set the group Moments to the observations' means, and to the rows of their
	// covariance matrix.
	Emeasure, Vmeasure *Snippet
	// Path takes the place of Step in a model that follows its skeleton. See Deterministic.
	Path *Path
	// Gaussian is nil unless the file has linear_gaussian, from which those four are then made.
	Gaussian *Gaussian
	// Units is nil unless the model covers several, and Coupling unless they are coupled.
	Units    *Units
	Coupling *Coupling
	// Warnings holds what Compile and Bind found doubtful, and Notes what they did that the user should know.
	Warnings diag.List
	Notes    []string

	// Time, DatasetColumn and SegmentColumn name columns of the data; the last two may be "".
	Time, DatasetColumn, SegmentColumn string
	// Dated says that times are dates, held as days since 1970.
	Dated bool
	// Datasets has one element, named "", unless there is a DatasetColumn.
	Datasets []*Dataset

	file          *File
	indices       map[string][]int // of Parameters, by name and by plain name
	sources       [][]int          // see Sources
	globals       snippet.Source
	columns       map[string]config.At[string]
	twin          *Model   // follows the skeleton of a model that has an rprocess too
	ratesReadTime bool     // of events
	measured      []string // the accumulators that observations measure
	binding       *binder
	datasets      map[string]*Dataset
}

// Parameter is a declared parameter. A point is a slice with a value for each, on the natural scale.
type Parameter struct {
	Name  string
	Unit  int     // the one that it is specific to, or -1
	Value float64 // NaN if none is declared
	Scale Scale
	// A Fixed parameter is neither searched nor counted. A Pinned one is what makes a variant what it is,
	// so it also overrides the value in a row.
	Fixed, Pinned bool
	Pos           diag.Pos // of the value
}

// Compile checks a variant of a file, and its snippets. Columns renames columns as Variant.Columns does.
func Compile(name string, file *File, v *Variant, columns config.Map[config.At[string]]) (*Model, error) {
	m, err := compileVariant(name, file, v, columns, false)
	if err != nil || m.Step == nil || m.file.Skeleton == nil {
		return m, err
	}
	if m.twin, err = compileVariant(name, file, v, columns, true); err != nil {
		return nil, err
	}
	m.twin.fixNoiseParameters(m)
	m.Warnings = append(m.Warnings, m.twin.Path.warnings...)
	return m, nil
}

// compileVariant leaves out the rprocess if noiseless is set.
func compileVariant(name string, file *File, v *Variant, columns config.Map[config.At[string]], noiseless bool) (*Model, error) {
	m, err := compile(file, v, noiseless)
	if err != nil {
		return nil, err
	}
	m.Name = name
	var errs diag.List
	inputs := slices.Concat(m.Observations, m.Covariates, values(file.UnitObservations), values(file.UnitCovariates))
	for _, e := range slices.Concat(columns, v.Columns) {
		if !slices.Contains(inputs, e.Name) {
			errs.Addf(e.Pos, "the model has no observation or covariate %q%s", e.Name, diag.Suggest(e.Name, inputs))
		}
		m.columns[e.Name] = e.Value
	}
	m.nameColumns()
	v.setValues(m, &errs)
	var base *Model
	if v.changesCode() {
		// A file need not be whole without its variants. Then there is nothing to compare with.
		base, _ = compile(file, &Variant{Specific: v.Specific}, noiseless)
	}
	strayed := m.warnPointers(Parameters, values(m.file.seenParameters()), func(name string) bool { return m.indices[name] != nil })
	m.fixUnread(base, strayed)
	m.measured = m.measuredAccumulators()
	for _, p := range m.Parameters {
		if !p.Fixed && !math.IsNaN(p.Value) && !p.Scale.Holds(p.Value) && !p.Scale.EndsAt(p.Value) {
			errs.Addf(p.Pos, "%s; change the value, or fix it", p.outside(p.Value))
		}
	}
	if err := errs.Err(); err != nil {
		return nil, err
	}
	return m, nil
}

func compile(file *File, v *Variant, noiseless bool) (*Model, error) {
	f := v.apply(file)
	if noiseless {
		f.Rprocess = nil
	}
	var errs diag.List
	coupling := f.couple(&errs)
	if len(errs) > 0 {
		return nil, errs.Err()
	}
	m := &Model{
		Units: f.Units, Coupling: coupling,
		States: values(f.States), Observations: values(f.Observations), Covariates: values(f.Covariates),
		file: f, columns: map[string]config.At[string]{},
	}
	errs = checkNames(f)
	for _, name := range f.Accumulators {
		i := slices.Index(m.States, name.Value)
		if i < 0 {
			errs.Addf(name.Pos, "accumulator %q is not among the states%s", name.Value, diag.Suggest(name.Value, m.States))
		}
		m.Accumulators = append(m.Accumulators, i)
	}
	slices.Sort(m.Accumulators)
	m.Accumulators = slices.Compact(m.Accumulators)
	for _, e := range f.Parameters {
		p := Parameter{Name: e.Name, Unit: -1, Value: math.NaN(), Scale: e.Value.scale(), Fixed: e.Value.Fixed, Pos: e.Pos}
		if e.Value.Value.Given() {
			p.Value, p.Pos = e.Value.Value.Value, e.Value.Value.Pos
		}
		m.Parameters = append(m.Parameters, p)
	}
	m.groupShares(&errs)
	specific := v.Specific
	if specific == nil && f.Units != nil {
		specific = f.Units.Specific
	}
	m.spreadParameters(specific, &errs)
	var err error
	m.globals, err = redefine(f.Globals, v.Define)
	errs.Add(f.Pos, err)
	if coupling != nil {
		m.declareUnits(&errs)
	}
	if len(errs) == 0 {
		m.compileSnippets(&errs)
	}
	if len(errs) == 0 {
		m.compileMoments(&errs)
	}
	if m.Path != nil && m.Rinit != nil && !noiseless {
		errs.Add(m.Rinit.Pos, m.checkPathStart())
	}
	if err := errs.Err(); err != nil {
		return nil, err
	}
	return m, nil
}

// Index returns the place of a parameter, or -1.
func (m *Model) Index(parameter string) int {
	if found := m.indices[parameter]; found != nil && m.Parameters[found[0]].Name == parameter {
		return found[0]
	}
	return -1
}

// ParameterNames returns the parameters' names in order.
func (m *Model) ParameterNames() []string {
	names := make([]string, len(m.Parameters))
	for i, p := range m.Parameters {
		names[i] = p.Name
	}
	return names
}

// Values returns a new point with the model's own values.
func (m *Model) Values() []float64 {
	point := make([]float64, len(m.Parameters))
	for i, p := range m.Parameters {
		point[i] = p.Value
	}
	return point
}

// Free returns the indices of the parameters that a search may move while it holds profiled, which may be "".
func (m *Model) Free(profiled string) []int {
	var free []int
	for i, p := range m.Parameters {
		if !p.Fixed && p.Name != profiled {
			free = append(free, i)
		}
	}
	return free
}

// Dimension returns the number of parameters that AIC charges for: the free ones, less one for each
// barycentric group, whose sum is given.
func (m *Model) Dimension() int {
	space := m.Space(m.Free(""))
	return len(space.Free) - len(space.shares)
}

// Dataset returns the data set of that name, or nil.
func (m *Model) Dataset(name string) *Dataset { return m.datasets[name] }

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
