package runner

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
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
	arriving    bool        // another process's sbatch may be about to add a job
	clusters    []string    // to ask, each as sbatch takes it
	everyone    bool        // other users' jobs count too
	listed      []slurm.Job // by the last answer, ours or not
}

type jobKey struct {
	cluster, id string
	index       int
}

func keyOf(job slurm.Job) jobKey { return jobKey{job.Cluster, job.ID, job.Index} }

type watchedJob struct {
	slurm.Job
	tasks []store.ID
	log   string
	ended time.Time // when it was first seen to have
}

func newQueue(cache *store.Store) *queue {
	return &queue{store: cache, jobs: map[jobKey]*watchedJob{}, assignments: map[store.ID]*assignment{}}
}

// errNoSlurm says that a cache has been used with Slurm, but that this machine cannot ask it.
var errNoSlurm = errors.New("this machine has no squeue")

// jobsInFlight looks for any user's jobs, on every cluster that the cache has been used with.
func (r *Runner) jobsInFlight(ctx context.Context) (*queue, error) {
	q := newQueue(r.store)
	if len(clusterFiles(r.store)) == 0 {
		return q, nil
	}
	if slurm.Installed() != nil {
		return q, errNoSlurm
	}
	q.everyone = true
	for _, s := range submitters(r.store) {
		q.alsoAsk(s.clusters)
	}
	if q.clusters == nil {
		clusters, _ := slurm.Clusters(nil)
		q.alsoAsk(clusters)
	}
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	return q, q.refresh(ctx)
}

func (q *queue) alsoAsk(clusters string) {
	if !slices.Contains(q.clusters, clusters) {
		q.clusters = append(q.clusters, clusters)
	}
}

func (q *queue) refresh(ctx context.Context) error {
	expected := intents(q.store) // first, so that a job is seen in one place or the other
	var jobs []slurm.Job
	for _, clusters := range q.clusters {
		some, err := slurm.Queue(ctx, clusters, q.everyone)
		if err != nil {
			return err
		}
		jobs = append(jobs, some...)
	}
	q.listed = jobs
	listed := map[jobKey]slurm.Job{}
	for _, job := range jobs {
		listed[keyOf(job)] = job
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
	key := keyOf(job)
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

// describeHold says why a job waits for something other than its turn, or returns "".
func (w *watchedJob) describeHold() string {
	switch {
	case w.Held():
		return fmt.Sprintf("job %s is held, in the state %s, and will wait until somebody acts; `scontrol %s` lets it go on, and after `scancel` its tasks are submitted again",
			w.ID, w.State, strings.Join(slurm.On(w.Cluster, "release", w.ID), " "))
	case w.Stuck():
		return fmt.Sprintf("a job is waiting: job %s, for the reason %s", w.ID, w.Reason)
	}
	return ""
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
