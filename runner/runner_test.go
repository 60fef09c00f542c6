package runner

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
)

func TestOnlyChangedTasksRun(t *testing.T) {
	p := newProject(t, toyChain)
	p.run("data 1, twice 3, thrice 3")
	p.shows("thrice", "[6 12 18]")
	p.shows("thrice.total", "[36]")
	p.run("")
	p.write("x.txt", "# the same values\n1\n2\n3\n")
	p.run("data 1")
	p.write("x.txt", "1\n2\n5\n4\n")
	p.run("data 1, twice 2, thrice 2")
	p.stages(strings.ReplaceAll(toyChain, "twice", "renamed"))
	p.run("")
	p.scale.Version++
	p.run("renamed 4, thrice 4")
}

func TestEqualTasksRunOnce(t *testing.T) {
	p := newProject(t, toyChain+"\n  again: {kind: scale, from: data}")
	var calls atomic.Int32
	p.during = func(context.Context, *kind.Job, float64) error { calls.Add(1); return nil }
	p.run("data 1, twice 3, again 3", "twice", "again")
	if calls.Load() != 3 {
		t.Errorf("%d tasks were computed", calls.Load())
	}
}

func TestFaultsAreFoundBeforeHeavyTasks(t *testing.T) {
	for stages, want := range map[string]string{
		"a: {kind: scale, from: b}\n  b: {kind: scale, from: a}":                                            "p.yaml:7:26: stages form a cycle: a reads b reads a",
		"a: {kind: scale, from: twice.totl}":                                                                `p.yaml:6:26: stage twice has no table "totl"; did you mean "total"?`,
		"a: {kind: lines, path: absent.txt}":                                                                "p.yaml:6:26: cannot read",
		"a: {kind: lines, path: .}":                                                                         "it is a folder",
		"o: {kind: offer, from: data}\n  a: {kind: scale, from: o, plus: u}":                                `p.yaml:7:3: no model stage has a variant "u"`,
		"o: {kind: offer, from: a}\n  a: {kind: scale, from: data, plus: o}":                                "stages form a cycle",
		"o: {kind: offer, from: data}\n  a: {kind: scale, from: o}\n  b: {kind: scale, from: a, bad: true}": "p.yaml:8:3: bad, given [1]",
	} {
		p := newProject(t, toyChain+"\n  "+stages)
		p.during = func(context.Context, *kind.Job, float64) error { t.Errorf("%s: a heavy task ran", want); return nil }
		r, err := p.tryOpen("p.yaml")
		if err == nil {
			_, err = r.Check(t.Context())
			mustSay(t, err, want)
			if p.exists("outputs") {
				t.Errorf("%s: check wrote something", want)
			}
			_, err = r.Run(t.Context())
		}
		mustSay(t, err, want)
		if !diag.Is(err) {
			t.Errorf("%v is not the user's fault", err)
		}
	}
}

func TestFaultNamesTheLineOfACachedRow(t *testing.T) {
	p := newProject(t, toyChain)
	p.write("x.txt", "# a title\n1\n-2\n")
	p.run("data 1", "data")
	_, err := p.open().Run(t.Context())
	mustSay(t, err, "x.txt:3) is negative")
}

func TestSharedValueOfAStageThatIsNoAncestor(t *testing.T) {
	p := newProject(t, "\n  sum: {kind: scale, from: data, by: 10, plus: first}\n  first: {kind: offer, from: twice}"+toyChain)
	p.run("data 1, sum 3, twice 3", "sum")
	p.shows("sum", "[12 22 32]")
}

func TestFailures(t *testing.T) {
	p := newProject(t, toyChain)
	p.write("x.txt", "1\n13\n")
	p.run("data 1, twice 2, thrice 1")
	if got := p.run("").Stages[1].Counts; got != (Counts{Tasks: 2, Cached: 2, Failed: 1}) || !strings.Contains(p.log.String(), "[WARN]  twice: 1 failed") {
		t.Errorf("a failed row gave %+v and said %s", got, &p.log)
	}

	p.write("x.txt", "1\n7\n8\n9\n")
	p.during = func(_ context.Context, _ *kind.Job, x float64) error {
		if x == 8 {
			panic("oops")
		}
		return map[float64]error{7: errors.New("out of luck")}[x]
	}
	_, err := p.open().Run(t.Context())
	mustSay(t, err, "stage twice failed: out of luck")
	if diag.Is(err) || p.exists("outputs/p/twice.parquet") || p.exists("outputs/p/thrice.parquet") {
		t.Error("a failed stage was the user's fault, or left outputs")
	}
	p.during = nil
	p.run("twice 2, thrice 3")
}

func TestInterruptionKeepsTasksAndCheckpoints(t *testing.T) {
	p := newProject(t, toyChain)
	p.opts.Jobs, p.opts.Checkpoint = 1, time.Nanosecond
	ctx, cancel := context.WithCancel(t.Context())
	p.during = func(_ context.Context, job *kind.Job, x float64) error {
		if x < 3 {
			return nil
		}
		time.Sleep(time.Millisecond)
		err := job.Checkpoint(func() []byte { return []byte("halfway") })
		cancel()
		return err // a result after the interruption is not to be trusted
	}
	if _, err := p.open().Run(ctx); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	var resumed []string
	p.during = func(_ context.Context, job *kind.Job, _ float64) error {
		resumed = append(resumed, string(job.Resume()))
		return nil
	}
	p.run("twice 1, thrice 3")
	if left, _, _ := p.open().store.List("checkpoints"); strings.Join(resumed, ",") != "halfway,,," || len(left) > 0 {
		t.Errorf("resumed from %q, and left %v", resumed, left)
	}
}

func TestCoresAreSharedAcrossStagesAndLent(t *testing.T) {
	p := newProject(t, toyChain+"\n  other: {kind: scale, from: data, by: 5}")
	p.write("x.txt", "1\n")
	p.opts.Jobs = 3
	var started, asked sync.WaitGroup
	var lent atomic.Int32
	started.Add(2)
	asked.Add(2)
	p.during = func(_ context.Context, job *kind.Job, _ float64) error {
		started.Done()
		started.Wait()
		cores := job.Borrow(8)
		defer job.Return(cores)
		lent.Add(int32(cores))
		asked.Done()
		asked.Wait()
		return nil
	}
	p.run("data 1, twice 1, other 1", "twice", "other")
	if lent.Load() != 1 {
		t.Errorf("two tasks on three cores borrowed %d", lent.Load())
	}
}

func TestStaleOutputsGo(t *testing.T) {
	p := newProject(t, toyChain)
	p.run("data 1, twice 3, thrice 3")
	p.write("outputs/p/mine.parquet", "the user's")
	p.run("", "data")
	if !p.exists("outputs/p/thrice.parquet") {
		t.Error("a current output was removed")
	}
	p.write("x.txt", "7\n")
	_, err := p.open().Show(t.Context(), "thrice")
	mustSay(t, err, "stage twice is not up to date (x 1 -> 7)")
	p.run("data 1", "data")
	if p.exists("outputs/p/twice.total.parquet") || p.exists("outputs/p/thrice.parquet") {
		t.Error("a stale output is left")
	}
	p.run("twice 1, thrice 1")
	p.write("outputs/p/thrice.total.parquet", "now the user's")
	p.write("outputs/p/twice.parquet", "damaged")
	p.stages(strings.ReplaceAll(toyChain, "thrice", "third"))
	p.run("")
	if p.exists("outputs/p/thrice.parquet") || !p.exists("outputs/p/thrice.total.parquet") || !p.exists("outputs/p/mine.parquet") {
		t.Error("the wrong files were removed")
	}
	data, _ := os.ReadFile(p.path("outputs/p/twice.parquet"))
	_, meta, err := table.FromParquet(data)
	if err != nil || meta["pompflow.kind"] != "scale" || meta["pompflow.settings"] != "by 2\n" || meta["pompflow.seed"] == "" ||
		!strings.HasPrefix(meta["pompflow.inputs"], `{"from":"`) || strings.Contains(fmt.Sprint(meta), p.dir) {
		t.Errorf("the provenance is %v, %v", meta, err)
	}
	p.opts.Cache = p.path("empty")
	p.shows("third", "[42]")
}

func TestStatusSaysWhy(t *testing.T) {
	p := newProject(t, toyChain)
	says := func(want string) {
		t.Helper()
		summary, err := p.open().Status(t.Context())
		var reasons []string
		for _, s := range summary.Stages {
			reasons = append(reasons, s.Reason)
		}
		if got := strings.Join(reasons, "|"); err != nil || got != want {
			t.Errorf("status says %q, %v; want %q", got, err, want)
		}
	}
	says("not run before|not run before|waits for twice")
	if p.exists("outputs") {
		t.Error("status wrote something")
	}
	p.during = func(context.Context, *kind.Job, float64) error { time.Sleep(time.Millisecond); return nil }
	p.run("data 1, twice 3, thrice 3")
	says("||")
	p.stages(strings.ReplaceAll(toyChain, "by: 3", "by: 4"))
	says("||by 3 -> 4")
	// The kind guessed a second for each task, and they took a millisecond.
	if summary, _ := p.open().Status(t.Context()); summary.Stages[2].Seconds < 0.0015 || summary.Stages[2].Seconds == 1.5 {
		t.Errorf("the estimate is %v s", summary.Stages[2].Seconds)
	}
	p.write("x.txt", "1\n2\n3\n4\n")
	says("file x.txt changed|1 new task (row 4)|waits for twice; by 3 -> 4")
	p.scale.Version = 2
	says("file x.txt changed|the algorithm of scale has changed: version 1 -> 2|waits for twice; by 3 -> 4")
}

func BenchmarkRunWith10000CachedTasks(b *testing.B) {
	p := newProject(b, toyChain)
	var numbers strings.Builder
	for i := range 5000 {
		fmt.Fprintln(&numbers, 100+i)
	}
	p.write("x.txt", numbers.String())
	p.run("data 1, twice 5000, thrice 5000")
	for b.Loop() {
		p.run("")
	}
}
