package data

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/pompflow/pompflow/internal/view"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
)

// Command is the stage kind command.
var Command = &kind.Kind{
	Name: "command", Doc: "Runs your own program on tables and files, and caches what it writes.", Version: 1,
	New: func() kind.Settings { return new(command) }, Class: kind.External, Random: true, PerPlatform: true,
	View: view.Spec{Title: "Output of a program", Roles: view.Custom, Show: view.ShowTable},
}

// command runs in an empty folder that is given only what the stage declares, so that the key covers what it reads.
type command struct {
	Run    config.At[config.List[string]] `yaml:"run" required:"true" example:"run: [Rscript, fit.R]" doc:"the program and its arguments, as a list; no shell reads them"`
	Inputs config.Map[config.Ref]         `yaml:"inputs" key:"sorted" example:"inputs: {FILE.csv: STAGE}" doc:"tables for it to read, by the name of the .csv or .parquet file to put each in"`
	Files  config.List[config.Path]       `yaml:"files" doc:"scripts, other files and folders that it reads; each is copied under its base name"`
	Output config.At[string]              `yaml:"output" doc:"the file that it writes the main table to (default: the main table lists the kept files)"`
	Tables config.Map[config.At[string]]  `yaml:"tables" key:"sorted" example:"tables: {NAME: FILE.csv}" doc:"side tables by name, each with the file that it writes"`
	Types  config.Map[string]             `yaml:"types" key:"sorted" enum:"number,integer,text,date,boolean" doc:"types for some columns of the main table, as in a read stage"`
	Keep   config.List[config.At[string]] `yaml:"keep" key:"sorted" doc:"other files that it writes, to be kept as OUT/NAME/STAGE.FILE"`
}

var (
	commandFileName  = regexp.MustCompile(`^[\pL\pN_][\pL\pN_. -]*$`)
	commandTableName = regexp.MustCompile(`^[A-Za-z_]\w*$`)
)

func (c *command) Validate() error {
	var faults diag.List
	checkName := func(pos diag.Pos, name string) {
		if !commandFileName.MatchString(name) {
			faults.Addf(pos, "%q must be a plain file name, without a folder", name)
		}
	}
	given := map[string]bool{}
	give := func(pos diag.Pos, name string) {
		if given[strings.ToLower(name)] {
			faults.Addf(pos, "the program would be given two files named %q", name)
		}
		given[strings.ToLower(name)] = true
	}
	for _, input := range c.Inputs {
		checkName(input.Pos, input.Name)
		give(input.Pos, input.Name)
		if ext := filepath.Ext(input.Name); ext != ".csv" && ext != ".parquet" {
			faults.Addf(input.Pos, "%q names a file, and must end in .csv or .parquet", input.Name)
		}
	}
	for i, path := range c.Files {
		give(path.Pos, filepath.Base(path.Name))
		c.Files[i].OrFolder = true
	}
	if c.Output.Given() {
		checkName(c.Output.Pos, c.Output.Value)
	} else if len(c.Tables)+len(c.Keep) == 0 {
		faults.Addf(c.Output.Pos, `say what the program writes, with "output", "tables" or "keep"`)
	}
	for _, side := range c.Tables {
		checkName(side.Value.Pos, side.Value.Value)
		if !commandTableName.MatchString(side.Name) {
			faults.Addf(side.Pos, "a table's name has only letters, digits and underscores")
		}
	}
	for _, name := range c.Keep {
		checkName(name.Pos, name.Value)
		if strings.HasSuffix("."+strings.ToLower(name.Value), ".parquet") {
			faults.Addf(name.Pos, `a Parquet file goes under "output" or "tables"`)
		}
	}
	switch run := c.Run.Value; {
	case len(run) == 0 || run[0] == "":
		faults.Addf(c.Run.Pos, `"run" must name a program`)
	case len(run) == 1 && strings.Contains(run[0], " ") && !given[strings.ToLower(filepath.Base(run[0]))]:
		faults.Addf(c.Run.Pos, `"run" is a list of arguments, not a shell line: write it as [Rscript, fit.R]`)
	case strings.Contains(run[0], "/") && !filepath.IsAbs(run[0]) && !given[strings.ToLower(topOf(run[0]))]:
		faults.Addf(c.Run.Pos, `the program runs in an empty folder: list it under "files", and call it ./%s`, filepath.Base(run[0]))
	}
	return faults.Err()
}

// topOf returns the first part of a relative path.
func topOf(path string) string {
	top, _, _ := strings.Cut(strings.TrimPrefix(path, "./"), "/")
	return top
}

func (c *command) SideTables() []string { return c.Tables.Names() }

func (c *command) Plan(env *kind.Env) (*kind.Plan, error) {
	key, err := env.WholeKey()
	for _, path := range c.Files {
		key = key.Text("file name", filepath.Base(path.Name))
	}
	labels := c.labels(env)
	if len(labels) > 0 {
		key = key.Text("text columns", "kept as text")
	}
	plan := kind.One(key, func(ctx context.Context) (kind.Result, error) {
		dir, err := os.MkdirTemp("", "pompflow-command-")
		if err != nil {
			return kind.Result{}, err
		}
		defer os.RemoveAll(dir)
		if err := c.writeInputs(env, dir); err != nil {
			return kind.Result{}, err
		}
		if err := c.execute(ctx, env, dir); err != nil {
			return kind.Result{}, err
		}
		return c.readOutputs(dir, labels)
	})
	plan.Assemble = func(results []kind.Result) (kind.Result, error) { return c.tellDoubts(env, results[0]), nil }
	env.Warn(c.doubts()...)
	return plan, err
}

// Check gives the warnings ahead of any search.
func (c *command) Check(env *kind.Env) error {
	env.Warn(c.doubts()...)
	return nil
}

func (c *command) execute(ctx context.Context, env *kind.Env, dir string) error {
	cmd := exec.CommandContext(ctx, c.Run.Value[0], c.Run.Value[1:]...)
	var said lastBytes
	cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = dir, &said, &said, 500*time.Millisecond
	cmd.Env = append(cmd.Environ(), fmt.Sprint("POMPFLOW_SEED=", env.Seed))
	cancelChildrenToo(cmd)
	err := cmd.Run()
	switch {
	case errors.Is(err, exec.ErrNotFound):
		return diag.Errorf(c.Run.Pos, "the program %q is not on the PATH", c.Run.Value[0])
	case err != nil && !errors.Is(err, exec.ErrWaitDelay):
		return errors.New(strings.TrimSpace(fmt.Sprintf("%s: %v\n%s", c.Run.Value[0], err, said)))
	}
	return nil
}

// lastBytes keeps the end of a program's output, which is where it says what went wrong.
type lastBytes []byte

func (b *lastBytes) Write(p []byte) (int, error) {
	*b = append(*b, p...)
	*b = (*b)[max(0, len(*b)-4096):]
	return len(p), nil
}
