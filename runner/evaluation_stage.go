package runner

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"sync"

	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/runner/internal/store"
)

// start plans a stage and sets its missing tasks going.
func (e *evaluation) start(n *node) {
	n.warnings = nil // those of a Check are given only when the stage has to wait, and a report must not depend on that
	err := safely(n.makePlan)
	if !n.ready() {
		return // it asked for a shared value that is still to come
	}
	if err == nil && e.planned != nil {
		err = e.planned(n)
	}
	if err != nil {
		e.fail(n, err)
		return
	}
	n.state = working
	e.locateWarnings(n)
	e.warn(n)
	eachTask(e.ctx, n.tasks, e.lookUp)
	if e.ctx.Err() != nil {
		n.state = unplanned // not all has been looked up, so nothing is known
		return
	}
	missing := slices.DeleteFunc(slices.Clone(n.tasks), func(t *task) bool { return t.cached || !e.execute(t) })
	n.pending = len(missing)
	switch {
	case n.pending == 0:
		e.assembleStage(n)
	case n.heavy() && !e.released:
		e.held = append(e.held, missing)
	default:
		e.submit(missing)
	}
}

func (n *node) makePlan() (err error) {
	for _, ref := range n.refs {
		if err := n.e.byName[ref.Value.Stage].checkSide(ref.Value); err != nil {
			return err
		}
	}
	if n.plan, err = n.settings.Plan(n.env); err != nil {
		return err
	}
	if err := n.env.CheckTasks(float64(len(n.plan.Tasks))); err != nil {
		return err
	}
	n.tasks = make([]*task, len(n.plan.Tasks))
	for i, t := range n.plan.Tasks {
		n.tasks[i] = &task{Task: t, node: n}
	}
	eachTask(n.e.ctx, n.tasks, func(t *task) {
		t.sum = t.Key.Sum()
		t.id = versioned(n.kind.Version, t.sum[:])
	})
	n.key = n.stageKey()
	return n.e.ctx.Err()
}

func eachTask(ctx context.Context, tasks []*task, do func(*task)) {
	var wg sync.WaitGroup
	for chunk := range slices.Chunk(tasks, len(tasks)/cacheReaders+1) {
		wg.Go(func() {
			for i := 0; i < len(chunk) && ctx.Err() == nil; i++ {
				do(chunk[i])
			}
		})
	}
	wg.Wait()
}

// lookUp takes a task's result from the cache, if it is there and whole.
func (e *evaluation) lookUp(t *task) {
	if !e.reuse(t) {
		return
	}
	found, err := e.loadEntry(t.id)
	switch {
	case err == nil && t.Outdated != nil && t.Outdated(found.result):
	case err == nil:
		found.key = nil // it would keep the whole file in memory
		t.entry, t.cached = found, true
	case !errors.Is(err, fs.ErrNotExist):
		t.damaged = true
		e.opts.Log.Warn("a cached result cannot be used, and has to be recomputed", "stage", t.node.name, "error", err)
	}
}

func (r *Runner) loadEntry(id store.ID) (entry, error) {
	data, err := r.store.Get(store.Tasks, id)
	if err != nil {
		return entry{}, err
	}
	return decodeEntry(data)
}

func (e *evaluation) submit(tasks []*task) {
	n := tasks[0].node
	n.submitted = true
	var fresh []*task
	for _, t := range tasks {
		e.flying[t.id] = append(e.flying[t.id], t)
		if len(e.flying[t.id]) == 1 {
			fresh = append(fresh, t)
		}
	}
	var to executor = e.pool
	if e.remote != nil && n.heavy() {
		to = e.remote
	}
	if len(fresh) > 0 {
		to.submit(fresh, func(o outcome) {
			select {
			case e.outcomes <- o:
			case <-e.ended:
			}
		})
	}
}

// record notes an outcome, and reports whether it was a stage's last.
func (e *evaluation) record(o outcome) (last bool) {
	if errors.As(o.err, new(machineError)) {
		e.abort(o.err)
	}
	tasks := e.flying[o.id]
	delete(e.flying, o.id)
	for _, t := range tasks {
		switch {
		case o.entry != nil:
			t.ran, t.entry = true, *o.entry
		case o.err != nil && e.ctx.Err() == nil:
			t.ran, t.err = true, o.err
		}
		t.node.pending--
		if t.node.pending == 0 && e.ctx.Err() == nil {
			e.assembleStage(t.node)
			e.sendProgress(t.node)
			last = true
		}
	}
	return last
}

// assembleStage assembles a stage that has no more outcomes to come.
func (e *evaluation) assembleStage(n *node) {
	err := safely(n.assemble)
	if err == nil && e.checked != nil {
		err = e.checked(n)
	}
	if err != nil {
		e.fail(n, err)
		return
	}
	if n.state != done {
		return
	}
	e.logNotes(n)
	if e.finished != nil {
		if err := e.finished(n); err != nil {
			e.abort(err)
		}
	}
}

func (n *node) assemble() error {
	// Of several errors the first task's is reported, whichever came first.
	if i := slices.IndexFunc(n.tasks, func(t *task) bool { return t.err != nil }); i >= 0 {
		return n.tasks[i].err
	}
	if slices.ContainsFunc(n.tasks, func(t *task) bool { return !t.finished() }) {
		n.state = incomplete
		if n.e.recall != nil {
			if result, ok := n.e.recall(n); ok {
				n.setResult(result)
			}
		}
		return nil
	}
	results := make([]kind.Result, len(n.tasks))
	for i, t := range n.tasks {
		results[i] = t.entry.result
	}
	result, err := n.plan.Assemble(results)
	if err != nil {
		return err
	}
	if result.Table == nil {
		return fmt.Errorf("kind %s made no main table", n.kind.Name)
	}
	n.setResult(result)
	return nil
}

func (e *evaluation) fail(n *node, err error) {
	if e.ctx.Err() != nil {
		return
	}
	n.state, n.err = failed, err
	e.warn(n)
	if e.strict && e.released {
		e.cancel()
	}
}
