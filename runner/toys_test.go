package runner

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/hashicorp/go-hclog"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
)

// The toy kinds stand in for real ones. testdata/stored rests on their results, so these must never change.

// toyLines reads a number from each line of a file into column x.
type toyLines struct {
	Path config.Path `yaml:"path" required:"true"`
}

func (s *toyLines) Plan(env *kind.Env) (*kind.Plan, error) {
	return env.Single(func(context.Context) (kind.Result, error) {
		data, err := env.File(s.Path)
		var xs []float64
		var origins []diag.Pos
		for i, line := range strings.Split(string(data), "\n") {
			if x, err := strconv.ParseFloat(line, 64); err == nil {
				xs, origins = append(xs, x), append(origins, diag.Pos{File: s.Path.Name, Line: i + 1})
			}
		}
		return kind.Result{Table: table.Of(table.Numbers("x", xs)).WithOrigins(origins)}, err
	})
}

// toyScale is heavy, with a task for each row.
type toyScale struct {
	From config.Ref `yaml:"from" required:"true"`
	By   float64    `yaml:"by" default:"2"`
	Plus string     `yaml:"plus"` // the name of a shared number
	Bad  bool       `yaml:"bad"`  // Check objects

	during func(ctx context.Context, job *kind.Job, x float64) error
}

func (s *toyScale) Check(env *kind.Env) error {
	if s.Bad {
		return diag.Errorf(env.Pos, "bad, given %v", kind.Upstream[float64](env))
	}
	return nil
}

func (s *toyScale) Plan(env *kind.Env) (*kind.Plan, error) {
	var plus float64
	if s.Plus != "" {
		var err error
		if plus, err = kind.Lookup[float64](env, s.Plus); err != nil {
			return nil, err
		}
	}
	from := env.Table(s.From)
	xs, err := from.Floats("x")
	plan := &kind.Plan{Assemble: assembleToyScale}
	key := env.Key().Number("addend", plus)
	for row, x := range xs {
		if x < 0 {
			return nil, diag.Errorf(env.Pos, "%s is negative", from.RowName(row))
		}
		run := func(ctx context.Context, job *kind.Job) (result kind.Result, err error) {
			if s.during != nil {
				err = s.during(ctx, job, x)
			}
			if x == 13 {
				result.Failed = 1
			}
			result.Table = table.Of(table.Numbers("x", []float64{float64(x*s.By) + plus}))
			return result, err
		}
		plan.Tasks = append(plan.Tasks, kind.Task{Label: fmt.Sprint("row ", row+1), Key: key.Number("x", x), Seconds: 1, Run: run})
	}
	return plan, err
}

func assembleToyScale(results []kind.Result) (kind.Result, error) {
	var xs []float64
	total := 0.0
	for _, r := range results {
		if r.Failed == 0 {
			xs = append(xs, r.Table.Columns()[0].Floats()[0])
			total += xs[len(xs)-1]
		}
	}
	if len(xs) == 0 {
		return kind.Result{}, errors.New("no row is left")
	}
	return kind.Result{
		Notes:    []string{fmt.Sprint(len(results)-len(xs), " failed")},
		Table:    table.Of(table.Numbers("x", xs)),
		Sides:    map[string]*table.Table{"total": table.Of(table.Numbers("x", []float64{total}))},
		Headline: []kind.Figure{{Label: "total", Value: fmt.Sprintf("%.2f", total)}},
	}, nil
}

// toyOffer shares, under its own name, the first number of a table.
type toyOffer struct {
	From config.Ref `yaml:"from" required:"true"`
}

func (*toyOffer) Shares(stage, _ string) []config.At[string] {
	return []config.At[string]{{Value: stage}}
}

func (s *toyOffer) Plan(env *kind.Env) (*kind.Plan, error) {
	plan := kind.Done(kind.Result{Table: env.Table(s.From)})
	plan.Shared = map[string]any{env.Stage: env.Table(s.From).Columns()[0].Floats()[0]}
	return plan, nil
}

// project is a folder with a pipeline of toy stages, p.yaml.
type project struct {
	t      testing.TB
	dir    string
	opts   Options
	log    strings.Builder
	scale  kind.Kind
	during func(ctx context.Context, job *kind.Job, x float64) error // is called by each task of scale
}

const toyChain = `
  data: {kind: lines, path: x.txt}
  twice: {kind: scale, from: data}
  thrice: {kind: scale, from: twice, by: 3}`

func newProject(t testing.TB, stages string) *project {
	p := &project{t: t, dir: t.TempDir()}
	p.scale = kind.Kind{Name: "scale", Version: 1, Class: kind.Heavy, Random: true, Sides: []string{"total"},
		New: func() kind.Settings { return &toyScale{during: p.during} }}
	p.opts = Options{Jobs: 2, Log: hclog.New(&hclog.LoggerOptions{Output: &p.log})}
	p.write("x.txt", "1\n2\n3\n")
	p.stages(stages)
	return p
}

func (p *project) path(name string) string { return filepath.Join(p.dir, name) }

func (p *project) write(name, content string) {
	p.t.Helper()
	if err := os.WriteFile(p.path(name), []byte(content), 0o666); err != nil {
		p.t.Fatal(err)
	}
}

func (p *project) exists(name string) bool {
	_, err := os.Stat(p.path(name))
	return err == nil
}

func (p *project) stages(text string) { p.write("p.yaml", "version: 1\nstages:"+text+"\n") }

func (p *project) tryOpen(file string) (*Runner, error) {
	return Open(Source{Path: p.path(file)}, []*kind.Kind{&p.scale,
		{Name: "lines", Version: 1, New: func() kind.Settings { return new(toyLines) }},
		{Name: "offer", Version: 1, New: func() kind.Settings { return new(toyOffer) }},
	}, p.opts)
}

func (p *project) open() *Runner {
	p.t.Helper()
	r, err := p.tryOpen("p.yaml")
	if err != nil {
		p.t.Fatal(err)
	}
	return r
}

// run checks how many tasks each stage runs, given as "data 1, twice 3".
func (p *project) run(want string, stages ...string) *Summary {
	p.t.Helper()
	summary, err := p.open().Run(p.t.Context(), stages...)
	if err != nil {
		p.t.Fatal(err)
	}
	var ran []string
	for _, s := range summary.Stages {
		if s.Ran > 0 {
			ran = append(ran, fmt.Sprint(s.Name, " ", s.Ran))
		}
	}
	if got := strings.Join(ran, ", "); got != want {
		p.t.Fatalf("ran %q, want %q", got, want)
	}
	return summary
}

func (p *project) shows(name, want string) {
	p.t.Helper()
	shown, err := p.open().Show(p.t.Context(), name)
	if err != nil {
		p.t.Fatal(err)
	}
	if got := fmt.Sprint(shown.Columns()[0].Floats()); got != want {
		p.t.Errorf("%s is %s, want %s", name, got, want)
	}
}

func mustSay(t testing.TB, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(filepath.ToSlash(err.Error()), want) {
		t.Errorf("the error is %v, want one with %q", err, want)
	}
}
