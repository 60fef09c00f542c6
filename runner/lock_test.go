package runner

import (
	"context"
	"flag"
	"fmt"
	"os"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/runner/internal/store"
)

func (p *project) lock() string {
	p.t.Helper()
	if err := p.open().Lock(p.t.Context()); err != nil {
		p.t.Fatal(err)
	}
	text, _ := os.ReadFile(p.path("p.lock"))
	return string(text)
}

// verify checks that Verify's error has the given words, or with "" that there is none.
func (p *project) verify(sample int, want string) *Summary {
	p.t.Helper()
	summary, err := p.open().Verify(p.t.Context(), sample)
	if err != nil || want != "" {
		mustSay(p.t, err, want)
		if want == "" {
			p.t.Error(err)
		}
	}
	return summary
}

func TestVerifyTellsCausesApart(t *testing.T) {
	p := newProject(t, toyChain)
	mustSay(t, p.open().Lock(t.Context()), "twice is not up to date")
	p.run("data 1, twice 3, thrice 3")
	lock := p.lock()
	var calls atomic.Int32
	p.during = func(context.Context, *kind.Job, float64) error { calls.Add(1); return nil }
	p.verify(0, "")
	if calls.Swap(0) != 6 {
		t.Error("verify used the cache")
	}
	p.verify(1, "")
	if calls.Swap(0) != 2 {
		t.Error("a sample is not one task of each stage")
	}

	p.scale.Version = 2
	p.verify(0, "the algorithm version of scale has changed, 1 -> 2")
	p.scale.Version = 1
	p.write("x.txt", "1\n2\n4\n")
	p.verify(0, "its inputs have changed (its data")
	if calls.Load() != 0 {
		t.Error("verify searched before it looked at the data")
	}
	p.write("x.txt", "1\n2\n3\n")
	p.stages(strings.ReplaceAll(toyChain, "by: 3", "by: 4"))
	p.verify(0, "stage thrice differs")
	p.stages(toyChain)
	p.write("p.lock", strings.ReplaceAll(lock, "total: 36.00", "total: 37.00"))
	p.verify(0, "its key is the same, but not its result: total 37.00 -> 36.00")
}

func TestSampleWithoutACache(t *testing.T) {
	p := newProject(t, toyChain)
	p.run("data 1, twice 3, thrice 3")
	lock := p.lock()
	p.opts.Out = p.path("elsewhere")
	if s := p.verify(2, "").Stages; !strings.HasPrefix(s[1].Problem, "2 of its 3 tasks") || !strings.HasPrefix(s[2].Problem, "not checked") {
		t.Errorf("the summary is %+v", s)
	}
	p.write("p.lock", regexp.MustCompile(`samples: \[\w+`).ReplaceAllString(lock, "samples: [abcdefab"))
	p.verify(2, "a task gave another result")
}

func TestOtherPlatformsMatchWithinATolerance(t *testing.T) {
	p := newProject(t, toyChain)
	p.scale.PerPlatform = true
	p.run("data 1, twice 3, thrice 3")
	lock := p.lock()
	e, _ := p.open().evaluateAll(t.Context(), readOnlyPolicy())
	lock = strings.NewReplacer(short(e.byName["twice"].digest), "abc", short(e.byName["thrice"].key), "def").Replace(lock)
	p.write("p.lock", lock)
	p.verify(0, "stage twice differs")
	lock = strings.ReplaceAll(lock, platform(), "plan9/386")
	p.write("p.lock", strings.ReplaceAll(lock, "12.00", "12.01"))
	p.verify(0, "")
	p.write("p.lock", strings.ReplaceAll(lock, "12.00", "12.02"))
	p.verify(0, "beyond the tolerance")
}

var restore = flag.Bool("restore", false, "write the present format's folder of testdata/stored; never for a format that has been released")

// Every folder of testdata/stored is a project as some release left it. Later releases must find all of it in use.
func TestStoredProjectsOpen(t *testing.T) {
	if *restore {
		p, stored := newProject(t, toyChain), fmt.Sprint("testdata/stored/", store.Format)
		p.write("x.txt", "1\n13\n0.1\n")
		p.run("data 1, twice 3, thrice 2")
		p.lock()
		// The list of output folders holds this machine's paths.
		for _, err := range []error{os.RemoveAll(p.path("outputs/.cache/users")), os.RemoveAll(stored), os.CopyFS(stored, os.DirFS(p.dir))} {
			if err != nil {
				t.Fatal(err)
			}
		}
	}
	for format := 1; format <= store.Format; format++ {
		checkStored(t, fmt.Sprint("testdata/stored/", format))
	}
}

func checkStored(t *testing.T, stored string) {
	p := newProject(t, toyChain)
	p.dir = t.TempDir()
	if err := os.CopyFS(p.dir, os.DirFS(stored)); err != nil {
		t.Fatal(err)
	}
	p.opts.Cache = p.path("empty")
	p.shows("twice", "[2 0.2]")
	p.opts.Cache = ""
	p.verify(0, "")
	if garbage, err := GC(t.Context(), []*Runner{p.open()}, true); err != nil || len(garbage[0].Paths) > 0 {
		t.Errorf("gc finds %v, %v", garbage, err)
	}
	p.run("")
	if strings.Contains(p.log.String(), "cannot be used") {
		t.Error(&p.log)
	}
}
