package runner

import (
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
)

// leastShelved is the number of cells from which a table is worth holding as Parquet, which is many times smaller.
const leastShelved = 50_000

// freeTasks frees what a stage that has been assembled and recorded holds of its tasks.
func (n *node) freeTasks() {
	n.plan = &kind.Plan{Shared: n.plan.Shared}
	for _, t := range n.tasks {
		t.Task = kind.Task{Label: t.Label, Seconds: t.Seconds}
		t.entry = entry{result: kind.Result{Failed: t.entry.result.Failed}}
	}
}

// freeTables frees, once a stage is written, the tables that no stage has yet to read.
// Otherwise a run would end up holding all that it ever made.
func (e *evaluation) freeTables(n *node) {
	n.shelved, n.result.Table, n.result.Sides = map[string][]byte{}, nil, nil
	for _, made := range append(slices.Clone(n.needs), n) {
		for name, t := range made.shown {
			if made.current && t != nil && t.Len()*len(t.Columns()) >= leastShelved && !e.willRead(made, name) {
				made.shelveTable(name)
			}
		}
	}
}

// willRead reports whether a table may yet be read.
func (e *evaluation) willRead(input *node, name string) bool {
	return slices.ContainsFunc(e.nodes, func(n *node) bool {
		names := func(ref config.Labelled[config.Ref]) bool {
			return ref.Value.Stage == input.name && slices.Contains(n.tablesRead(ref.Value), name)
		}
		// A cluster's workers plan the stages that share values again, from their inputs.
		return (n.state != done || e.remote != nil && len(n.shares) > 0) && slices.ContainsFunc(n.refs, names)
	})
}

// shelveTable swaps a table for the bytes of its file, since the file itself may be replaced.
func (n *node) shelveTable(name string) {
	r := n.e.outputs.receipt(n.name)
	if data, whole := n.e.outputs.read(r, r.Tables[name]); whole && r.Digest == n.shownDigest {
		n.shelving.Lock()
		defer n.shelving.Unlock()
		n.shelved[name], n.shown[name], n.tables[name] = data, nil, nil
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
