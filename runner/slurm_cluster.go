package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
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
	// silentQueue is how long squeue may fail, as it does while a controller restarts.
	silentQueue = 10 * time.Minute
)

// squeue is asked at a tenth of the time since the last submission, within these bounds. Tests lower the first.
var quickestPoll, slowestPoll = 2 * time.Second, 30 * time.Second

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
	asked     time.Time       // when squeue was last called
	failing   time.Time       // since when it has not answered, or zero
	seen      bool            // it has answered at all
	submitted time.Time       // when sbatch was
	started   []string        // the names of the jobs that this process submitted
	attempts  map[string]int  // by stage: the most submissions of any one task
	told      map[string]bool // the warnings that are given only once
	target    string          // the clusters that sbatch may choose from; once it has, that one
	room      int             // the most elements to submit at once, if the queue has been full
	full      time.Time       // when it last was
	refused   time.Time       // since when it has taken nothing although none of our jobs is in it, or zero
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
		attempts: map[string]int{}, told: map[string]bool{}, awaited: map[jobKey]bool{}}
	// A relay must find the same clusters, though the environment that named them is not passed on.
	c.target, c.site.SbatchArgs = slurm.Clusters(site.SbatchArgs)
	c.queue.alsoAsk(c.target)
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
	c.maxArray = sync.OnceValue(func() int { return slurm.MaxArraySize(inner, c.target) })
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
		if err := sleep(c.ctx, pause); err != nil {
			return err
		}
	}
}

// step takes one look at the queue and the store. It returns the time until the next, or 0 if none is needed.
func (c *cluster) step(o *order) (time.Duration, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	interval := c.pollInterval()
	// The queue comes first: a job that is then seen to have ended has already written what it will.
	if err := c.poll(interval); err != nil {
		return 0, err
	}
	c.collect(o)
	if len(o.missing) == 0 {
		return 0, nil
	}
	if c.queue.arriving || !c.seen {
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

func (c *cluster) pollInterval() time.Duration {
	return min(max(time.Since(c.submitted)/10, quickestPoll), slowestPoll)
}

// poll asks squeue, unless it has just been asked. A failure is an error only if it cannot pass, or has not.
func (c *cluster) poll(interval time.Duration) error {
	if time.Since(c.asked) < interval {
		return nil
	}
	c.asked = time.Now()
	if err := c.queue.refresh(c.ctx); err != nil {
		if c.failing.IsZero() {
			c.failing = c.asked
		}
		if time.Since(c.failing) > silentQueue || c.ctx.Err() != nil || !c.seen && slurm.Final(err) {
			return fmt.Errorf("cannot see Slurm's queue: %w", err)
		}
		c.opts.Log.Warn("cannot see Slurm's queue; trying again", "error", err)
		return nil
	}
	c.seen, c.failing = true, time.Time{}
	for _, w := range c.queue.jobs {
		c.warnOnce(w.describeHold())
	}
	c.cancelTwins()
	return nil
}

func (c *cluster) warnOnce(text string) {
	if text != "" && !c.told[text] {
		c.told[text] = true
		c.opts.Log.Warn(text)
	}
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
			c.awaited[keyOf(holder.Job)] = true // so that later relays give up on it too
		default:
			lost, last = append(lost, t), cmp.Or(holder, last)
		}
	}
	if spent == len(o.missing) {
		return fmt.Errorf("%s left undone after %s: %s", plural(spent, "task"), plural(c.site.Retries+1, "submission"), last.describeEnd(c.store.Dir))
	}
	if len(lost) == 0 || time.Since(c.full) < c.pollInterval() {
		return nil
	}
	if last != nil {
		c.warnOnce(fmt.Sprintf("%s: submitting %s again: %s", o.Stage, plural(len(lost), "task"), last.describeEnd(c.store.Dir)))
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

// leave notes the jobs that a detached run leaves an order to. It reports false if none is alive, and the results are
// only slow to show.
func (c *cluster) leave(o *order) bool {
	holders, alive := c.queue.holders(), c.queue.hasLiveRelay(c.relayName)
	for id := range o.missing {
		if w := holders[id]; w != nil {
			c.awaited[keyOf(w.Job)] = true
			alive = alive || !w.Ended()
		}
	}
	c.left = c.left || alive
	return alive
}
