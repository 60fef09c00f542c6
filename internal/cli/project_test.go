//go:build unix

package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pompflow/pompflow/runner"
)

// study is a folder in which tests start, signal and kill pompflow, which scripts cannot do.
type study struct {
	t   *testing.T
	dir string
	// program and user are what start runs, and as whom: nil is the test's own user.
	program string
	user    *syscall.Credential
	env     []string // if nil, the test's own
}

// smallStudy is a copy of testdata/small.
func smallStudy(t *testing.T) study {
	s := study{t: t, dir: t.TempDir(), program: "pompflow"}
	s.must(os.CopyFS(s.dir, os.DirFS("testdata/small")))
	return s
}

// unprivilegedStudy is a smallStudy whose pompflow is bound by file permissions. Root is not, so under root the
// program runs as the user nobody, from a folder which that user can reach.
func unprivilegedStudy(t *testing.T) study {
	if os.Geteuid() != 0 {
		return smallStudy(t)
	}
	const nobody = 65534
	top, err := os.MkdirTemp("", "pompflow-test-")
	s := study{t: t, dir: filepath.Join(top, "study"), program: filepath.Join(top, "pompflow"), user: &syscall.Credential{Uid: nobody, Gid: nobody}}
	s.must(err)
	t.Cleanup(func() { os.RemoveAll(top) })
	original, err := exec.LookPath("pompflow")
	s.must(err)
	program, err := os.ReadFile(original)
	s.must(err)
	s.must(os.WriteFile(s.program, program, 0o755))
	s.must(os.CopyFS(s.dir, os.DirFS("testdata/small")))
	s.must(filepath.WalkDir(top, func(path string, _ fs.DirEntry, err error) error {
		return errors.Join(err, os.Chown(path, nobody, nobody))
	}))
	return s
}

func (s study) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s study) path(name string) string { return filepath.Join(s.dir, name) }

// process is a running pompflow.
type process struct {
	study
	cmd            *exec.Cmd
	stdout, stderr bytes.Buffer
}

func (s study) start(args ...string) *process {
	s.t.Helper()
	p := &process{study: s, cmd: exec.CommandContext(s.t.Context(), s.program, args...)}
	p.cmd.SysProcAttr, p.cmd.Env = &syscall.SysProcAttr{Credential: s.user}, s.env
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = s.dir, &p.stdout, &p.stderr
	s.must(p.cmd.Start())
	return p
}

// exits waits for the process, which must end with this status; -1 is death by a signal.
func (p *process) exits(status int) *process {
	p.t.Helper()
	if err := p.cmd.Wait(); p.cmd.ProcessState.ExitCode() != status {
		p.t.Fatalf("%v: %v, want exit status %d\n%s", p.cmd.Args, err, status, &p.stderr)
	}
	return p
}

func (p *process) said(words string) *process {
	p.t.Helper()
	if !strings.Contains(p.stderr.String()+p.stdout.String(), words) {
		p.t.Fatalf("%v did not say %q:\n%s%s", p.cmd.Args, words, &p.stdout, &p.stderr)
	}
	return p
}

// counts returns what --json printed for a stage, or with "" the totals.
func (p *process) counts(stage string) (c runner.Counts) {
	p.t.Helper()
	var summary runner.Summary
	p.must(json.Unmarshal(p.stdout.Bytes(), &summary))
	for _, s := range summary.Stages {
		if stage == "" || s.Name == stage {
			c = runner.Counts{Tasks: c.Tasks + s.Tasks, Cached: c.Cached + s.Cached, Ran: c.Ran + s.Ran, Failed: c.Failed + s.Failed}
		}
	}
	return c
}

// files returns the content of every file in a folder, hidden ones too, by relative path.
func (s study) files(dir string) map[string]string {
	s.t.Helper()
	files, root := map[string]string{}, os.DirFS(s.path(dir))
	s.must(fs.WalkDir(root, ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			var data []byte
			data, err = fs.ReadFile(root, path)
			files[path] = string(data)
		}
		return err
	}))
	return files
}

// holds checks that a folder has exactly these files.
func (s study) holds(dir string, want map[string]string) {
	s.t.Helper()
	got := s.files(dir)
	for name, content := range got {
		if wanted, ok := want[name]; !ok || content != wanted {
			s.t.Fatalf("%s/%s is not as it should be", dir, name)
		}
	}
	if len(got) != len(want) || len(want) == 0 {
		s.t.Fatalf("%s has %d files, want %d", dir, len(got), len(want))
	}
}

// entries returns the files in one section of a cache.
func (s study) entries(cache, section string) []string {
	paths, err := fs.Glob(os.DirFS(s.dir), cache+"/"+section+"/*/[0-9a-f]*")
	s.must(err)
	return paths
}

// await polls a condition. Its deadline only keeps a broken test from hanging.
func (s study) await(what string, every time.Duration, condition func() bool) {
	s.t.Helper()
	for deadline := time.Now().Add(4 * time.Minute); !condition(); time.Sleep(every) {
		if time.Now().After(deadline) {
			s.t.Fatalf("gave up waiting for %s", what)
		}
	}
}
