package runner

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"time"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/runner/internal/slurm"
	"github.com/pompflow/pompflow/runner/internal/store"
)

// Work is what an element of a job array runs. Its script supplies opts.Cache, job and index.
// The Summary is nil unless the job was to carry on a detached run.
func Work(ctx context.Context, kinds []*Kind, opts Options, job string, index int) (*Summary, error) {
	var id store.ID
	if err := id.UnmarshalText([]byte(job)); err != nil {
		return nil, diag.Errorf(diag.Pos{}, "%v", err)
	}
	cache, err := openStore(opts.Cache)
	if err != nil {
		return nil, err
	}
	var a assignment
	var s snapshot
	if err := awaitJSON(ctx, cache, id, &a); err != nil {
		return nil, err
	}
	if err := awaitJSON(ctx, cache, a.Snapshot, &s); err != nil {
		return nil, err
	}
	files := &fileSet{content: map[string][]byte{}, load: func(path string) ([]byte, error) {
		if id, ok := s.Files[path]; ok {
			return await(ctx, cache, id)
		}
		return nil, fs.ErrNotExist
	}}
	opts.Out, opts.Checkpoint = s.Out, a.Checkpoint
	r, err := open(s.Source, kinds, opts, files)
	switch {
	case err != nil:
		return nil, err
	case a.Relay != nil:
		summary, err := r.carryOn(ctx, s, a.Relay)
		if d, ok := r.lastDetachment(); ok && err != nil {
			d.Failure, _, _ = strings.Cut(err.Error(), "\n")
			err = errors.Join(err, r.markDetachment(d))
		}
		return summary, err
	case index < 0 || index >= len(a.Shares):
		return nil, diag.Errorf(diag.Pos{}, "the job has no element %d", index)
	}
	return nil, r.workOn(ctx, a, a.Shares[index])
}

// await reads what was shipped, allowing for a file system that shows it late.
func await(ctx context.Context, cache *store.Store, id store.ID) ([]byte, error) {
	for deadline := time.Now().Add(lateFiles); len(cache.Present(store.Shipped, []store.ID{id})) == 0; {
		if time.Now().After(deadline) {
			return nil, fmt.Errorf("this node cannot see %s; the cache must be on a shared file system", cache.Path(store.Shipped, id))
		}
		if err := sleep(ctx, time.Second); err != nil {
			return nil, err
		}
	}
	return cache.Get(store.Shipped, id)
}

func awaitJSON[T any](ctx context.Context, cache *store.Store, id store.ID, value *T) error {
	data, err := await(ctx, cache, id)
	if err != nil {
		return err
	}
	return json.Unmarshal(data, value)
}

// workOn plans the assigned stage, and commits its share of the tasks.
func (r *Runner) workOn(ctx context.Context, a assignment, share []store.ID) error {
	undone := map[store.ID]bool{}
	for _, id := range share {
		undone[id] = true
	}
	r.opts.Log.Info(a.Stage+": starting on "+plural(len(share), "task"), "cores", r.opts.Jobs)
	mine := func(t *task) bool { return undone[t.id] || t.node.name != a.Stage }
	e := r.evaluate(ctx, policy{reuse: mine, execute: mine, keep: true, speak: true})
	defer e.cancel()
	for name, id := range a.Inputs {
		data, err := await(ctx, r.store, id)
		if err != nil {
			return err
		}
		input, err := decodeEntry(data)
		if err != nil {
			return err
		}
		e.byName[name].setResult(input.result)
	}
	target := e.byName[a.Stage]
	for _, n := range target.ancestors() {
		if len(n.shares) > 0 {
			e.want(n)
		}
	}
	e.want(target)
	e.run()
	for _, t := range target.tasks {
		if t.finished() {
			delete(undone, t.id)
		}
	}
	if len(undone) == 0 {
		return nil // whether the stage assembles is for the submitter to find
	}
	return cmp.Or(e.err(), errors.New("planning the stage again gave other tasks; this is a bug in its kind"))
}

// carryOn resumes a detached run.
func (r *Runner) carryOn(ctx context.Context, s snapshot, from *relay) (*Summary, error) {
	// The next snapshot is of the files that have been read.
	for path := range s.Files {
		if _, err := r.files.read(path); err != nil {
			return nil, err
		}
	}
	if err := slurm.Installed(); err != nil {
		return nil, fmt.Errorf("--detach needs compute nodes that can submit jobs: %w", err)
	}
	c, err := r.newCluster(ctx, from.Site, s.Stages)
	if err != nil {
		return nil, err
	}
	c.detach, c.relayName, c.attempts = true, from.Name, from.Attempts
	for _, job := range from.Awaits {
		c.queue.alsoAsk(job.Cluster)
		c.queue.watch(job)
	}
	return c.run(ctx)
}
