package runner

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/runner/internal/slurm"
	"github.com/pompflow/pompflow/runner/internal/store"
)

// abandoned is the age at which a temporary file cannot be a live process's.
const abandoned = time.Hour

// Garbage is what GC found in one cache.
type Garbage struct {
	Cache string
	Paths []string
	Bytes int64
}

// GC frees what the pipelines' caches hold that is needed by none of these pipelines, their presets and their lock
// files, nor by any pipeline's existing outputs. With dryRun it only says what that is.
func GC(ctx context.Context, pipelines []*Runner, dryRun bool) ([]Garbage, error) {
	// Every pipeline's needs count in every cache, so it does not matter if one cache goes by two paths.
	need := needs{map[store.ID]bool{}, map[store.ID]bool{}, map[store.ID]bool{}}
	for _, r := range pipelines {
		if err := need.addPipeline(ctx, r); err != nil {
			return nil, err
		}
		if err := need.addOutputs(r); err != nil {
			return nil, err
		}
	}
	var found []Garbage
	seen := map[string]bool{}
	for _, r := range pipelines {
		if seen[filepath.Clean(r.store.Dir)] {
			continue
		}
		seen[filepath.Clean(r.store.Dir)] = true
		garbage, err := need.garbage(ctx, r)
		for i := 0; i < len(garbage.Paths) && err == nil && !dryRun; i++ {
			err = errors.Join(removeIfThere(garbage.Paths[i]), ctx.Err())
		}
		if err != nil {
			return found, err
		}
		found = append(found, garbage)
	}
	return found, nil
}

type needs struct{ tasks, checkpoints, stages map[store.ID]bool }

// addPipeline adds the needs of a pipeline as given, as written, and under each preset.
func (need needs) addPipeline(ctx context.Context, given *Runner) error {
	variants := []*Runner{given}
	for _, preset := range append([]string{""}, given.pipeline.presets...) {
		r, err := open(Source{Path: given.source.Path, Preset: preset}, given.kinds, given.opts, given.files)
		if err != nil {
			return err
		}
		variants = append(variants, r)
	}
	for _, r := range variants {
		e, err := r.evaluateAll(ctx, readOnlyPolicy())
		if diag.Is(err) || ctx.Err() != nil {
			return err // there is no telling what it needs
		}
		for _, n := range e.nodes {
			need.stages[n.recordID()] = true
			for _, t := range n.tasks {
				need.tasks[t.id] = true
				need.checkpoints[t.stateID()] = need.checkpoints[t.stateID()] || !t.cached
			}
		}
		if _, err := os.Stat(r.LockPath()); errors.Is(err, fs.ErrNotExist) {
			continue
		}
		lock, err := readLock(r.LockPath())
		if err != nil {
			return err
		}
		for _, s := range lock.Stages {
			need.stages[recordID(s.Value.Algorithm, s.Value.Key)] = true
		}
	}
	return nil
}

// addOutputs adds the needs of the output folders beside r's, and of all that have used its cache.
func (need needs) addOutputs(r *Runner) error {
	var dirs []string
	siblings, _ := os.ReadDir(r.opts.Out) // no folder, no outputs
	for _, entry := range siblings {
		dirs = append(dirs, filepath.Join(r.opts.Out, entry.Name()))
	}
	cache, err := filepath.Abs(r.store.Dir)
	if err != nil {
		return err
	}
	ids, _, err := r.store.List(store.Users)
	if err != nil {
		return err
	}
	for _, id := range ids {
		u, err := loadJSON[user](r.store, store.Users, id)
		if err != nil {
			return fmt.Errorf("cannot tell which outputs use the cache: %w; delete that file to go on without it", err)
		}
		dirs = append(dirs, u.Absolute, filepath.Join(cache, u.Relative))
	}
	for _, dir := range dirs {
		if err := (outputs{dir}).checkFormat(); err != nil {
			return err
		}
		for _, receipt := range (outputs{dir}).receipts() {
			need.stages[receipt.Record] = need.stages[receipt.Record] || !receipt.Withdrawn
		}
	}
	return nil
}

// garbage lists the files of r's cache that are not needed. It lists only what pompflow wrote.
func (need needs) garbage(ctx context.Context, r *Runner) (Garbage, error) {
	g := Garbage{Cache: r.store.Dir}
	clusterIdle, err := r.clusterIsIdle(ctx)
	if err != nil {
		return g, err
	}
	for id, needed := range need.stages {
		if !needed {
			continue
		}
		record, err := loadJSON[stageRecord](r.store, store.Stages, id)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return g, fmt.Errorf("cannot tell what is needed: %w; run its pipeline again, or delete that file", err)
		}
		for _, t := range record.Tasks {
			need.tasks[t.ID] = true
		}
	}
	// Records go before their tasks, so that an interrupted gc leaves none that promises what is gone.
	for _, part := range []struct {
		section store.Section
		needed  map[store.ID]bool
	}{{store.Stages, need.stages}, {store.Tasks, need.tasks}, {store.Checkpoints, need.checkpoints}, {store.Shipped, nil}} {
		if !clusterIdle && (part.section == store.Shipped || part.section == store.Checkpoints) {
			continue
		}
		ids, temporary, err := r.store.List(part.section)
		if err != nil {
			return g, err
		}
		for _, id := range ids {
			if !part.needed[id] {
				g.add(r.store.Path(part.section, id), 0)
			}
		}
		for _, path := range temporary {
			g.add(path, abandoned)
		}
	}
	for _, path := range clusterFiles(r.store) {
		if clusterIdle {
			g.add(path, 0)
		}
	}
	return g, nil
}

// clusterIsIdle reports whether it is certain that no job needs what cluster runs have put in the cache. It is an error
// if some job does, or if the queue should have answered and did not.
func (r *Runner) clusterIsIdle(ctx context.Context) (bool, error) {
	inFlight, err := r.jobsInFlight(ctx)
	switch {
	case err == errNoSlurm:
		r.opts.Log.Warn("keeping the files of cluster runs, since there is no squeue here to tell whether jobs need them; run gc on the cluster, or delete the cache's folder slurm")
		return false, nil
	case err != nil:
		return false, fmt.Errorf("cannot see Slurm's queue, so jobs may be using %s; try again later: %w", r.store.Dir, err)
	case inFlight.busy():
		return false, fmt.Errorf("jobs in Slurm's queue are using %s; try again when they have ended", r.store.Dir)
	}
	for _, s := range submitters(r.store) {
		if s.user != thisUser() && !slurm.ShowsEveryone(ctx, s.clusters) {
			r.opts.Log.Warn("keeping the files of cluster runs, since another user has submitted from this cache, and the cluster may hide their jobs", "uid", s.user)
			return false, nil
		}
	}
	return true, nil
}

// add lists a file that is at least so old.
func (g *Garbage) add(path string, age time.Duration) {
	if info, err := os.Lstat(path); err == nil && (age == 0 || time.Since(info.ModTime()) > age) {
		g.Paths, g.Bytes = append(g.Paths, path), g.Bytes+info.Size()
	}
}
