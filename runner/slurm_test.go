//go:build unix

package runner

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/runner/internal/slurm"
	"github.com/pompflow/pompflow/runner/internal/store"
)

// fakeSlurm puts shell scripts in place of Slurm's commands, for timings that a real one cannot be made to have.
// The tests on a real Slurm are in internal/cli.
func (p *project) fakeSlurm(scripts map[string]string) {
	for name, script := range scripts {
		if err := os.WriteFile(p.path(name), []byte("#!/bin/sh\ncd "+slurm.Quote(p.dir)+"\n"+script+"\n"), 0o777); err != nil {
			p.t.Fatal(err)
		}
	}
	p.t.Setenv("PATH", p.dir+":"+os.Getenv("PATH"))
}

func TestRestartWaitsForAnSbatchInFlight(t *testing.T) {
	p := newProject(t, toyChain)
	// The first sbatch saves the folder as a kill at that moment would leave it. Its job shows at the second look after that.
	p.fakeSlurm(map[string]string{
		"sbatch": `for a; do case $a in --job-name=*) echo "${a#*=}" >>submitted;; esac; done
			[ -d killed ] && echo 8 && exit; mkdir killed; cp outputs/.cache/slurm/*.sbatch killed; exit 1`,
		"squeue":  `[ -d killed ] || exit 0; [ -f looked ] && for i in 0 1; do echo "7|$i|PENDING|None|$(head -n 1 submitted)"; done; touch looked`,
		"scancel": "", "scontrol": "",
	})
	_, err := p.open().RunOnSlurm(t.Context(), Slurm{}, true, "twice")
	mustSay(t, err, "sbatch refused")
	if err := os.CopyFS(p.path("outputs/.cache/slurm"), os.DirFS(p.path("killed"))); err != nil {
		t.Fatal(err)
	}
	if _, err := p.open().RunOnSlurm(t.Context(), Slurm{}, true, "twice"); err != nil {
		t.Fatal(err)
	}
	if submitted, _ := os.ReadFile(p.path("submitted")); strings.Count(string(submitted), arrayPrefix+".") != 1 {
		t.Errorf("these jobs were submitted:\n%s", submitted)
	}
}

func TestResultsThatShowLateAreNotSubmittedAgain(t *testing.T) {
	p := newProject(t, toyChain)
	p.opts.Out = p.path("elsewhere")
	p.run("data 1, twice 3", "twice")
	p.opts.Out = ""
	// Slurm forgets the job at once, and its results show only after squeue has said so twice.
	p.fakeSlurm(map[string]string{
		"sbatch": "echo submitted >>calls; echo 7", "scancel": "", "scontrol": "",
		"squeue": "echo asked >>calls; [ $(grep -c asked calls) -lt 3 ] || cp -R elsewhere/.cache/tasks outputs/.cache",
	})
	began := time.Now()
	if _, err := p.open().RunOnSlurm(t.Context(), Slurm{Retries: 3}, false, "twice"); err != nil {
		t.Fatal(err)
	}
	calls, _ := os.ReadFile(p.path("calls"))
	if strings.Count(string(calls), "submitted") != 1 || strings.Count(string(calls), "asked") > 1+int(time.Since(began)/quickestPoll) {
		t.Errorf("Slurm was called like this:\n%s", calls)
	}
	p.shows("twice", "[2 4 6]")
}

func TestDeal(t *testing.T) {
	for _, c := range []struct {
		tasks      int
		seconds    float64
		cpus, most int
		jobs       int
	}{{1, 1, 1, 1000, 1}, {5000, 0.001, 1, 1000, 2}, {600, 1, 1, 1000, 10}, {10, 3600, 4, 1000, 3}, {5000, 60, 4, 250, 250}} {
		tasks := make([]*task, c.tasks)
		for i := range tasks {
			tasks[i] = &task{Task: kind.Task{Seconds: c.seconds}, id: store.ID{byte(i), byte(i >> 8)}}
		}
		shares := splitIntoShares(tasks, c.cpus, c.most)
		if len(shares) != c.jobs || len(slices.Concat(shares...)) != c.tasks || len(shares[0])-len(shares[c.jobs-1]) > 1 {
			t.Errorf("%+v gave %d jobs", c, len(shares))
		}
	}
}

func TestQuotedWordsStayText(t *testing.T) {
	words := []string{"", "a b", "it's", `"$HOME"`, "`id`", "a\nb", `\`, "*", "~", "#"}
	output, err := exec.Command("sh", "-c", `printf '%s|' `+slurm.Quote(words...)).Output()
	if want := strings.Join(words, "|") + "|"; err != nil || string(output) != want {
		t.Errorf("the shell read %q, %v", output, err)
	}
}
