package simulation

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/pompflow/pompflow/internal/infer/trial"
	"github.com/pompflow/pompflow/internal/view"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// Model is the stage kind model.
var Model = &kind.Kind{
	Name: "model", Doc: "Binds a model file, and variants of it, to data and covariates.", Version: 1,
	Sides: []string{"parameters", "data", "covariates"},
	New:   func() kind.Settings { return new(modelSettings) },
	View:  view.Spec{Title: "Models and data", Chapter: view.Data, Roles: view.Model, Show: showModel},
}

type modelSettings struct {
	Pos           diag.Pos
	File          config.Path                                 `yaml:"file" required:"true" doc:"the model file"`
	Data          config.Ref                                  `yaml:"data" doc:"the table of observations; without it the model can only be simulated"`
	Time          config.At[string]                           `yaml:"time" default:"time" doc:"the column of times, in the data and the covariates"`
	T0            *config.Either[config.Scalar, originColumn] `yaml:"t0" doc:"when the states start: a number, a date, first (each series' first time), the like of first - 1, or {column: NAME}"`
	Covariates    config.List[covariateTable]                 `yaml:"covariates" pomp:"covar" doc:"tables of covariates; a covariate that is in none is sought in the data"`
	Interpolation string                                      `yaml:"interpolation" pomp:"order" default:"linear" enum:"linear,constant" doc:"how covariates go from row to row"`
	Extrapolate   bool                                        `yaml:"extrapolate" doc:"continue covariates beyond the ends of their tables, as pomp does"`
	Userdata      config.List[config.Ref]                     `yaml:"userdata" doc:"tables whose columns the snippets see as constant arrays"`
	Columns       config.Map[config.At[string]]               `yaml:"columns" key:"sorted" doc:"the column to read for an observation or covariate, where its name differs"`
	Datasets      config.At[string]                           `yaml:"datasets" doc:"a column that tells apart series to be fitted separately"`
	Segments      config.At[string]                           `yaml:"segments" doc:"a column that tells apart series to be fitted together"`
	Units         config.At[string]                           `yaml:"units" doc:"a column that tells apart the populations of a panel, or of a coupled model"`
	Specific      model.Names                                 `yaml:"specific" doc:"the parameters that differ between units"`
	Matrices      config.Map[matrixTable]                     `yaml:"matrices" key:"sorted" doc:"for coupled units: the table behind each of the model's matrices"`
	Variants      config.Map[model.Variant]                   `yaml:"variants" doc:"rival models, as differences from the file; without it there is one, named as the stage"`
}

type originColumn struct {
	Column config.At[string] `yaml:"column" required:"true" doc:"a column of the data that holds each series' t0"`
}

// Validate refuses settings that exclude each other.
func (s *modelSettings) Validate() error {
	switch {
	case s.Units.Given() && s.Segments.Given():
		return diag.Errorf(s.Segments.Pos, "give `units:` or `segments:`, not both; units are segments that may have parameters of their own")
	case !s.Units.Given() && len(s.Specific) > 0:
		return diag.Errorf(s.Specific[0].Pos, "a parameter can be specific only if the stage has `units:`")
	case !s.Units.Given() && len(s.Matrices) > 0:
		return diag.Errorf(s.Matrices[0].Pos, "a matrix has a row and a column for each unit, so the stage needs `units:`")
	}
	return nil
}

func (s *modelSettings) origin(env *kind.Env) (model.Origin, error) {
	switch {
	case s.T0 == nil:
		return model.ParseOrigin(nil, env.Pos)
	case s.T0.B != nil:
		return model.ColumnOrigin(s.T0.B.Column), nil
	}
	return model.ParseOrigin(s.T0.A, env.Pos)
}

// needs returns the tables without which the snippets cannot be compiled.
func (s *modelSettings) needs() []config.Ref {
	refs := slices.Clone(s.Userdata)
	if s.Units.Given() && s.Data.Stage != "" {
		refs = append(refs, s.Data)
	}
	for _, matrix := range s.Matrices {
		refs = append(refs, matrix.Value.From)
	}
	return refs
}

func (s *modelSettings) parse(env *kind.Env) (*model.File, error) {
	content, err := env.File(s.File)
	if err != nil {
		return nil, err
	}
	return model.Parse(s.File.Name, content)
}

func sourceOf(env *kind.Env, ref config.Ref) model.Source {
	return model.Source{Table: env.Table(ref), Name: ref.String(), Pos: ref.Pos}
}

type covariateTable struct {
	From          config.Ref        `yaml:"from" required:"true" short:"true" doc:"the table"`
	Time          config.At[string] `yaml:"time" doc:"its column of times, if that has another name than in the data"`
	Interpolation string            `yaml:"interpolation" enum:"linear,constant" doc:"if it is to differ from the stage's"`
	Extrapolate   bool              `yaml:"extrapolate" doc:"as for the stage, but for this table alone"`
}

// Shares names the variants.
func (s *modelSettings) Shares(stage, suffix string) []config.At[string] {
	if len(s.Variants) == 0 {
		return []config.At[string]{{Value: stage, Pos: s.Pos}}
	}
	names := make([]config.At[string], len(s.Variants))
	for i, v := range s.Variants {
		names[i] = config.At[string]{Value: v.Name + suffix, Pos: v.Pos}
	}
	return names
}

// Check finds the faults that need no data.
func (s *modelSettings) Check(env *kind.Env) error {
	if slices.ContainsFunc(s.needs(), func(ref config.Ref) bool { return env.Table(ref) == nil }) {
		_, err := s.parse(env)
		return err
	}
	_, _, err := s.compile(env)
	return err
}

func (s *modelSettings) compile(env *kind.Env) ([]*model.Model, model.Origin, error) {
	var errs diag.List
	t0, err := s.origin(env)
	errs.Add(env.Pos, err)
	file, err := s.parse(env)
	if err != nil {
		return nil, t0, err
	}
	if file.Units, err = s.readUnits(env, file); err != nil {
		return nil, t0, err
	}
	if file.Userdata, err = readUserdata(env, s.Userdata); err != nil {
		return nil, t0, err
	}
	var models []*model.Model
	for i, name := range s.Shares(env.Stage, env.Suffix) {
		var variant model.Variant
		if len(s.Variants) > 0 {
			variant = s.Variants[i].Value
		}
		if strings.TrimSpace(name.Value) == "" {
			errs.Addf(name.Pos, "a variant needs a name")
		}
		m, err := model.Compile(name.Value, file, &variant, s.Columns)
		errs.Add(name.Pos, err)
		models = append(models, m)
	}
	return models, t0, errs.Err()
}

func (s *modelSettings) Least(func(config.Ref) float64) kind.Size {
	return kind.Size{Rows: float64(len(s.Variants))}
}

func (s *modelSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	models, t0, err := s.compile(env)
	if err != nil {
		return nil, err
	}
	binding := model.Binding{
		Data: sourceOf(env, s.Data), Time: s.Time, Datasets: s.Datasets, Segments: s.Segments, T0: t0,
		Constant: s.Interpolation == "constant", Extrapolate: s.Extrapolate, Shared: model.NewShared(),
	}
	for _, c := range s.Covariates {
		if !c.Time.Given() {
			c.Time = config.At[string]{Value: s.Time.Value, Pos: c.From.Pos}
		}
		binding.Covariates = append(binding.Covariates, model.CovariateSource{
			Source: sourceOf(env, c.From), Time: c.Time, Constant: cmp.Or(c.Interpolation, s.Interpolation) == "constant",
			Extrapolate: s.Extrapolate || c.Extrapolate,
		})
	}
	var errs, warnings diag.List
	var notes []string
	shared := map[string]any{}
	for _, m := range models {
		errs.Add(env.Pos, m.Bind(binding))
		shared[m.Name], warnings = m, append(warnings, m.Warnings...)
		for _, note := range m.Notes {
			if !slices.Contains(notes, note) {
				notes = append(notes, note)
			}
		}
	}
	if err := errs.Err(); err != nil {
		return nil, err
	}
	for _, m := range models {
		warnings = append(warnings, trial.Warnings(context.Background(), m)...)
	}
	env.Warn(withoutRepeats(warnings)...)
	return &kind.Plan{Shared: shared, Assemble: func([]kind.Result) (kind.Result, error) {
		sides, err := modelSides(models)
		return kind.Result{Table: point.OwnValues(models), Sides: sides, Notes: notes}, err
	}}, nil
}

func (s *modelSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	if len(s.needs()) > 0 {
		return kind.Result{}, nil // the snippets need their values
	}
	_, err := s.Plan(env) // it makes no task, and looks for the columns before it misses their rows
	return kind.Result{}, err
}

var numbers = regexp.MustCompile(`-?\b\d[\d.e+-]*`)

// withoutRepeats keeps the first of the warnings that differ only in their numbers, as those of variants do.
func withoutRepeats(warnings diag.List) diag.List {
	seen := map[diag.Error]bool{}
	return slices.DeleteFunc(warnings, func(w *diag.Error) bool {
		form := diag.Error{Pos: w.Pos, Message: numbers.ReplaceAllString(w.Message, "")}
		repeat := seen[form]
		seen[form] = true
		return repeat
	})
}
