package smoothing

import (
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/stages/internal/tabular"
)

// seriesInput holds the keys of the kinds that work along time.
type seriesInput struct {
	From    config.Ref         `yaml:"from" required:"true" doc:"the table of series"`
	Time    tabular.ColumnName `yaml:"time" required:"true" doc:"the column of times or dates"`
	Columns tabular.ColumnList `yaml:"columns" required:"true" doc:"the columns to work on"`
	By      tabular.ColumnList `yaml:"by" doc:"columns that tell separate series apart"`
}

// timeSeries is a table in which each group's rows are in time order.
type timeSeries struct {
	table   *table.Table
	time    table.Column
	columns []table.Column
	groups  [][]int
	notes   []string
}

// load checks the input and sorts each group within the rows that it has.
func (s *seriesInput) load(env *kind.Env) (*timeSeries, error) {
	in := &timeSeries{table: env.Table(s.From)}
	_, err := tabular.FindColumns(in.table, slices.Concat(tabular.ColumnList{s.Time}, s.Columns, s.By))
	if err != nil {
		return nil, err
	}
	if in.time, err = tabular.TimeColumn(in.table, s.Time); err != nil {
		return nil, err
	}
	if in.groups, err = tabular.GroupRows(in.table, s.By); err != nil {
		return nil, err
	}
	order := make([]int, in.table.Len())
	for _, rows := range in.groups {
		for i, row := range slices.SortedStableFunc(slices.Values(rows), in.time.Compare) {
			order[rows[i]] = row
		}
	}
	if !slices.IsSorted(order) {
		in.table, in.time = in.table.Take(order), in.time.Take(order)
		in.notes = append(in.notes, "rows were out of order and have been sorted by "+in.time.Name())
	}
	for _, name := range s.Columns {
		c, err := tabular.MeasuredColumn(in.table, name)
		if err != nil {
			return nil, err
		}
		if c.Type() == table.Date {
			return nil, diag.Errorf(name.Pos, "column %q holds dates, not numbers", name.Value)
		}
		in.columns = append(in.columns, c)
	}
	return in, nil
}

// matchGroups returns, for each group of rows in from, the rows of at that have the same values in the by columns.
func matchGroups(from *table.Table, groups [][]int, at *table.Table, by tabular.ColumnList) ([][]int, error) {
	if len(by) == 0 {
		return [][]int{table.Sequence(0, at.Len())}, nil
	}
	fromKeys, err := tabular.Select(from, by)
	if err != nil {
		return nil, err
	}
	atKeys, err := tabular.Select(at, by)
	if err != nil {
		return nil, err
	}
	index := map[string]int{}
	for g, rows := range groups {
		index[string(fromKeys.AppendKey(nil, rows[0]))] = g
	}
	matched := make([][]int, len(groups))
	for row := range at.Len() {
		g, ok := index[string(atKeys.AppendKey(nil, row))]
		if !ok {
			return nil, diag.Errorf(by[0].Pos, "%s of the table at is in a group that has no data", at.RowName(row))
		}
		matched[g] = append(matched[g], row)
	}
	return matched, nil
}

func (s *seriesInput) Rehearse(env *kind.Env) (kind.Result, error) {
	return rehearseColumns(env, s.From, slices.Concat(tabular.ColumnList{s.Time}, s.Columns, s.By))
}

// rehearseColumns is all that a kind of this package does as a kind.Rehearser.
func rehearseColumns(env *kind.Env, from config.Ref, names tabular.ColumnList) (kind.Result, error) {
	_, err := tabular.FindColumns(env.Table(from), slices.DeleteFunc(names, func(name tabular.ColumnName) bool { return !name.Given() }))
	return kind.Result{}, err
}
