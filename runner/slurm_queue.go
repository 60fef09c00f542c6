package runner

import (
	"context"
	"os"
	"strings"
	"time"

	"github.com/pompflow/pompflow/runner/internal/slurm"
	"github.com/pompflow/pompflow/runner/internal/store"
)

// lateFiles is how long a shared file system may take to show a new file. NFS's default is 60 seconds.
const lateFiles = 90 * time.Second

// queue is what is known of the jobs that work on one store. It holds those that were ever seen alive.
type queue struct {
	store       *store.Store
	jobs        map[jobKey]*watchedJob
	assignments map[store.ID]*assignment
	arriving    bool // another process's sbatch may be about to add a job
}

type jobKey struct {
	id    string
	index int
}

type watchedJob struct {
	slurm.Job
	tasks []store.ID
	log   string
	ended time.Time // when it was first seen to have
}

func newQueue(cache *store.Store) *queue {
	return &queue{store: cache, jobs: map[jobKey]*watchedJob{}, assignments: map[store.ID]*assignment{}}
}

// jobsInFlight looks at Slurm's queue, if the cache has ever been used with one and it answers.
func (r *Runner) jobsInFlight(ctx context.Context) *queue {
	q := newQueue(r.store)
	if _, err := os.Stat(clusterDir(r.store)); err == nil && slurm.Installed() == nil {
		ctx, cancel := context.WithTimeout(ctx, 20*time.Second)
		defer cancel()
		if err := q.refresh(ctx); err != nil {
			r.opts.Log.Warn("cannot see Slurm's queue", "error", err)
		}
	}
	return q
}

func (q *queue) refresh(ctx context.Context) error {
	expected := intents(q.store) // first, so that a job is seen in one place or the other
	jobs, err := slurm.Queue(ctx)
	if err != nil {
		return err
	}
	listed := map[jobKey]slurm.Job{}
	for _, job := range jobs {
		listed[jobKey{job.ID, job.Index}] = job
		if !job.Ended() {
			q.watch(job)
		}
		// Relays share a name, so one that has ended is not the one expected.
		if !job.Ended() || !strings.HasPrefix(job.Name, relayPrefix) {
			delete(expected, job.Name)
		}
	}
	q.arriving = len(expected) > 0
	for key, w := range q.jobs {
		if job, ok := listed[key]; ok {
			w.Job = job
		} else if !w.Ended() {
			w.State = slurm.Completed // Slurm has forgotten it, so hope for the best
		}
		if !w.Ended() {
			w.ended = time.Time{} // it may have been requeued
		} else if w.ended.IsZero() {
			w.ended = time.Now()
		}
	}
	return nil
}

// watch adds a job, if it is one of ours.
func (q *queue) watch(job slurm.Job) {
	prefix, _, id, ok := parseJobName(job.Name)
	key := jobKey{job.ID, job.Index}
	if !ok || q.jobs[key] != nil {
		return
	}
	if q.assignments[id] == nil {
		// A relay's ID is of a snapshot, which reads as an empty assignment.
		a, err := loadJSON[assignment](q.store, store.Shipped, id)
		if err != nil {
			return // it works on another store
		}
		q.assignments[id] = &a
	}
	w := &watchedJob{Job: job}
	if shares := q.assignments[id].Shares; prefix == arrayPrefix && job.Index < len(shares) {
		w.tasks = shares[job.Index]
		_, w.log = slurm.Log(logPrefix(q.store, job.Name, id), job.Index)
	}
	q.jobs[key] = w
}

// mayDeliver reports whether results may still come from the job. One that ended well has written them all.
func (w *watchedJob) mayDeliver() bool {
	return !w.Ended() || w.State == slurm.Completed && time.Since(w.ended) < lateFiles
}

// holders returns, for each task, the job that its result is to come from, or else the last that had it.
func (q *queue) holders() map[store.ID]*watchedJob {
	holders := map[store.ID]*watchedJob{}
	for _, w := range q.jobs {
		for _, id := range w.tasks {
			if old := holders[id]; old == nil || w.mayDeliver() || !old.mayDeliver() && w.ended.After(old.ended) {
				holders[id] = w
			}
		}
	}
	return holders
}

func (q *queue) busy() bool { return len(q.jobs) > 0 || q.arriving }

// hasLiveRelay reports whether a relay of this name, other than the present process, is alive.
func (q *queue) hasLiveRelay(name string) bool {
	for _, w := range q.jobs {
		if w.Name == name && !w.Ended() && w.ID != os.Getenv("SLURM_ARRAY_JOB_ID") {
			return true
		}
	}
	return false
}
