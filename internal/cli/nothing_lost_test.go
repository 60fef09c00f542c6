//go:build unix

package cli

import (
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"
)

func TestKillAtAnyMoment(t *testing.T) {
	s := smallStudy(t)
	began := time.Now()
	s.start("run", "p.yaml", "--out", "calm").exits(0)
	took, want := time.Since(began), s.files("calm/p")
	random := rand.New(rand.NewPCG(1, 2))
	for kills := 0; kills < 50; {
		// Several kills in a row also catch a run as it recovers from the one before.
		for range 3 {
			p := s.start("run", "p.yaml", "--checkpoint", "1ns")
			time.Sleep(time.Duration(random.Float64() * float64(took)))
			s.must(p.cmd.Process.Kill())
			if p.cmd.Wait() == nil {
				took = took * 9 / 10
				break
			}
			kills++
		}
		s.start("run", "p.yaml").exits(0)
		s.holds("outputs/p", want)
		s.must(os.RemoveAll(s.path("outputs")))
	}
}

func TestSignalKeepsFinishedTasksAndSwarms(t *testing.T) {
	s := smallStudy(t)
	run := []string{"run", "p.yaml", "search", "--set", "starts=2", "--set", "iterations=200", "--set", "particles=2000", "--jobs", "1", "--json"}
	s.start(slices.Concat(run, []string{"--out", "calm"})...).exits(0)
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		p := s.start(slices.Concat(run, []string{"--checkpoint", "1ns"})...)
		// With one core, a second swarm means that the first search has finished.
		s.await("the second search", time.Millisecond, func() bool { return len(s.entries("outputs/.cache", "checkpoints")) == 2 })
		s.must(p.cmd.Process.Signal(signal))
		p.exits(130)
		if c := s.start(run...).exits(0).said("resuming from checkpoints").counts("search"); c.Cached != 1 || c.Ran != 1 {
			t.Errorf("after %v, the searches were %+v", signal, c)
		}
		s.holds("outputs/p", s.files("calm/p"))
		s.must(os.RemoveAll(s.path("outputs")))
	}
}

func TestRunsShareACacheAndOutputs(t *testing.T) {
	s := smallStudy(t)
	s.start("run", "p.yaml", "--out", "calm").exits(0)
	for _, p := range []*process{
		s.start("run", "p.yaml"), s.start("run", "p.yaml"), s.start("run", "p.yaml", "--out", "other", "--cache", "outputs/.cache"),
	} {
		p.exits(0)
	}
	s.holds("outputs/p", s.files("calm/p"))
	s.holds("other/p", s.files("calm/p"))
}

func TestDamagedCacheIsReportedAndMended(t *testing.T) {
	s := smallStudy(t)
	first := s.start("run", "p.yaml", "--json").exits(0).counts("")
	want := s.files("outputs/p")
	for _, damage := range []func([]byte) []byte{
		func(data []byte) []byte { return data[:len(data)/2] },
		func(data []byte) []byte { data[len(data)/2] ^= 4; return data },
	} {
		for name, content := range s.files("outputs/.cache") {
			s.must(os.WriteFile(s.path("outputs/.cache/"+name), damage([]byte(content)), 0o666))
		}
		if again := s.start("run", "p.yaml", "--json").exits(0).said("is damaged").counts(""); again != first {
			t.Errorf("ran %+v, want %+v", again, first)
		}
		s.holds("outputs/p", want)
	}
	if p := s.start("run", "p.yaml", "--json", "--quiet").exits(0); p.counts("").Ran > 0 || p.stderr.Len() > 0 {
		t.Errorf("the cache is not mended:\n%s", &p.stderr)
	}
}

func TestReadOnlyFolder(t *testing.T) {
	s := unprivilegedStudy(t)
	s.start("run", "p.yaml").exits(0)
	want := s.files("outputs/p")
	chmod := func(mode fs.FileMode) {
		s.must(filepath.WalkDir(s.path("outputs"), func(path string, entry fs.DirEntry, err error) error {
			if err == nil && entry.IsDir() {
				err = os.Chmod(path, mode)
			}
			return err
		}))
	}
	chmod(0o555)
	defer chmod(0o755)
	s.start("run", "p.yaml").exits(0)
	s.start("run", "p.yaml", "--set", "particles=96").exits(1).said("cannot write outputs/").said("permission denied")
	s.holds("outputs/p", want)
}
