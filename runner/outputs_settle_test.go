package runner

import (
	"context"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/memory"
)

func TestTheRunThatEndsLastHasTheFolder(t *testing.T) {
	p := newProject(t, toyChain)
	first := p.open()
	// While the first run is in its last stage, another with other settings runs from start to end.
	var other *Summary
	var once sync.Once
	rival := &project{t: t, dir: p.dir, scale: p.scale, opts: Options{Jobs: 1}}
	rival.scale.New = func() kind.Settings { return new(toyScale) }
	first.graph.byName["thrice"].settings.(*toyScale).during = func(context.Context, *kind.Job, float64) error {
		once.Do(func() {
			rival.stages(strings.Replace(toyChain, "from: data}", "from: data, by: 5}", 1))
			other = rival.run("twice 3, thrice 3")
			rival.stages(toyChain)
		})
		return nil
	}
	summary, err := first.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(p.log.String(), "another run has written to") {
		t.Errorf("the log is %q", &p.log)
	}
	if !summary.WhileCurrent(func() {}) || other.WhileCurrent(func() { t.Error("the other run wrote its report") }) {
		t.Error("the folder is not the first run's")
	}
	status, err := p.open().Status(t.Context())
	for _, s := range status.Stages {
		if err != nil || s.Reason != "" {
			t.Errorf("%s: %s, %v", s.Name, s.Reason, err)
		}
	}
}

func TestAnEditDuringARunIsTold(t *testing.T) {
	p := newProject(t, toyChain)
	p.opts.Jobs = 1
	p.during = func(context.Context, *kind.Job, float64) error {
		return os.WriteFile(p.path("x.txt"), []byte("1\n2\n4\n"), 0o666)
	}
	summary := p.run("data 1, twice 3, thrice 3")
	if !slices.Equal(summary.Edited, []string{p.path("x.txt")}) || !strings.Contains(p.log.String(), "x.txt changed during the run") {
		t.Errorf("got %v and the log %q", summary.Edited, &p.log)
	}
	if summary = p.run("data 1, twice 1, thrice 1"); summary.Edited != nil {
		t.Errorf("a file that was written with the same bytes counts as edited")
	}
}

func TestTasksShareTheMemory(t *testing.T) {
	const megabyte = 1 << 20
	for bytes, want := range map[float64]int{100 * megabyte: 4, 300 * megabyte: 2, 700 * megabyte: 1, 800 * megabyte: 0} {
		p := &pool{ctx: t.Context(), idle: 4, writers: make(chan struct{}, maxWriters), memory: memory.Limit{Bytes: 1000 * megabyte, Source: "this job"}}
		gate, outcomes := make(chan struct{}), make(chan outcome)
		n := &node{stage: &stage{stageSpec: &stageSpec{kind: &kind.Kind{}}}}
		var tasks []*task
		for range 6 {
			tasks = append(tasks, &task{node: n, Task: kind.Task{Bytes: bytes, Run: func(context.Context, *kind.Job) (kind.Result, error) {
				<-gate
				return kind.Result{}, nil
			}}})
		}
		p.submit(tasks, func(o outcome) { outcomes <- o })
		p.mu.Lock()
		running := p.running
		p.mu.Unlock()
		close(gate)
		for range tasks {
			if o := <-outcomes; want == 0 {
				mustSay(t, o.err, "one task would need about 800 MB of memory, and this job leaves only 750 MB")
			} else if o.err != nil {
				t.Error(o.err)
			}
		}
		if want > 0 && running != want {
			t.Errorf("%d tasks of %.0f MB ran at once, want %d", running, bytes/megabyte, want)
		}
	}
}
