package stages

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/hashicorp/go-hclog"
	"gopkg.in/yaml.v3"

	"github.com/pompflow/pompflow/runner"
)

// Each folder of testdata/stored is an analysis as some release left it, with its cache, outputs and lock.
// Never write one again. A later release may recompute only from a stage whose algorithm version it has raised.
func TestStoredAnalysesStayInUse(t *testing.T) {
	folders, err := os.ReadDir("testdata/stored")
	if err != nil || len(folders) == 0 {
		t.Fatal("no stored analyses: ", err)
	}
	for _, folder := range folders {
		t.Run(folder.Name(), func(t *testing.T) { checkStored(t, filepath.Join("testdata/stored", folder.Name())) })
	}
}

func checkStored(t *testing.T, stored string) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(stored)); err != nil {
		t.Fatal(err)
	}
	var log strings.Builder
	r, err := runner.Open(runner.Source{Path: filepath.Join(dir, "p.yaml")}, Kinds(), runner.Options{Log: hclog.New(&hclog.LoggerOptions{Output: &log})})
	if err != nil {
		t.Fatal(err)
	}
	summary, err := r.Run(t.Context())
	if err != nil || strings.Contains(log.String(), "cannot be used") {
		t.Fatal(err, &log)
	}
	locked, raised := lockedVersions(t, r.LockPath()), map[string]bool{}
	current := map[string]int{}
	for _, k := range Kinds() {
		current[k.Name] = k.Version
	}
	anyRaised := false
	for _, s := range summary.Stages {
		raised[s.Name] = current[s.Kind] > locked[s.Name]
		for _, input := range s.Inputs {
			raised[s.Name] = raised[s.Name] || raised[input]
		}
		anyRaised = anyRaised || raised[s.Name]
		if s.Ran > 0 && !raised[s.Name] {
			t.Errorf("stage %s ran %d tasks that the stored cache has", s.Name, s.Ran)
		}
	}
	switch _, err := r.Verify(t.Context(), 0); {
	case !anyRaised && err != nil:
		t.Error(err)
	case anyRaised && (err == nil || !strings.Contains(err.Error(), "algorithm version")):
		t.Errorf("verify does not blame the algorithm version, but says %v", err)
	}
}

// lockedVersions returns the algorithm version of each stage in a lock file.
func lockedVersions(t *testing.T, path string) map[string]int {
	var lock struct {
		Stages map[string]struct{ Algorithm int }
	}
	text, err := os.ReadFile(path)
	if err == nil {
		err = yaml.Unmarshal(text, &lock)
	}
	if err != nil {
		t.Fatal(err)
	}
	versions := map[string]int{}
	for name, stage := range lock.Stages {
		versions[name] = stage.Algorithm
	}
	return versions
}
