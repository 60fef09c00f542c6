package simulation

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/stages/internal/point"
)

func assembleSimulations(input *point.Table, sims []simulation, results []kind.Result) (kind.Result, error) {
	ps, printed := input.WithRows(slices.Clone(input.Rows)), point.PrintedNotes(results)
	paths, bands := make([]*table.Table, len(sims)), make([]*table.Table, len(sims))
	var owners, numbers []int // of each simulation that is listed
	var names []string
	for i, sim := range sims {
		p := &ps.Rows[i]
		if !p.Failed {
			r := results[0]
			results = results[1:]
			p.TakeOutcome(r, sim.times)
			if !p.Failed {
				var err error
				if paths[i], bands[i], err = sim.blocks(r); err != nil {
					return kind.Result{}, err
				}
			}
		}
		if p.Failed || sim.keep == 0 {
			owners, numbers, names = append(owners, i), append(numbers, 0), append(names, "")
			continue
		}
		owners, numbers = append(owners, slices.Repeat([]int{i}, sim.keep)...), append(numbers, table.Sequence(1, sim.keep+1)...)
		names = append(names, sim.names()...)
	}
	outcome, err := ps.Result("parameter sets")
	if err != nil {
		return outcome, point.WithPrinted(err, printed)
	}
	result := kind.Result{Notes: slices.Concat(printed, outcome.Notes), Sides: map[string]*table.Table{}}
	result.Sides["datasets"] = outcome.Table.Take(owners).With(table.Texts("dataset", names), table.Integers("sim", numbers))
	labels := ps.Labels().Without("profiled")
	if result.Table, err = ps.StackCarrying(labels.Without("dataset"), paths); err != nil {
		return result, err
	}
	result.Sides["bands"], err = ps.StackCarrying(labels, bands)
	return result, err
}

// names returns a label for each listed simulation that no other in the stage has.
func (sim simulation) names() []string {
	prefix := strings.Join(slices.DeleteFunc([]string{sim.Model.Name, sim.Data.Name, sim.ID}, func(s string) bool { return s == "" }), "/")
	names := make([]string, sim.keep)
	for j := range names {
		names[j] = prefix + "/" + strconv.Itoa(j+1)
	}
	return names
}

// blocks returns a point's rows of the main table and of the bands.
func (sim simulation) blocks(r kind.Result) (paths, bands *table.Table, err error) {
	m, d := sim.Model, sim.times
	paths, err = point.ResultTable(slices.Concat([]table.Column{
		table.Texts("dataset", point.EachRepeated(sim.names(), d.Len())),
		table.Integers("sim", point.EachRepeated(table.Sequence(1, sim.keep+1), d.Len())),
	}, point.TimeColumns(m, d, sim.keep), r.Table.Columns())...)
	if err == nil {
		paths, err = point.Lengthen(m, paths, m.Simulated())
	}
	if err != nil {
		return nil, nil, err
	}
	variables, observed := m.Simulated(), lenient.Missing(len(m.States)*d.Len())
	if len(variables) > len(m.States) {
		observed = append(observed, slices.Concat(d.Observations.Observed...)...)
	}
	bands, err = point.ResultTable(slices.Concat(point.OverVariables(m, d, "variable", variables), []table.Column{
		table.Numbers("observed", observed),
	}, r.Sides["bands"].Columns())...)
	return paths, bands, err
}
