package runner

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"slices"
	"sync"
	"time"

	"github.com/pompflow/pompflow/internal/kind"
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

	mu      sync.Mutex
	idle    int
	queue   []queued
	running int // tasks whose outcome has not been reported
}

type queued struct {
	*task
	report func(outcome)
}

func (p *pool) submit(tasks []*task, report func(outcome)) {
	p.mu.Lock()
	for _, t := range tasks {
		p.queue = append(p.queue, queued{t, report})
	}
	// What most work waits for goes first. Within a stage the longest does, so that the cores finish together.
	slices.SortStableFunc(p.queue, func(a, b queued) int {
		if a.node == b.node {
			return cmp.Compare(b.Seconds, a.Seconds)
		}
		return cmp.Or(cmp.Compare(rank(a.node), rank(b.node)), b.node.height-a.node.height, cmp.Compare(a.node.name, b.node.name))
	})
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
	for p.idle += cores; p.idle > 0 && len(p.queue) > 0 && p.ctx.Err() == nil; p.queue = p.queue[1:] {
		p.idle--
		p.running++
		go p.execute(p.queue[0])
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

func (p *pool) execute(q queued) {
	began := time.Now()
	host := &jobHost{pool: p, task: q.task, saved: began}
	var result kind.Result
	var data []byte
	err := safely(func() (err error) {
		if result, err = q.Run(p.ctx, &kind.Job{Host: host}); err == nil {
			data = encodeEntry(result, time.Since(began).Seconds(), q.Key)
		}
		return err
	})
	// A result that comes after an interruption may have been cut short by it.
	err = cmp.Or(err, p.ctx.Err())

	p.writers <- struct{}{}
	p.give(1)
	o := outcome{id: q.id, err: err}
	if err == nil {
		o.entry, o.err = p.commit(q.task, data, host.checkpointed)
	}
	<-p.writers

	if o.entry != nil && p.origins {
		o.entry.result = result
	}
	q.report(o)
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
	log := h.pool.opts.Log.With("stage", h.task.node.name, "task", h.task.Label)
	state, err := h.pool.store.Get(store.Checkpoints, h.task.stateID())
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		log.Warn("a checkpoint cannot be used, so its task starts afresh", "error", err)
	case h.task.stateID() == h.task.id:
		log.Info("resuming from a checkpoint")
	default:
		log.Debug("resuming from a checkpoint") // routine for a continued search
	}
	h.checkpointed = true
	return state
}

func (h *jobHost) Borrow(cores int) int { return h.pool.take(cores) }

func (h *jobHost) Return(cores int) { h.pool.give(cores) }
