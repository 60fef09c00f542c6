package stages

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
)

func assembleSimulations(input *points, sims []simulation, results []kind.Result) (kind.Result, error) {
	ps, printed := input.withRows(slices.Clone(input.rows)), printedNotes(results)
	paths, bands := make([]*table.Table, len(sims)), make([]*table.Table, len(sims))
	var owners, numbers []int // of each simulation that is listed
	var names []string
	for i, sim := range sims {
		p := &ps.rows[i]
		if !p.failed {
			r := results[0]
			results = results[1:]
			if p.takeOutcome(r, sim.times); !p.failed {
				var err error
				if paths[i], bands[i], err = sim.blocks(r); err != nil {
					return kind.Result{}, err
				}
			}
		}
		if p.failed || sim.keep == 0 {
			owners, numbers, names = append(owners, i), append(numbers, 0), append(names, "")
			continue
		}
		owners, numbers = append(owners, slices.Repeat([]int{i}, sim.keep)...), append(numbers, table.Sequence(1, sim.keep+1)...)
		names = append(names, sim.names()...)
	}
	outcome, err := ps.result("points")
	if err != nil {
		return outcome, withPrinted(err, printed)
	}
	result := kind.Result{Notes: slices.Concat(printed, outcome.Notes), Sides: map[string]*table.Table{}}
	result.Sides["datasets"] = outcome.Table.Take(owners).With(table.Texts("dataset", names), table.Integers("sim", numbers))
	labels := ps.labels().Without("profiled")
	if result.Table, err = ps.stackCarrying(labels.Without("dataset"), paths); err != nil {
		return result, err
	}
	result.Sides["bands"], err = ps.stackCarrying(labels, bands)
	return result, err
}

// names returns a label for each listed simulation that no other in the stage has.
func (sim simulation) names() []string {
	prefix := strings.Join(slices.DeleteFunc([]string{sim.model.Name, sim.data.Name, sim.id}, func(s string) bool { return s == "" }), "/")
	names := make([]string, sim.keep)
	for j := range names {
		names[j] = prefix + "/" + strconv.Itoa(j+1)
	}
	return names
}

// blocks returns a point's rows of the main table and of the bands.
func (sim simulation) blocks(r kind.Result) (paths, bands *table.Table, err error) {
	m, d := sim.model, sim.times
	paths, err = resultTable(slices.Concat([]table.Column{
		table.Texts("dataset", eachRepeated(sim.names(), d.Len())),
		table.Integers("sim", eachRepeated(table.Sequence(1, sim.keep+1), d.Len())),
	}, timeColumns(m, d, sim.keep), r.Table.Columns())...)
	if err != nil {
		return nil, nil, err
	}
	variables, observed := m.Simulated(), missingNumbers(len(m.States)*d.Len())
	if len(variables) > len(m.States) {
		observed = append(observed, slices.Concat(d.Observations.Observed...)...)
	}
	bands, err = resultTable(slices.Concat(timeColumns(m, d, len(variables)), []table.Column{
		table.Texts("variable", eachRepeated(variables, d.Len())), table.Numbers("observed", observed),
	}, r.Sides["bands"].Columns())...)
	return paths, bands, err
}

// stackCarrying is stack, with the points' extra columns at the end.
func (ps *points) stackCarrying(lead *table.Table, blocks []*table.Table) (*table.Table, error) {
	t, err := ps.stack(lead, blocks)
	if err != nil {
		return nil, err
	}
	if extras := ps.carried(t); len(extras) > 0 {
		t = t.With(table.Of(extras...).Take(blockOwners(blocks)).Columns()...)
	}
	return t, nil
}
