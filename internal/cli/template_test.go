package cli

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/pompflow/pompflow/runner"
	"github.com/pompflow/pompflow/stages"
)

// Every template must bring all the files that it needs, and keep its outputs inside its folder.
func TestTemplatesStandAlone(t *testing.T) {
	shipped := os.DirFS(checkout())
	for _, name := range templateNames(shipped) {
		t.Run(name, func(t *testing.T) {
			files, err := template(shipped, name)
			if err != nil {
				t.Fatal(err)
			}
			dir := t.TempDir()
			for file, content := range files {
				if err := create(filepath.Join(dir, file), content); err != nil {
					t.Fatal(err)
				}
			}
			r, err := runner.Open(runner.Source{Path: filepath.Join(dir, "pipeline.yaml"), Preset: "smoke"}, stages.Kinds(), runner.Options{})
			if err != nil {
				t.Fatal(err)
			}
			summary, err := r.Check(t.Context())
			if want := filepath.Join(dir, "outputs", "pipeline.smoke"); err != nil || summary.Dir != want {
				t.Errorf("check: %v; outputs go to %s, want %s", err, summary.Dir, want)
			}
		})
	}
}
