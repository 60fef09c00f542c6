package runner

import (
	"slices"

	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
)

// leastShelved is the number of cells from which a table is worth holding as Parquet, which is many times smaller.
const leastShelved = 50_000

// shelve frees the memory that a run has no more use for once a stage is written: the stage's tasks, and the tables
// that no stage has yet to read. Otherwise a run would end up holding all that it ever made.
func (e *evaluation) shelve(n *node) {
	n.plan = &kind.Plan{Shared: n.plan.Shared}
	for _, t := range n.tasks {
		t.Task = kind.Task{Label: t.Label, Seconds: t.Seconds}
		t.entry = entry{result: kind.Result{Failed: t.entry.result.Failed}}
	}
	for _, made := range append(slices.Clone(n.needs), n) {
		if made.current && made.shelved == nil && !e.willRead(made) {
			made.shelveTables()
		}
	}
}

func (e *evaluation) willRead(input *node) bool {
	return slices.ContainsFunc(e.nodes, func(n *node) bool {
		// A cluster's workers plan the stages that share values again, from their inputs.
		return slices.Contains(n.needs, input) && (n.state != done || e.remote != nil && len(n.shares) > 0)
	})
}

// shelveTables swaps large tables for the bytes of their files, since the files themselves may be replaced.
func (n *node) shelveTables() {
	n.shelved, n.result.Table, n.result.Sides = map[string][]byte{}, nil, nil
	for name, t := range n.shown {
		if t.Len()*len(t.Columns()) < leastShelved {
			continue
		}
		r := n.e.outputs.receipt(n.name)
		if data, whole := n.e.outputs.read(r, r.Tables[name]); whole && r.Digest == n.shownDigest {
			n.shelved[name], n.shown[name], n.tables[name] = data, nil, nil
		}
	}
}

// Output is one of a stage's tables.
type Output struct {
	Name string // "" for the main table
	File string // relative to Dir; "" if it is not written

	table   *Table
	parquet []byte // in place of the table, if that is shelved
}

// Table returns the table. A large one is decoded anew on every call.
func (o Output) Table() (*Table, error) {
	if o.table != nil {
		return o.table, nil
	}
	t, _, err := table.FromParquet(o.parquet)
	return t, err
}
