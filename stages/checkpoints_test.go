package stages

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/runner"
)

var errInterrupted = errors.New("interrupted")

// interrupter is a job's host that stops its task at every checkpoint.
type interrupter struct{ state []byte }

func (h *interrupter) Checkpoint(state func() []byte) error {
	h.state = state()
	return errInterrupted
}

func (h *interrupter) Resume() []byte    { return h.state }
func (h *interrupter) Save([]byte) error { return nil }
func (h *interrupter) Progress(float64)  {}
func (h *interrupter) Borrow(int) int    { return 0 }
func (h *interrupter) Return(int)        {}

// interruptedStage does the work of another kind, whose settings it is given, with an interrupter.
type interruptedStage struct {
	Model    config.Ref   `yaml:"model"`
	Of       string       `yaml:"of"`
	Settings *config.Node `yaml:"settings"`
}

func (s *interruptedStage) Plan(env *kind.Env) (*kind.Plan, error) {
	inner := *env
	inner.Kind = Kinds()[slices.IndexFunc(Kinds(), func(k *kind.Kind) bool { return k.Name == s.Of })]
	inner.Settings = inner.Kind.New()
	if err := config.Decode(s.Settings, inner.Settings); err != nil {
		return nil, err
	}
	plan, err := inner.Settings.Plan(&inner)
	if err != nil {
		return nil, err
	}
	for i, task := range plan.Tasks {
		plan.Tasks[i].Key = task.Key.Text("interrupted", "yes")
		plan.Tasks[i].Run = func(ctx context.Context, _ *kind.Job) (kind.Result, error) {
			job := &kind.Job{Host: new(interrupter)}
			for stops := 0; stops < 1000; stops++ {
				result, err := task.Run(ctx, job)
				switch {
				case errors.Is(err, errInterrupted):
				case stops == 0:
					return result, errors.New("the task offered no checkpoint")
				default:
					return result, err
				}
			}
			return kind.Result{}, errors.New("the task makes no headway")
		}
	}
	return plan, nil
}

func TestProbesAndEnsemblesResumeWithEqualBits(t *testing.T) {
	const probes = "probes: [{mean: y}, {sd: gappy}], "
	for name, settings := range map[string]string{
		"probe":       probes + "n: 40, replicates: 3",
		"probe_match": probes + "n: 40, replicates: 2, max_evaluations: 20",
		"abc":         probes + "epsilon: 3, chains: 1, burnin: 15, iterations: 15, hold: sigma, priors: {mu: {normal: [5, 1]}}",
		"enkf":        "particles: 40, replicates: 3",
	} {
		dir := t.TempDir()
		pipeline := normalsPipeline("t0: 0", "whole: {kind: "+name+", model: m, "+settings+"}",
			"broken: {kind: interrupted, model: m, of: "+name+", settings: {model: m, "+settings+"}}")
		for file, text := range map[string]string{"p.yaml": pipeline, "model.yaml": gaugesModel, "data.csv": normalsData()} {
			if err := os.WriteFile(filepath.Join(dir, file), []byte(text), 0o666); err != nil {
				t.Fatal(err)
			}
		}
		interrupted := &kind.Kind{Name: "interrupted", Class: kind.Heavy, Sides: []string{kind.AnySide}, New: func() kind.Settings { return new(interruptedStage) }}
		opened, err := runner.Open(runner.Source{Path: filepath.Join(dir, "p.yaml")}, append(Kinds(), interrupted), runner.Options{Out: filepath.Join(dir, "outputs")})
		if err != nil {
			t.Fatal(err)
		}
		summary, err := opened.Run(t.Context())
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if r := (&ran{t, dir, summary}); r.hashOfTables("whole") != r.hashOfTables("broken") {
			t.Errorf("%s gives other results when it is interrupted", name)
		}
	}
}
