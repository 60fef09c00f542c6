package runner

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/memory"
	"github.com/pompflow/pompflow/runner/internal/store"
)

const (
	// stopGrace is how long an interrupted evaluation waits for its tasks to notice.
	stopGrace = time.Second
	// cacheReaders is how many entries are read at once, which hides the delay of a network disk.
	cacheReaders = 8
)

// Every command is an evaluation under its own policy: which tasks may come from the cache, which may be executed, and
// what is done with a finished stage.
type policy struct {
	reuse   func(*task) bool // may its result come from the cache?
	execute func(*task) bool // if it does not, is it computed?
	remote  executor         // takes the heavy tasks, if set
	keep    bool             // results and checkpoints go to the store
	speak   bool             // warnings, notes and progress go to the user
	origins bool             // tables keep their rows' files and lines
	tidying bool             // stages wanted now are none of the user's concern
	strict  bool             // any failed stage ends the evaluation

	// Optional hooks. An error from planned or checked fails the stage; one from finished ends the evaluation.
	planned  func(*node) error
	checked  func(*node) error // the stage is done or incomplete
	finished func(*node) error
	recall   func(*node) (kind.Result, bool) // another source for the result of an incomplete stage
}

func everyTask(*task) bool { return true }

func noTask(*task) bool { return false }

func heavyTask(t *task) bool { return t.node.heavy() }

func lightTask(t *task) bool { return t.node.kind.Class == kind.Light }

// An executor computes tasks of one stage in the background, and reports exactly one outcome for each.
type executor interface {
	submit(tasks []*task, report func(outcome))
}

// outcome is the end of a task. With neither entry nor error, it has been left to finish elsewhere.
type outcome struct {
	id    store.ID
	entry *entry
	err   error
}

// machineError is a failure to use the disk. Going on would compute results only to lose them.
type machineError struct{ error }

func (e machineError) Unwrap() error { return e.error }

// evaluation works through the wanted stages. One goroutine owns it and its nodes: it plans each stage whose inputs
// exist, hands the missing tasks to an executor, and assembles the stage when their outcomes are in.
//
// Heavy tasks are held until nothing else is left to do and the stages still unplanned have been checked, so that a
// fault in the user's files is found before the first search begins.
type evaluation struct {
	*Runner
	policy
	outer  context.Context
	ctx    context.Context // also ends with a fatal error
	cancel func()

	nodes    []*node
	byName   map[string]*node
	pool     *pool
	outcomes chan outcome
	ended    chan struct{}
	flying   map[store.ID][]*task // tasks with equal keys are computed once
	held     [][]*task
	released bool
	warned   []string
	fatal    error
}

// evaluate returns an evaluation that wants nothing yet. Its cancel must be called.
func (r *Runner) evaluate(ctx context.Context, p policy) *evaluation {
	e := &evaluation{Runner: r, policy: p, outer: ctx, byName: map[string]*node{},
		outcomes: make(chan outcome, 256), ended: make(chan struct{}), flying: map[store.ID][]*task{}}
	inner, cancel := context.WithCancel(ctx)
	e.ctx, e.cancel = inner, sync.OnceFunc(func() {
		cancel()
		close(e.ended)
	})
	e.pool = &pool{ctx: inner, idle: r.opts.Jobs, writers: make(chan struct{}, maxWriters), opts: r.opts, origins: p.origins, memory: memory.Available()}
	if p.keep {
		e.pool.store = r.store
	}
	for _, s := range r.graph.stages {
		n := &node{stage: s, e: e}
		n.env = &kind.Env{Stage: s.name, Suffix: s.suffix, Pos: s.pos, Seed: s.seed, Kind: s.kind, Settings: s.settings, Graph: n}
		for _, input := range s.inputs {
			n.needs = append(n.needs, e.byName[input.name])
		}
		e.nodes, e.byName[s.name] = append(e.nodes, n), n
	}
	return e
}

// evaluateAll evaluates the named stages, or all.
func (r *Runner) evaluateAll(ctx context.Context, p policy, stages ...string) (*evaluation, error) {
	e := r.evaluate(ctx, p)
	defer e.cancel()
	if err := e.ask(stages); err != nil {
		return e, err
	}
	e.run()
	return e, e.err()
}

// ask wants the named stages, or all, on the user's behalf.
func (e *evaluation) ask(stages []string) error {
	if len(stages) == 0 {
		stages = sortedKeys(e.byName)
	}
	for _, name := range stages {
		if err := e.graph.checkRef(config.Ref{Stage: name}); err != nil {
			return err
		}
		e.want(e.byName[name])
	}
	return e.checkSizes()
}

// checkSizes refuses the wanted stages that are bound to have too many tasks.
func (e *evaluation) checkSizes() error {
	rows := map[string]float64{}
	rowsOf := func(ref config.Ref) float64 {
		if ref.Table != "" {
			return 1
		}
		return max(rows[ref.Stage], 1)
	}
	for _, n := range e.nodes {
		counter, counts := n.settings.(kind.Counter)
		if !counts || !n.wanted {
			continue
		}
		size := counter.Least(rowsOf)
		if size.Tasks > kind.MaxTasks {
			return diag.Errorf(n.pos, "stage %s has at least %.0f tasks; the limit is %d", n.name, size.Tasks, kind.MaxTasks)
		}
		rows[n.name] = size.Rows
	}
	return nil
}

func (e *evaluation) want(n *node) {
	if n.wanted || n.state == done {
		return
	}
	n.wanted, n.asked = true, !e.tidying
	for _, need := range n.needs {
		e.want(need)
	}
}

func (e *evaluation) abort(err error) {
	if e.fatal == nil {
		e.fatal = err
	}
	e.cancel()
}

// run returns when no wanted stage can get further.
func (e *evaluation) run() {
	tick := time.NewTicker(100 * time.Millisecond)
	defer tick.Stop()
	e.advance()
	for e.ctx.Err() == nil && (len(e.flying) > 0 || e.release()) {
		select {
		case o := <-e.outcomes:
			if e.record(o) {
				e.advance()
			}
		case <-tick.C:
			e.showProgress()
		case <-e.ctx.Done():
		}
	}
	for grace := time.After(stopGrace); e.ctx.Err() != nil && e.pool.busy(); {
		select {
		case o := <-e.outcomes:
			e.record(o)
		case <-tick.C:
		case <-grace:
			return
		}
	}
}

// advance plans every wanted stage that has its inputs.
func (e *evaluation) advance() {
	for again := true; again; {
		again = false
		for _, n := range e.nodes {
			if n.wanted && n.state == unplanned && n.ready() && e.ctx.Err() == nil {
				e.start(n)
				again = true
			}
		}
	}
}

// release checks the stages that wait, and then starts the held tasks. It reports whether there were any.
func (e *evaluation) release() bool {
	if e.released {
		return false
	}
	e.released = true
	for _, n := range e.nodes {
		if n.wanted && n.state != done && n.state != failed && !n.blocked() {
			if err := n.checkAhead(); err != nil {
				e.fail(n, err)
			}
			e.warn(n)
		}
	}
	sound := !slices.ContainsFunc(e.nodes, func(n *node) bool { return diag.Is(n.err) || e.strict && n.err != nil })
	for _, tasks := range e.held {
		if sound {
			e.submit(tasks)
		} else if n := tasks[0].node; n.state == working {
			n.state = incomplete
		}
	}
	e.advance() // a check may have asked for a stage
	return len(e.flying) > 0
}

// blocked reports whether a stage upstream has failed.
func (n *node) blocked() bool {
	return slices.ContainsFunc(n.ancestors(), func(a *node) bool { return a.state == failed })
}
