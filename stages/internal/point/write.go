package point

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
)

func (ps *Table) Texts(name string, text func(p *Point) string) table.Column {
	values := make([]string, len(ps.Rows))
	for i := range ps.Rows {
		values[i] = text(&ps.Rows[i])
	}
	return table.Texts(name, values)
}

// Labels returns the columns that tell the rows apart: model, dataset, id and profiled, less any that is empty.
func (ps *Table) Labels() *table.Table {
	return table.Of(
		ps.Texts("model", func(p *Point) string { return p.Model.Name }),
		ps.Texts("dataset", func(p *Point) string { return p.Data.Name }),
		ps.Texts("id", func(p *Point) string { return p.ID }),
		ps.Texts("profiled", func(p *Point) string { return p.Profiled }),
	).Without(ps.unusedLabels()...)
}

func (ps *Table) unusedLabels() []string {
	var names []string
	if !slices.ContainsFunc(ps.Rows, func(p Point) bool { return p.Data.Name != "" }) {
		names = append(names, "dataset")
	}
	if !slices.ContainsFunc(ps.Rows, func(p Point) bool { return p.Profiled != "" }) {
		names = append(names, "profiled")
	}
	return names
}

// parameters returns a column for each parameter of any row's model.
func (ps *Table) parameters() []table.Column {
	var columns []table.Column
	byName := map[string][]float64{}
	byModel := map[*model.Model][][]float64{}
	for i := range ps.Rows {
		p := &ps.Rows[i]
		targets, seen := byModel[p.Model]
		if !seen {
			for _, name := range p.Model.ParameterNames() {
				if byName[name] == nil {
					byName[name] = lenient.Missing(len(ps.Rows))
					columns = append(columns, table.Numbers(name, byName[name]))
				}
				targets = append(targets, byName[name])
			}
			byModel[p.Model] = targets
		}
		for k, x := range p.Values {
			targets[k][i] = x
		}
	}
	return columns
}

// SourceRows returns each point's row of the source.
func (ps *Table) SourceRows() []int {
	rows := make([]int, len(ps.Rows))
	for i := range rows {
		rows[i] = ps.Rows[i].Row
	}
	return rows
}

// carried returns the extra columns, row for row, but for those that are empty or that taken has a namesake of.
func (ps *Table) carried(taken *table.Table) []table.Column {
	rows := ps.SourceRows()
	var columns []table.Column
	for _, c := range ps.Extras {
		c = c.Take(rows)
		if !c.AllMissing() && !taken.Has(c.Name()) {
			columns = append(columns, c)
		}
	}
	return columns
}

// AsTable returns the rows as a parameter table that ends with the given columns.
func (ps *Table) AsTable(results ...table.Column) *table.Table {
	t, results := ps.Labels().With(ps.parameters()...), ps.markSkeletons(results)
	return t.With(ps.carried(t.With(results...))...).With(results...)
}

// Result returns a stage's main table, which ends with the given columns, status and message, and notes on the rows
// that have a message. The columns from loglik up to status are results that later stages drop. Noun is what
// a row is, in the plural. It is an error if every row has failed.
func (ps *Table) Result(noun string, results ...table.Column) (kind.Result, error) {
	notes, err := ps.CountOutcomes(noun)
	if err != nil {
		return kind.Result{}, err
	}
	return kind.Result{Table: ps.AsTable(append(slices.Clone(results), ps.Outcomes()...)...), Notes: notes}, nil
}

func (ps *Table) Outcomes() []table.Column {
	status := ps.Texts("status", func(p *Point) string {
		if p.Failed {
			return "failed"
		}
		return "ok"
	})
	return []table.Column{status, ps.Texts("message", func(p *Point) string { return p.Message })}
}

// CountOutcomes counts aloud the rows that have failed, and those that have a message all the same.
func (ps *Table) CountOutcomes(noun string) ([]string, error) {
	var failed, doubtful []*Point
	earlier, before := 0, lenient.Texts(ps.Input, "status")
	for i := range ps.Rows {
		switch p := &ps.Rows[i]; {
		case p.Failed && before[p.Row] == "failed":
			earlier++
		case p.Failed:
			failed = append(failed, p)
		case p.Message != "":
			doubtful = append(doubtful, p)
		}
	}
	var notes []string
	tell := func(rows []*Point, what string) {
		if len(rows) > 0 {
			notes = append(notes, fmt.Sprintf("%d of %d %s %s; the first is %s: %s", len(rows), len(ps.Rows), noun, what, rows[0].Label(), rows[0].Message))
		}
	}
	tell(failed, "failed")
	if earlier > 0 {
		notes = append(notes, fmt.Sprintf("%d of %d %s had failed in an earlier stage, and are only passed on", earlier, len(ps.Rows), noun))
	}
	if len(notes) > 0 && earlier+len(failed) == len(ps.Rows) {
		return nil, errors.New(strings.Join(notes, "\n"))
	}
	tell(doubtful, "had trouble")
	return notes, nil
}

// Stack returns a side table with a block of rows for each point, led by the given columns of that point.
// A block may be nil.
func (ps *Table) Stack(lead *table.Table, blocks []*table.Table) (*table.Table, error) {
	body, err := table.Stack(slices.DeleteFunc(slices.Clone(blocks), func(t *table.Table) bool { return t == nil })...)
	if err != nil {
		return nil, err
	}
	return ResultTable(slices.Concat(lead.Take(blockOwners(blocks)).Columns(), body.Columns())...)
}

// blockOwners returns the block that each of their rows is in.
func blockOwners(blocks []*table.Table) []int {
	counts, total := make([]int, len(blocks)), 0
	for i, block := range blocks {
		if block != nil {
			counts[i], total = block.Len(), total+block.Len()
		}
	}
	owners := make([]int, 0, total)
	for i, count := range counts {
		for range count {
			owners = append(owners, i)
		}
	}
	return owners
}

// BestLogLik returns the headline of a stage that scores its rows: the best value of each variant.
// With many data sets there is no such thing.
func (ps *Table) BestLogLik(loglik []float64) []kind.Figure {
	var models []*model.Model
	best := map[*model.Model]float64{}
	for i := range ps.Rows {
		m := ps.Rows[i].Model
		if len(m.Datasets) > 1 || math.IsNaN(loglik[i]) {
			continue
		}
		old, seen := best[m]
		if !seen {
			models = append(models, m)
		}
		if !seen || cmp.Less(old, loglik[i]) {
			best[m] = loglik[i]
		}
	}
	figures := make([]kind.Figure, len(models))
	for i, m := range models {
		figures[i] = kind.Figure{Label: m.Name + " loglik", Value: strconv.FormatFloat(best[m], 'f', 2, 64)}
	}
	return figures
}

// OwnValues returns the parameter table of the models' own values.
func OwnValues(models []*model.Model) *table.Table {
	var ps Table
	for _, m := range models {
		values := m.Values()
		for _, d := range m.Datasets {
			ps.Rows = append(ps.Rows, Point{Model: m, Data: d, ID: "1", Values: values})
		}
	}
	return ps.AsTable()
}

// StackCarrying is Stack, with the points' extra columns at the end.
func (ps *Table) StackCarrying(lead *table.Table, blocks []*table.Table) (*table.Table, error) {
	t, err := ps.Stack(lead, blocks)
	if err != nil {
		return nil, err
	}
	if extras := ps.carried(t); len(extras) > 0 {
		t = t.With(table.Of(extras...).Take(blockOwners(blocks)).Columns()...)
	}
	return t, nil
}
