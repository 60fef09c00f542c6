package runner

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pompflow/pompflow/runner/internal/slurm"
	"github.com/pompflow/pompflow/runner/internal/store"
)

// send submits tasks as one array. If the queue has room for only part of it, the other tasks are left for later.
func (c *cluster) send(o *order, tasks []*task) error {
	a := o.assignment
	a.Shares, a.Nonce = splitIntoShares(tasks, max(c.site.CPUs, 1), min(max(c.site.MaxJobs, 1), c.maxArray())), rand.Text()
	id, err := c.shipJSON(a)
	if err != nil {
		return machineError{err}
	}
	c.queue.assignments[id] = &a
	name, count := jobName(arrayPrefix, o.Stage, id), min(len(a.Shares), cmp.Or(2*c.room, math.MaxInt))
	var job slurm.Job
	for ; count > 0; count /= 2 {
		array, after := c.turn(count)
		job, err = c.sbatch(c.ctx, name, id, array, after)
		if err == nil {
			break
		}
		if full, _ := slurm.Full(err); !full {
			return err
		}
		c.full, c.room = time.Now(), max(count/2, 1)
	}
	if err != nil {
		return c.bearFullQueue(err)
	}
	if c.dryRun != nil {
		return nil
	}
	c.submitted, c.refused = time.Now(), time.Time{}
	if c.room > 0 {
		c.room = max(c.room, count)
	}
	sent := slices.Concat(a.Shares[:count]...)
	for index := range count {
		c.queue.watch(slurm.Job{ID: job.ID, Cluster: job.Cluster, Index: index, Name: name, State: "PENDING"})
	}
	for _, id := range sent {
		o.tries[id]++
		c.attempts[o.Stage] = max(c.attempts[o.Stage], o.before+o.tries[id])
	}
	c.opts.Log.Info(fmt.Sprintf("%s: submitted %s in %s", o.Stage, plural(len(sent), "task"), plural(count, "job")), "job", job.ID)
	if len(sent) < len(tasks) {
		c.warnOnce(o.Stage + ": the cluster limits how many jobs you may have in its queue, so the rest will be submitted as these end")
	}
	return nil
}

// turn returns sbatch's --array for so many elements, and the jobs that they must wait for.
func (c *cluster) turn(count int) (array string, after []string) {
	array = fmt.Sprintf("0-%d", count-1)
	if c.site.MaxRunning == 0 {
		return array, nil
	}
	// Slurm's cap is for one array, so ours take turns.
	for _, w := range c.queue.jobs {
		if len(w.tasks) > 0 && !w.Ended() && !slices.Contains(after, w.ID) {
			after = append(after, w.ID)
		}
	}
	return fmt.Sprintf("%s%%%d", array, c.site.MaxRunning), after
}

// bearFullQueue takes sbatch's refusal of even one job, and returns it unless waiting may help. It will while the
// user has jobs to end. Otherwise the limit may be one that a group shares.
func (c *cluster) bearFullQueue(refusal error) error {
	isOthers := func(job slurm.Job) bool { return !job.Ended() && job.ID != os.Getenv("SLURM_ARRAY_JOB_ID") }
	busy := slices.ContainsFunc(c.queue.listed, isOthers)
	for _, w := range c.queue.jobs {
		busy = busy || isOthers(w.Job)
	}
	if busy || c.refused.IsZero() {
		c.refused = time.Now()
	}
	if _, sure := slurm.Full(refusal); !busy && (!sure || time.Since(c.refused) > silentQueue) {
		return refusal
	}
	c.warnOnce("waiting for room in Slurm's queue: " + refusal.Error())
	return nil
}

// splitIntoShares splits tasks into at most so many shares of about equal work.
func splitIntoShares(tasks []*task, cpus, most int) [][]store.ID {
	slices.SortFunc(tasks, func(a, b *task) int {
		return cmp.Or(cmp.Compare(b.Seconds, a.Seconds), slices.Compare(a.id[:], b.id[:]))
	})
	seconds := 0.0
	for _, t := range tasks {
		seconds += t.work()
	}
	// At least two, in case the guesses are far too low.
	worthwhile := max(2, math.Ceil(seconds/float64(cpus*leastJobSeconds)))
	shares := make([][]store.ID, int(min(worthwhile, float64(most), float64((len(tasks)+cpus-1)/cpus))))
	for i, t := range tasks {
		shares[i%len(shares)] = append(shares[i%len(shares)], t.id)
	}
	return shares
}

// sbatch submits an array whose elements work on an assignment, after the given jobs have ended.
// Of the job that it returns, only the ID and the cluster are set.
func (c *cluster) sbatch(ctx context.Context, name string, id store.ID, array string, after []string) (slurm.Job, error) {
	program, err := c.program()
	if err != nil {
		return slurm.Job{}, err
	}
	output, _ := slurm.Log(logPrefix(c.store, name, id), 0)
	// Ours come last, so that they win: it is by these that jobs and logs are found again.
	args := append(slurm.On(c.target, c.site.args()...), "--job-name="+name, "--array="+array, "--chdir="+c.store.Dir, "--output="+output, "--open-mode=append")
	if len(after) > 0 {
		args = append(args, "--dependency=afterany:"+strings.Join(after, ":"))
	}
	script := jobScript(program, c.store.Dir, id)
	if c.dryRun != nil {
		command := strings.ReplaceAll(slurm.Quote(args...), "\n", "\n# ")
		_, err := fmt.Fprintln(c.dryRun, strings.Replace(script, "\n", "\n# sbatch "+command+"\n", 1))
		return slurm.Job{}, err
	}
	if err := markSubmitter(c.store, c.target); err != nil {
		return slurm.Job{}, machineError{err}
	}
	if !slices.Contains(c.started, name) {
		c.started = append(c.started, name)
	}
	job, err := c.submitSurely(ctx, name, args, script)
	if err != nil {
		return job, fmt.Errorf("sbatch refused the job: %w", err)
	}
	if job.Cluster == "" && !strings.Contains(c.target, ",") {
		job.Cluster = c.target
	}
	// Dependencies hold only within a cluster, so later jobs go where this one went.
	if job.Cluster != "" && job.Cluster != c.target {
		c.target = job.Cluster
		c.queue.alsoAsk(job.Cluster)
		err = markSubmitter(c.store, job.Cluster)
	}
	return job, err
}

// submitSurely calls sbatch until it has an answer. A call that times out may have been heard, so before each
// further one the queue is searched for the job.
func (c *cluster) submitSurely(ctx context.Context, name string, args []string, script string) (slurm.Job, error) {
	// Relays share a name.
	earlier := map[string]bool{os.Getenv("SLURM_ARRAY_JOB_ID"): true}
	for _, job := range c.queue.listed {
		earlier[job.ID] = true
	}
	began := time.Now()
	for pause := quickestPoll; ; pause = min(2*pause, slowestPoll) {
		unmark, err := markIntent(c.store, name)
		if err != nil {
			return slurm.Job{}, machineError{err}
		}
		var job slurm.Job
		job.ID, job.Cluster, err = slurm.Submit(ctx, args, script)
		if !slurm.Passing(err) || time.Since(began) > silentQueue {
			unmark()
			return job, err
		}
		c.opts.Log.Warn("sbatch got no answer; looking for the job before trying again", "error", err)
		job, err = c.lookFor(ctx, name, earlier, pause)
		unmark()
		if err != nil || job.ID != "" {
			return job, err
		}
	}
}

// lookFor returns the job of a name that is not among some earlier ones, or one without an ID if two answers in a row lack it.
func (c *cluster) lookFor(ctx context.Context, name string, earlier map[string]bool, pause time.Duration) (slurm.Job, error) {
	for answers := 0; answers < 2; {
		if err := sleep(ctx, pause); err != nil {
			return slurm.Job{}, err
		}
		// The mark must outlast a silent queue.
		if _, err := markIntent(c.store, name); err != nil {
			return slurm.Job{}, machineError{err}
		}
		if err := c.poll(0); err != nil {
			return slurm.Job{}, err
		}
		if !c.failing.IsZero() {
			continue
		}
		answers++
		if i := slices.IndexFunc(c.queue.listed, func(job slurm.Job) bool { return job.Name == name && !earlier[job.ID] }); i >= 0 {
			return c.queue.listed[i], nil
		}
	}
	return slurm.Job{}, nil
}

// cancelTwins cancels an array of ours that has the name of an older one. A call that timed out was then heard very late.
func (c *cluster) cancelTwins() {
	oldest := map[string]slurm.Job{}
	byAge := func(a, b slurm.Job) int { return cmp.Or(len(a.ID)-len(b.ID), strings.Compare(a.ID, b.ID)) }
	for _, job := range slices.SortedFunc(slices.Values(c.queue.listed), byAge) {
		if job.Ended() || !slices.Contains(c.started, job.Name) || job.Name == c.relayName {
			continue
		}
		if first, seen := oldest[job.Name]; !seen {
			oldest[job.Name] = job
		} else if first.ID != job.ID && first.Cluster == job.Cluster && !c.told["twin "+job.ID] {
			c.told["twin "+job.ID] = slurm.CancelArray(c.ctx, job) == nil
		}
	}
}

func (c *cluster) cancelJobs() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	var wg sync.WaitGroup
	for _, name := range c.started {
		for _, clusters := range c.queue.clusters {
			wg.Go(func() {
				err := slurm.Cancel(ctx, clusters, name)
				for slurm.Passing(err) && sleep(ctx, time.Second) == nil {
					err = slurm.Cancel(ctx, clusters, name)
				}
				if err != nil {
					c.opts.Log.Warn("cannot cancel a job", "name", name, "error", err)
				}
			})
		}
	}
	wg.Wait()
}

// sleep returns ctx's error if that ends first.
func sleep(ctx context.Context, pause time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(pause):
		return nil
	}
}
