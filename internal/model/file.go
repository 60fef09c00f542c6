package model

import (
	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
)

// FormatVersion is the newest version of the model file that this release reads.
const FormatVersion = 1

// Names is a list of declared names, each with its place in the user's file.
type Names = config.List[config.At[string]]

// File is a model file.
type File struct {
	Pos          diag.Pos
	Version      int                     `yaml:"version" default:"1" min:"1" max:"1" doc:"version of the file format: 1"`
	Description  string                  `yaml:"description" doc:"what the model is, in one line"`
	States       Names                   `yaml:"states" doc:"the hidden variables"`
	Accumulators Names                   `yaml:"accumulators" doc:"states that return to 0 after each observation"`
	Observations Names                   `yaml:"observations" pomp:"obsnames" doc:"the measured variables: columns of the data"`
	Covariates   Names                   `yaml:"covariates" doc:"known functions of time: columns of the covariate tables"`
	Parameters   config.Map[Declaration] `yaml:"parameters" pomp:"params" doc:"the parameters, in the order that pointers walk them"`
	UnitNames
	Snippets

	// Userdata is the constant arrays that a pipeline gives the snippets, and Units is nil unless it has any.
	Userdata map[string][]float64
	Units    *Units
}

// KeyHint says what takes the place of an argument of pomp's.
func (*File) KeyHint(key string) string {
	switch key {
	case "paramnames":
		return `list every parameter under "parameters", in the order of pomp's params, which is the one that pointers walk`
	case "covarnames":
		return `list the covariates under "covariates", in the order of the columns of pomp's covariate table, which is the one that pointers walk`
	case "partrans", "parameter_trans", "toEst", "fromEst", "toEstimationScale", "fromEstimationScale":
		return "in place of pomp's transforms, give each parameter a `scale`, as in mu: {value: 10, scale: log}"
	case "accumvars", "zeronames":
		return `pomp's ` + key + ` is "accumulators" here`
	case "userdata":
		return "userdata are the columns of a table; name that under `userdata:` in the pipeline's model stage"
	case "statenames":
		return `pomp's statenames is "states" here`
	}
	return ""
}

// Snippets is the C code of a model.
type Snippets struct {
	Globals  config.Code `yaml:"globals" doc:"constants, macros and helper functions for all the snippets"`
	Rinit    config.Code `yaml:"rinit" doc:"sets the states at t0; without it, state X starts at parameter X_0"`
	Rprocess *Process    `yaml:"rprocess" doc:"advances the states"`
	Dmeasure config.Code `yaml:"dmeasure" doc:"sets lik to the density of the observations, or its log if give_log"`
	Rmeasure config.Code `yaml:"rmeasure" doc:"draws the observations"`

	DunitMeasure config.Code `yaml:"dunit_measure" doc:"for coupled units: sets lik for unit u, whose states and observations are scalars"`
	RunitMeasure config.Code `yaml:"runit_measure" doc:"for coupled units: draws the observations of unit u"`

	Skeleton *SkeletonCode `yaml:"skeleton" doc:"the model without process noise, as differential equations or a map"`
	Emeasure config.Code   `yaml:"emeasure" doc:"sets E_y, the mean of each observation y given the states; for enkf"`
	Vmeasure config.Code   `yaml:"vmeasure" doc:"sets V_y_z, the covariance of each pair of observations given the states; for enkf"`

	LinearGaussian *LinearGaussian `yaml:"linear_gaussian" doc:"normal moments, in place of the four snippets, which give the model an exact likelihood"`
}

// Process says how the states advance. A variant may give just some of its keys.
type Process struct {
	Pos    diag.Pos
	Method config.At[string]  `yaml:"method" enum:"euler,discrete,onestep,gillespie" doc:"how the time between observations is cut into steps, or into events"`
	Dt     config.At[float64] `yaml:"dt" pomp:"delta.t" above:"0" doc:"the longest step (euler), or the step (discrete; 1 if left out)"`
	Code   config.Code        `yaml:"code" pomp:"step.fun" short:"true" doc:"one step, from t to t + dt"`

	Events config.Map[Event]  `yaml:"events" doc:"for gillespie: what can happen, by name"`
	Pre    config.Code        `yaml:"pre" pomp:".pre" doc:"for gillespie: code that runs before each event's rate"`
	Post   config.Code        `yaml:"post" pomp:".post" doc:"for gillespie: code that runs after each event's rate, and may change it"`
	Hmax   config.At[float64] `yaml:"hmax" above:"0" doc:"for gillespie: the longest time for which rates are taken as constant"`
}

// Declaration declares a parameter.
type Declaration struct {
	Value config.At[float64]                          `yaml:"value" short:"true" inf:"true" doc:"the value where a row or a box gives none"`
	Scale config.Either[config.At[string], ScaleForm] `yaml:"scale" enum:"none,log,logit,barycentric" doc:"the scale on which it is searched"`
	Fixed bool                                        `yaml:"fixed" doc:"not searched, and not counted by AIC"`
}

// ScaleForm is a scale that takes an argument.
type ScaleForm struct {
	Pos         diag.Pos
	Between     *[2]float64 `yaml:"between" doc:"the lower and upper limit"`
	Barycentric string      `yaml:"barycentric" doc:"a name shared by parameters that sum to 1"`
}

// Validate holds the form to one scale.
func (s *ScaleForm) Validate() error {
	switch {
	case (s.Between == nil) == (s.Barycentric == ""):
		return diag.Errorf(s.Pos, "a scale is log, logit, barycentric, {between: [lower, upper]} or {barycentric: name}")
	case s.Between != nil && !(s.Between[0] < s.Between[1] && finite(s.Between[1]-s.Between[0])):
		return diag.Errorf(s.Pos, "between needs a lower limit and then a higher one")
	}
	return nil
}

// Parse decodes a model file. Name is used in positions.
func Parse(name string, content []byte) (*File, error) {
	node, err := config.Parse(name, content)
	if err != nil {
		return nil, err
	}
	if err := config.CheckVersion(node, FormatVersion); err != nil {
		return nil, err
	}
	file := new(File)
	if err := config.Decode(node, file); err != nil {
		return nil, err
	}
	return file, nil
}

// given reports whether the file has this snippet.
func given(code config.Code) bool { return code.Text != "" }

func values(names Names) []string {
	list := make([]string, len(names))
	for i, name := range names {
		list[i] = name.Value
	}
	return list
}
