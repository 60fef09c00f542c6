package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/memory"
	"github.com/pompflow/pompflow/runner/internal/store"
)

// maxWriters is how many finished tasks may wait for the disk without holding a core.
const maxWriters = 16

// pool is the local executor. It runs the tasks of all stages on a fixed number of cores, and lends the idle ones.
type pool struct {
	ctx     context.Context
	opts    Options
	store   *store.Store // nil if nothing is to be kept
	origins bool         // as in policy
	writers chan struct{}
	memory  memory.Limit

	mu      sync.Mutex
	idle    int
	queue   []*batch
	running int     // tasks whose outcome has not been reported
	bytes   float64 // that the tasks on a core are expected to need
}

// batch is the tasks of one stage that have yet to start.
type batch struct {
	node   *node
	tasks  []*task
	report func(outcome)
}

// submit puts first the stage that most work waits for, and within it the longest task, so that cores finish together.
func (p *pool) submit(tasks []*task, report func(outcome)) {
	slices.SortStableFunc(tasks, func(a, b *task) int { return cmp.Compare(b.Seconds, a.Seconds) })
	added := &batch{tasks[0].node, tasks, report}
	p.mu.Lock()
	place, _ := slices.BinarySearchFunc(p.queue, added, func(a, b *batch) int {
		return cmp.Or(rank(a.node)-rank(b.node), b.node.height-a.node.height, a.node.index-b.node.index)
	})
	p.queue = slices.Insert(p.queue, place, added)
	p.mu.Unlock()
	p.give(0)
}

// rank puts light tasks ahead: they are over at once, and other stages wait for them.
func rank(n *node) int {
	if n.kind.Class == kind.Light {
		return 0
	}
	return 1
}

// give adds idle cores, and starts what they allow.
func (p *pool) give(cores int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.idle += cores; p.idle > 0 && len(p.queue) > 0 && p.ctx.Err() == nil; p.idle-- {
		first := p.queue[0]
		// A task that cannot fit even alone is started, to be refused.
		if p.bytes > 0 && p.memory.Check(p.bytes+first.tasks[0].Bytes) != nil {
			break
		}
		p.bytes += math.Ceil(first.tasks[0].Bytes)
		p.running++
		go p.execute(first.tasks[0], first.report)
		first.tasks = first.tasks[1:]
		if len(first.tasks) == 0 {
			p.queue = p.queue[1:]
		}
	}
}

func (p *pool) take(cores int) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	cores = min(cores, p.idle)
	p.idle -= cores
	return cores
}

func (p *pool) busy() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.running > 0
}

func (p *pool) execute(t *task, report func(outcome)) {
	began := time.Now()
	host := &jobHost{pool: p, task: t, saved: began}
	var result kind.Result
	var data []byte
	err := safely(func() (err error) {
		if err := p.memory.Check(t.Bytes); err != nil {
			return fmt.Errorf("one task %w; use fewer particles or simulations, or get more memory", err)
		}
		if result, err = t.Run(p.ctx, &kind.Job{Host: host}); err == nil {
			data = encodeEntry(result, time.Since(began).Seconds(), t.Key)
		}
		return err
	})
	// A result that comes after an interruption may have been cut short by it.
	err = cmp.Or(err, p.ctx.Err())

	p.writers <- struct{}{}
	if t.Bytes > p.memory.Bytes/20 {
		debug.FreeOSMemory() // or the next task would find this one's memory still taken
	}
	p.mu.Lock()
	p.bytes -= math.Ceil(t.Bytes)
	p.mu.Unlock()
	p.give(1)
	o := outcome{id: t.id, err: err}
	if err == nil {
		o.entry, o.err = p.commit(t, data, host.checkpointed)
	}
	<-p.writers

	if o.entry != nil && p.origins {
		o.entry.result = result
	}
	report(o)
	p.mu.Lock()
	p.running--
	p.mu.Unlock()
}

// commit stores a result, and returns it as a later run would find it, so that the two cannot differ.
func (p *pool) commit(t *task, data []byte, checkpointed bool) (*entry, error) {
	if p.store != nil {
		if err := p.store.Put(store.Tasks, t.id, data); err != nil {
			return nil, machineError{err}
		}
		if checkpointed && t.stateID() == t.id {
			if err := p.store.Remove(store.Checkpoints, t.id); err != nil {
				return nil, machineError{err}
			}
		}
	}
	stored, err := decodeEntry(data)
	if err != nil {
		return nil, err
	}
	stored.key = nil // it would keep all of data in memory
	return &stored, nil
}

// jobHost is the kind.Host of one running task.
type jobHost struct {
	pool         *pool
	task         *task
	saved        time.Time
	checkpointed bool
}

func (h *jobHost) Progress(fraction float64) {
	if fraction >= 0 && fraction <= 1 {
		h.task.progress.Store(uint32(fraction * 1e6))
	}
}

func (h *jobHost) Checkpoint(state func() []byte) error {
	if h.pool.store == nil || time.Since(h.saved) < h.pool.opts.Checkpoint {
		return nil
	}
	return h.Save(state())
}

func (h *jobHost) Save(state []byte) error {
	if h.pool.store == nil {
		return nil
	}
	if err := h.pool.store.Put(store.Checkpoints, h.task.stateID(), state); err != nil {
		return machineError{err}
	}
	h.saved, h.checkpointed = time.Now(), true
	return nil
}

func (h *jobHost) Resume() []byte {
	if h.pool.store == nil {
		return nil
	}
	state, err := h.pool.store.Get(store.Checkpoints, h.task.stateID())
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		h.pool.opts.Log.Warn("a checkpoint cannot be used, so its task starts afresh", "stage", h.task.node.name, "error", err)
	case !h.task.node.resumed.Swap(true):
		h.pool.opts.Log.Info(h.task.node.name + ": resuming from checkpoints")
	}
	h.checkpointed = true
	return state
}

func (h *jobHost) Borrow(cores int) int { return h.pool.take(cores) }

func (h *jobHost) Return(cores int) { h.pool.give(cores) }
