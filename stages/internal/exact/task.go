package exact

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/lenient"
	"github.com/pompflow/pompflow/stages/internal/point"
)

// exactTask is a batch being computed.
type exactTask struct {
	ps       *point.Table
	rows     batch
	exact    *infer.Exact
	job      *kind.Job
	printed  point.Printout
	troubles []*table.Table
	failed   int
}

// exactPlan returns a plan in which run computes each batch. It adds what the snippets printed to what assemble returns.
func exactPlan(ps *point.Table, batches []batch, keys *point.Keys, evaluations float64,
	run func(context.Context, *exactTask) (kind.Result, error), assemble func([]kind.Result) (kind.Result, error)) *kind.Plan {
	plan := &kind.Plan{Assemble: func(results []kind.Result) (kind.Result, error) {
		result, err := assemble(results)
		printed := point.PrintedNotes(results)
		if err != nil {
			return result, point.WithPrinted(err, printed)
		}
		result.Notes = slices.Concat(printed, result.Notes)
		return result, nil
	}}
	for _, rows := range batches {
		first := &ps.Rows[rows[0]]
		task := kind.Task{Label: first.Label(), Key: batchKey(keys, ps, rows), Seconds: float64(len(rows)) * evaluations * exactSeconds(first)}
		task.Run = func(ctx context.Context, job *kind.Job) (kind.Result, error) {
			exact, err := infer.NewExact(first.Model, first.Data)
			if err != nil {
				return kind.Result{}, err
			}
			t := &exactTask{ps: ps, rows: rows, exact: exact, job: job}
			exact.OnPrint(t.printed.Add)
			result, err := run(ctx, t)
			if err != nil {
				return result, err
			}
			result.Failed, result.Notes = t.failed, t.printed.Notes()
			return result, addSide(&result, point.TroubleSide, t.troubles)
		}
		plan.Tasks = append(plan.Tasks, task)
	}
	return plan
}

// addSide gives a task's result a side table made of some blocks, if there are any.
func addSide(result *kind.Result, name string, blocks []*table.Table) (err error) {
	if len(blocks) == 0 {
		return nil
	}
	if result.Sides == nil {
		result.Sides = map[string]*table.Table{}
	}
	result.Sides[name], err = table.Stack(blocks...)
	return err
}

// turnTo makes row i of the batch the present one.
func (t *exactTask) turnTo(i int) *point.Point {
	p := &t.ps.Rows[t.rows[i]]
	t.exact.Use(p.Data)
	t.job.Progress(float64(i) / float64(len(t.rows)))
	return p
}

// record keeps what went wrong for row i, if err is a failure of the model. It returns any other error.
func (t *exactTask) record(i int, err error, fails bool) error {
	var failure *infer.Failure
	if !errors.As(err, &failure) {
		return err
	}
	trouble := point.WithTrouble(kind.Result{}, failure).Sides[point.TroubleSide]
	t.troubles = append(t.troubles, trouble.With(table.Integers("row", []int{i}), table.Booleans("fails", []bool{fails})))
	if fails {
		t.failed++
	}
	return nil
}

// takeOutcomes returns the rows with the status and message that their tasks gave them.
func takeOutcomes(ps *point.Table, batches []batch, results []kind.Result) *point.Table {
	out := ps.WithRows(slices.Clone(ps.Rows))
	for b, r := range results {
		troubles := r.Sides[point.TroubleSide]
		for i := 0; troubles != nil && i < troubles.Len(); i++ {
			p := &out.Rows[batches[b][int(lenient.Numbers(troubles, "row")[i])]]
			own := kind.Result{Failed: int(lenient.Numbers(troubles, "fails")[i]), Sides: map[string]*table.Table{point.TroubleSide: troubles.Slice(i, i+1)}}
			p.TakeOutcome(own, p.Data)
		}
	}
	return out
}

// gatherColumn returns a column of the tasks' tables with an element for each of the rows, missing in those that had no task.
func gatherColumn(ps *point.Table, batches []batch, results []kind.Result, column string) []float64 {
	values := lenient.Missing(len(ps.Rows))
	for b, r := range results {
		for i, x := range lenient.Numbers(r.Table, column) {
			values[batches[b][i]] = x
		}
	}
	return values
}

// exactColumns returns loglik and its standard error, which is 0.
func exactColumns(loglik []float64) []table.Column {
	se := make([]float64, len(loglik))
	for i, l := range loglik {
		if math.IsNaN(l) {
			se[i] = l
		}
	}
	return []table.Column{table.Numbers("loglik", loglik), table.Numbers("loglik_se", se)}
}
