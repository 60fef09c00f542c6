package point

import (
	"maps"
	"slices"

	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
)

// TakeOutcomes is for a stage with one task for each row that has not failed. It returns a copy of the table with their
// outcomes, and the result of each row's task, which is empty if it had none.
func (ps *Table) TakeOutcomes(results []kind.Result) (*Table, []kind.Result) {
	out, byRow := ps.WithRows(slices.Clone(ps.Rows)), make([]kind.Result, len(ps.Rows))
	for i := range out.Rows {
		if p := &out.Rows[i]; !p.Failed {
			byRow[i], results = results[0], results[1:]
			p.TakeOutcome(byRow[i], p.Data)
		}
	}
	return out, byRow
}

// StackSides makes a side table of each list of blocks, which has one for each row, led by the rows' labels.
func (ps *Table) StackSides(blocks map[string][]*table.Table) (map[string]*table.Table, error) {
	sides, labels := map[string]*table.Table{}, ps.Labels().Without("profiled")
	for _, name := range slices.Sorted(maps.Keys(blocks)) {
		side, err := ps.Stack(labels, blocks[name])
		if err != nil {
			return nil, err
		}
		sides[name] = side
	}
	return sides, nil
}
