//go:build unix

package cli

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

const slurmPoll = 200 * time.Millisecond

// onSlurm is a run of a pipeline on the test cluster, to be compared with a local one.
type onSlurm struct {
	study
	run   []string
	out   string // has every kind of character that a shell or Slurm could misread
	label string // the comment on this test's jobs
}

// newOnSlurm skips the test unless there is a private cluster: these tests must not load a real one.
func newOnSlurm(s study, run ...string) *onSlurm {
	hosts, err := exec.Command("sinfo", "--noheader", "--format=%n").Output()
	if os.Getenv("SLURM_CONF") == "" || err != nil || !slices.Equal(slices.Compact(strings.Fields(string(hosts))), []string{"localhost"}) {
		s.t.Skip("no Slurm to test on; scripts/slurm-cluster starts one")
	}
	s.t.Parallel()
	c := &onSlurm{s, append([]string{"run"}, run...), `it's "out" $HOME 5%a`, fmt.Sprint(s.t.Name(), os.Getpid())}
	s.t.Cleanup(func() {
		for _, job := range c.jobs("PENDING,RUNNING") {
			exec.Command("scancel", job).Run() // it may have ended by now
		}
	})
	return c
}

func smallOnSlurm(t *testing.T, more ...string) *onSlurm {
	return newOnSlurm(smallStudy(t), append([]string{"p.yaml"}, more...)...)
}

func daphniaOnSlurm(t *testing.T) *onSlurm {
	return newOnSlurm(study{t: t, dir: t.TempDir(), program: "pompflow"}, filepath.Join(checkout(), "configs", "daphnia.yaml"), "--preset", "smoke")
}

func (c *onSlurm) submit(flags ...string) *process {
	return c.start(slices.Concat(c.run, []string{"--out", c.out, "--executor", "slurm", "--sbatch-arg=--comment=" + c.label}, flags)...)
}

func (c *onSlurm) slurm(command string, args ...string) string {
	c.t.Helper()
	output, err := exec.Command(command, args...).CombinedOutput()
	if err != nil {
		c.t.Fatalf("%s %v: %v\n%s", command, args, err, output)
	}
	return string(output)
}

// jobs returns this test's array elements that are in the given states, in order of submission.
func (c *onSlurm) jobs(states string) []string {
	var jobs []string
	for line := range strings.Lines(c.slurm("squeue", "--noheader", "--array", "--sort=i", "--states="+states, "--format=%i %k")) {
		if id, label, _ := strings.Cut(strings.TrimSpace(line), " "); label == c.label {
			jobs = append(jobs, id)
		}
	}
	return jobs
}

func (c *onSlurm) awaitJobs(states string) (jobs []string) {
	c.await("a job that is "+states, slurmPoll, func() bool { jobs = c.jobs(states); return len(jobs) > 0 })
	return jobs
}

// hold starts a run whose jobs stay in the queue until they are released, and kills it once there are so many.
func (c *onSlurm) hold(count int) []string {
	p := c.submit("--sbatch-arg=--hold")
	c.await("the first jobs", slurmPoll, func() bool { return len(c.jobs("PENDING")) >= count })
	c.must(p.cmd.Process.Kill())
	p.exits(-1)
	return c.jobs("PENDING")
}

// matchesLocal checks that the outputs are a local run's, and that a local run on the same cache computes nothing.
func (c *onSlurm) matchesLocal() {
	c.t.Helper()
	if _, err := os.Stat(c.path("local")); err != nil {
		c.runLocally()
	}
	entries, err := os.ReadDir(c.path("local"))
	c.must(err)
	name := entries[len(entries)-1].Name()
	c.holds(filepath.Join(c.out, name), c.files("local/"+name))
	if ran := c.start(slices.Concat(c.run, []string{"--out", c.out, "--json"})...).exits(0).counts("").Ran; ran > 0 {
		c.t.Errorf("a local run afterwards computed %d tasks", ran)
	}
}

func (c *onSlurm) runLocally() { c.start(slices.Concat(c.run, []string{"--out", "local"})...).exits(0) }

func TestSlurmGivesLocalBytes(t *testing.T) {
	c := daphniaOnSlurm(t)
	c.submit("--cpus", "2").exits(0).said("submitted")
	c.matchesLocal()
}

func TestSlurmFitsAndProfiles(t *testing.T) {
	c := newOnSlurm(smallStudy(t), "auto.yaml")
	c.submit("--cpus", "2").exits(0).said("submitted")
	c.matchesLocal()
}

func TestSlurmContinuesASearch(t *testing.T) {
	c := newOnSlurm(smallStudy(t), "more.yaml", "more")
	c.must(os.WriteFile(c.path("more.yaml"), []byte("include: p.yaml\nstages:\n  more: {kind: mif2, continue: search, iterations: 2}\n"), 0o666))
	c.submit().exits(0)
	c.matchesLocal()
}

func TestSlurmDetached(t *testing.T) {
	c := daphniaOnSlurm(t)
	c.submit("--detach").exits(0).said("detached")
	c.await("the relays to end", slurmPoll, func() bool { return len(c.jobs("PENDING,RUNNING,COMPLETING")) == 0 })
	c.matchesLocal()
}

func TestSlurmDaphniaDisturbed(t *testing.T) {
	c := daphniaOnSlurm(t)
	held := c.hold(3) // one filter, and the searches in two
	c.slurm("scancel", held[0])
	p := c.submit()
	c.await("the cancelled tasks to go out again", slurmPoll, func() bool { return len(c.jobs("all")) > len(held) })
	c.slurm("scontrol", "release", strings.Join(held[1:], ","))
	// A smoke job is brief, so it may take several tries to catch one.
	c.await("a worker to kill", 20*time.Millisecond, func() bool {
		if running := c.jobs("RUNNING"); len(running) > 0 {
			exec.Command("scancel", "--batch", "--signal=KILL", running[0]).Run() // it may have ended by now
		}
		return len(c.jobs("FAILED,CANCELLED")) > 1
	})
	p.exits(0)
	c.matchesLocal()
}

func TestSlurmRestartSubmitsNothingTwiceAndIgnoresEdits(t *testing.T) {
	c := smallOnSlurm(t, "search")
	c.runLocally()
	held := c.hold(2)
	c.start("status", "p.yaml", "--out", c.out).exits(0).said("6 tasks in Slurm's queue")
	c.start("gc", "p.yaml", "--out", c.out).exits(1).said("try again when they have ended")
	c.submit("--detach").exits(0)
	c.submit("--detach").exits(0).said("already in the queue")
	if all := c.jobs("all"); len(all) != len(held)+1 {
		t.Errorf("jobs %v and a relay became %v", held, all)
	}

	originals := c.files(".")
	for _, name := range []string{"p.yaml", "model.yaml", "counts.csv"} {
		c.must(os.WriteFile(c.path(name), []byte("edited"), 0o666))
	}
	c.slurm("scontrol", "release", strings.Join(held, ","))
	c.await("the jobs to end", slurmPoll, func() bool { return len(c.jobs("PENDING,RUNNING,COMPLETING")) == 0 })
	for _, name := range []string{"p.yaml", "model.yaml", "counts.csv"} {
		c.must(os.WriteFile(c.path(name), []byte(originals[name]), 0o666))
	}
	c.matchesLocal()
}

func TestSlurmSearchResumes(t *testing.T) {
	c := smallOnSlurm(t, "search", "--set", "starts=1", "--set", "particles=20000", "--set", "iterations=1500")
	p := c.submit("--checkpoint", "100ms")
	for _, disturb := range [][]string{{"scancel", "--batch", "--signal=KILL"}, {"scontrol", "requeue"}} {
		saved := c.checkpointTime()
		c.await("a new checkpoint", 20*time.Millisecond, func() bool { return c.checkpointTime().After(saved) })
		c.slurm(disturb[0], append(disturb[1:], c.awaitJobs("RUNNING")...)...)
		time.Sleep(time.Second) // for the worker to go
	}
	p.exits(0).said("submitting 1 task again")
	resumed := 0
	for name, log := range c.files(c.out + "/.cache/slurm") {
		if filepath.Ext(name) == ".log" {
			resumed += strings.Count(log, "search: resuming from checkpoints")
		}
	}
	if resumed != 2 {
		t.Errorf("the search resumed %d times", resumed)
	}
	c.matchesLocal()
}

func (c *onSlurm) checkpointTime() time.Time {
	for _, path := range c.entries(c.out+"/.cache", "checkpoints") {
		if info, err := os.Stat(c.path(path)); err == nil {
			return info.ModTime()
		}
	}
	return time.Time{}
}

func TestSlurmMoreTasksThanMaxArraySize(t *testing.T) {
	c := smallOnSlurm(t, "search")
	limit, err := strconv.Atoi(regexp.MustCompile(`MaxArraySize\s*= (\d+)`).FindStringSubmatch(c.slurm("scontrol", "show", "config"))[1])
	c.must(err)
	c.run, c.out = append(c.run, "--set", fmt.Sprint("starts=", limit+50)), `back\slash`

	// Long searches would each be worth a job of their own.
	c.submit("--set", "iterations=10000", "--set", "particles=100000", "--max-jobs", "100000", "--dry-run").exits(0).
		said(fmt.Sprintf("--array=0-%d ", limit-1))
	c.submit().exits(0)
	c.matchesLocal()
}

func TestSlurmInterruptCancelsOnlyItsOwnJobs(t *testing.T) {
	c := smallOnSlurm(t)
	earlier := c.hold(2)
	p := c.submit("--sbatch-arg=--hold", "--set", "starts=7")
	c.await("a job for the new start", slurmPoll, func() bool { return len(c.jobs("PENDING")) > len(earlier) })
	c.must(p.cmd.Process.Signal(os.Interrupt))
	p.exits(130)
	if left, cancelled := c.jobs("PENDING"), c.jobs("CANCELLED"); !slices.Equal(left, earlier) || len(cancelled) != 1 {
		t.Errorf("of %v and one more, %v are left and %v cancelled", earlier, left, cancelled)
	}
}

func TestSlurmGivesUp(t *testing.T) {
	c := smallOnSlurm(t, "--set", "starts=1")
	c.submit("--partition", "absent").exits(1).said("sbatch: error: invalid partition specified: absent")
	c.submit("--retries", "1", "--sbatch-arg=--export=ALL,POMPFLOW_SIMD=none").exits(1).
		said("1 task left undone after 2 submissions").said("/.cache/slurm/search-").said("POMPFLOW_SIMD")

	// The cache vanishes between the submission and the job, as if the node could not see it.
	p := c.submit("--retries", "0", "--sbatch-arg=--hold")
	held := c.awaitJobs("PENDING")
	c.must(os.RemoveAll(c.path(c.out + "/.cache/slurm")))
	c.slurm("scontrol", "release", held[0])
	p.exits(1).said("cannot see the cache")
}

// flaky makes the test's programs find wrappers of sbatch and squeue first. Each process's first squeue times out. So do
// the first sbatch, after the controller has taken its job, and the third, before.
func (c *onSlurm) flaky() {
	const timeOut = `echo "error: Socket timed out on send/recv operation" >&2; exit 1`
	dir := c.path("wrappers")
	c.must(os.Mkdir(dir, 0o777))
	for name, script := range map[string]string{
		"squeue": `if mkdir "$here/asked-$PPID" 2>/dev/null; then ` + timeOut + `; fi`,
		"sbatch": `echo >>"$here/submissions"
			case $(wc -l <"$here/submissions") in 1) "$real" "$@" >/dev/null; ` + timeOut + `;; 3) ` + timeOut + `;; esac`,
	} {
		real, err := exec.LookPath(name)
		c.must(err)
		text := fmt.Sprintf("#!/bin/sh\nhere=%q real=%q\n%s\nexec \"$real\" \"$@\"\n", dir, real, script)
		syscall.ForkLock.RLock() // a process forked now would keep the script open for writing
		err = os.WriteFile(filepath.Join(dir, name), []byte(text), 0o777)
		syscall.ForkLock.RUnlock()
		c.must(err)
	}
	c.env = append(os.Environ(), "PATH="+dir+":"+os.Getenv("PATH"))
}

func TestSlurmOutlastsTimeOuts(t *testing.T) {
	for name, flags := range map[string][]string{"attached": nil, "detached": {"--detach"}} {
		t.Run(name, func(t *testing.T) {
			c := smallOnSlurm(t)
			c.flaky()
			c.submit(flags...).exits(0).said("sbatch got no answer").said("cannot see Slurm's queue")
			c.await("the jobs to end", slurmPoll, func() bool { return len(c.jobs("PENDING,RUNNING,COMPLETING")) == 0 })
			c.matchesLocal()
			started := 0
			for _, log := range c.files(c.out + "/.cache/slurm") {
				for _, match := range regexp.MustCompile(`(?m)^\S+ \[INFO\] +\w+: starting on (\d+) task`).FindAllStringSubmatch(log, -1) {
					count, _ := strconv.Atoi(match[1])
					started += count
				}
			}
			status := c.start(slices.Concat(c.run, []string{"--out", c.out, "--json"})...).exits(0)
			if want := status.counts("search").Tasks + status.counts("loglik").Tasks; started != want {
				t.Errorf("jobs started on %d tasks, and there are %d", started, want)
			}
		})
	}
}

func TestSlurmJobsAreCancelledDespiteTwoSignals(t *testing.T) {
	c := smallOnSlurm(t)
	p := c.submit("--sbatch-arg=--hold")
	c.awaitJobs("PENDING")
	c.must(p.cmd.Process.Signal(syscall.SIGTERM))
	c.must(p.cmd.Process.Signal(os.Interrupt))
	p.exits(130)
	if left := c.jobs("PENDING"); left != nil {
		t.Errorf("jobs %v are left", left)
	}
}
