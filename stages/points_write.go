package stages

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
)

func (ps *points) texts(name string, text func(p *point) string) table.Column {
	values := make([]string, len(ps.rows))
	for i := range ps.rows {
		values[i] = text(&ps.rows[i])
	}
	return table.Texts(name, values)
}

// labels returns the columns that tell the rows apart: model, dataset, id and profiled, less any that is empty.
func (ps *points) labels() *table.Table {
	return table.Of(
		ps.texts("model", func(p *point) string { return p.model.Name }),
		ps.texts("dataset", func(p *point) string { return p.data.Name }),
		ps.texts("id", func(p *point) string { return p.id }),
		ps.texts("profiled", func(p *point) string { return p.profiled }),
	).Without(ps.unusedLabels()...)
}

func (ps *points) unusedLabels() []string {
	var names []string
	if !slices.ContainsFunc(ps.rows, func(p point) bool { return p.data.Name != "" }) {
		names = append(names, "dataset")
	}
	if !slices.ContainsFunc(ps.rows, func(p point) bool { return p.profiled != "" }) {
		names = append(names, "profiled")
	}
	return names
}

// parameters returns a column for each parameter of any row's model.
func (ps *points) parameters() []table.Column {
	var columns []table.Column
	byName := map[string][]float64{}
	byModel := map[*model.Model][][]float64{}
	for i := range ps.rows {
		p := &ps.rows[i]
		targets, seen := byModel[p.model]
		if !seen {
			for _, name := range p.model.ParameterNames() {
				if byName[name] == nil {
					byName[name] = missingNumbers(len(ps.rows))
					columns = append(columns, table.Numbers(name, byName[name]))
				}
				targets = append(targets, byName[name])
			}
			byModel[p.model] = targets
		}
		for k, x := range p.values {
			targets[k][i] = x
		}
	}
	return columns
}

// sourceRows returns each point's row of the source.
func (ps *points) sourceRows() []int {
	rows := make([]int, len(ps.rows))
	for i := range rows {
		rows[i] = ps.rows[i].row
	}
	return rows
}

// carried returns the extra columns, row for row, but for those that are empty or that taken has a namesake of.
func (ps *points) carried(taken *table.Table) []table.Column {
	rows := ps.sourceRows()
	var columns []table.Column
	for _, c := range ps.extras {
		if c = c.Take(rows); !c.AllMissing() && !taken.Has(c.Name()) {
			columns = append(columns, c)
		}
	}
	return columns
}

// table returns the rows as a parameter table that ends with the given columns.
func (ps *points) table(results ...table.Column) *table.Table {
	t := ps.labels().With(ps.parameters()...)
	return t.With(ps.carried(t.With(results...))...).With(results...)
}

// result returns a stage's main table, which ends with the given columns, status and message, and notes on the rows
// that have a message. The columns from loglik up to status are results that later stages drop. Noun is what
// a row is, in the plural. It is an error if every row has failed.
func (ps *points) result(noun string, results ...table.Column) (kind.Result, error) {
	notes, err := ps.tally(noun)
	if err != nil {
		return kind.Result{}, err
	}
	return kind.Result{Table: ps.table(append(slices.Clone(results), ps.outcomes()...)...), Notes: notes}, nil
}

func (ps *points) outcomes() []table.Column {
	status := ps.texts("status", func(p *point) string {
		if p.failed {
			return "failed"
		}
		return "ok"
	})
	return []table.Column{status, ps.texts("message", func(p *point) string { return p.message })}
}

// tally counts aloud the rows that have failed, and those that have a message all the same.
func (ps *points) tally(noun string) ([]string, error) {
	var failed, doubtful []*point
	earlier, before := 0, textsOf(ps.source, "status")
	for i := range ps.rows {
		switch p := &ps.rows[i]; {
		case p.failed && before[p.row] == "failed":
			earlier++
		case p.failed:
			failed = append(failed, p)
		case p.message != "":
			doubtful = append(doubtful, p)
		}
	}
	var notes []string
	tell := func(rows []*point, what string) {
		if len(rows) > 0 {
			notes = append(notes, fmt.Sprintf("%d of %d %s %s; the first is %s: %s", len(rows), len(ps.rows), noun, what, rows[0].label(), rows[0].message))
		}
	}
	tell(failed, "failed")
	if earlier > 0 {
		notes = append(notes, fmt.Sprintf("%d of %d %s had failed in an earlier stage, and are only passed on", earlier, len(ps.rows), noun))
	}
	if len(notes) > 0 && earlier+len(failed) == len(ps.rows) {
		return nil, errors.New(strings.Join(notes, "\n"))
	}
	tell(doubtful, "had trouble")
	return notes, nil
}

// stack returns a side table with a block of rows for each point, led by the given columns of that point.
// A block may be nil.
func (ps *points) stack(lead *table.Table, blocks []*table.Table) (*table.Table, error) {
	body, err := table.Stack(slices.DeleteFunc(slices.Clone(blocks), func(t *table.Table) bool { return t == nil })...)
	if err != nil {
		return nil, err
	}
	return resultTable(slices.Concat(lead.Take(blockOwners(blocks)).Columns(), body.Columns())...)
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

// bestLogLik returns the headline of a stage that scores its rows: the best value of each variant.
// With many data sets there is no such thing.
func (ps *points) bestLogLik(loglik []float64) []kind.Figure {
	var models []*model.Model
	best := map[*model.Model]float64{}
	for i := range ps.rows {
		m := ps.rows[i].model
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
