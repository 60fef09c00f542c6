package stages

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/runner"
)

// ran is a finished run of a pipeline in a test's own folder.
type ran struct {
	t       testing.TB
	dir     string
	summary *runner.Summary
}

// run runs a pipeline given as text, beside other files given as pairs of name and content.
// In all of them, $ROOT stands for the project's top folder.
func run(t testing.TB, pipeline string, files ...string) *ran {
	t.Helper()
	return (&ran{t: t, dir: t.TempDir()}).again(pipeline, files...)
}

// tryRun is run for a pipeline that should fail. Paths in the error's text are absolute.
func tryRun(t testing.TB, pipeline string, files ...string) error {
	t.Helper()
	_, err := (&ran{t: t, dir: t.TempDir()}).try(pipeline, files...)
	return err
}

// runFile runs some stages, or all, of a pipeline file. Set holds name=value pairs.
func runFile(t testing.TB, path, preset string, set []string, stages ...string) *ran {
	t.Helper()
	r, err := runSource(t, t.TempDir(), runner.Source{Path: path, Preset: preset, Set: set}, stages)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// again runs another pipeline in the same folder, with the same cache.
func (r *ran) again(pipeline string, files ...string) *ran {
	r.t.Helper()
	next, err := r.try(pipeline, files...)
	if err != nil {
		r.t.Fatal(err)
	}
	return next
}

func (r *ran) try(pipeline string, files ...string) (*ran, error) {
	r.t.Helper()
	root, err := filepath.Abs("..")
	if err != nil {
		r.t.Fatal(err)
	}
	files = append([]string{"pipeline.yaml", pipeline}, files...)
	for i := 0; i < len(files); i += 2 {
		content := strings.ReplaceAll(files[i+1], "$ROOT", filepath.ToSlash(root))
		if err := os.WriteFile(filepath.Join(r.dir, files[i]), []byte(content), 0o666); err != nil {
			r.t.Fatal(err)
		}
	}
	return runSource(r.t, r.dir, runner.Source{Path: filepath.Join(r.dir, "pipeline.yaml")}, nil)
}

func runSource(t testing.TB, dir string, source runner.Source, stages []string) (*ran, error) {
	r, err := runner.Open(source, Kinds(), runner.Options{Out: filepath.Join(dir, "outputs")})
	if err != nil {
		return nil, err
	}
	summary, err := r.Run(t.Context(), stages...)
	return &ran{t, dir, summary}, err
}

// stage returns a stage's counts, warnings and notes.
func (r *ran) stage(name string) runner.StageSummary {
	r.t.Helper()
	for _, s := range r.summary.Stages {
		if s.Name == name {
			return s
		}
	}
	r.t.Fatalf("no stage %q ran", name)
	return runner.StageSummary{}
}

// table returns STAGE or STAGE.TABLE.
func (r *ran) table(name string) *table.Table {
	r.t.Helper()
	stage, side, _ := strings.Cut(name, ".")
	for _, output := range r.stage(stage).Tables {
		if output.Name == side {
			t, err := output.Table()
			if err != nil {
				r.t.Fatal(err)
			}
			return t
		}
	}
	r.t.Fatalf("no table %q", name)
	return nil
}

func (r *ran) floats(name, column string) []float64 {
	r.t.Helper()
	values, err := r.table(name).Floats(column)
	if err != nil {
		r.t.Fatalf("%s: %v", name, err)
	}
	return values
}

func (r *ran) texts(name, column string) []string {
	r.t.Helper()
	values, err := r.table(name).Strings(column)
	if err != nil {
		r.t.Fatalf("%s: %v", name, err)
	}
	return values
}
