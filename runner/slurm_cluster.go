package runner

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pompflow/pompflow/runner/internal/slurm"
	"github.com/pompflow/pompflow/runner/internal/store"
)

const (
	// leastJobSeconds is the work for each CPU below which a job is not worth Slurm's trouble.
	leastJobSeconds = 60
	// squeue is asked at a tenth of the time since the last submission, within these bounds.
	quickestPoll, slowestPoll = 2 * time.Second, 30 * time.Second
	// silentQueue is how long squeue may fail, as it does while a controller restarts.
	silentQueue = 10 * time.Minute
)

// cluster is the Slurm executor. A goroutine follows each stage's tasks: it takes results as they appear in the store,
// and submits those that no job in the queue promises. So a first submission, a retry and a restart are one thing.
type cluster struct {
	*Runner
	ctx       context.Context
	stop      func() // ends the goroutines, and waits for them
	following sync.WaitGroup
	site      Slurm
	detach    bool
	dryRun    io.Writer
	stages    []string // that were asked for
	out       string
	first     []byte // the snapshot that the run began with
	relayName string
	program   func() (string, error)
	maxArray  func() int

	mu        sync.Mutex // guards the rest, and is held while Slurm is called
	queue     *queue
	asked     time.Time      // when squeue was last called
	answered  time.Time      // and last answered
	submitted time.Time      // when sbatch was
	started   []string       // the names of the jobs that this process submitted
	attempts  map[string]int // by stage: the most submissions of any one task
	reasons   map[string]bool
	left      bool            // a detached run has left tasks to come
	awaited   map[jobKey]bool // from these jobs
}

func (r *Runner) newCluster(ctx context.Context, site Slurm, stages []string) (*cluster, error) {
	// Jobs start in another folder.
	local := *r
	cache, errCache := filepath.Abs(r.store.Dir)
	out, errOut := filepath.Abs(r.opts.Out)
	local.store = &store.Store{Dir: cache}
	c := &cluster{Runner: &local, site: site, stages: stages, out: out, queue: newQueue(local.store), submitted: time.Now(),
		attempts: map[string]int{}, reasons: map[string]bool{}, awaited: map[jobKey]bool{}}
	c.program = sync.OnceValues(c.shipProgram)
	first, err := c.describeSnapshot()
	if err = errors.Join(errCache, errOut, err); err != nil {
		return nil, err
	}
	c.first, c.relayName = first, jobName(relayPrefix, r.pipeline.name, store.Sum(first))
	inner, cancel := context.WithCancel(ctx)
	c.ctx, c.stop = inner, func() {
		cancel()
		c.following.Wait()
	}
	c.maxArray = sync.OnceValue(func() int { return slurm.MaxArraySize(inner) })
	return c, nil
}

// order is the tasks of one stage that the cluster owes.
type order struct {
	assignment
	missing map[store.ID]*task
	tries   map[store.ID]int
	before  int // tries by the relays before this process
	report  func(outcome)
}

func (c *cluster) submit(tasks []*task, report func(outcome)) {
	o := &order{missing: map[store.ID]*task{}, tries: map[store.ID]int{}, report: report}
	for _, t := range tasks {
		o.missing[t.id] = t
	}
	var err error
	if o.assignment, err = c.shipStage(tasks[0].node); err != nil {
		err = machineError{err}
	}
	c.following.Go(func() {
		if err == nil {
			err = c.follow(o)
		}
		for id := range o.missing {
			report(outcome{id: id, err: err})
		}
	})
}

// follow returns when the order is met, has failed, or is to be left to the jobs.
func (c *cluster) follow(o *order) error {
	c.mu.Lock()
	o.before, c.submitted = c.attempts[o.Stage], time.Now()
	if c.dryRun != nil {
		defer c.mu.Unlock()
		return c.send(o, slices.Collect(maps.Values(o.missing)))
	}
	c.mu.Unlock()
	for {
		pause, err := c.step(o)
		if err != nil || pause == 0 {
			return err
		}
		select {
		case <-c.ctx.Done():
			return c.ctx.Err()
		case <-time.After(pause):
		}
	}
}

// step takes one look at the queue and the store. It returns the time until the next, or 0 if none is needed.
func (c *cluster) step(o *order) (time.Duration, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	interval := min(max(time.Since(c.submitted)/10, quickestPoll), slowestPoll)
	// The queue comes first: a job that is then seen to have ended has already written what it will.
	if err := c.poll(interval); err != nil {
		return 0, err
	}
	c.collect(o)
	if len(o.missing) == 0 {
		return 0, nil
	}
	if c.queue.arriving {
		return interval / 4, nil
	}
	if !c.queue.hasLiveRelay(c.relayName) {
		if err := c.resubmit(o); err != nil {
			return 0, err
		}
	}
	if c.detach && c.leave(o) {
		return 0, nil
	}
	return interval / 4, nil
}

func (c *cluster) poll(interval time.Duration) error {
	if time.Since(c.asked) < interval && !c.answered.IsZero() {
		return nil
	}
	c.asked = time.Now()
	if err := c.queue.refresh(c.ctx); err != nil {
		if time.Since(c.answered) > silentQueue || c.ctx.Err() != nil {
			return fmt.Errorf("cannot see Slurm's queue: %w", err)
		}
		c.opts.Log.Warn("cannot see Slurm's queue; trying again", "error", err)
		return nil
	}
	c.answered = time.Now()
	for _, w := range c.queue.jobs {
		if w.Stuck() && !c.reasons[w.Reason] {
			c.reasons[w.Reason] = true
			c.opts.Log.Warn("a job is waiting", "job", w.ID, "reason", w.Reason)
		}
	}
	return nil
}

// collect reports the results that have appeared. One that does not read whole may yet: it stays missing.
func (c *cluster) collect(o *order) {
	for _, id := range c.store.Present(store.Tasks, slices.Collect(maps.Keys(o.missing))) {
		if found, err := c.loadEntry(id); err == nil {
			delete(o.missing, id)
			o.report(outcome{id: id, entry: &found})
		}
	}
}

// resubmit sends the missing tasks that no job promises. It gives up on the order when all that are left have had
// their tries.
func (c *cluster) resubmit(o *order) error {
	holders := c.queue.holders()
	var lost []*task
	var spent int
	var last *watchedJob
	for id, t := range o.missing {
		switch holder := holders[id]; {
		case holder != nil && holder.mayDeliver():
		case holder != nil && o.before+o.tries[id] > c.site.Retries:
			spent, last = spent+1, holder
			c.awaited[jobKey{holder.ID, holder.Index}] = true // so that later relays give up on it too
		default:
			lost, last = append(lost, t), cmp.Or(holder, last)
		}
	}
	if spent == len(o.missing) {
		return fmt.Errorf("%s left undone after %s: %s", plural(spent, "task"), plural(c.site.Retries+1, "submission"), last.describeEnd(c.store.Dir))
	}
	if len(lost) == 0 {
		return nil
	}
	if last != nil {
		c.opts.Log.Warn(fmt.Sprintf("%s: submitting %s again: %s", o.Stage, plural(len(lost), "task"), last.describeEnd(c.store.Dir)))
	}
	return c.send(o, lost)
}

// describeEnd says how a job ended, and where to read more.
func (w *watchedJob) describeEnd(cache string) string {
	text := fmt.Sprintf("job %s_%d ended as %s", w.ID, w.Index, w.State)
	log, err := os.ReadFile(w.log)
	if errors.Is(err, fs.ErrNotExist) && w.State != "CANCELLED" {
		return fmt.Sprintf("%s and wrote no log at %s, so its node probably cannot see the cache %s; "+
			"put that on a shared file system with --cache", text, w.log, cache)
	}
	lines := strings.Split(strings.TrimSpace(string(log)), "\n")
	if last := lines[len(lines)-1]; last != "" {
		return fmt.Sprintf("%s; its log is %s, which ends: %s", text, w.log, last)
	}
	return text + "; its log is " + w.log
}

// send submits tasks as one array.
func (c *cluster) send(o *order, tasks []*task) error {
	a := o.assignment
	a.Shares, a.Nonce = splitIntoShares(tasks, max(c.site.CPUs, 1), min(max(c.site.MaxJobs, 1), c.maxArray())), rand.Text()
	id, err := c.shipJSON(a)
	if err != nil {
		return machineError{err}
	}
	name, array := jobName(arrayPrefix, o.Stage, id), fmt.Sprintf("0-%d", len(a.Shares)-1)
	var after []string
	if c.site.MaxRunning > 0 {
		// Slurm's cap is for one array, so ours take turns.
		array += fmt.Sprintf("%%%d", c.site.MaxRunning)
		for _, w := range c.queue.jobs {
			if len(w.tasks) > 0 && !w.Ended() && !slices.Contains(after, w.ID) {
				after = append(after, w.ID)
			}
		}
	}
	jobID, err := c.sbatch(c.ctx, name, id, array, after)
	if err != nil || c.dryRun != nil {
		return err
	}
	c.submitted, c.queue.assignments[id] = time.Now(), &a
	for index := range a.Shares {
		c.queue.watch(slurm.Job{ID: jobID, Index: index, Name: name, State: "PENDING"})
	}
	for _, t := range tasks {
		o.tries[t.id]++
		c.attempts[o.Stage] = max(c.attempts[o.Stage], o.before+o.tries[t.id])
	}
	c.opts.Log.Info(fmt.Sprintf("%s: submitted %s in %s", o.Stage, plural(len(tasks), "task"), plural(len(a.Shares), "job")), "job", jobID)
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

// leave notes the jobs that a detached run leaves an order to. It reports false if none is alive, and the results are
// only slow to show.
func (c *cluster) leave(o *order) bool {
	holders, alive := c.queue.holders(), c.queue.hasLiveRelay(c.relayName)
	for id := range o.missing {
		if w := holders[id]; w != nil {
			c.awaited[jobKey{w.ID, w.Index}] = true
			alive = alive || !w.Ended()
		}
	}
	c.left = c.left || alive
	return alive
}

func (c *cluster) cancelJobs() {
	ctx, cancel := context.WithTimeout(context.Background(), 20*time.Second)
	defer cancel()
	var wg sync.WaitGroup
	for _, name := range c.started {
		wg.Go(func() {
			if err := slurm.Cancel(ctx, name); err != nil {
				c.opts.Log.Warn("cannot cancel a job", "name", name, "error", err)
			}
		})
	}
	wg.Wait()
}
