package data

import (
	"cmp"
	"errors"
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/expr"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/tabular"
)

func (s *tableStep) frame(t *table.Table) (*expr.Frame, error) {
	by, err := tabular.FindColumns(t, s.By)
	if err != nil {
		return nil, err
	}
	return expr.NewFrame(t, by...)
}

func (s *tableStep) filter(_ *kind.Env, t *table.Table) (*table.Table, error) {
	f, err := s.frame(t)
	if err != nil {
		return nil, err
	}
	condition, err := tabular.ParseExpression(*s.Filter)
	if err != nil {
		return nil, err
	}
	rows, err := f.Where(condition)
	return t.Take(rows), err
}

func (s *tableStep) mutate(_ *kind.Env, t *table.Table) (*table.Table, error) {
	f, err := s.define(t, s.Mutate, (*expr.Frame).Mutate)
	if err != nil {
		return nil, err
	}
	return f.Table(), nil
}

func (s *tableStep) summarise(_ *kind.Env, t *table.Table) (*table.Table, error) {
	f, err := s.define(t, s.Summarise, (*expr.Frame).Summarise)
	if err != nil {
		return nil, err
	}
	return f.Summary(), nil
}

func (s *tableStep) define(t *table.Table, columns config.Map[config.Code], add func(*expr.Frame, string, *expr.Expr) error) (*expr.Frame, error) {
	f, err := s.frame(t)
	if err != nil {
		return nil, err
	}
	for _, column := range columns {
		e, err := tabular.ParseExpression(column.Value)
		if err != nil {
			return nil, err
		}
		if err := add(f, column.Name, e); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func (s *tableStep) selectColumns(_ *kind.Env, t *table.Table) (*table.Table, error) {
	return tabular.Select(t, s.Select)
}

func (s *tableStep) drop(_ *kind.Env, t *table.Table) (*table.Table, error) {
	names, err := tabular.FindColumns(t, s.Drop)
	if err == nil && len(names) == len(t.Names()) {
		err = errors.New("this drops every column")
	}
	return t.Without(names...), err
}

func (s *tableStep) rename(_ *kind.Env, t *table.Table) (*table.Table, error) {
	var list tabular.ColumnList
	for _, e := range s.Rename {
		list = append(list, e.Value)
	}
	old, err := tabular.FindColumns(t, list)
	if err != nil {
		return nil, err
	}
	columns := t.Columns()
	for i, c := range columns {
		if j := slices.Index(old, c.Name()); j >= 0 {
			columns[i] = c.Renamed(s.Rename[j].Name)
		}
	}
	renamed, err := table.New(columns...)
	if err != nil {
		return nil, err
	}
	return renamed.WithOrigins(t.Origins()), nil
}

func (s *tableStep) sort(_ *kind.Env, t *table.Table) (*table.Table, error) {
	f, err := s.frame(t)
	if err != nil {
		return nil, err
	}
	keys := make([]table.SortKey, len(s.Sort))
	for i, code := range s.Sort {
		e, err := tabular.ParseExpression(code)
		if err != nil {
			return nil, err
		}
		e, keys[i].Descending = e.Direction()
		if keys[i].Column, err = f.Eval(e); err != nil {
			return nil, err
		}
	}
	return t.Take(table.Order(keys...)), nil
}

func (s *tableStep) distinct(_ *kind.Env, t *table.Table) (*table.Table, error) {
	t, err := tabular.Select(t, s.Distinct)
	if err != nil {
		return nil, err
	}
	groups, err := t.Groups(t.Names()...)
	rows := make([]int, len(groups))
	for i, group := range groups {
		rows[i] = group[0]
	}
	return t.Take(rows), err
}

// slice is head and tail. The rows that are kept stay in their order.
func (s *tableStep) slice(_ *kind.Env, t *table.Table) (*table.Table, error) {
	groups, err := tabular.GroupRows(t, s.By)
	var rows []int
	for _, group := range groups {
		if n := min(*cmp.Or(s.Head, s.Tail), len(group)); s.Head != nil {
			rows = append(rows, group[:n]...)
		} else {
			rows = append(rows, group[len(group)-n:]...)
		}
	}
	slices.Sort(rows)
	return t.Take(rows), err
}

func (s *tableStep) join(env *kind.Env, t *table.Table) (*table.Table, error) {
	other := env.Table(s.Join)
	by, err := tabular.FindColumns(t, s.By)
	if err != nil {
		return nil, err
	}
	if len(by) == 0 {
		by = slices.DeleteFunc(t.Names(), func(name string) bool { return !other.Has(name) })
	}
	if len(by) == 0 {
		return nil, diag.Errorf(s.Join.Pos, "the tables share no column to join by; rename one, or use cross to pair all rows")
	}
	return table.Join(t, other, table.JoinKind(s.How.Value), by...)
}

func (s *tableStep) cross(env *kind.Env, t *table.Table) (*table.Table, error) {
	return table.Join(t, env.Table(s.Cross), table.InnerJoin)
}

func (s *tableStep) stack(env *kind.Env, t *table.Table) (*table.Table, error) {
	return tabular.StackOnto(env, t, s.Stack)
}

func (s *tableStep) pivotLonger(_ *kind.Env, t *table.Table) (*table.Table, error) {
	names, err := tabular.FindColumns(t, s.PivotLonger)
	if err != nil {
		return nil, err
	}
	return t.PivotLonger(names, s.NamesTo.Value, s.ValuesTo.Value)
}

func (s *tableStep) pivotWider(_ *kind.Env, t *table.Table) (*table.Table, error) {
	names, err := tabular.FindColumns(t, tabular.ColumnList{s.PivotWider, s.ValuesFrom})
	if err != nil {
		return nil, err
	}
	return t.PivotWider(names[0], names[1])
}
