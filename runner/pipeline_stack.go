package runner

import (
	"fmt"
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
)

// stackKind gathers the copies that foreach makes of a stage. Only the loader makes stages of this kind.
var stackKind = &kind.Kind{
	Name: "foreach", Doc: "Stacks the results of a repeated stage.", Version: 1,
	New: func() kind.Settings { return new(stack) }, Sides: []string{kind.AnySide},
}

type stack struct {
	From []config.Ref `yaml:"from"`
	// Values holds each loop variable's value for each of From.
	Values config.Map[[]config.Scalar] `yaml:"values"`
}

func (s *stack) add(from config.Ref, labels []config.Entry[config.Scalar]) {
	s.From = append(s.From, from)
	for i, label := range labels {
		if i == len(s.Values) {
			s.Values = append(s.Values, config.Entry[[]config.Scalar]{Name: label.Name})
		}
		s.Values[i].Value = append(s.Values[i].Value, label.Value)
	}
}

func (s *stack) Plan(env *kind.Env) (*kind.Plan, error) {
	result, err := s.result(env)
	return kind.Done(result), err
}

func (s *stack) ReadsSides() bool { return true }

func (s *stack) Rehearse(env *kind.Env) (kind.Result, error) { return s.result(env) }

func (s *stack) result(env *kind.Env) (result kind.Result, err error) {
	result.Sides = map[string]*table.Table{}
	if result.Table, result.Notes, err = s.table(env, ""); err != nil {
		return result, err
	}
	for _, from := range s.From {
		for _, side := range env.Sides(from) {
			if result.Sides[side] != nil {
				continue
			}
			if result.Sides[side], _, err = s.table(env, side); err != nil {
				return result, err
			}
		}
	}
	return result, nil
}

// table stacks the main table or a side table of each copy, after a column for each loop variable.
func (s *stack) table(env *kind.Env, side string) (stacked *table.Table, notes []string, err error) {
	var parts []*table.Table
	var turnOfRow []int
	for i, from := range s.From {
		if side == "" || slices.Contains(env.Sides(from), side) {
			from.Table = side
			part := env.Table(from)
			parts = append(parts, part)
			turnOfRow = append(turnOfRow, slices.Repeat([]int{i}, part.Len())...)
		}
	}
	if stacked, err = table.Stack(parts...); err != nil {
		return nil, nil, diag.Errorf(env.Pos, "cannot stack the results of foreach: %v", err)
	}
	var columns []table.Column
	for _, v := range s.Values {
		column := labelColumn(v.Name, v.Value).Take(turnOfRow)
		if own, ok := stacked.Lookup(v.Name); ok {
			if slices.Equal(own.Strings(), column.Strings()) {
				continue
			}
			column = column.Renamed("foreach_" + v.Name)
			notes = append(notes, fmt.Sprintf("the result has its own column %s, so the loop variable is in %s", v.Name, column.Name()))
		}
		columns = append(columns, column)
	}
	all, err := table.New(append(columns, stacked.Columns()...)...)
	if err != nil {
		return nil, nil, diag.Errorf(env.Pos, "cannot stack the results of foreach: %v; rename the loop variable", err)
	}
	return all.WithOrigins(stacked.Origins()), notes, nil
}

// labelColumn holds numbers if all the values are numbers, and text if not.
func labelColumn(name string, values []config.Scalar) table.Column {
	var numbers []float64
	var texts []string
	for _, v := range values {
		texts = append(texts, v.Text)
		if v.IsNumber {
			numbers = append(numbers, v.Number)
		}
	}
	if len(numbers) == len(values) {
		return table.Numbers(name, numbers)
	}
	return table.Texts(name, texts)
}
