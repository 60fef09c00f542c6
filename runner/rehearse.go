package runner

import (
	"slices"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
)

// checkAhead finds faults in a stage that has no result yet. Stages must come to it in the graph's order.
func (n *node) checkAhead() error {
	if checker, ok := n.settings.(kind.Checker); ok && n.state == unplanned {
		if err := safely(func() error { return checker.Check(n.env) }); diag.Is(err) {
			return err
		}
	}
	stage, env := rehearsal{n}, *n.env
	env.Graph = stage
	rehearser, ok := n.settings.(kind.Rehearser)
	if !ok || slices.ContainsFunc(n.refs, func(ref config.Labelled[config.Ref]) bool { return stage.Table(ref.Value) == nil }) {
		return nil
	}
	var outlines kind.Result
	err := safely(func() (err error) {
		outlines, err = rehearser.Rehearse(&env)
		return err
	})
	if err == nil {
		n.outlines = tablesOf(outlines)
	}
	// Any other complaint may come only from the lack of rows.
	var faults diag.List
	faults.Add(n.pos, err)
	return slices.DeleteFunc(faults, func(e *diag.Error) bool { return !table.LacksColumn(e) }).Err()
}

// rehearsal is the kind.Graph that a Rehearser sees.
type rehearsal struct{ *node }

func (r rehearsal) Table(ref config.Ref) *table.Table {
	if t := r.node.Table(ref); t != nil {
		return t.Slice(0, 0)
	}
	if ref.Stage == "" {
		return nil
	}
	return r.e.byName[ref.Stage].outlines[ref.Table]
}

func (r rehearsal) Sides(ref config.Ref) []string {
	if input := r.e.byName[ref.Stage]; input.state != done {
		return slices.DeleteFunc(sortedKeys(input.outlines), func(name string) bool { return name == "" })
	}
	return r.node.Sides(ref)
}

// UpstreamNames has every name that the rows to come could use, not just those of ancestors.
func (r rehearsal) UpstreamNames() []string {
	var names []string
	for _, name := range sortedKeys(r.e.graph.sharers) {
		switch sharer := r.e.byName[r.e.graph.sharers[name].name]; {
		case sharer.state == done:
			names = append(names, name)
		case !slices.Contains(sharer.ancestors(), r.node):
			return nil
		}
	}
	return names
}

// SharedValue does not make the stage depend on what it looks at.
func (r rehearsal) SharedValue(name string) (any, error) {
	return r.e.byName[r.e.graph.sharers[name].name].plan.Shared[name], nil
}

func (rehearsal) Warn(...*diag.Error) {}
