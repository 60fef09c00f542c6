package data

import (
	"errors"
	"fmt"
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/tabular"
)

// tableStep is one verb with its options.
type tableStep struct {
	Filter      *config.Code                   `yaml:"filter" doc:"keep the rows where this holds"`
	Mutate      config.Map[config.Code]        `yaml:"mutate" doc:"columns to add or replace, in order"`
	Summarise   config.Map[config.Code]        `yaml:"summarise" doc:"columns of a table with one row for each group"`
	Select      tabular.ColumnList             `yaml:"select" doc:"columns to keep, in order"`
	Drop        tabular.ColumnList             `yaml:"drop" doc:"columns to leave out"`
	Rename      config.Map[tabular.ColumnName] `yaml:"rename" doc:"new name: old name"`
	Sort        config.List[config.Code]       `yaml:"sort" doc:"columns or expressions to order by; desc(x) reverses one"`
	Distinct    tabular.ColumnList             `yaml:"distinct" doc:"keep these columns, and one row for each combination of their values"`
	Head        *int                           `yaml:"head" min:"0" doc:"keep so many rows from the start of each group"`
	Tail        *int                           `yaml:"tail" min:"0" doc:"keep so many rows from the end of each group"`
	Join        config.Ref                     `yaml:"join" doc:"a table to match rows with"`
	Cross       config.Ref                     `yaml:"cross" doc:"a table whose every row is paired with every row"`
	Stack       config.List[config.Ref]        `yaml:"stack" doc:"tables whose rows to append"`
	PivotLonger tabular.ColumnList             `yaml:"pivot_longer" doc:"columns to turn into rows"`
	PivotWider  tabular.ColumnName             `yaml:"pivot_wider" doc:"the column whose values become columns"`

	By         tabular.ColumnList `yaml:"by" doc:"columns that make the groups, or that a join matches (by default, all that the tables share)"`
	How        tabular.ColumnName `yaml:"how" default:"left" enum:"left,inner,full,semi,anti" doc:"which rows a join keeps"`
	NamesTo    tabular.ColumnName `yaml:"names_to" default:"name" doc:"for pivot_longer, the new column of names"`
	ValuesTo   tabular.ColumnName `yaml:"values_to" default:"value" doc:"for pivot_longer, the new column of values"`
	ValuesFrom tabular.ColumnName `yaml:"values_from" default:"value" doc:"for pivot_wider, the column that fills the new ones"`

	Pos diag.Pos
}

type tableVerb struct {
	name    string
	given   bool
	options []string
	apply   func(*kind.Env, *table.Table) (*table.Table, error)
}

// verbs returns the verbs that the step has. It should have one.
func (s *tableStep) verbs() []tableVerb {
	by := []string{"by"}
	return slices.DeleteFunc([]tableVerb{
		{"filter", s.Filter != nil, by, s.filter},
		{"mutate", len(s.Mutate) > 0, by, s.mutate},
		{"summarise", len(s.Summarise) > 0, by, s.summarise},
		{"select", len(s.Select) > 0, nil, s.selectColumns},
		{"drop", len(s.Drop) > 0, nil, s.drop},
		{"rename", len(s.Rename) > 0, nil, s.rename},
		{"sort", len(s.Sort) > 0, nil, s.sort},
		{"distinct", len(s.Distinct) > 0, nil, s.distinct},
		{"head", s.Head != nil, by, s.slice},
		{"tail", s.Tail != nil, by, s.slice},
		{"join", s.Join.Stage != "", []string{"by", "how"}, s.join},
		{"cross", s.Cross.Stage != "", nil, s.cross},
		{"stack", len(s.Stack) > 0, nil, s.stack},
		{"pivot_longer", len(s.PivotLonger) > 0, []string{"names_to", "values_to"}, s.pivotLonger},
		{"pivot_wider", s.PivotWider.Given(), []string{"values_from"}, s.pivotWider},
	}, func(v tableVerb) bool { return !v.given })
}

// Validate finds, before anything runs, the faults that do not depend on the table.
func (s *tableStep) Validate() error {
	verbs := s.verbs()
	switch {
	case len(verbs) == 0:
		return errors.New("this step has no verb, such as filter, mutate or summarise")
	case len(verbs) > 1:
		return fmt.Errorf("%s and %s need an order; make each an item of the list steps", verbs[0].name, verbs[1].name)
	}
	var errs diag.List
	errs.Add(s.Pos, s.checkOptions(verbs[0]))
	codes := slices.Clone(s.Sort)
	if s.Filter != nil {
		codes = append(codes, *s.Filter)
	}
	for _, e := range slices.Concat(s.Mutate, s.Summarise) {
		codes = append(codes, e.Value)
	}
	for _, code := range codes {
		_, err := tabular.ParseExpression(code)
		errs.Add(code.Pos, err)
	}
	return errs.Err()
}

func (s *tableStep) checkOptions(verb tableVerb) error {
	options := map[string]tabular.ColumnName{"how": s.How, "names_to": s.NamesTo, "values_to": s.ValuesTo, "values_from": s.ValuesFrom}
	if len(s.By) > 0 {
		options["by"] = s.By[0]
	}
	var errs diag.List
	for name, option := range options {
		if option.Given() && !slices.Contains(verb.options, name) {
			errs.Addf(option.Pos, "%s takes no %q; an option goes beside its verb", verb.name, name)
		}
	}
	return errs.Err()
}

func (s *tableStep) apply(env *kind.Env, t *table.Table) (*table.Table, error) {
	t, err := s.verbs()[0].apply(env, t)
	return t, diag.Blame(s.Pos, err)
}
