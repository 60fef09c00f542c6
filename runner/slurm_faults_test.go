//go:build unix

package runner

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// These tests give Slurm's commands a bad day. Each sbatch that succeeds is taken to deliver at once.

const (
	timedOut = `echo "error: Socket timed out on send/recv operation" >&2; exit 1`
	deliver  = `cp -R elsewhere/.cache/tasks outputs/.cache`
	// noteName appends the job's name to the file names.
	noteName = `for a; do case $a in --job-name=*) echo "${a#*=}" >>names;; esac; done`
)

// onBadDay returns a project whose results are ready elsewhere. Commands that are not given do nothing.
func onBadDay(t *testing.T, scripts map[string]string) *project {
	p := newProject(t, toyChain)
	p.opts.Out = p.path("elsewhere")
	p.run("data 1, twice 3", "twice")
	p.opts.Out = ""
	for _, name := range []string{"sbatch", "squeue", "scancel", "scontrol"} {
		scripts[name] = `echo "` + name + ` $*" >>calls; ` + cmp.Or(scripts[name], ":")
	}
	p.fakeSlurm(scripts)
	usual := quickestPoll
	quickestPoll = 20 * time.Millisecond
	t.Cleanup(func() { quickestPoll = usual })
	return p
}

func (p *project) submit(site Slurm, detach bool) error {
	_, err := p.open().RunOnSlurm(p.t.Context(), site, detach, "twice")
	return err
}

// calls returns the lines of the calls of a command.
func (p *project) calls(command string) (lines []string) {
	all, _ := os.ReadFile(p.path("calls"))
	for line := range strings.Lines(string(all)) {
		if strings.HasPrefix(line, command+" ") {
			lines = append(lines, line)
		}
	}
	return lines
}

func (p *project) wantCalls(command string, count int) {
	p.t.Helper()
	if calls := p.calls(command); len(calls) != count {
		p.t.Errorf("want %d calls of %s, got %q", count, command, calls)
	}
}

func (p *project) must(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

func TestTheFirstSqueueMayTimeOut(t *testing.T) {
	p := onBadDay(t, map[string]string{"squeue": `[ $(grep -c ^squeue calls) -gt 2 ] && exit; ` + timedOut, "sbatch": deliver + "; echo 7"})
	p.must(p.submit(Slurm{}, false))
	if all, _ := os.ReadFile(p.path("calls")); strings.Count(strings.Split(string(all), "sbatch")[0], "squeue") != 3 {
		t.Errorf("sbatch did not wait for squeue to answer:\n%s", all)
	}
}

func TestAJobThatSbatchTookBeforeItTimedOutIsFound(t *testing.T) {
	p := onBadDay(t, map[string]string{
		"sbatch": noteName + "; " + timedOut,
		"squeue": `[ -f names ] || exit 0; ` + deliver + `; for i in 0 1; do echo "7|$i|RUNNING|None|$(cat names)"; done`,
	})
	p.must(p.submit(Slurm{}, false))
	p.wantCalls("sbatch", 1)
}

func TestAJobThatSbatchDidNotTakeIsSubmittedAgain(t *testing.T) {
	p := onBadDay(t, map[string]string{"sbatch": `if [ -f tried ]; then ` + deliver + `; echo 7; exit; fi; touch tried; ` + timedOut})
	p.must(p.submit(Slurm{}, false))
	p.wantCalls("sbatch", 2)
}

func TestAJobThatShowsAfterItsRetryIsCancelled(t *testing.T) {
	p := onBadDay(t, map[string]string{
		"sbatch":  noteName + `; [ $(wc -l <names) -gt 1 ] && echo 8 && exit; ` + timedOut,
		"squeue":  `[ -f names ] && [ $(wc -l <names) -gt 1 ] || exit 0; for id in 7 8; do echo "$id|0|PENDING|None|$(head -n 1 names)"; done`,
		"scancel": deliver,
	})
	p.must(p.submit(Slurm{}, false))
	if calls := p.calls("scancel"); !slices.Equal(calls, []string{"scancel 8\n"}) {
		t.Errorf("got %q", calls)
	}
}

func TestAFinalRefusalIsNotRetried(t *testing.T) {
	p := onBadDay(t, map[string]string{"sbatch": `printf '%s\n' "sbatch: error: QOSMaxWallDurationPerJobLimit" ` +
		`"Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)" >&2; exit 1`})
	mustSay(t, p.submit(Slurm{}, false), "QOSMaxWallDurationPerJobLimit")
	p.wantCalls("sbatch", 1)
}

func TestAFullQueueGetsFewerJobsAndThenTheRest(t *testing.T) {
	// There is room for one element, which stays in the queue until the fourth call of sbatch.
	p := onBadDay(t, map[string]string{
		"sbatch": `calls=$(grep -c ^sbatch calls)
			case "$* $calls" in *--array=0-0*\ 2) ` + noteName + `; echo 7; exit;; *\ 5) ` + deliver + `; echo 8; exit;; esac
			echo "sbatch: error: AssocMaxSubmitJobLimit" >&2; exit 1`,
		"squeue": `[ ! -f names ] || echo "7|0|RUNNING|None|$(cat names)"`,
	})
	p.must(p.submit(Slurm{MaxJobs: 10}, false))
	p.wantCalls("sbatch", 5)
	if !strings.Contains(p.log.String(), "waiting for room") {
		t.Errorf("the log is %q", &p.log)
	}
}

func TestEveryCommandGoesToTheChosenCluster(t *testing.T) {
	for _, how := range []string{"argument", "variable"} {
		t.Run(how, func(t *testing.T) {
			p := onBadDay(t, map[string]string{
				"sbatch": noteName + `; env | grep -E '^SBATCH_' >variables; echo "7;far"`,
				"squeue": `case $1 in --clusters=*far*) echo "CLUSTER: far"; [ ! -f names ] || echo "7|0|REQUEUE_HOLD|None|$(head -n 1 names)";; esac`,
			})
			site := Slurm{SbatchArgs: []string{"-M", "near,far"}}
			if how == "variable" {
				site = Slurm{}
				t.Setenv("SLURM_CLUSTERS", "near,far")
			}
			for name, value := range map[string]string{"SBATCH_WAIT": "1", "SBATCH_ERROR": "x", "SBATCH_ACCOUNT": "lab"} {
				t.Setenv(name, value)
			}
			ctx, cancel := context.WithCancel(t.Context())
			go func() {
				for len(p.calls("squeue")) < 6 && ctx.Err() == nil {
					time.Sleep(10 * time.Millisecond)
				}
				cancel()
			}()
			_, err := p.open().RunOnSlurm(ctx, site, false, "twice")
			mustSay(t, err, "canceled")
			p.wantCalls("sbatch", 1)
			for _, call := range slices.Concat(p.calls("sbatch"), p.calls("squeue"), p.calls("scancel")[:1]) {
				if !strings.Contains(call, " --clusters=") {
					t.Errorf("no cluster in %q", call)
				}
			}
			if variables, _ := os.ReadFile(p.path("variables")); string(variables) != "SBATCH_ACCOUNT=lab\n" {
				t.Errorf("sbatch saw %q", variables)
			}
			if strings.Count(p.log.String(), "job 7 is held, in the state REQUEUE_HOLD") != 1 {
				t.Errorf("the log is %q", &p.log)
			}
			t.Setenv("SLURM_CLUSTERS", "")
			_, err = GC(t.Context(), []*Runner{p.open()}, false)
			mustSay(t, err, "try again when they have ended")
		})
	}
}

func TestGCKeepsWhatJobsMayNeed(t *testing.T) {
	p := onBadDay(t, map[string]string{
		"sbatch":   noteName + "; echo 7",
		"squeue":   `[ ! -f down ] || { ` + timedOut + `; }; case $1 in --user*) ;; *) [ ! -f others ] || echo "7|0|RUNNING|None|$(head -n 1 names)";; esac`,
		"scontrol": `echo "PrivateData             = jobs,usage"`,
	})
	p.must(p.submit(Slurm{}, true))
	collect := func() (programs []string, err error) {
		_, err = GC(t.Context(), []*Runner{p.open()}, false)
		programs, _ = filepath.Glob(p.path("outputs/.cache/slurm/*/pompflow"))
		return programs, err
	}
	for _, c := range []struct{ file, want string }{
		{"down", "cannot see Slurm's queue"}, {"others", "try again when they have ended"}, {"outputs/.cache/slurm/4242..submitter", ""},
	} {
		p.write(c.file, "")
		programs, err := collect()
		if len(programs) != 1 || (err == nil) != (c.want == "") || !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%s: gc left %v, and gave %v", c.file, programs, err)
		}
		p.must(os.Remove(p.path(c.file)))
	}
	if programs, err := collect(); programs != nil || err != nil {
		t.Errorf("with an empty queue gc left %v, and gave %v", programs, err)
	}
}

func TestStatusTellsOfADetachedRunThatStopped(t *testing.T) {
	p := onBadDay(t, map[string]string{
		"sbatch": noteName + "; wc -l <names",
		"squeue": `[ ! -f alive ] || echo "2|0|PENDING|Dependency|$(tail -n 1 names)"`,
	})
	p.must(p.submit(Slurm{}, true))
	notices := func() string {
		summary, err := p.open().Status(t.Context())
		p.must(err)
		return strings.Join(summary.Notices, "\n")
	}
	if got := notices(); !strings.Contains(got, "the detached run has stopped before its end") {
		t.Errorf("got %q", got)
	}
	p.write("alive", "")
	if got := notices(); got != "" {
		t.Errorf("with a live relay got %q", got)
	}
}
