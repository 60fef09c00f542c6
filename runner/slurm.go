package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pompflow/pompflow/runner/internal/slurm"
	"github.com/pompflow/pompflow/runner/internal/store"
)

// Slurm says how to use a cluster. None of it changes a result. It has the keys of a site file, whose
// defaults a caller must fill in: a MaxJobs or CPUs of 0 counts as 1.
type Slurm struct {
	Partition  string   `yaml:"partition" doc:"the partition to submit to"`
	Account    string   `yaml:"account" doc:"the account to charge"`
	Time       string   `yaml:"time" doc:"each job's time limit, as sbatch writes it"`
	Memory     string   `yaml:"memory" doc:"each job's memory, such as 4G"`
	CPUs       int      `yaml:"cpus" default:"1" min:"1" doc:"each job's CPUs"`
	MaxJobs    int      `yaml:"max_jobs" default:"1000" min:"1" doc:"the most jobs that a stage is split into"`
	MaxRunning int      `yaml:"max_running" min:"0" doc:"the most jobs that run at once; 0 for no cap"`
	Retries    int      `yaml:"retries" default:"3" min:"0" doc:"how often tasks that a job left undone are submitted again"`
	SbatchArgs []string `yaml:"sbatch_args" doc:"further arguments for sbatch"`
}

// args returns the arguments for sbatch that the site decides.
func (s Slurm) args() []string {
	args := []string{"--nodes=1", "--ntasks=1", "--cpus-per-task=" + strconv.Itoa(max(s.CPUs, 1))}
	for _, option := range [][2]string{{"partition", s.Partition}, {"account", s.Account}, {"time", s.Time}, {"mem", s.Memory}} {
		if option[1] != "" {
			args = append(args, "--"+option[0]+"="+option[1])
		}
	}
	return append(args, s.SbatchArgs...)
}

// RunOnSlurm is Run with the heavy tasks sent to a cluster. It takes over jobs already in the queue for the same
// tasks. If ctx ends, it cancels the jobs that it submitted.
//
// The jobs run a copy of the calling program, with the arguments "worker --cache CACHE JOB INDEX". A program other
// than pompflow must answer those by calling Work.
//
// With detach it returns as soon as it would have to wait, and leaves a job that carries on from there.
func (r *Runner) RunOnSlurm(ctx context.Context, site Slurm, detach bool, stages ...string) (*Summary, error) {
	if err := slurm.Installed(); err != nil {
		return nil, err
	}
	c, err := r.newCluster(ctx, site, stages)
	if err != nil {
		return nil, err
	}
	c.detach = detach
	return c.run(ctx)
}

// SlurmScripts prints the jobs that RunOnSlurm would begin with. It submits and writes nothing.
func (r *Runner) SlurmScripts(ctx context.Context, site Slurm, w io.Writer, stages ...string) error {
	c, err := r.newCluster(ctx, site, stages)
	if err != nil {
		return err
	}
	defer c.stop()
	c.dryRun = w
	p := readOnlyPolicy()
	p.execute = func(t *task) bool { return lightTask(t) || heavyTask(t) }
	p.remote = c
	e, err := r.evaluateAll(ctx, p, stages...)
	for _, n := range e.nodes {
		if n.asked && n.state == unplanned && n.heavy() && err == nil {
			r.opts.Log.Info(n.name + ": its jobs are not known yet; it " + e.reason(n))
		}
	}
	return err
}

// run evaluates the pipeline with c as the executor of heavy tasks.
func (c *cluster) run(ctx context.Context) (*Summary, error) {
	summary, err := c.Runner.run(ctx, c.stages, c)
	c.stop()
	if c.left && ctx.Err() == nil {
		summary.Detached = true
		c.ctx = ctx // stop has ended the followers' own
		err = errors.Join(err, c.handOver(ctx))
	}
	if ctx.Err() != nil {
		c.cancelJobs()
	}
	return summary, err
}

// handOver submits the job that carries a detached run on when the jobs now in flight have ended.
func (c *cluster) handOver(ctx context.Context) error {
	if c.queue.hasLiveRelay(c.relayName) {
		c.opts.Log.Info("a detached run of this pipeline is already in the queue")
		return nil
	}
	snapshot, err := c.shipSnapshot()
	if err != nil {
		return err
	}
	next := &relay{Name: c.relayName, Site: c.site, Attempts: c.attempts}
	next.Site.SbatchArgs = slurm.On(c.target, c.site.SbatchArgs...)
	var after []string
	for key, job := range c.queue.jobs {
		if c.awaited[key] {
			next.Awaits = append(next.Awaits, job.Job)
			if !job.Ended() && !slices.Contains(after, job.ID) {
				after = append(after, job.ID)
			}
		}
	}
	id, err := c.shipJSON(assignment{Snapshot: snapshot, Checkpoint: c.opts.Checkpoint, Relay: next})
	if err != nil {
		return err
	}
	// An array of one, like every other job, so that logs are named in one way.
	_, log := slurm.Log(logPrefix(c.store, c.relayName, id), 0)
	if err := c.markDetachment(detachment{Name: c.relayName, Log: log}); err != nil {
		return err
	}
	for {
		job, err := c.sbatch(ctx, c.relayName, id, "0", after)
		if err == nil {
			c.opts.Log.Info("detached; a job will carry on, and `pompflow status` shows how far it is", "job", job.ID, "log", log)
			return nil
		}
		if full, _ := slurm.Full(err); !full {
			return err
		}
		if err := cmp.Or(c.bearFullQueue(err), sleep(ctx, c.pollInterval()), c.poll(0)); err != nil {
			return err
		}
	}
}

// jobScript ends with exec, so that it is the worker that gets Slurm's SIGTERM.
func jobScript(program, cache string, id store.ID) string {
	return fmt.Sprintf(`#!/bin/sh
program=%s
cache=%s
# A shared file system can be slow to show new files.
waited=0
until ls "${program%%/*}" >/dev/null 2>&1 && [ -x "$program" ]; do
	if [ "$waited" -ge %d ]; then
		printf 'pompflow: node %%s cannot see or execute the cache %%s\n' "$(uname -n)" "$cache" >&2
		exit 1
	fi
	sleep 1
	waited=$((waited + 1))
done
export GOMAXPROCS="${SLURM_CPUS_PER_TASK:-1}"
exec "$program" worker --cache "$cache" %s "$SLURM_ARRAY_TASK_ID"
`, slurm.Quote(program), slurm.Quote(cache), int(lateFiles.Seconds()), id)
}

// Jobs are named PREFIX.LABEL.ID, where ID is in store.Shipped. The queue is thus the record of what is in flight.
const (
	arrayPrefix = "pompflow"       // ID is the array's assignment
	relayPrefix = "pompflow-relay" // ID is the snapshot that the detached run began with
)

func jobName(prefix, label string, id store.ID) string {
	return prefix + "." + unsafeInJobName.ReplaceAllString(label, "_") + "." + id.String()
}

var unsafeInJobName = regexp.MustCompile(`[^\w-]+`)

func parseJobName(name string) (prefix, label string, id store.ID, ok bool) {
	parts := strings.Split(name, ".")
	if len(parts) != 3 || parts[0] != arrayPrefix && parts[0] != relayPrefix || id.UnmarshalText([]byte(parts[2])) != nil {
		return "", "", id, false
	}
	return parts[0], parts[1], id, true
}

func clusterDir(cache *store.Store) string { return filepath.Join(cache.Dir, "slurm") }

func logPrefix(cache *store.Store, name string, assignment store.ID) string {
	_, label, _, _ := parseJobName(name)
	return filepath.Join(clusterDir(cache), label+"-"+short(assignment))
}

var clusterFile = regexp.MustCompile(`^([\w-]+-[0-9a-f]{16}-\d+\.log|[0-9a-f]{16}/pompflow|pompflow[\w.-]+\.sbatch|-?\d+\.[^/]*\.submitter|[0-9a-f]{16}\.detached)$`)

// clusterFiles returns the logs, the marks and the copies of the program that cluster runs have left.
func clusterFiles(cache *store.Store) []string {
	var paths []string
	for _, pattern := range []string{"*.log", "*/pompflow", "*" + intentSuffix, "*" + submitterSuffix, "*" + detachedSuffix} {
		names, _ := fs.Glob(os.DirFS(clusterDir(cache)), pattern) // only a bad pattern is an error
		for _, name := range names {
			if clusterFile.MatchString(name) {
				paths = append(paths, filepath.Join(clusterDir(cache), name))
			}
		}
	}
	return paths
}
