package data

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/pompflow/pompflow/internal/view"

	"github.com/pompflow/pompflow/internal/config"
	"github.com/pompflow/pompflow/internal/diag"
	"github.com/pompflow/pompflow/internal/kind"
	"github.com/pompflow/pompflow/internal/table"
	"github.com/pompflow/pompflow/internal/table/read"
)

// Command is the stage kind command.
var Command = &kind.Kind{
	Name: "command", Doc: "Runs your own program on tables and files, and caches what it writes.", Version: 1,
	New: func() kind.Settings { return new(command) }, Class: kind.External, Random: true, PerPlatform: true,
	View: view.Spec{Roles: view.Custom, Show: view.ShowTable},
}

// command runs in an empty folder that is given only what the stage declares, so that the key covers what it reads.
type command struct {
	Run    config.At[config.List[string]] `yaml:"run" required:"true" example:"run: [Rscript, fit.R]" doc:"the program and its arguments, as a list; no shell reads them"`
	Inputs config.Map[config.Ref]         `yaml:"inputs" key:"sorted" example:"inputs: {FILE.csv: STAGE}" doc:"tables for it to read, by the name of the .csv or .parquet file to put each in"`
	Files  config.List[config.Path]       `yaml:"files" doc:"scripts and other files that it reads; each is copied under its base name"`
	Output config.At[string]              `yaml:"output" doc:"the file that it writes the main table to (default: the main table lists the kept files)"`
	Tables config.Map[config.At[string]]  `yaml:"tables" key:"sorted" example:"tables: {NAME: FILE.csv}" doc:"side tables by name, each with the file that it writes"`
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
	for _, path := range c.Files {
		give(path.Pos, filepath.Base(path.Name))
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
	case strings.Contains(run[0], "/") && !filepath.IsAbs(run[0]) && !given[strings.ToLower(strings.TrimPrefix(run[0], "./"))]:
		faults.Addf(c.Run.Pos, `the program runs in an empty folder: list it under "files", and call it ./%s`, filepath.Base(run[0]))
	}
	return faults.Err()
}

func (c *command) SideTables() []string { return c.Tables.Names() }

func (c *command) Plan(env *kind.Env) (*kind.Plan, error) {
	key, err := env.WholeKey()
	for _, path := range c.Files {
		key = key.Text("file name", filepath.Base(path.Name))
	}
	return kind.One(key, func(ctx context.Context) (kind.Result, error) {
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
		return c.readOutputs(dir)
	}), err
}

// writeInputs puts the inputs in dir.
func (c *command) writeInputs(env *kind.Env, dir string) error {
	files := map[string][]byte{}
	var err error
	for _, path := range c.Files {
		if files[filepath.Base(path.Name)], err = env.File(path); err != nil {
			return err
		}
	}
	for _, input := range c.Inputs {
		if t := env.Table(input.Value); filepath.Ext(input.Name) == ".csv" {
			files[input.Name], err = csvForProgram(t)
		} else {
			files[input.Name], err = t.Parquet(nil)
		}
		if err != nil {
			return err
		}
	}
	// A process that is forked now would inherit a script that is open for writing, which then could not be executed.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	for name, data := range files {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, name), data, 0o700))
	}
	return err
}

// csvForProgram differs from the CSV that show prints in leaving all text as it is: no spreadsheet will open it.
func csvForProgram(t *table.Table) ([]byte, error) {
	records, columns := [][]string{t.Names()}, t.Columns()
	for row := range t.Len() {
		record := make([]string, len(columns))
		for i, column := range columns {
			record[i] = column.String(row)
			if column.IsMissing(row) {
				record[i] = "NA"
			}
		}
		records = append(records, record)
	}
	var text bytes.Buffer
	err := csv.NewWriter(&text).WriteAll(records)
	return text.Bytes(), err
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

// readOutputs reads what the program wrote. What is wrong there fails the stage, but is no fault in the pipeline file.
func (c *command) readOutputs(dir string) (result kind.Result, err error) {
	written := func(name string) ([]byte, error) {
		path := filepath.Join(dir, name)
		if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
			return nil, fmt.Errorf("%s did not write %s", c.Run.Value[0], name)
		} else if info.Size() > read.MaxFileSize {
			return nil, fmt.Errorf("%s is past the limit of %d MB", name, read.MaxFileSize>>20)
		}
		return os.ReadFile(path)
	}
	writtenTable := func(name string) (*table.Table, error) {
		data, err := written(name)
		if err != nil {
			return nil, err
		}
		t, notes, err := read.Table(name, data, read.Options{})
		result.Notes = append(result.Notes, notes...)
		if err != nil {
			return nil, fmt.Errorf("cannot read what %s wrote: %v", c.Run.Value[0], err)
		}
		return t, nil
	}
	result.Sides, result.Files = map[string]*table.Table{}, map[string][]byte{}
	for _, side := range c.Tables {
		if result.Sides[side.Name], err = writtenTable(side.Value.Value); err != nil {
			return result, err
		}
	}
	for _, name := range c.Keep {
		if result.Files[name.Value], err = written(name.Value); err != nil {
			return result, err
		}
	}
	if c.Output.Given() {
		result.Table, err = writtenTable(c.Output.Value)
	} else {
		result.Table = table.Of(table.Texts("file", slices.Sorted(maps.Keys(result.Files))))
	}
	return result, err
}
