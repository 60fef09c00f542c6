package stages

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/infer"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/model"
	"github.com/pompflow/pompflow/internal/table"
)

// checkExact is check for a stage that needs an exact likelihood.
func (s *pointSource) checkExact(env *kind.Env) error {
	if err := s.check(env); err != nil || len(s.Model) > 0 && env.Table(s.Model[0]) == nil {
		return err
	}
	var errs diag.List
	for _, m := range kind.Upstream[*model.Model](env) {
		err := infer.CanScoreExactly(m)
		if err == nil {
			return nil
		}
		errs.Add(env.Pos, err)
	}
	return errs[:min(len(errs), 1)].Err()
}

// readExact is read for a stage that needs an exact likelihood.
func (s *pointSource) readExact(env *kind.Env) (*points, error) {
	ps, err := s.read(env)
	if err != nil {
		return nil, err
	}
	var errs diag.List
	for i := 0; i < len(ps.rows) && len(errs) == 0; i++ {
		errs.Add(ps.pos, infer.CanScoreExactly(ps.rows[i].model))
	}
	return ps, errs.Err()
}

// exactTask is a batch being computed.
type exactTask struct {
	ps       *points
	rows     batch
	exact    *infer.Exact
	job      *kind.Job
	printed  printout
	troubles []*table.Table
	failed   int
}

// exactPlan returns a plan in which run computes each batch. It adds what the snippets printed to what assemble returns.
func exactPlan(ps *points, batches []batch, keys *modelKeys, evaluations float64,
	run func(context.Context, *exactTask) (kind.Result, error), assemble func([]kind.Result) (kind.Result, error)) *kind.Plan {
	plan := &kind.Plan{Assemble: func(results []kind.Result) (kind.Result, error) {
		result, err := assemble(results)
		printed := printedNotes(results)
		if err != nil {
			return result, withPrinted(err, printed)
		}
		result.Notes = slices.Concat(printed, result.Notes)
		return result, nil
	}}
	for _, rows := range batches {
		first := &ps.rows[rows[0]]
		task := kind.Task{Label: first.label(), Key: keys.batch(ps, rows), Seconds: float64(len(rows)) * evaluations * exactSeconds(first)}
		task.Run = func(ctx context.Context, job *kind.Job) (kind.Result, error) {
			exact, err := infer.NewExact(first.model, first.data)
			if err != nil {
				return kind.Result{}, err
			}
			t := &exactTask{ps: ps, rows: rows, exact: exact, job: job}
			exact.OnPrint(t.printed.add)
			result, err := run(ctx, t)
			if err != nil {
				return result, err
			}
			result.Failed, result.Notes = t.failed, t.printed.notes()
			return result, addSide(&result, troubleSide, t.troubles)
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
func (t *exactTask) turnTo(i int) *point {
	p := &t.ps.rows[t.rows[i]]
	t.exact.Use(p.data)
	t.job.Progress(float64(i) / float64(len(t.rows)))
	return p
}

// record keeps what went wrong for row i, if err is a failure of the model. It returns any other error.
func (t *exactTask) record(i int, err error, fails bool) error {
	var failure *infer.Failure
	if !errors.As(err, &failure) {
		return err
	}
	trouble := withTrouble(kind.Result{}, failure).Sides[troubleSide]
	t.troubles = append(t.troubles, trouble.With(table.Integers("row", []int{i}), table.Booleans("fails", []bool{fails})))
	if fails {
		t.failed++
	}
	return nil
}

// takeOutcomes returns the rows with the status and message that their tasks gave them.
func (ps *points) takeOutcomes(batches []batch, results []kind.Result) *points {
	out := ps.withRows(slices.Clone(ps.rows))
	for b, r := range results {
		troubles := r.Sides[troubleSide]
		for i := 0; troubles != nil && i < troubles.Len(); i++ {
			p := &out.rows[batches[b][int(numbersOf(troubles, "row")[i])]]
			own := kind.Result{Failed: int(numbersOf(troubles, "fails")[i]), Sides: map[string]*table.Table{troubleSide: troubles.Slice(i, i+1)}}
			p.takeOutcome(own, p.data)
		}
	}
	return out
}

// scatter returns a column of the tasks' tables with an element for each of the rows, missing in those that had no task.
func (ps *points) scatter(batches []batch, results []kind.Result, column string) []float64 {
	values := missingNumbers(len(ps.rows))
	for b, r := range results {
		for i, x := range numbersOf(r.Table, column) {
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

// checkFree returns an error if a parameter has the name of one of the stage's own columns.
func (ps *points) checkFree(columns ...string) error {
	for _, m := range ps.models {
		for _, name := range columns {
			if i := m.Index(name); i >= 0 && slices.ContainsFunc(ps.rows, func(p point) bool { return p.model == m }) {
				return diag.Errorf(ps.pos, "this stage has a column %s of its own, so the parameter at %v needs another name", name, m.Parameters[i].Pos)
			}
		}
	}
	return nil
}
