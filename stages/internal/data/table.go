package data

import (
	"context"
	"errors"

	"github.com/pompflow/pompflow/internal/view"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/tabular"
)

// Table is the stage kind table.
var Table = &kind.Kind{
	Name: "table", Version: 1,
	Doc:  "Reshapes a table with verbs such as filter, mutate, summarise and join, or makes one from rows written in the pipeline.",
	New:  func() kind.Settings { return new(tableSettings) },
	View: view.Spec{Title: "Table", Roles: view.Reshape | view.Custom, Show: view.ShowTable},
}

type tableSettings struct {
	From  config.List[config.Ref]     `yaml:"from" doc:"the table to start from; several are stacked"`
	Rows  []config.Map[config.Scalar] `yaml:"rows" doc:"rows to start from, each a map from column to value"`
	Steps []tableStep                 `yaml:"steps" doc:"verbs to apply in order; a single one may stand in the stage itself"`
	tableStep
}

func (s *tableSettings) Validate() error {
	switch verbs := s.verbs(); {
	case (len(s.From) == 0) == (len(s.Rows) == 0):
		return errors.New("a table stage needs either from or rows")
	case len(verbs) > 0 && len(s.Steps) > 0:
		return errors.New(verbs[0].name + " belongs in the list of steps")
	case len(verbs) > 0:
		return s.tableStep.Validate()
	}
	return s.checkOptions(tableVerb{name: "the stage"})
}

func (s *tableSettings) allSteps() []tableStep {
	if len(s.verbs()) > 0 {
		return []tableStep{s.tableStep}
	}
	return s.Steps
}

func (s *tableSettings) Plan(env *kind.Env) (*kind.Plan, error) {
	return env.Single(func(ctx context.Context) (kind.Result, error) {
		t, err := s.start(env)
		for _, step := range s.allSteps() {
			if err = errors.Join(err, ctx.Err()); err != nil {
				break
			}
			t, err = step.apply(env, t)
		}
		return kind.Result{Table: t}, err
	})
}

func (s *tableSettings) start(env *kind.Env) (*table.Table, error) {
	if len(s.From) > 0 {
		return tabular.StackOnto(env, env.Table(s.From[0]), s.From[1:])
	}
	var names []string
	cells := map[string][]config.Scalar{}
	origins := make([]diag.Pos, len(s.Rows))
	for i, row := range s.Rows {
		for _, e := range row {
			if cells[e.Name] == nil {
				names, cells[e.Name] = append(names, e.Name), make([]config.Scalar, len(s.Rows))
			}
			cells[e.Name][i], origins[i] = e.Value, row[0].Pos
		}
	}
	columns := make([]table.Column, len(names))
	for i, name := range names {
		var err error
		if columns[i], err = tabular.LiteralColumn(name, cells[name]); err != nil {
			return nil, err
		}
	}
	return table.Of(columns...).WithOrigins(origins), nil
}

func (s *tableSettings) Rehearse(env *kind.Env) (kind.Result, error) {
	t, err := s.start(env)
	for _, step := range s.allSteps() {
		// The columns that these make depend on values, or on which columns there really are.
		if err != nil || step.PivotWider.Given() || step.Join.Stage != "" || step.Cross.Stage != "" {
			return kind.Result{}, err
		}
		t, err = step.apply(env, t)
	}
	return kind.Result{Table: t}, err
}
